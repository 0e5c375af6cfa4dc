"""Random frames reach every chip in the table, as its pin-level model reads them."""

import functools

import numpy as np
import pytest

from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from tests.host.simulation.runs import run_wall, wire_values
from tests.walls import board, make_wall, output

FRAMES = 3
PIXELS = 3
ECPIX5_PINS = [f"pmod_{port}:{pin}" for port in range(8) for pin in (1, 2, 3, 4, 7, 8, 9, 10)]


def is_refreshed(name):
    return bool(getattr(CHIPS[name], "refresh_hz", None))


@functools.cache
def run_chips(refreshed):
    """One board for the chips that need refreshing, which makes it scan for ever, and one for
    all the others."""
    pins = iter(ECPIX5_PINS)
    chips = [chip for name, chip in CHIPS.items() if is_refreshed(name) == refreshed]
    outputs = []
    for chip in chips:
        outputs.append(output(chip.name, [next(pins)], PIXELS, name=chip.name))
        if isinstance(chip, SpiChip):
            outputs[-1] |= {"clock_pins": [next(pins)], "clock_hz": 1_000_000}
    wall = make_wall(board(*outputs, model="ecpix5-85f", link="usb"))
    values = np.zeros((FRAMES, len(chips), PIXELS, max(c.channels for c in chips)), np.uint16)
    for row, chip in enumerate(chips):
        shape = FRAMES, PIXELS, chip.channels
        levels = np.random.default_rng(row).integers(0, 1 << chip.channel_bits, shape)
        values[:, row, :, : chip.channels] = levels
    to_16_bits = np.array([257 if chip.channel_bits == 8 else 1 for chip in chips], np.uint16)
    return run_wall(wall, values * to_16_bits[:, None, None]), wire_values(wall, values)


@pytest.mark.parametrize("name", CHIPS)
def test_random_frames_arrive_bit_for_bit_inside_the_windows(name):
    run, sent = run_chips(is_refreshed(name))
    np.testing.assert_array_equal([scan.values(name) for scan in run.new_scans()], sent[name])
    pulses = run.simulation.board_set.boards["main"].strands.pulses(name)
    assert len(pulses) >= 4 and {pulse.verdict for pulse in pulses.values()} == {"ok"}


@pytest.mark.parametrize("name", list(filter(is_refreshed, CHIPS)))
def test_chips_that_need_it_are_refreshed_while_the_host_is_silent(name):
    run, sent = run_chips(True)
    before = len(run.scans)
    run.simulation.run(0.05)
    assert run.simulation.violations == []
    least_hz, most_hz = CHIPS[name].refresh_hz
    assert max(2, 0.04 * least_hz) <= len(run.scans) - before <= 0.06 * most_hz
    for scan in run.scans[before:]:
        np.testing.assert_array_equal(scan.values(name), sent[name][-1])
