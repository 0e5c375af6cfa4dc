"""The plan of one scan: when each bank starts, and how long it all takes."""

import functools
import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..support.errors import InputError, TimingError
from .banks import Bank, group_strands, share_reads, transit_cycles
from .chip import NzrChip, SpiChip
from .controller import ControllerSpec
from .timing import LITTLE_MARGIN_NS, clock_warning

__all__ = [
    "LONGEST_BLEND_S",
    "SYNC_PATIENCE_NS",
    "SYNC_TICK_NS",
    "ScanPlan",
    "join_sync_wire",
    "plan_scan",
]

#: The period of the square wave on a sync wire.
SYNC_TICK_NS = 20_000
#: How long past a scan a follower keeps a frame waiting for its leader.
SYNC_PATIENCE_NS = 250_000_000
#: A host shows a frame at once if it comes longer than this after the last.
LONGEST_BLEND_S = 1.0
#: No dither pattern repeats more slowly than this.
_SLOWEST_DITHER_HZ = 50
#: From the end of one scan to the start of the next.
_TURN_CYCLES = 3


@dataclass(frozen=True, kw_only=True)
class ScanPlan:
    """One scan of a board's strands, which always takes the same time.

    Attributes
    ----------
    rotation_cycles
        The banks take turns at the store, and the turns repeat after this many cycles.
    transit_cycles
        See `banks.transit_cycles`.
    end_cycles
        When every bank's last bit rises, counted from the scan's start.
    done_cycles
        When every bank has latched.
    scan_ns
        From the start of one scan to the earliest start of the next.
    rescans
        Whether the board scans continuously, or only when it has a new frame.
    """

    banks: tuple[Bank, ...]
    rotation_cycles: int
    transit_cycles: int
    end_cycles: int
    done_cycles: int
    scan_ns: float
    rescans: bool
    dither_bits: int
    warnings: tuple[str, ...]

    @property
    def scan_hz(self) -> float:
        return 1e9 / self.scan_ns

    def fetch_cycles(self, bank: Bank) -> int:
        """The longest that ``bank`` waits for its next word, once it has taken the last."""
        return self.transit_cycles + self.rotation_cycles * bank.rotations

    def banks_of(self, output: str) -> list[Bank]:
        """The banks that hold the strands of the output called ``output``."""
        return [bank for bank in self.banks if any(lane.output == output for lane in bank.lanes)]


@functools.lru_cache(maxsize=256)
def plan_scan(spec: ControllerSpec) -> ScanPlan:
    """Solve every output's timing and fit it all into one scan, or raise `InputError`."""
    asked = group_strands(spec)
    latency_cycles = transit_cycles(spec)
    shared = share_reads(asked, latency_cycles)
    if shared is None:
        raise InputError(
            f"Board {spec.name!r} cannot read its frame buffer fast enough for {spec.strands} "
            f"strands at {spec.clock_hz / 1e6:g} MHz. Move some strands to another board."
        )
    banks, rotation_cycles = shared
    cycle_ns = 1e9 / spec.clock_hz

    first_word_cycles = latency_cycles + rotation_cycles * max(bank.rotations for bank in banks)
    end_cycles = first_word_cycles + max(bank.lead_cycles for bank in banks)
    rest_cycles = max(bank.busy_cycles - bank.lead_cycles for bank in banks)
    refreshed = [b.chip for b in banks if isinstance(b.chip, NzrChip) and b.chip.refresh_hz]
    for chip in refreshed:
        assert chip.refresh_hz is not None
        fastest_hz = spec.clock_hz * (1 + spec.tolerance_ppm * 1e-6)
        rest_cycles = max(rest_cycles, math.ceil(fastest_hz / chip.refresh_hz[1]) - end_cycles)
    rescans = spec.dither or spec.interpolate or bool(refreshed)
    if spec.sync:
        end_cycles = max(end_cycles, round(spec.sync.frame_ns / cycle_ns))
        # A follower tells a start from a tick by the silence before it.
        rest_ns = max(spec.sync.reset_ns, 4 * SYNC_TICK_NS)
        rest_cycles = max(rest_cycles, round(rest_ns / cycle_ns))
        rescans = rescans or spec.sync.rescans

    scan_ns = (end_cycles + rest_cycles + _TURN_CYCLES) * cycle_ns
    if spec.sync:
        # One tick announces the scan, and the leader holds back a cycle in every second tick.
        scan_ns = (scan_ns + SYNC_TICK_NS) * (1 + cycle_ns / (2 * SYNC_TICK_NS))
    dither_bits = math.floor(math.log2(1e9 / scan_ns / _SLOWEST_DITHER_HZ)) if spec.dither else 0
    warnings = [*_check_margins(spec, banks), *_check_clocks(spec, asked, banks)]
    warnings += _check_refresh(spec, banks, scan_ns)
    if spec.dither and dither_bits < 1:
        warnings.append(
            f"Board {spec.name!r} scans {_rate(scan_ns)} times a second, and dither needs "
            f"{2 * _SLOWEST_DITHER_HZ}, so it adds nothing. Use more and shorter strands."
        )
    return ScanPlan(
        banks=tuple(banks),
        rotation_cycles=rotation_cycles,
        transit_cycles=latency_cycles,
        end_cycles=end_cycles,
        done_cycles=end_cycles + rest_cycles,
        scan_ns=scan_ns,
        rescans=rescans,
        dither_bits=min(7, max(0, dither_bits)),
        warnings=tuple(dict.fromkeys(warnings)),
    )


def _rate(scan_ns: float) -> str:
    """Scans a second, rounded down so that a rate below a limit never reads as the limit."""
    return f"{math.floor(1e10 / scan_ns) / 10:g}"


def _check_margins(spec: ControllerSpec, banks: list[Bank]) -> list[str]:
    remedy = "Use a fast level shifter and a short lead"
    if spec.sync:
        remedy += ", or do without the sync wire, which takes a clock cycle of the margin"
    return [
        f"Output {bank.lanes[0].output!r} keeps only {bank.timing.margin_ns:.1f} ns from a bound "
        f"of {bank.chip.name}'s windows. {remedy}."
        + " Check the windows, and raise period_ns if you can."
        * (bank.chip.evidence == "user")
        for bank in banks
        if isinstance(bank.chip, NzrChip) and bank.timing.margin_ns < LITTLE_MARGIN_NS
    ]


def _check_clocks(spec: ControllerSpec, asked: list[Bank], banks: list[Bank]) -> list[str]:
    warnings = []
    for wanted, bank in zip(asked, banks, strict=True):
        if not isinstance(bank.chip, SpiChip):
            continue
        name = bank.lanes[0].output
        bit_hz = spec.clock_hz / bank.timing.period_cycles
        if bank.timing != wanted.timing:
            warnings.append(
                f"Output {name!r} is clocked at {bit_hz:,.0f} Hz, the fastest at which board "
                f"{spec.name!r} can feed all its strands. Lower clock_hz to match."
            )
        if message := clock_warning(bank.chip, bit_hz, bank.pixels):
            warnings.append(f"Output {name!r}: {message}")
    return warnings


def _check_refresh(spec: ControllerSpec, banks: list[Bank], scan_ns: float) -> list[str]:
    warnings = []
    for bank in banks:
        chip = bank.chip
        if not isinstance(chip, NzrChip) or not chip.refresh_hz:
            continue
        lane = min(bank.lanes, key=lambda lane: lane.pixels)
        sending_cycles = (lane.pixels * chip.pixel_bytes * 8 - 1) * bank.timing.period_cycles
        idle_ns = scan_ns * (1 + spec.tolerance_ppm * 1e-6) - sending_cycles * 1e9 / spec.clock_hz
        if idle_ns >= chip.reset.max_ns:
            raise TimingError(
                f"Output {lane.output!r} would rest {idle_ns / 1e6:.1f} ms while longer strands "
                f"are sent, and {chip.name} allows {chip.reset.max_ns / 1e6:g} ms. Shorten the "
                "longest strands, or give this output a board of its own."
            )
        if 1e9 / scan_ns < chip.refresh_hz[0]:
            warnings.append(
                f"Output {lane.output!r} is refreshed {_rate(scan_ns)} times a second, and "
                f"{chip.name} asks for {chip.refresh_hz[0]:g}. Shorten the board's longest strands."
            )
    return warnings


def join_sync_wire(specs: Sequence[ControllerSpec]) -> list[ControllerSpec]:
    """Stretch the scans of all boards on the sync wire to the longest, so that they end as one."""
    wired = [spec for spec in specs if spec.sync]
    if not wired:
        return list(specs)
    leaders = [spec.name for spec in wired if spec.sync_role == "leader"]
    if len(leaders) != 1:
        found = f"{len(leaders)} leaders ({', '.join(leaders)})" if leaders else "no leader"
        raise InputError(f'The sync wire has {found}. Give exactly one board role = "leader".')
    plans = [(plan_scan(spec), 1e9 / spec.clock_hz) for spec in wired]
    frame_ns = math.ceil(max(plan.end_cycles * cycle_ns for plan, cycle_ns in plans))
    reset_ns = math.ceil(max((plan.done_cycles - plan.end_cycles) * ns for plan, ns in plans))
    rescans = any(plan.rescans for plan, _ in plans)
    return [
        replace(
            spec, sync=replace(spec.sync, frame_ns=frame_ns, reset_ns=reset_ns, rescans=rescans)
        )
        if spec.sync
        else spec
        for spec in specs
    ]
