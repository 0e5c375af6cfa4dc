"""The plan of a scan, against the datasheets' own arithmetic."""

import random
import re
from dataclasses import replace

import pytest

from ledloom_gateware.spec.chip import NzrChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec, SyncSpec
from ledloom_gateware.spec.schedule import join_sync_wire, plan_scan
from ledloom_gateware.support.errors import InputError
from tests.gateware.random_controllers import random_wall


@pytest.fixture(scope="module")
def walls():
    return [random_wall(random.Random(seed)) for seed in range(120)]


def board(*outputs, name="board", **options):
    return ControllerSpec(name=name, clock_hz=48_000_000, outputs=outputs, **options)


def output(chip, *lengths, **options):
    return OutputSpec(name=chip, chip=CHIPS[chip], lengths=lengths, **options)


def test_a_scan_holds_every_strands_bits_and_reset(walls):
    for spec in (spec for wall in walls for spec in wall):
        plan = plan_scan(spec)
        for out in spec.outputs:
            chip = out.chip
            bit_cycles = min(bank.timing.period_cycles for bank in plan.banks_of(out.name))
            sending_ns = max(out.lengths) * chip.pixel_bytes * 8 * bit_cycles * 1e9 / spec.clock_hz
            rest_ns = chip.reset.min_ns if isinstance(chip, NzrChip) else chip.latch_ns
            assert plan.scan_ns > sending_ns + rest_ns
            if isinstance(chip, NzrChip) and chip.refresh_hz:
                assert plan.rescans and plan.scan_hz < chip.refresh_hz[1]
        assert all(bank.lead_cycles < plan.end_cycles < plan.done_cycles for bank in plan.banks)


def test_dither_has_the_most_bits_whose_pattern_repeats_at_50_hz(walls):
    for spec in (spec for wall in walls for spec in wall):
        plan = plan_scan(spec)
        fitting = [bits for bits in range(8) if plan.scan_hz / 2**bits >= 50]
        assert plan.dither_bits == (max(fitting, default=0) if spec.dither else 0)


def test_boards_on_a_sync_wire_get_the_same_scan(walls):
    pairs = [wall for wall in walls if len(wall) == 2]
    assert len(pairs) > 10
    for pair in pairs:
        ends_ns = [plan_scan(spec).end_cycles * 1e9 / spec.clock_hz for spec in pair]
        leader, follower = map(plan_scan, pair)
        assert ends_ns[0] == pytest.approx(ends_ns[1], abs=21)
        assert leader.scan_ns == pytest.approx(follower.scan_ns, rel=2e-4, abs=100)
        assert leader.rescans == follower.rescans


def test_a_lone_chips_scan_is_within_5_us_of_its_bits_and_its_reset():
    scan_ns = plan_scan(board(output("ws2813", *[1024] * 16))).scan_ns
    assert 0 < scan_ns - (1024 * 24 * 61 / 0.048 + 280_000) < 5000


def test_a_rate_just_short_of_what_dither_needs_is_not_rounded_up_to_it():
    rates = []
    for pixels in range(312, 324):
        plan = plan_scan(board(output("ws2813", pixels), dither=True))
        assert bool(plan.warnings) == (plan.scan_hz < 100) == (plan.dither_bits == 0)
        rates += re.findall(
            r"scans ([\d.]+) times a second, and dither needs 100", str(plan.warnings)
        )
    assert 99.5 < max(map(float, rates)) < 100


def test_a_clock_that_had_to_be_slowed_is_reported():
    crowd = output("sk9822", *[8] * 64, clock_pins=("clock",), clock_hz=24e6)
    (warning,) = plan_scan(board(crowd)).warnings
    # A byte for each of 64 strands, and 9 cycles of latency, need 10 cycles a bit.
    assert "is clocked at 4,800,000 Hz" in warning


def test_a_chip_that_must_be_refreshed_is_warned_of_or_refused_beside_long_strands():
    (warning,) = plan_scan(board(output("gs8208", 1), output("ws2813", 1100))).warnings
    assert re.search(r"refreshed 29\.\d times a second, and gs8208 asks for 30", warning)
    with pytest.raises(InputError, match=r"would rest 2\d\.\d ms .* tm1814 allows 20 ms"):
        plan_scan(board(output("tm1814", 1), output("ws2813", 700)))


def test_more_strands_than_the_buffer_can_feed_are_refused():
    with pytest.raises(InputError, match="fast enough for 500 strands at 48 MHz"):
        plan_scan(board(output("ws2813", *[1] * 500)))


@pytest.mark.parametrize(("role", "found"), [("follower", "no leader"), ("leader", "2 leaders")])
def test_a_sync_wire_needs_exactly_one_leader(role, found):
    wired = board(output("ws2813", 1), sync=SyncSpec(role))
    with pytest.raises(InputError, match=found):
        join_sync_wire([wired, replace(wired, name="other")])


def test_a_board_off_the_sync_wire_is_left_alone_and_slows_nobody():
    wired, apart = board(output("ws2813", 1), sync=SyncSpec("leader")), board(output("ws2813", 900))
    assert join_sync_wire([wired, apart]) == [*join_sync_wire([wired]), apart]
