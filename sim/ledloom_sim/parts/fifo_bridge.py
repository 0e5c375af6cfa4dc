"""A synthesisable stand-in for an FTDI bridge's 245 FIFO, for simulating whole walls."""

from math import ceil
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ledloom_gateware.links.fifo import INPUT_DELAY_NS, OUTPUT_DELAY_NS
from ledloom_sim.parts.ftdi_fifo import FLAG_HIGH_NS, RESPONSE_NS

__all__ = ["FifoBridge"]


class FifoBridge(wiring.Component):
    """What `FtdiFifo` sees at each clock edge from the slowest bridge behind the slowest pads.

    It checks nothing; `FtdiFifoModel` does that. Read data is inverted until it is due.

    Members
    -------
    rxf_n, txe_n, data_i : Out
    rd_n, wr_n, data_o, data_oe : In
        Each joins the member of `FtdiFifo` that has its name.
    i : In(stream.Signature(8))
        Bytes from the host. One is taken when its read ends.
    o : Out(stream.Signature(8))
        Bytes to the host. TXE# stays high until the last one is taken.
    """

    rxf_n: Signal
    txe_n: Signal
    rd_n: Signal
    wr_n: Signal
    data_i: Signal
    data_o: Signal
    data_oe: Signal
    i: stream.Interface
    o: stream.Interface

    def __init__(self, clock_hz: float) -> None:
        response_ns = OUTPUT_DELAY_NS + RESPONSE_NS + INPUT_DELAY_NS
        # A change that the nth clock edge captures is there from cycle n - 1.
        self._response_cycles = ceil(response_ns * clock_hz / 1e9) - 1
        self._recovered_cycles = ceil((response_ns + FLAG_HIGH_NS) * clock_hz / 1e9) - 1
        super().__init__(
            {
                "rxf_n": Out(1, init=1),
                "txe_n": Out(1, init=1),
                "rd_n": In(1, init=1),
                "wr_n": In(1, init=1),
                "data_i": Out(8),
                "data_o": In(8),
                "data_oe": In(1),
                "i": In(stream.Signature(8)),
                "o": Out(stream.Signature(8)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()

        def history(strobe_n: Signal) -> Value:
            """Bit n tells whether the strobe was active n cycles ago."""
            past = Signal(self._recovered_cycles + 1, name=f"{strobe_n.name}_history")
            m.d.sync += past.eq(Cat(~strobe_n, past))
            return Cat(~strobe_n, past)

        def flag_n(edges: Value, ready: Value) -> Value:
            stale = edges[: self._response_cycles].any()
            recovering = edges[self._response_cycles : self._recovered_cycles].any()
            return ~stale & (recovering | ~ready)

        read, write = history(self.rd_n), history(self.wr_n)
        read_ended, write_began = ~read[:-1] & read[1:], write[:-1] & ~write[1:]
        m.d.comb += [
            self.rxf_n.eq(flag_n(read_ended, self.i.valid)),
            self.txe_n.eq(flag_n(write_began, ~self.o.valid)),
            self.data_i.eq(Mux(read[self._response_cycles], self.i.payload, ~self.i.payload)),
            self.i.ready.eq(read_ended[0]),
        ]
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(write_began[0]):
            m.d.sync += [
                self.o.valid.eq(1),
                self.o.payload.eq(Mux(self.data_oe, self.data_o, 0xFF)),
            ]
        return m
