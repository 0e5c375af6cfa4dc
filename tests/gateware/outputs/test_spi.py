# amaranth: UnusedElaboratable=no
"""The SPI master: its bits as the datasheets give them, and as the chip models see its pins."""

import random

import numpy as np
import pytest

from ledloom_gateware.outputs.spi import SpiMaster
from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.timing import solve_spi
from ledloom_gateware.support.errors import InputError
from ledloom_sim.chips import SpiModel
from tests.gateware.simulator import frame_words, latched_bytes, send_words, simulate, until_idle

APA102 = CHIPS["apa102h"]
CLOCKED = [name for name, chip in CHIPS.items() if isinstance(chip, SpiChip)]


def transmit(frames, *, chip=APA102, clock_hz=8_000_000, bit_hz=4e6, late=None, **options):
    """Send frames of each strand's bytes back to back. Returns the data pins and then the clock."""
    options.setdefault("pixels", max(map(len, frames[0])) // chip.pixel_bytes)
    dut = SpiMaster(chip, solve_spi(chip, clock_hz, bit_hz), strands=len(frames[0]), **options)
    word_bits = options.get("word_bits", 8)
    words = [word for frame in frames for word in frame_words(frame, word_bits, end_together=False)]

    async def send(ctx):
        await send_words(ctx, dut.i, words, late)
        await until_idle(ctx, dut)

    return simulate(dut, send, pins=[dut.data, dut.clock], clock_hz=clock_hz)


def sampled(data, clock):
    """The data at each rising edge of the clock, as text."""
    levels = (data.initial + data.edges_ps.searchsorted(clock.edges_ps[::2])) % 2
    return "".join(map(str, levels))


def bits(data):
    return "".join(f"{byte:08b}" for byte in data)


def apa102_pixels(data, field="11111111"):
    return "".join(field + bits(data[start : start + 3]) for start in range(0, len(data), 3))


def decode(data, clock, pixels, chip=APA102):
    model = SpiModel(chip, pixels=pixels)
    frames = model.feed(data, clock)
    assert model.violations == []
    return frames


@pytest.mark.parametrize("pixels", [1, 2, 63, 64])
def test_up_to_64_pixels_an_apa102_frame_is_the_datasheets_64_plus_32_n_clocks(pixels):
    data = random.Random(0).randbytes(3 * pixels)
    line = sampled(*transmit([[data]]))
    assert len(line) == 64 + 32 * pixels
    assert line == "0" * 32 + apa102_pixels(data) + "1" * 32


@pytest.mark.parametrize(("pixels", "end_bits"), [(65, 33), (66, 33), (128, 64), (1024, 512)])
def test_a_longer_strands_end_frame_has_a_clock_for_every_two_pixels(pixels, end_bits):
    line = sampled(*transmit([[bytes(3)]], pixels=pixels))
    assert line == "0" * 32 + apa102_pixels(bytes(3)) + "1" * end_bits


@pytest.mark.parametrize(("current", "field"), [(0, "11100000"), (1, "11100001"), (22, "11110110")])
def test_the_current_field_comes_before_every_pixel(current, field):
    line = sampled(*transmit([[b"abcdef"]] * 2, current=current, end_level=0))
    assert line == ("0" * 32 + apa102_pixels(b"abcdef", field) + "0" * 32) * 2


def test_each_pixels_current_field_may_come_in_the_input():
    line = sampled(*transmit([[b"\xe1abc\xf0def"]], current=None, pixels=2))
    assert line == "0" * 32 + bits(b"\xe1abc\xf0def") + "1" * 32


def test_an_hd108_has_three_current_fields_and_16_bit_channels():
    line = sampled(*transmit([[b"abcdef"]], chip=CHIPS["hd108"], current=5))
    assert line == "0" * 128 + "1" + "00101" * 3 + bits(b"abcdef") + "1" * 64


@pytest.mark.parametrize("current", [-1, 32])
def test_a_current_beyond_five_bits_is_refused(current):
    with pytest.raises(InputError, match="from 0 to 31"):
        SpiMaster(APA102, solve_spi(APA102, 48e6), pixels=1, current=current)


@pytest.mark.parametrize(("name", "word_bits"), list(zip(CLOCKED, [1, 2, 4, 8] * 9, strict=False)))
def test_strands_of_any_length_share_a_clock(name, word_bits):
    chip, lengths, chance = CHIPS[name], (3, 1, 2), random.Random(0)
    sent = [[chance.randbytes(n * chip.pixel_bytes) for n in lengths] for _ in range(2)]
    *pins, clock = transmit(sent, chip=chip, word_bits=word_bits, clock_hz=2e6, bit_hz=1e6)
    for strand, pin in enumerate(pins):
        frames = decode(pin, clock, lengths[strand], chip)
        shown = [frame.values.astype(f">u{chip.channel_bits // 8}").tobytes() for frame in frames]
        assert shown == [frame[strand] for frame in sent]


@pytest.mark.parametrize(
    ("name", "clock_hz", "bit_hz", "period_cycles"),
    [
        ("apa102h", 48e6, 4e6, 12),
        ("apa102h", 48e6, 3_999_999, 13),
        ("apa102h", 48e6, 7e6, 7),
        # Three cycles would do for the period, but one is too short a phase.
        ("apa102h", 48e6, 16_666_666, 4),
        ("sk9822", 60e6, 29e6, 3),
    ],
)
def test_the_clock_is_steady_and_never_faster_than_asked(name, clock_hz, bit_hz, period_cycles):
    pin, clock = transmit([[b"abc"]], chip=CHIPS[name], clock_hz=clock_hz, bit_hz=bit_hz)
    periods_ps = np.diff(clock.edges_ps[::2])
    assert periods_ps.min() + 1 >= 1e12 / bit_hz
    assert set(np.rint(periods_ps * clock_hz / 1e12)) == {period_cycles}
    assert latched_bytes(decode(pin, clock, 1, CHIPS[name])) == [b"abc"]


@pytest.mark.parametrize("word_bits", [1, 8])
def test_the_clock_waits_low_for_a_late_word(word_bits):
    chance = random.Random(0)
    sent = [[chance.randbytes(9)] for _ in range(2)]
    late = {index: chance.randrange(12 * word_bits) for index in range(144 // word_bits)}
    pin, clock = transmit(sent, word_bits=word_bits, late=late, clock_hz=16e6)
    assert sampled(pin, clock) == "".join("0" * 32 + apa102_pixels(d) + "1" * 32 for (d,) in sent)
    assert latched_bytes(decode(pin, clock, 3)) == [data for (data,) in sent]
    phases_ps = np.diff(clock.edges_ps)
    assert set(phases_ps[::2]) == {125_000}
    assert phases_ps[1::2].min() == 125_000 < phases_ps[1::2].max()
