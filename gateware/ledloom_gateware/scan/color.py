"""The colour pipeline that a board's strands share. docs/color.md defines its arithmetic."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

from ..spec.banks import HDR_CHANNELS
from ..spec.controller import TABLE_BYTES, ControllerSpec
from ..store.ports import result_stream, write_stream
from ..store.roles import buffer_roles
from ..support.errors import InputError
from ..support.logic import delayed, one_of
from ..support.pipeline import Stage
from .channels import channel_stream
from .tables import BufferTables

__all__ = ["ColorPipeline"]

#: HDR's current fields, by the bit length of the top five bits of a pixel's largest level.
_HDR_FIELDS = (1, 2, 4, 8, 16, 31)


class ColorPipeline(wiring.Component):
    """Turns stored bytes into wire values: tables, interpolation, HDR and dither.

    It takes one channel in every cycle and never stalls. Only the parts that ``spec`` uses are
    built.

    Parameters
    ----------
    tag
        From `channels.read_tag`.

    Members
    -------
    write : In(write_stream(spec.pixel_offset))
        The bytes of the back buffer's tables and channel map. They never wait.
    roles, scan_number : In
        The buffers to show, and the scan's place in the dither's pattern. Both must be steady
        from a scan's first input until its last output.
    i, o : In(result_stream(tag)), Out(channel_stream(tag))
    """

    write: stream.Interface
    roles: Any
    scan_number: Signal
    i: stream.Interface
    o: stream.Interface

    def __init__(self, spec: ControllerSpec, tag: data.StructLayout) -> None:
        if not spec.has_color_pipeline:
            raise InputError(
                f"Board {spec.name!r} needs no colour pipeline. Set dither, interpolate or hdr."
            )
        dither_bits = tag["phase"].width
        if dither_bits > 7:
            raise InputError(f"dither_bits is {dither_bits}. Set it from 0 to 7.")
        self._spec = spec
        self.tables = [BufferTables(spec) for _ in range(spec.buffers)]
        super().__init__(
            {
                "write": In(write_stream(spec.pixel_offset)),
                "roles": In(buffer_roles(spec.buffers)),
                "scan_number": In(dither_bits),
                "i": In(result_stream(tag)),
                "o": Out(channel_stream(tag)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spec, tag, channel = self._spec, self.i.payload.tag, self.o.payload
        self._write_tables(m)
        stage = self._look_up(m, Stage(m, "color", valid=self.i.valid, tag=tag))
        if spec.interpolate:
            stage = self._blend(m, stage)
        stage = stage.having(wide=stage.level)
        has_hdr = any(output.hdr for output in spec.outputs)
        if has_hdr:
            stage = self._spread(m, stage)
        if any(output.chip.channel_bits == 8 for output in spec.outputs):
            stage = self._round(stage)
            m.d.comb += channel.narrow.eq(stage.narrow)
        m.d.comb += [
            self.o.valid.eq(stage.valid),
            channel.wide.eq(stage.wide),
            channel.gain.eq(stage.gain if has_hdr else 31),
            channel.tag.eq(stage.tag),
        ]
        return m

    def _write_tables(self, m: Module) -> None:
        addr = self.write.payload.addr
        w_addr = delayed(m, addr, 1, "w_addr")
        w_data = delayed(m, self.write.payload.data, 1, "w_data")
        in_map = addr[exact_log2(TABLE_BYTES) :] >= self._spec.tables
        m.d.comb += self.write.ready.eq(1)
        for buffer, tables in enumerate(self.tables):
            m.submodules[f"tables_{buffer}"] = tables
            writing = self.write.valid & (self.roles.back == buffer)
            m.d.sync += [
                tables.w_table.eq(Mux(writing & ~in_map, Cat(~addr[0], addr[0]), 0)),
                tables.w_map.eq(writing & in_map),
            ]
            m.d.comb += [tables.w_addr.eq(w_addr), tables.w_data.eq(w_data)]

    def _look_up(self, m: Module, stage: Stage) -> Stage:
        """Add the channel's ``level`` in the newer frame, and ``older`` if frames are blended."""
        roles, stored = self.roles, self.i.payload
        for buffer, tables in enumerate(self.tables):
            byte = stored.newer
            if self._spec.interpolate:
                byte = Mux(roles.newer == buffer, stored.newer, stored.older)
            m.d.comb += [
                tables.strand.eq(stage.tag.strand),
                tables.place.eq(stage.tag.place),
                tables.byte.eq(byte),
            ]

        def level_in(buffer: Value, holds_frame: Value, name: str) -> Value:
            selects = Cat(holds_frame & (buffer == n) for n in range(len(self.tables)))
            return one_of(delayed(m, selects, 1, name), [tables.level for tables in self.tables])

        levels = {"level": level_in(roles.newer, roles.newer_valid, "is_newer")}
        if self._spec.interpolate:
            # The blender's weight has eight bits. At 256 it blends the newer frame with itself.
            done = roles.blend[8]
            older = Mux(done, roles.newer, roles.older)
            older_valid = Mux(done, roles.newer_valid, roles.older_valid)
            levels["older"] = level_in(older, older_valid, "is_older")
        return stage.wait(BufferTables.read_cycles).step(**levels)

    def _blend(self, m: Module, stage: Stage) -> Stage:
        """Make ``level`` into ``(older * (256 - blend) + level * blend) >> 8``.

        That is ``older``, plus 2**i times ``level`` or ``older`` as bit i of ``blend`` is set or
        clear. Each stage adds one term and halves the sum. The next term differs from the last
        either not at all or by ``older ^ level``, so a stage carries three words, not four.
        """
        blend = self.roles.blend
        swaps = delayed(m, (blend ^ (blend << 1))[:8], 1, "swaps")
        total = stage.older
        stage = stage.having(term=total, difference=total ^ stage.level, older=None, level=None)
        for swap in swaps:
            stage = stage.step(total=total, term=stage.term ^ Mux(swap, stage.difference, 0))
            total = (stage.total + stage.term)[1:]
        return stage.step(level=total, total=None, term=None, difference=None)

    def _spread(self, m: Module, stage: Stage) -> Stage:
        """Add each pixel's current field as ``gain``, and raise its levels to make up for it."""
        # The ranges end at powers of two, so the OR of three levels is in the largest one's range.
        peak = Signal(5)
        m.d.sync += peak.eq(Mux(stage.tag.place == 0, 0, peak) | stage.level[11:])

        # A pixel's first channel waits here until ``peak`` has seen its last.
        stage = stage.wait(HDR_CHANNELS)
        field = Signal(len(_HDR_FIELDS))  # one-hot
        with m.If(~stage.tag.hdr):
            m.d.sync += field.eq(1 << _HDR_FIELDS.index(31))
        with m.Elif(stage.tag.place == 0):
            m.d.sync += field.eq(Cat(peak == 0, (peak[bit:] == 1 for bit in range(5))))
        stage = stage.step(times_31=((stage.level << 5) - stage.level)[:20])

        raised = [stage.times_31[shift : shift + 16] for shift in range(5)]
        return stage.step(
            level=one_of(field, [*raised, stage.level]),
            gain=one_of(field, [Const(code, 5) for code in _HDR_FIELDS]),
            times_31=None,
        )

    def _round(self, stage: Stage) -> Stage:
        """Add ``narrow``: the level rounded to a byte, at a threshold that dither moves."""
        dither_bits = len(self.scan_number)
        stage = stage.step(
            # Full becomes 255 * 256, so that no threshold carries it past 255.
            level=(stage.level - stage.level[8:])[:16],
            phase=(stage.tag.phase + self.scan_number)[:dither_bits],
        )
        threshold = Cat(Const(1), stage.phase[::-1]) << (7 - dither_bits)
        return stage.step(narrow=(stage.level + threshold)[8:16], level=None, phase=None)
