# amaranth: UnusedElaboratable=no
"""The one-wire transmitter, as the chip models see its pins."""

import random
from dataclasses import replace

import numpy as np
import pytest
from amaranth.hdl import Module
from amaranth.lib import wiring

from ledloom_gateware.outputs.header import HeaderInserter
from ledloom_gateware.outputs.nzr import NzrTransmitter
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.timing import solve_nzr
from ledloom_gateware.support.errors import InputError
from ledloom_sim.chips import NzrModel
from tests.gateware.simulator import frame_words, latched_bytes, send_words, simulate, until_idle

#: A slow clock and a chip with a short reset are quick to simulate.
CLOCK_HZ, CHIP = 12_000_000, CHIPS["zh3535"]


def transmit(frames, *, chip=CHIP, word_bits=8, late=None, header=None, clock_hz=CLOCK_HZ):
    """Send frames of each strand's bytes back to back. Returns the pins, and then ``underrun``."""
    m, shape = Module(), {"strands": len(frames[0]), "word_bits": word_bits}
    m.submodules.dut = dut = NzrTransmitter(
        solve_nzr(chip, clock_hz), inverted=chip.inverted, **shape
    )
    port = dut.i
    if header:
        m.submodules.header = inserter = HeaderInserter(header, **shape)
        wiring.connect(m, inserter.o, dut.i)
        port = inserter.i
    words = [word for frame in frames for word in frame_words(frame, word_bits, end_together=True)]

    async def send(ctx):
        await send_words(ctx, port, words, late)
        await until_idle(ctx, dut)

    return simulate(m, send, pins=[dut.data, dut.underrun], clock_hz=clock_hz)


def decode(trace, chip=CHIP):
    model = NzrModel(chip)
    frames = model.feed(trace)
    assert model.violations == []
    return frames


def random_frames(count, *sizes):
    chance = random.Random(0)
    return [[chance.randbytes(size) for size in sizes] for _ in range(count)]


@pytest.mark.parametrize("word_bits", [1, 2, 4, 8])
def test_strands_of_any_length_get_their_bytes_and_end_together(word_bits):
    sent = random_frames(2, 6, 3, 6, 0)
    *pins, unused, underrun = transmit(sent, word_bits=word_bits)
    strands = [decode(pin) for pin in pins]
    for strand, frames in enumerate(strands):
        assert latched_bytes(frames) == [frame[strand] for frame in sent]
    assert len({tuple(frame.end_ps for frame in frames) for frames in strands}) == 1
    assert (unused.initial, len(unused.edges_ps), len(underrun.edges_ps)) == (0, 0, 0)


@pytest.mark.parametrize("clock_hz", [12_000_000, 25_000_000, 48_000_000])
def test_every_pulse_has_the_solvers_cycles_and_the_reset_is_under_a_bit_too_long(clock_hz):
    timing = solve_nzr(CHIP, clock_hz)
    pin, _ = transmit([[b"\xf0\x0f\x55"]], clock_hz=clock_hz)
    edges = np.rint(pin.edges_ps * (clock_hz / 1e12))
    bits = np.unpackbits(np.frombuffer(b"\xf0\x0f\x55", np.uint8))
    assert np.array_equal(
        edges[1::2] - edges[::2], np.where(bits, timing.t1h_cycles, timing.t0h_cycles)
    )
    assert set(np.diff(edges[::2])) == {timing.period_cycles}
    assert 0 <= edges[0] - 2 - timing.reset_cycles < timing.period_cycles


@pytest.mark.parametrize("word_bits", [1, 8])
def test_a_word_may_come_at_the_last_moment(word_bits):
    sent = random_frames(1, 6)
    spare_cycles = word_bits * solve_nzr(CHIP, CLOCK_HZ).period_cycles - 1
    pin, underrun = transmit(sent, word_bits=word_bits, late={24 // word_bits: spare_cycles})
    assert (latched_bytes(decode(pin)), len(underrun.edges_ps)) == ([sent[0][0]], 0)


@pytest.mark.parametrize(("word_bits", "cycles_late"), [(1, 1), (8, 1), (8, 2), (4, 2000)])
def test_a_late_word_ends_its_frame_with_a_full_reset_and_spares_the_next(word_bits, cycles_late):
    (first,), (second,) = sent = random_frames(2, 6)
    spare_cycles = word_bits * solve_nzr(CHIP, CLOCK_HZ).period_cycles - 1
    late = {24 // word_bits: spare_cycles + cycles_late}
    pin, underrun = transmit(sent, word_bits=word_bits, late=late)
    assert latched_bytes(decode(pin)) == [first[:3], second]
    assert len(underrun.edges_ps) == 2


def test_an_inverted_chip_idles_high_from_power_up():
    chip = replace(CHIP, inverted=True)
    ((data, _),) = sent = random_frames(1, 3, 0)
    pin, unused, _ = transmit(sent, chip=chip)
    assert (pin.initial, len(pin.edges_ps) % 2, unused.initial, len(unused.edges_ps)) == (
        1,
        0,
        1,
        0,
    )
    assert latched_bytes(decode(pin, chip)) == [data]


@pytest.mark.parametrize("word_bits", [1, 8])
def test_a_header_comes_before_every_frame_on_every_strand(word_bits):
    chip, sent = CHIPS["tm1814"], random_frames(2, 4, 4)
    header = bytes([1, 20, 43, 63, 0xFE, 0xEB, 0xD4, 0xC0])
    *pins, _ = transmit(sent, chip=chip, word_bits=word_bits, header=header)
    for strand, pin in enumerate(pins):
        frames = decode(pin, chip)
        assert latched_bytes(frames) == [frame[strand] for frame in sent]
        assert [frame.gains.tolist() for frame in frames] == [[[1, 20, 43, 63]]] * 2


@pytest.mark.parametrize("options", [{"strands": 0}, {"word_bits": 3}, {"word_bits": 16}])
def test_a_shape_that_cannot_be_built_is_refused(options):
    with pytest.raises(InputError, match="at least one strand, and words of 1, 2, 4 or 8 bits"):
        NzrTransmitter(solve_nzr(CHIP, CLOCK_HZ), **options)
