"""A stand-in for the UP5K's SPRAM that is no kinder than the silicon."""

from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory

from ledloom_gateware.store.ram import SpramBlock, SpramRam

__all__ = ["SpramStandIn", "simulated_spram"]


def _garbage(address: Value) -> Value:
    return Cat(address, address[:2]).rotate_left(5) ^ address ^ 0xA5C3


class SpramStandIn(SpramBlock):
    """One port, garbage at power-up, and garbage at the output after a write.

    Words are stored scrambled with their address, so a memory of zeros reads as garbage and the
    simulators need load no initial contents.
    """

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = ram = memory.Memory(shape=16, depth=1 << len(self.addr), init=[])
        write, read = ram.write_port(granularity=4), ram.read_port()
        scramble = Signal(16)
        m.d.sync += scramble.eq(_garbage(self.addr) ^ Mux(self.w_en, 0x5A5A, 0))
        m.d.comb += [
            write.addr.eq(self.addr),
            write.data.eq(self.w_data ^ _garbage(self.addr)),
            write.en.eq(Mux(self.w_en, self.w_mask, 0)),
            read.addr.eq(self.addr),
            self.r_data.eq(read.data ^ scramble),
        ]
        return m


def simulated_spram(depth: int) -> SpramRam:
    """A `RamFactory` for boards whose buffers are in SPRAM."""
    return SpramRam(depth, SpramStandIn)
