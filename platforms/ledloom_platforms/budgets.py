"""How much time the pads of each clocked interface may take. A build fails if one takes more.

To hold a new interface to a budget, write a function from a `Target` to its budgets, and add it
to `_INTERFACES`.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

from ledloom_gateware.links.fifo import HOLD_NS, RESPONSE_NS, SETUP_NS, FifoCycles
from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_gateware.spec.timing import SpiTiming

from .target import Target

__all__ = ["ULPI_HZ", "BusRelease", "PadBudget", "pad_budgets"]

ULPI_HZ = 60e6
# ULPI 1.1, with the clock from the transceiver: its inputs' set-up and its outputs' longest delay.
_ULPI_SETUP_NS, _ULPI_OUTPUT_DELAY_NS = 6.0, 9.0
#: The standard gives no shortest delay. This is the USB334x's.
_ULPI_OUTPUT_HOLD_NS = 1.5


@dataclass(frozen=True, kw_only=True)
class BusRelease:
    """``pins`` must let go of a shared bus within a time of a change at ``control_pin``."""

    pins: tuple[str, ...]
    control_pin: str
    within_ns: float


@dataclass(frozen=True, kw_only=True)
class PadBudget:
    """The time that a group of pins would have to spare if the FPGA had no delay of any kind.

    Pads, routing, the clock tree and any ``DELAYG`` then use that time up or add to it. For
    example, a part that needs 6 ns of set-up on a 16.67 ns clock has a ``setup_ns`` of 10.67.

    Attributes
    ----------
    pins
        Package pins. With ``direction`` "out" the part samples them, and with "in" the FPGA does.
    clock_pin
        The package pin of the clock or strobe that the part goes by. The FPGA may drive it, or
        take it in as the clock of the registers behind ``pins``.
    setup_ns, hold_ns
        By how much the signals may be late, and early, against the edge that samples them.
        ``hold_ns`` is None where they cannot be too early.
    """

    interface: str
    direction: Literal["in", "out"]
    pins: tuple[str, ...]
    clock_pin: str
    setup_ns: float
    hold_ns: float | None
    release: BusRelease | None = None


def pad_budgets(target: Target) -> tuple[PadBudget, ...]:
    """The budgets of every clocked interface that a board has."""
    return tuple(budget for interface in _INTERFACES for budget in interface(target))


def _ulpi(target: Target) -> Iterator[PadBudget]:
    pins = dict(target.link_pins)
    if "nxt" not in pins:
        return
    period_ns, data = 1e9 / ULPI_HZ, tuple(pins[f"data{bit}"] for bit in range(8))
    after_delay_ns = period_ns - _ULPI_OUTPUT_DELAY_NS
    yield PadBudget(
        interface="ULPI outputs",
        direction="out",
        pins=(*data, pins["stp"]),
        clock_pin=pins["clk"],
        setup_ns=period_ns - _ULPI_SETUP_NS,
        hold_ns=0,
        # The transceiver drives the bus from the clock edge after the one that raised DIR.
        release=BusRelease(
            pins=data, control_pin=pins["dir"], within_ns=after_delay_ns + _ULPI_OUTPUT_HOLD_NS
        ),
    )
    yield PadBudget(
        interface="ULPI inputs",
        direction="in",
        pins=(*data, pins["dir"], pins["nxt"]),
        clock_pin=pins["clk"],
        setup_ns=after_delay_ns,
        hold_ns=_ULPI_OUTPUT_HOLD_NS,
    )


def _fifo(target: Target) -> Iterator[PadBudget]:
    pins = dict(target.link_pins)
    if "rd_n" not in pins:
        return
    clock_hz = target.controller.clock_hz
    period_ns, cycles = 1e9 / clock_hz, FifoCycles.at(clock_hz)
    data = tuple(pins[f"d{bit}"] for bit in range(8))
    for name, strobe, answers in (
        ("FIFO reads", "rd_n", (*data, pins["rxf_n"])),
        ("FIFO write flag", "wr_n", (pins["txe_n"],)),
    ):
        # The bridge holds its answer until the strobe's next edge, which follows the sampling.
        yield PadBudget(
            interface=name,
            direction="in",
            pins=answers,
            clock_pin=pins[strobe],
            setup_ns=cycles.response * period_ns - RESPONSE_NS,
            hold_ns=None,
        )
    yield PadBudget(
        interface="FIFO writes",
        direction="out",
        pins=data,
        clock_pin=pins["wr_n"],
        setup_ns=cycles.setup * period_ns - SETUP_NS,
        hold_ns=cycles.hold * period_ns - HOLD_NS,
    )


def _clocked_strands(target: Target) -> Iterator[PadBudget]:
    """Data changes as the clock falls, and the chip samples it as the clock rises."""
    plan, period_ns = plan_scan(target.controller), 1e9 / target.controller.clock_hz
    for number, output in enumerate(target.controller.outputs):
        if not isinstance(output.chip, SpiChip):
            continue
        timing = plan.banks_of(output.name)[0].timing
        assert isinstance(timing, SpiTiming)
        # All these pins leave from pad registers, so any of the clocks stands for the others.
        yield PadBudget(
            interface=f"clocked output {number + 1}",
            direction="out",
            pins=tuple(map(target.model.package_pin, output.pins)),
            clock_pin=target.model.package_pin(output.clock_pins[0]),
            setup_ns=timing.low_cycles * period_ns - output.chip.setup.min_ns,
            hold_ns=timing.high_cycles * period_ns,
        )


_INTERFACES: tuple[Callable[[Target], Iterator[PadBudget]], ...] = (_ulpi, _fifo, _clocked_strands)
