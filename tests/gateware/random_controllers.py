"""Seeded random controllers, which lean towards the sizes at which counters and turns change."""

import os

from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec, SyncSpec
from ledloom_gateware.spec.schedule import join_sync_wire, plan_scan
from ledloom_gateware.support.errors import InputError

_CLOCKED = [chip for chip in CHIPS.values() if isinstance(chip, SpiChip)]
_ONE_WIRE = [chip for chip in CHIPS.values() if not isinstance(chip, SpiChip)]
_UNUSUAL = [chip for chip in _ONE_WIRE if chip.pixel_bytes != 3 or chip.refresh_hz]
_STRANDS = (1, 1, 2, 3, 4, 5, 7, 8, 9, 15, 16, 17, 21, 22, 31, 32, 33, 43, 51, 52, 63, 64)
_PIXELS = (1, 1, 2, 3, 4, 5, 7, 8, 11, 16, 17, 22, 32, 43, 64, 65)


def seeds(usual):
    """The first ``usual`` seeds, unless the environment names a range of others."""
    return range(*map(int, os.environ.get("LEDLOOM_STRESS_SEEDS", str(usual)).split("-")))


def random_output(chance, name, strands, *, may_hdr):
    chip = chance.choice(chance.choice((_CLOCKED, _CLOCKED, _ONE_WIRE, _ONE_WIRE, _UNUSUAL)))
    choices = chance.sample(_PIXELS, chance.choice((1, 2, 3)))
    lengths = tuple(chance.choice(choices) for _ in range(strands))
    if not isinstance(chip, SpiChip):
        current = chance.randint(0, chip.current_header.max_code) if chip.current_header else None
        fast = chance.random() < 0.5
        return OutputSpec(name=name, chip=chip, lengths=lengths, fast=fast, current=current)
    hdr = may_hdr and chip.current_fields == 1 and chance.random() < 0.6
    return OutputSpec(
        name=name,
        chip=chip,
        lengths=lengths,
        clock_pins=tuple(map(str, range(chance.choice((1, strands))))),
        clock_hz=chance.choice((None, chip.max_clock_hz, chance.uniform(8e5, chip.max_clock_hz))),
        current=chance.randint(0, 31) if chip.current_fields and not hdr else None,
        hdr=hdr,
    )


def random_controller(chance, name="board", sync=None):
    """A controller that may or may not have a schedule."""
    strands = chance.choice(_STRANDS)
    cuts = sorted(
        chance.sample(range(1, strands), min(strands - 1, chance.choice((0, 0, 1, 2, 4))))
    )
    colored = chance.random() < 0.4
    return ControllerSpec(
        name=name,
        clock_hz=chance.choice((48_000_000, 60_000_000)),
        outputs=tuple(
            random_output(chance, f"{name}{number}", end - start, may_hdr=colored)
            for number, (start, end) in enumerate(zip([0, *cuts], [*cuts, strands], strict=True))
        ),
        packet_bytes=chance.choice((16, 256, 1024, 4096)),
        dither=colored and chance.random() < 0.6,
        interpolate=colored and chance.random() < 0.5,
        sync=sync and SyncSpec(sync),
    )


def random_wall(chance):
    """One controller, or a leader and its follower, each of which has a schedule."""
    roles = ("leader", "follower") if chance.random() < 0.2 else (None,)
    while True:
        try:
            specs = join_sync_wire([random_controller(chance, r or "board", r) for r in roles])
            for spec in specs:
                plan_scan(spec)
        except InputError:
            continue
        return specs
