"""How strands are put into banks, and how banks share the frame buffer's port."""

import random
from dataclasses import replace
from itertools import accumulate

import pytest

from ledloom_gateware.spec.banks import group_strands, share_reads
from ledloom_gateware.spec.chip import NzrChip, SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from tests.gateware.random_controllers import random_controller


@pytest.fixture(scope="module")
def specs():
    return [random_controller(random.Random(seed)) for seed in range(150)]


def banks_of(*outputs):
    named = (
        OutputSpec(name=str(n), **{**o, "chip": CHIPS[o["chip"]]}) for n, o in enumerate(outputs)
    )
    return group_strands(ControllerSpec(name="board", clock_hz=48_000_000, outputs=tuple(named)))


def strands_of(*outputs):
    return [[lane.strand for lane in bank.lanes] for bank in banks_of(*outputs)]


def test_every_strand_and_clock_pin_is_in_one_bank_and_memory_has_no_gaps(specs):
    for spec in specs:
        banks = group_strands(spec)
        lanes = sorted(((lane, b) for b in banks for lane in b.lanes), key=lambda p: p[0].strand)
        strands = [(out, length) for out in spec.outputs for length in out.lengths]
        assert [(lane.output, lane.pixels, bank.chip, bank.hdr) for lane, bank in lanes] == [
            (out.name, length, out.chip, out.hdr) for out, length in strands
        ]
        stored_bits = 8 if spec.has_color_pipeline else None
        sizes = [
            length * out.chip.channels * (stored_bits or out.chip.channel_bits) // 8
            for out, length in strands
        ]
        addresses = [lane.address for lane, _ in lanes]
        assert [*addresses, spec.pixel_memory_bytes] == [0, *accumulate(sizes)]
        assert sorted(pin for b in banks for pin in b.clock_pins) == list(range(spec.clock_pins))


def test_one_wire_strands_share_a_bank_unless_their_timing_or_their_header_differs():
    plain = {"chip": "ws2813", "lengths": (5, 9)}
    assert strands_of(plain, {**plain, "fast": True}, plain) == [[0, 1, 4, 5], [2, 3]]
    headed = {"chip": "tm1814", "lengths": (5, 9, 5)}
    assert strands_of(headed, {**headed, "lengths": (5,), "current": 1}) == [[0, 2], [1], [3]]


def test_clocked_strands_share_a_bank_if_their_clocks_run_equally_long():
    shared = {"chip": "apa102h", "lengths": (5, 9), "clock_pins": ("a",)}
    banks = banks_of(shared, {**shared, "clock_pins": ("b", "c")})
    assert [([lane.strand for lane in b.lanes], b.clock_pins) for b in banks] == [
        ([0, 1, 3], (0, 2)),
        ([2], (1,)),
    ]


def longest_fetch_cycles(bank, rotation_cycles):
    """Walk the rotation from every place: the cycles until the last strand's read has begun."""
    turns = range(0, bank.reads * bank.read_cycles, bank.read_cycles)
    laps = [lap * rotation_cycles + turn for lap in range(len(bank.lanes) + 1) for turn in turns]
    return max(
        [cycle for cycle in laps if cycle >= start][len(bank.lanes) - 1] - start + 1
        for start in range(rotation_cycles)
    )


@pytest.mark.parametrize("latency_cycles", [9, 31])
def test_in_a_rotation_every_word_is_fetched_before_the_last_has_been_sent(specs, latency_cycles):
    rotations = 0
    for spec in specs:
        asked = group_strands(spec)
        if not (shared := share_reads(asked, latency_cycles)):
            continue
        banks, rotation_cycles = shared
        rotations += 1
        assert sum(bank.reads * bank.read_cycles for bank in banks) <= rotation_cycles
        for before, bank in zip(asked, banks, strict=True):
            word_cycles = bank.word_bits * bank.timing.period_cycles
            assert longest_fetch_cycles(bank, rotation_cycles) + latency_cycles <= word_cycles
            assert replace(bank, word_bits=1, reads=1, timing=before.timing) == before
            if bank.timing != before.timing:
                assert isinstance(bank.chip, SpiChip)
                assert bank.timing.low_cycles > before.timing.low_cycles
                assert {other.word_bits for other in banks} == {8}
    assert rotations > 0.9 * len(specs)


@pytest.mark.parametrize(
    ("strands", "word_bits"), [(1, 1), (52, 1), (53, 2), (479, 8), (480, None)]
)
def test_words_are_no_wider_than_the_strands_need(strands, word_bits):
    (bank,) = banks_of({"chip": "ws2813", "lengths": (1,) * strands})
    assert isinstance(bank.chip, NzrChip) and bank.timing.period_cycles == 61
    shared = share_reads([bank], latency_cycles=9)
    assert (shared and shared[0][0].word_bits) == word_bits
