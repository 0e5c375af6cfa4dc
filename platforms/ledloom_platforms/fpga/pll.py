"""PLL settings for each family, worked out from the board's oscillator."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction
from functools import cache

from ledloom_gateware.support.errors import InputError

__all__ = ["USB_HZ", "USB_IO_HZ", "Ecp5Pll", "Ice40Pll", "plan_ecp5_pll", "plan_ice40_pll"]

MHZ = 1_000_000
#: What full-speed USB samples its pins with, and what the rest of its logic runs at.
USB_IO_HZ, USB_HZ = 48 * MHZ, 12 * MHZ


@dataclass(frozen=True)
class Ice40Pll:
    """An ``SB_PLL40`` with simple feedback. The fields are the primitive's parameters."""

    input_hz: int
    divr: int
    divf: int
    divq: int

    @property
    def detector_hz(self) -> Fraction:
        return Fraction(self.input_hz, self.divr + 1)

    @property
    def vco_hz(self) -> Fraction:
        return self.detector_hz * (self.divf + 1)

    @property
    def output_hz(self) -> Fraction:
        return self.vco_hz / (1 << self.divq)

    @property
    def filter_range(self) -> int:
        """The loop filter that suits the phase detector's frequency."""
        return 1 + sum(self.detector_hz >= edge * MHZ for edge in (17, 26, 44, 66, 101))


@cache
def plan_ice40_pll(input_hz: int, output_hz: int) -> Ice40Pll:
    """The settings nearest to ``output_hz``; among equals, those with the fastest detector."""
    if not 10 * MHZ <= input_hz <= 133 * MHZ:
        raise InputError(_out_of_range(input_hz, "an iCE40's PLL takes 10 to 133 MHz"))

    def candidates() -> Iterator[Ice40Pll]:
        for divr in range(min(16, input_hz // (10 * MHZ))):
            for divq in range(1, 7):
                below = (output_hz << divq) * (divr + 1) // input_hz
                for multiplier in (below, below + 1):
                    pll = Ice40Pll(input_hz, divr, multiplier - 1, divq)
                    if 0 <= pll.divf < 128 and 533 * MHZ <= pll.vco_hz <= 1066 * MHZ:
                        yield pll

    return min(candidates(), key=lambda pll: (abs(pll.output_hz - output_hz), pll.divr, pll.divf))


@dataclass(frozen=True)
class Ecp5Pll:
    """An ``EHXPLLL`` whose first output is also its feedback.

    ``output_divs`` divide the VCO for CLKOP, CLKOS and CLKOS2, in that order.
    """

    input_hz: int
    input_div: int
    feedback_div: int
    output_divs: tuple[int, ...]

    @property
    def output_hz(self) -> Fraction:
        return Fraction(self.input_hz * self.feedback_div, self.input_div)

    @property
    def vco_hz(self) -> Fraction:
        return self.output_hz * self.output_divs[0]

    @property
    def outputs_hz(self) -> tuple[Fraction, ...]:
        return tuple(self.vco_hz / divider for divider in self.output_divs)


@cache
def plan_ecp5_pll(input_hz: int, outputs_hz: Sequence[int]) -> Ecp5Pll:
    """The settings nearest to ``outputs_hz``; among equals, those with the VCO in mid-range."""
    if not 8 * MHZ <= input_hz <= 400 * MHZ:
        raise InputError(_out_of_range(input_hz, "an ECP5's PLL takes 8 to 400 MHz"))

    def candidates() -> Iterator[Ecp5Pll]:
        for input_div in range(1, input_hz // 3_125_000 + 1):
            feedback_div = min(80, max(1, round(outputs_hz[0] * input_div / input_hz)))
            first_hz = Fraction(input_hz * feedback_div, input_div)
            for divider in range(-(-400 * MHZ // first_hz), 800 * MHZ // first_hz + 1):
                others = (round(first_hz * divider / hz) for hz in outputs_hz[1:])
                yield Ecp5Pll(input_hz, input_div, feedback_div, (divider, *others))

    def rank(pll: Ecp5Pll) -> tuple[Fraction, Fraction, int]:
        errors = (abs(got / hz - 1) for got, hz in zip(pll.outputs_hz, outputs_hz, strict=True))
        return max(errors), abs(pll.vco_hz - 600 * MHZ), pll.input_div

    return min(candidates(), key=rank)


def _out_of_range(input_hz: int, limit: str) -> str:
    return (
        f"The board's clock is {input_hz / MHZ:g} MHz, but {limit}. "
        "Set the platform's default_clk to another oscillator."
    )
