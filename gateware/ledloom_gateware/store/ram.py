"""The single-ported byte memories that hold frames."""

from collections.abc import Callable
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2

__all__ = ["SPRAM_BYTES", "BlockRam", "ByteRam", "RamFactory", "SpramBlock", "SpramRam"]

SPRAM_BYTES = 32768


class ByteRam(wiring.Component):
    """The interface of a frame's memory: one port, which reads unless it writes.

    Members
    -------
    addr : In(range(depth))
    w_en, w_data : In(1), In(8)
    r_data : Out(8)
        The byte at ``addr``, ``read_cycles`` later. Undefined after a write and until written.
    """

    #: The memory's own cycle, and a register after it. A slower memory may override this.
    read_cycles = 2

    addr: Signal
    w_en: Signal
    w_data: Signal
    r_data: Signal

    def __init__(self, depth: int) -> None:
        self.depth = depth
        super().__init__(
            {"addr": In(max(1, ceil_log2(depth))), "w_en": In(1), "w_data": In(8), "r_data": Out(8)}
        )


#: Makes a `ByteRam` of the given depth.
RamFactory = Callable[[int], ByteRam]


class BlockRam(ByteRam):
    """A `ByteRam` that synthesis maps to block RAM."""

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.memory = ram = memory.Memory(shape=8, depth=self.depth, init=[])
        write, read = ram.write_port(), ram.read_port()
        m.d.comb += [
            write.addr.eq(self.addr),
            write.data.eq(self.w_data),
            write.en.eq(self.w_en),
            read.addr.eq(self.addr),
            # Never reading during a write spares the logic that would settle a collision.
            read.en.eq(~self.w_en),
        ]
        m.d.sync += self.r_data.eq(read.data)
        return m


class SpramBlock(wiring.Component):
    """The interface of one 16,384 × 16 single-ported block, such as the UP5K's SPRAM.

    Members
    -------
    addr : In(14)
    w_en, w_data : In(1), In(16)
    w_mask : In(4)
        Which nibbles a write changes.
    r_data : Out(16)
        The word at ``addr``, one cycle later. Undefined after a write and until written.
    """

    addr: Signal
    w_en: Signal
    w_mask: Signal
    w_data: Signal
    r_data: Signal

    def __init__(self) -> None:
        super().__init__(
            {"addr": In(14), "w_en": In(1), "w_mask": In(4), "w_data": In(16), "r_data": Out(16)}
        )


class SpramRam(ByteRam):
    """A `ByteRam` of as many `SpramBlock`s, each from ``make_block``, as it needs."""

    def __init__(self, depth: int, make_block: Callable[[], SpramBlock]) -> None:
        self._make_block = make_block
        super().__init__(depth)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        odd, block_number = self.addr[0], self.addr[15:]
        read_odd, read_block_number = Signal(), Signal.like(block_number, name="read_block")
        m.d.sync += [read_odd.eq(odd), read_block_number.eq(block_number)]
        for number in range(-(-self.depth // SPRAM_BYTES)):
            m.submodules[f"block_{number}"] = block = self._make_block()
            m.d.comb += [
                block.addr.eq(self.addr[1:15]),
                block.w_en.eq(self.w_en & (block_number == number)),
                block.w_mask.eq(Cat(~odd, ~odd, odd, odd)),
                block.w_data.eq(self.w_data.replicate(2)),
            ]
            with m.If(read_block_number == number):
                m.d.sync += self.r_data.eq(Mux(read_odd, block.r_data[8:], block.r_data[:8]))
        return m
