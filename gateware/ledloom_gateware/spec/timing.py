"""The solver: from a chip's windows and a clock to cycle counts."""

import bisect
import math
from dataclasses import dataclass

from ..support.errors import TimingError
from .chip import NzrChip, SpiChip, Window

__all__ = [
    "DEFAULT_TOLERANCE_PPM",
    "FAST_MARGIN_NS",
    "LITTLE_MARGIN_NS",
    "SAFE_MARGIN_NS",
    "NzrTiming",
    "SpiTiming",
    "clock_warning",
    "solve_nzr",
    "solve_spi",
]

#: Covers ordinary crystals and MEMS oscillators over temperature and age.
DEFAULT_TOLERANCE_PPM = 100.0
#: Fast timing keeps this far from every bound: the most that a 74HCT245 can distort a pulse.
FAST_MARGIN_NS = 28.0
#: A chip with no stated rate gets bits long enough for this margin, if its windows allow it.
SAFE_MARGIN_NS = 50.0
#: A margin under this earns a warning. A level shifter or a cable can easily take as much.
LITTLE_MARGIN_NS = 15.0
#: Resets are this much longer than the datasheet's minimum, which is often a strict bound.
_RESET_FACTOR = 1.01
#: The one published limit of an APA102 strand: at this clock, it fails from this many pixels.
_APA102_FAILS_AT_HZ, _APA102_FAILS_FROM_PIXELS = 24e6, 150
#: FastLED's default clock for the APA102, in wide use on strands of any length.
_APA102_USUAL_HZ = 6e6


@dataclass(frozen=True)
class NzrTiming:
    """One-wire timing in cycles, and the least distance of any pulse from a bound."""

    period_cycles: int
    t0h_cycles: int
    t1h_cycles: int
    reset_cycles: int
    margin_ns: float


@dataclass(frozen=True)
class SpiTiming:
    """Clocked timing in cycles. Data changes as the clock falls, so set-up is the low time."""

    high_cycles: int
    low_cycles: int
    latch_cycles: int
    margin_ns: float

    @property
    def period_cycles(self) -> int:
        return self.high_cycles + self.low_cycles


@dataclass(frozen=True)
class _Clock:
    hz: float
    tolerance_ppm: float
    stretch_cycles: int = 0

    def margin_ns(self, cycles: int, window: Window) -> float:
        error = self.tolerance_ppm * 1e-6
        shortest_ns = cycles * 1e9 / (self.hz * (1 + error))
        longest_ns = (cycles + self.stretch_cycles) * 1e9 / (self.hz * (1 - error))
        return window.margin_ns(shortest_ns, longest_ns)

    def cycles_over(self, time_ns: float) -> int:
        """The fewest cycles that last longer than ``time_ns`` however fast the clock runs."""
        return math.floor(time_ns * self.hz * (1 + self.tolerance_ppm * 1e-6) / 1e9) + 1


def solve_nzr(
    chip: NzrChip,
    clock_hz: float,
    *,
    fast: bool = False,
    tolerance_ppm: float = DEFAULT_TOLERANCE_PPM,
    stretch_cycles: int = 0,
) -> NzrTiming:
    """The shortest legal bit, with each pulse placed for the largest worst-case margin.

    Where the chip states no rate, the bit is lengthened until it has `SAFE_MARGIN_NS`, or as much
    of that as its windows allow.
    ``fast`` takes the shortest bit that keeps `FAST_MARGIN_NS` from every bound, unless the
    standard bit is shorter still. ``stretch_cycles`` is how many cycles a sync wire may add to any
    one pulse. Raises `TimingError`, naming the window that cannot be met and a clock that would
    meet it.
    """
    clock = _Clock(clock_hz, tolerance_ppm, stretch_cycles)
    results = [_search(chip, clock, hurry) for hurry in ((True, False) if fast else (False,))]
    if solutions := [result for result in results if isinstance(result, NzrTiming)]:
        return min(solutions, key=lambda timing: timing.period_cycles)
    remedy = "No clock up to 200 MHz can: check the chip's windows against its datasheet."
    for mhz in sorted(range(1, 201), key=lambda mhz: abs(mhz * 1e6 - clock_hz)):
        clock = _Clock(mhz * 1e6, tolerance_ppm, stretch_cycles)
        if isinstance(_search(chip, clock, False), NzrTiming):
            remedy = f"A clock of {mhz} MHz would."
            break
    raise TimingError(
        f"A clock of {clock_hz / 1e6:g} MHz (±{tolerance_ppm:g} ppm) cannot meet {chip.name}'s "
        f"{results[-1]}. {remedy}"
    )


def _search(chip: NzrChip, clock: _Clock, fast: bool) -> NzrTiming | str:
    """The solution, or the windows that stand in its way."""
    wanted_ns = FAST_MARGIN_NS if fast else 0.0
    period = chip.fast_period if fast else chip.period
    pulses = {"T0H": chip.t0h, "T1H": chip.t1h, "T0L": chip.t0l, "T1L": chip.t1l}
    with_margin = f" with {wanted_ns:g} ns to spare" if fast else ""
    for name, window in pulses.items():
        if clock.margin_ns(clock.cycles_over(window.min_ns + wanted_ns), window) <= wanted_ns:
            return f"{name} of {window}{with_margin}"
    reset_cycles = clock.cycles_over(max(chip.reset.min_ns, chip.safe_reset_ns) * _RESET_FACTOR)
    if clock.margin_ns(reset_cycles, chip.reset) <= 0:
        return f"reset of {chip.reset}"

    floor_ns = max(
        period.min_ns,
        0.0 if fast else chip.rated_period_ns,
        chip.t0h.min_ns + chip.t0l.min_ns,
        chip.t1h.min_ns + chip.t1l.min_ns,
    )
    has_rate = period.min_ns or chip.rated_period_ns
    enough_ns = wanted_ns if fast or has_rate else SAFE_MARGIN_NS
    # A bit longer than all of these together gives no pulse a choice that it did not have.
    ceiling_ns = floor_ns + sum(window.min_ns + enough_ns for window in pulses.values())
    ceiling_ns = min(
        ceiling_ns, chip.t0h.max_ns + chip.t0l.max_ns, chip.t1h.max_ns + chip.t1l.max_ns
    )
    best: NzrTiming | None = None
    for cycles in range(clock.cycles_over(floor_ns), clock.cycles_over(ceiling_ns) + 4):
        if clock.margin_ns(cycles, period) <= 0:
            break
        zero_margin_ns, t0h = _place(clock, cycles, chip.t0h, chip.t0l)
        one_margin_ns, t1h = _place(clock, cycles, chip.t1h, chip.t1l)
        margin_ns = min(zero_margin_ns, one_margin_ns)
        if margin_ns > (best.margin_ns if best else wanted_ns) and t0h < t1h:
            best = NzrTiming(cycles, t0h, t1h, reset_cycles, margin_ns)
            if margin_ns >= enough_ns:
                break
    if best:
        return best
    windows = ", ".join(f"{name} {window}" for name, window in pulses.items())
    return f"period of {period} together with {windows}{with_margin}"


def _place(clock: _Clock, period_cycles: int, high: Window, low: Window) -> tuple[float, int]:
    """The best margin that one bit value can have, and the high time that gives it."""

    def margin_ns(cycles: int) -> float:
        return min(clock.margin_ns(cycles, high), clock.margin_ns(period_cycles - cycles, low))

    # The margin rises with the high time to one peak, and then falls.
    best = 1 + bisect.bisect(
        range(1, period_cycles - 1), False, key=lambda n: margin_ns(n + 1) < margin_ns(n)
    )
    return margin_ns(best) if period_cycles > 1 else -math.inf, best


def solve_spi(
    chip: SpiChip,
    clock_hz: float,
    bit_hz: float | None = None,
    *,
    tolerance_ppm: float = DEFAULT_TOLERANCE_PPM,
) -> SpiTiming:
    """The fastest legal clock that is nominally no faster than ``bit_hz``."""
    if bit_hz is None:
        bit_hz = chip.default_clock_hz
    if not 0 < bit_hz <= chip.max_clock_hz:
        raise TimingError(
            f"{chip.name} cannot be clocked at {bit_hz:,.0f} Hz: its clock must be high for "
            f"{chip.clock_high} and low for {chip.clock_low}. Set clock_hz to at most "
            f"{chip.max_clock_hz:,.0f}."
        )
    clock = _Clock(clock_hz, tolerance_ppm)
    least_high = clock.cycles_over(chip.clock_high.min_ns)
    least_low = clock.cycles_over(max(chip.clock_low.min_ns, chip.setup.min_ns))
    period_cycles = max(math.ceil(clock_hz / bit_hz - 1e-9), least_high + least_low)
    # Each pixel lengthens the high phase a little, so an odd cycle goes to the low one.
    high = min(max(period_cycles // 2, least_high), period_cycles - least_low)
    low = period_cycles - high
    margin_ns = min(
        clock.margin_ns(high, chip.clock_high),
        clock.margin_ns(low, chip.clock_low),
        clock.margin_ns(low, chip.setup),
    )
    if margin_ns <= 0 or (chip.latch_ns and low >= clock.cycles_over(chip.latch_ns / 2)):
        raise TimingError(
            f"At {bit_hz:,.0f} Hz {chip.name} would take a clock phase for a pause. "
            f"Raise clock_hz; {chip.default_clock_hz:,.0f} is usual."
        )
    latch_cycles = clock.cycles_over(chip.latch_ns * _RESET_FACTOR) if chip.latch_ns else 0
    return SpiTiming(high, low, latch_cycles, margin_ns)


def clock_warning(chip: SpiChip, bit_hz: float, pixels: int) -> str | None:
    """A warning if an APA102-family strand of ``pixels`` is not known to bear ``bit_hz``.

    Every pixel takes the same sliver off the clock's low phase, so the clock that a strand bears
    is taken to fall in proportion to its length, down to the clock that is in common use.
    """
    bearable_hz = max(_APA102_FAILS_AT_HZ * _APA102_FAILS_FROM_PIXELS / pixels, _APA102_USUAL_HZ)
    if chip.current_fields != 1 or bit_hz <= bearable_hz:
        return None
    return (
        f"A clock of {bit_hz / 1e6:.3g} MHz is more than a strand of {pixels:,} {chip.name} pixels "
        f"is known to bear: each pixel distorts the clock, and at {_APA102_FAILS_AT_HZ / 1e6:g} "
        f"MHz APA102 strands fail from about {_APA102_FAILS_FROM_PIXELS} pixels. If the far end "
        f"flickers, set clock_hz to at most {math.floor(bearable_hz):_} or split the strand."
    )
