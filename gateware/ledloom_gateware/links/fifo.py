"""The FPGA's side of an FTDI bridge in asynchronous 245 FIFO mode."""

from dataclasses import dataclass
from math import ceil
from typing import Any, Self

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import cdc
from amaranth.lib.wiring import In, Out

from ledloom_gateware.links.base import Link
from ledloom_gateware.support.errors import InputError

__all__ = [
    "HOLD_NS", "INPUT_DELAY_NS", "OUTPUT_DELAY_NS", "OUTPUT_SKEW_NS", "RESPONSE_NS", "SETUP_NS",
    "FifoCycles", "FtdiFifo",
]  # fmt: skip

#: The most that may pass from a clock edge until an output has changed at the bridge.
OUTPUT_DELAY_NS = 15
#: The most that may pass from a change at the bridge until a flip-flop can capture it.
INPUT_DELAY_NS = 10
#: The most by which the delays of two outputs, or of one output's two edges, may differ.
OUTPUT_SKEW_NS = 10

# FT232H datasheet (FT_000288), table 4.2. The hold counts from WR# rising, and is the larger
# figure quoted for the FT2232H.
_STROBE_NS = 30
RESPONSE_NS = 14
SETUP_NS = 5
HOLD_NS = 20

_SYNCHRONIZER_CYCLES = 2


@dataclass(frozen=True)
class FifoCycles:
    """The bridge's times in whole cycles, each with what the pads may add to it."""

    strobe: int
    response: int
    setup: int
    hold: int
    skew: int

    @classmethod
    def at(cls, clock_hz: float) -> Self:
        def cycles(duration_ns: float) -> int:
            return ceil(duration_ns * clock_hz / 1e9)

        return cls(
            strobe=cycles(_STROBE_NS + OUTPUT_SKEW_NS),
            response=cycles(OUTPUT_DELAY_NS + RESPONSE_NS + INPUT_DELAY_NS),
            setup=cycles(SETUP_NS + OUTPUT_SKEW_NS),
            hold=cycles(HOLD_NS + OUTPUT_SKEW_NS),
            skew=cycles(OUTPUT_SKEW_NS),
        )


class FtdiFifo(Link):
    """A `Link` through the asynchronous 245 FIFO of an FT232H or FT2232H.

    A byte is read only when ``o`` has room for it, so the host waits for a slow consumer. When both
    directions are ready they take turns. Timing follows from the datasheet and ``clock_hz``, for
    pads within `OUTPUT_DELAY_NS`, `INPUT_DELAY_NS` and `OUTPUT_SKEW_NS`.

    Members
    -------
    rxf_n, txe_n : In(1, init=1)
        The bridge's flags. May be asynchronous.
    rd_n, wr_n : Out(1, init=1)
    data_i : In(8)
    data_o, data_oe : Out(8), Out(1)
        All outputs come from flip-flops. Connect the pins through plain buffers: a further
        register on the way in or out would break the timing.
    """

    rxf_n: Signal
    txe_n: Signal
    rd_n: Signal
    wr_n: Signal
    data_i: Signal
    data_o: Signal
    data_oe: Signal

    def __init__(self, clock_hz: float) -> None:
        if clock_hz <= 0:
            raise InputError(
                f"A FIFO link cannot be clocked at {clock_hz} Hz. Give a rate above 0."
            )
        self._clock_hz = clock_hz
        super().__init__(
            rxf_n=In(1, init=1),
            txe_n=In(1, init=1),
            rd_n=Out(1, init=1),
            wr_n=Out(1, init=1),
            data_i=In(8),
            data_o=Out(8),
            data_oe=Out(1),
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycles = FifoCycles.at(self._clock_hz)
        # For this long after a strobe's edge, a flag still tells of the byte that has just moved.
        stale = cycles.response + _SYNCHRONIZER_CYCLES

        # Events, in cycles from the start of a read or write. The wait for a fresh RXF# also
        # gives the bridge time to let go of the bus.
        rd_rises = max(cycles.strobe, cycles.response)
        read_ends = rd_rises + stale
        wr_falls = cycles.setup
        wr_rises = wr_falls + cycles.strobe
        bus_released = wr_rises + cycles.hold
        write_ends = max(bus_released + cycles.skew, wr_falls + stale)

        rxf_n, txe_n = Signal(init=1), Signal(init=1)
        m.submodules.rxf_synchronizer = cdc.FFSynchronizer(self.rxf_n, rxf_n, init=1)
        m.submodules.txe_synchronizer = cdc.FFSynchronizer(self.txe_n, txe_n, init=1)

        busy, read_was_last = Signal(), Signal()
        can_read, can_write = ~rxf_n & ~self.o.valid, ~txe_n & self.i.valid
        start_read = ~busy & can_read & ~(can_write & read_was_last)
        start_write = ~busy & can_write & ~(can_read & ~read_was_last)

        # Bit n of a timeline is high n cycles after its start.
        read_delays, write_delays = Signal(read_ends - 1), Signal(write_ends - 1)
        reading, writing = Cat(start_read, read_delays), Cat(start_write, write_delays)
        m.d.sync += [read_delays.eq(reading), write_delays.eq(writing)]
        with m.If(start_read | start_write):
            m.d.sync += [busy.eq(1), read_was_last.eq(start_read)]
        with m.If(reading[-1] | writing[-1]):
            m.d.sync += busy.eq(0)

        with m.If(start_read):
            m.d.sync += self.rd_n.eq(0)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(reading[rd_rises]):
            m.d.sync += [self.rd_n.eq(1), self.o.payload.eq(self.data_i), self.o.valid.eq(1)]

        m.d.comb += self.i.ready.eq(writing[1])
        with m.If(~self.data_oe):
            m.d.sync += [self.data_o.eq(self.i.payload), self.data_oe.eq(start_write)]
        with m.If(writing[wr_falls]):
            m.d.sync += self.wr_n.eq(0)
        with m.If(writing[wr_rises]):
            m.d.sync += self.wr_n.eq(1)
        with m.If(writing[bus_released]):
            m.d.sync += self.data_oe.eq(0)
        return m
