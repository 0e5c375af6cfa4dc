"""A frame store in the FPGA's own RAM."""

from typing import Any

from amaranth.hdl import Array, Module, Mux, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..support.pipeline import Stage
from .ports import read_stream, result_stream, write_stream
from .ram import RamFactory
from .roles import buffer_roles

__all__ = ["OnChipStore"]


class OnChipStore(wiring.Component):
    """Keeps each buffer in a single-ported RAM of its own, so neither writes nor reads ever wait.

    Members
    -------
    roles : In(buffer_roles(buffers))
    write : In(write_stream(depth))
        Goes to the back buffer.
    reads, results : In(read_stream(depth, tag)), Out(result_stream(tag))
    """

    roles: Any
    write: stream.Interface
    reads: stream.Interface
    results: stream.Interface

    def __init__(self, depth: int, buffers: int, ram: RamFactory, tag: data.Layout) -> None:
        self.rams = [ram(depth) for _ in range(buffers)]
        super().__init__(
            {
                "roles": In(buffer_roles(buffers)),
                "write": In(write_stream(depth)),
                "reads": In(read_stream(depth, tag)),
                "results": Out(result_stream(tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        roles, write, read = self.roles, self.write.payload, self.reads.payload
        m.d.comb += self.write.ready.eq(1)
        w_data = Signal(8)
        m.d.sync += w_data.eq(write.data)
        for number, ram in enumerate(self.rams):
            m.submodules[f"buffer_{number}"] = ram
            is_back = roles.back == number
            m.d.comb += ram.w_data.eq(w_data)
            m.d.sync += [
                ram.addr.eq(Mux(is_back, write.addr, read.addr)),
                ram.w_en.eq(is_back & self.write.valid),
            ]
        addressed = Stage(m, "read", valid=self.reads.valid, tag=read.tag).step()

        r_data = Array(ram.r_data for ram in self.rams)
        result = addressed.wait(self.rams[0].read_cycles).step(
            newer=Mux(roles.newer_valid, r_data[roles.newer], 0),
            older=Mux(roles.older_valid, r_data[roles.older], 0),
        )
        m.d.comb += [
            self.results.valid.eq(result.valid),
            self.results.payload.newer.eq(result.newer),
            self.results.payload.older.eq(result.older),
            self.results.payload.tag.eq(result.tag),
        ]
        return m
