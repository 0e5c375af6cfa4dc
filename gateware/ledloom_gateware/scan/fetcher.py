"""The way from the frame store, through the colour pipeline, to each bank's stream of words."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.controller import ControllerSpec
from ..spec.schedule import plan_scan
from ..store.on_chip import OnChipStore
from ..store.ports import WordSplitter, write_stream
from ..store.ram import RamFactory
from ..store.roles import buffer_roles
from ..support.logic import one_of
from ..support.pipeline import Stage
from .channels import read_tag
from .color import ColorPipeline
from .feeder import Feeder
from .turns import ReadTurns

__all__ = ["Fetcher"]


class Fetcher(wiring.Component):
    """Holds the frames, and offers each bank its words.

    Each bank's next word is ready within ``plan.fetch_cycles(bank)`` of the last being taken,
    whatever is being written meanwhile.

    Members
    -------
    write : In(write_stream(spec.frame_bytes, spec.word_bytes))
        Goes to the back buffer.
    roles : In(buffer_roles(spec.buffers))
        May change only with ``begin``.
    begin : In(1)
        Starts a scan; only while not ``busy``.
    busy : Out(1)
        Some bank has yet to take its last word.

    Attributes
    ----------
    feeders
        One for each bank. The bank's words come from its feeder's ``o``.
    """

    write: stream.Interface
    roles: Any
    begin: Signal
    busy: Signal

    def __init__(self, spec: ControllerSpec, ram: RamFactory) -> None:
        self._spec = spec
        plan = plan_scan(spec)
        tag = read_tag(spec, banks=len(plan.banks), dither_bits=plan.dither_bits)
        self.store = OnChipStore(spec.pixel_memory_bytes, spec.buffers, ram, tag)
        self.color = ColorPipeline(spec, tag) if spec.has_color_pipeline else None
        self.turns = ReadTurns(plan)
        self.feeders = [Feeder(spec, bank, number, tag) for number, bank in enumerate(plan.banks)]
        super().__init__(
            {
                "write": In(write_stream(spec.frame_bytes, spec.word_bytes)),
                "roles": In(buffer_roles(spec.buffers)),
                "begin": In(1),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.store = self.store
        m.submodules.turns = self.turns
        wiring.connect(m, wiring.flipped(self.roles), self.store.roles)
        for number, feeder in enumerate(self.feeders):
            m.submodules[f"feeder_{number}"] = feeder
            m.d.comb += [feeder.begin.eq(self.begin), feeder.turn.eq(self.turns.turns[number])]
        m.d.comb += self.busy.eq(Cat(feeder.busy for feeder in self.feeders).any())
        self._route_writes(m)
        self._merge_reads(m)

        results = self.store.results
        if self.color is None:
            for feeder in self.feeders:
                m.d.comb += [
                    feeder.channels.valid.eq(results.valid),
                    feeder.channels.payload.narrow.eq(results.payload.newer),
                    feeder.channels.payload.tag.eq(results.payload.tag),
                ]
            return m

        m.submodules.color = color = self.color
        wiring.connect(m, wiring.flipped(self.roles), color.roles)
        wiring.connect(m, results, color.i)
        for feeder in self.feeders:
            wiring.connect(m, color.o, feeder.channels)
        # The first scan after power-up has the number 0.
        scan_number = Signal.like(color.scan_number, init=(1 << len(color.scan_number)) - 1)
        with m.If(self.begin):
            m.d.sync += scan_number.eq(scan_number + 1)
        m.d.comb += color.scan_number.eq(scan_number)
        return m

    def _route_writes(self, m: Module) -> None:
        """A frame starts with its colour tables, which the pipeline keeps. The rest is pixels."""
        spec, pixels, write = self._spec, self.store.write, self.write
        if spec.word_bytes > 1:
            m.submodules.splitter = splitter = WordSplitter(spec.frame_bytes, spec.word_bytes)
            wiring.connect(m, wiring.flipped(self.write), splitter.i)
            write = splitter.o
        m.d.comb += write.ready.eq(pixels.ready)
        addr = write.payload.addr
        stage = Stage(m, "write", valid=write.valid, addr=addr, data=write.payload.data)
        is_pixel = stage.valid
        if spec.frame_bytes > spec.pixel_offset + spec.pixel_memory_bytes:
            # The bytes that fill the last word would wrap round to the first pixel.
            is_pixel &= addr < spec.pixel_offset + spec.pixel_memory_bytes
        if self.color is not None:
            tables = self.color.write
            stage = stage.step(valid=is_pixel, pixel_addr=addr - spec.pixel_offset)
            is_table = stage.pixel_addr[-1]  # the sign
            m.d.comb += [
                tables.valid.eq(stage.valid & is_table),
                tables.payload.addr.eq(stage.addr),
                tables.payload.data.eq(stage.data),
            ]
            is_pixel, addr = stage.valid & ~is_table, stage.pixel_addr
        m.d.comb += [
            pixels.valid.eq(is_pixel),
            pixels.payload.addr.eq(addr),
            pixels.payload.data.eq(stage.data),
        ]

    def _merge_reads(self, m: Module) -> None:
        """The banks take turns, so at most one asks in any cycle."""
        reads = [feeder.reads for feeder in self.feeders]
        if len(reads) == 1:
            wiring.connect(m, reads[0], self.store.reads)
            return
        asking = Cat(read.valid for read in reads)
        m.d.sync += [
            self.store.reads.valid.eq(asking.any()),
            self.store.reads.payload.eq(one_of(asking, [r.payload.as_value() for r in reads])),
        ]
