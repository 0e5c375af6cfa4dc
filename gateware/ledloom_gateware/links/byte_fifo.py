"""A small queue of bytes in block RAM."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

__all__ = ["ByteFifo"]


class ByteFifo(wiring.Component):
    """A queue of ``depth`` bytes, a power of two, in half the logic of `lib.fifo`'s.

    Each side moves at most one byte in two cycles.

    Members
    -------
    i, o : In(stream.Signature(8)), Out(stream.Signature(8))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, depth: int) -> None:
        self._depth = depth
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = ram = memory.Memory(shape=8, depth=self._depth, init=[])
        write, read = ram.write_port(), ram.read_port()
        # One bit more than an address tells full from empty.
        written, taken = (Signal(exact_log2(self._depth) + 1, name=n) for n in ("written", "taken"))
        push, pop = self.i.valid & self.i.ready, self.o.valid & self.o.ready
        m.d.comb += [
            write.addr.eq(written),
            write.data.eq(self.i.payload),
            write.en.eq(push),
            read.addr.eq(taken),
            # Never reading during a write spares the logic that would settle a collision.
            read.en.eq(~push),
            self.o.payload.eq(read.data),
        ]
        with m.If(push):
            m.d.sync += written.eq(written + 1)
        with m.If(pop):
            m.d.sync += taken.eq(taken + 1)
        same_place, lapped = written[:-1] == taken[:-1], written[-1] ^ taken[-1]
        m.d.sync += [
            self.i.ready.eq(~push & ~(same_place & lapped)),
            self.o.valid.eq(Mux(self.o.valid, ~self.o.ready, ~push & ~(same_place & ~lapped))),
        ]
        return m
