"""The solver, against a brute force in exact arithmetic."""

import itertools
import re
from dataclasses import replace
from fractions import Fraction

import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st

from ledloom_gateware.spec.chip import NzrChip, SpiChip, Window
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.timing import clock_warning, solve_nzr, solve_spi
from ledloom_gateware.support.errors import TimingError

ONE_WIRE = [chip for chip in CHIPS.values() if isinstance(chip, NzrChip)]
CLOCKED = [chip for chip in CHIPS.values() if isinstance(chip, SpiChip)]
#: Odd, so that no count of cycles falls exactly on a bound, where rounding would decide.
CLOCKS_HZ = st.integers(500, 64_000).map(lambda khz: khz * 1000 + 7)


class Ruler:
    """The room that so many cycles leave in a window, on the fastest and the slowest clock."""

    def __init__(self, clock_hz, ppm=100, stretch=0):
        self.short_ns = Fraction(10**15, clock_hz * (10**6 + ppm))
        self.long_ns = Fraction(10**15, clock_hz * (10**6 - ppm))
        self.stretch = stretch

    def room(self, cycles, window):
        below = cycles * self.short_ns - Fraction(window.min_ns)
        return min(float(below), window.max_ns - float((cycles + self.stretch) * self.long_ns))


def shortest_bit(chip, ruler, period_window, spare_ns):
    """Try every bit up to 6 µs: its cycles and the best room for a zero and a one, or None."""
    counts = range(int(6000 / ruler.short_ns) + 1)
    t0h, t0l, t1h, t1l = (
        {n: room for n in counts[1:] if (room := ruler.room(n, window)) > spare_ns}
        for window in (chip.t0h, chip.t0l, chip.t1h, chip.t1l)
    )
    for period in counts:
        if ruler.room(period, period_window) > 0:
            zeros = [min(t0h[n], t0l[period - n]) for n in t0h if period - n in t0l]
            ones = [min(t1h[n], t1l[period - n]) for n in t1h if period - n in t1l]
            if zeros and ones:
                return period, max(zeros), max(ones)
    return None


@st.composite
def made_up_chips(draw):
    def window(least_ns, most_ns):
        min_ns = draw(st.integers(least_ns, most_ns))
        return Window(min_ns, min_ns + draw(st.integers(20, 400)))

    return replace(
        CHIPS["ws2813"],
        t0h=window(100, 300), t1h=window(700, 1000), t0l=window(500, 1200), t1l=window(100, 600),
        period=Window(draw(st.integers(1, 1400)), draw(st.integers(1400, 2000))),
    )  # fmt: skip


@settings(max_examples=250)
@given(
    st.sampled_from(ONE_WIRE) | made_up_chips(),
    CLOCKS_HZ,
    st.booleans(),
    st.sampled_from([0, 100, 20_000]),
    st.integers(0, 1),
)
@example(CHIPS["ucs8904"], 48_000_007, True, 100, 0)
def test_one_wire_timing_is_the_best_that_exists(chip, clock_hz, fast, ppm, stretch):
    ruler = Ruler(clock_hz, ppm, stretch)
    standard = Window(max(chip.period.min_ns, chip.rated_period_ns), chip.period.max_ns)
    bits = [shortest_bit(chip, ruler, standard, 0)]
    bits += [shortest_bit(chip, ruler, chip.fast_period, 28)] if fast else []
    options = {"fast": fast, "tolerance_ppm": ppm, "stretch_cycles": stretch}
    if not any(bits):
        with pytest.raises(TimingError, match="cannot meet"):
            solve_nzr(chip, clock_hz, **options)
        return
    period, zero_room, one_room = min(filter(None, bits))
    timing = solve_nzr(chip, clock_hz, **options)
    assert timing.period_cycles == period
    for high, high_window, low_window, room in (
        (timing.t0h_cycles, chip.t0h, chip.t0l, zero_room),
        (timing.t1h_cycles, chip.t1h, chip.t1l, one_room),
    ):
        placed = min(ruler.room(high, high_window), ruler.room(period - high, low_window))
        assert placed == pytest.approx(room)
    assert timing.margin_ns == pytest.approx(min(zero_room, one_room))
    assert ruler.room(timing.reset_cycles, chip.reset) > 0
    assert timing.reset_cycles * ruler.short_ns > chip.safe_reset_ns


@given(st.sampled_from(CLOCKED), CLOCKS_HZ, st.floats(0.01, 1))
def test_the_clock_is_the_fastest_legal_one_that_is_no_faster_than_asked(chip, clock_hz, share):
    bit_hz, ruler = int(chip.max_clock_hz * share), Ruler(clock_hz)

    def legal(high, low):
        phases = ((high, chip.clock_high), (low, chip.clock_low), (low, chip.setup))
        return all(ruler.room(*phase) > 0 for phase in phases)

    period = next(
        n
        for n in itertools.count(2)
        if n * bit_hz >= clock_hz and any(legal(high, n - high) for high in range(1, n))
    )
    timing = solve_spi(chip, clock_hz, bit_hz)
    assert timing.period_cycles == period and legal(timing.high_cycles, timing.low_cycles)
    assert timing.latch_cycles * ruler.short_ns >= chip.latch_ns


@pytest.mark.parametrize("clock_hz", [48_000_000, 60_000_000])
@pytest.mark.parametrize("chip", CHIPS.values(), ids=CHIPS)
def test_every_chip_solves_at_the_boards_clocks(chip, clock_hz):
    if isinstance(chip, SpiChip):
        timings = [solve_spi(chip, clock_hz, bit_hz) for bit_hz in (None, chip.max_clock_hz)]
    else:
        timings = [
            solve_nzr(chip, clock_hz, fast=fast, stretch_cycles=stretch)
            for fast, stretch in itertools.product([False, True], [0, 1])
        ]
    assert min(timing.margin_ns for timing in timings) > 0


def test_a_ws2813_bit_is_61_cycles_at_48_mhz():
    # 60 cycles are exactly 1,250 ns, and so too short on a clock that runs 100 ppm fast.
    assert solve_nzr(CHIPS["ws2813"], 48e6).period_cycles == 61


def test_a_refusal_names_the_window_and_a_clock_that_works():
    with pytest.raises(TimingError, match="zh5050's T0H of 250-350 ns") as refusal:
        solve_nzr(CHIPS["zh5050"], 5e6)
    mhz = int(re.search(r"A clock of (\d+) MHz would", str(refusal.value))[1])
    assert solve_nzr(CHIPS["zh5050"], mhz * 1e6).margin_ns > 0


def test_windows_that_no_clock_can_meet_are_refused():
    # A zero lasts at most 1,980 ns, and a one at least 2,080.
    chip = replace(CHIPS["ws2813"], t1l=Window(1500, 1600))
    with pytest.raises(TimingError, match="No clock up to 200 MHz can"):
        solve_nzr(chip, 48e6)


@pytest.mark.parametrize("clock_hz", [48e6, 60e6])
@pytest.mark.parametrize("name", ["zh3535", "zh5050", "gg3528", "ws2813"])
def test_fast_timing_is_about_900_ns_on_the_core_chips(name, clock_hz):
    timing = solve_nzr(CHIPS[name], clock_hz, fast=True)
    assert 850 < timing.period_cycles * 1e9 / clock_hz < 950 and timing.margin_ns > 28


def test_clocks_that_a_chip_cannot_take_are_refused():
    with pytest.raises(TimingError, match="at most 16,666,666"):
        solve_spi(CHIPS["apa102h"], 48e6, 20e6)
    with pytest.raises(TimingError, match="pause"):
        solve_spi(CHIPS["ws2801"], 48e6, 900)


@pytest.mark.parametrize(
    ("name", "mhz", "pixels", "advice"),
    [
        ("apa102", 24, 144, None),
        ("apa102", 24, 200, "18_000_000"),
        ("apa102h", 12, 600, "6_000_000"),
        ("apa102h", 4, 1024, None),
        ("ws2801", 24, 1024, None),
    ],
)
def test_the_warning_for_long_strands(name, mhz, pixels, advice):
    warning = clock_warning(CHIPS[name], mhz * 1e6, pixels)
    assert advice in warning if advice else warning is None


@given(made_up_chips(), CLOCKS_HZ)
@example(replace(CHIPS["ws2813"], t1h=Window(580, 1000), t0l=Window(580, 1000)), 48_000_007)
def test_a_chip_with_no_stated_rate_gets_margin_before_speed(chip, clock_hz):
    chip, ruler = replace(chip, period=Window()), Ruler(clock_hz)
    if safe := shortest_bit(chip, ruler, Window(), 50):
        timing = solve_nzr(chip, clock_hz)
        assert timing.period_cycles == safe[0] and timing.margin_ns >= 50
    elif shortest_bit(chip, ruler, Window(), 0):
        assert not shortest_bit(chip, ruler, Window(), solve_nzr(chip, clock_hz).margin_ns + 1e-6)
