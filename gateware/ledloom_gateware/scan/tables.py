"""The colour tables and the channel map that come with each frame."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal, Value
from amaranth.lib import memory, wiring
from amaranth.lib.wiring import In, Out

from ..spec.color_memory import channel_map_shape, table_shape
from ..spec.controller import TABLE_BYTES, ControllerSpec
from ..support.logic import delayed

__all__ = ["BufferTables"]


class BufferTables(wiring.Component):
    """One buffer's tables, which turn a stored byte into a 16-bit level.

    Members
    -------
    w_table, w_map : In(2), In(1)
        Write the low or the high byte of a table's entry, or an entry of the channel map.
    w_addr, w_data : In
        The byte's offset in the frame, and the byte.
    strand, place, byte : In
        A stored byte, and the channel that it belongs to.
    level : Out(16)
        That byte's level, ``read_cycles`` later.
    """

    #: One memory is read after the other: the channel map, and then the table that it names.
    read_cycles = 2

    w_table: Signal
    w_map: Signal
    w_addr: Signal
    w_data: Signal
    strand: Signal
    place: Signal
    byte: Signal
    level: Signal

    def __init__(self, spec: ControllerSpec) -> None:
        self._spec = spec
        super().__init__(
            {
                "w_table": In(2),
                "w_map": In(1),
                "w_addr": In(range(spec.pixel_offset)),
                "w_data": In(8),
                "strand": In(range(spec.strands)),
                "place": In(3),
                "byte": In(8),
                "level": Out(16),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spec = self._spec

        def ram(
            name: str, shape: tuple[int, int], w_en: Value, w_addr: Value, r_addr: Value
        ) -> Value:
            m.submodules[name] = block = memory.Memory(shape=shape[0], depth=shape[1], init=[])
            write, read = block.write_port(), block.read_port()
            m.d.comb += [
                write.en.eq(w_en),
                write.addr.eq(w_addr),
                write.data.eq(self.w_data),
                # Never reading during a write spares the logic that would settle a collision.
                read.en.eq(~w_en),
                read.addr.eq(r_addr),
            ]
            return read.data

        map_addr = self.w_addr - spec.tables * TABLE_BYTES
        slot = Cat(self.place, self.strand)
        table = ram("channel_map", channel_map_shape(spec), self.w_map, map_addr, slot)
        entry = Cat(delayed(m, self.byte, 1, "byte"), table)
        low = ram("low", table_shape(spec), self.w_table[0], self.w_addr[1:], entry)
        high = ram("high", table_shape(spec), self.w_table[1], self.w_addr[1:], entry)
        m.d.comb += self.level.eq(Cat(low, high))
        return m
