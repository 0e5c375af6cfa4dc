"""Keeps a bank's place along its strands during a scan."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..spec.banks import Bank
from ..spec.chip import SpiChip
from ..spec.controller import ControllerSpec
from ..support.logic import delayed, reached

__all__ = ["Position"]


class Position(wiring.Component):
    """Counts the words of a frame, and says where in the bank's longest strand the next one is.

    Members
    -------
    begin, advance : In(1)
        Go to the first word, and to the next. ``last`` and ``active`` settle two cycles after the
        other outputs, and ``advance`` may come again once they have.
    part : Out
        The word's place in its channel, from the most significant bits.
    place : Out
        The channel's place in its pixel, on a board with a colour pipeline. An HDR pixel's
        current field is its place 0.
    pixel : Out(dither_bits)
        The low bits of the pixel's index.
    offset : Out
        Where the channel is stored, from the start of its strand; for HDR, where its pixel is.
    last : Out(1)
        This is the frame's last word.
    active : Out(len(bank.lanes))
        Which strands have a pixel here.
    """

    begin: Signal
    advance: Signal
    part: Signal
    place: Signal
    pixel: Signal
    offset: Signal
    last: Signal
    active: Signal

    def __init__(self, spec: ControllerSpec, bank: Bank, *, dither_bits: int) -> None:
        self._bank = bank
        self._pixel_bytes = spec.stored_pixel_bytes(bank.chip)
        # With no colour pipeline, a 16-bit channel is stored and sent as two bytes.
        channel_bits = bank.chip.channel_bits if spec.has_color_pipeline else 8
        self._places = bank.chip.channels + bank.hdr if spec.has_color_pipeline else 1
        super().__init__(
            {
                "begin": In(1),
                "advance": In(1),
                "part": Out(range(channel_bits // bank.word_bits)),
                "place": Out(range(self._places)),
                "pixel": Out(dither_bits),
                "offset": Out(range(bank.pixels * self._pixel_bytes)),
                "last": Out(1),
                "active": Out(len(bank.lanes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bank, part, place, offset = self._bank, self.part, self.place, self.offset
        channel_ends = delayed(m, part.all(), 1, "channel_ends")
        pixel_ends = delayed(m, part.all() & (place == self._places - 1), 1, "pixel_ends")
        offset_moves = pixel_ends if bank.hdr else channel_ends
        offset_step = self._pixel_bytes if bank.hdr else 1
        with m.If(self.begin):
            m.d.sync += [part.eq(0), place.eq(0), self.pixel.eq(0), offset.eq(0)]
        with m.Elif(self.advance):
            m.d.sync += part.eq(part + 1)
            with m.If(channel_ends):
                m.d.sync += place.eq(Mux(pixel_ends, 0, place + 1))
            with m.If(pixel_ends):
                m.d.sync += self.pixel.eq(self.pixel + 1)
            with m.If(offset_moves):
                m.d.sync += offset.eq(offset + offset_step)
        last_offset = bank.pixels * self._pixel_bytes - offset_step
        m.d.sync += self.last.eq(offset_moves & reached(offset, last_offset))
        self.probes = SimpleNamespace(
            channel_ends=channel_ends, pixel_ends=pixel_ends, passed=self._mark_active(m)
        )
        return m

    def _mark_active(self, m: Module) -> dict[int, Signal]:
        """Drive ``active`` from a flag for each offset at which some strands start or end."""
        bank = self._bank
        clocked = isinstance(bank.chip, SpiChip)
        active = {bank.pixels: Const(1)}
        passed = {}
        for pixels in sorted({lane.pixels for lane in bank.lanes} - {bank.pixels}):
            border = (pixels if clocked else bank.pixels - pixels) * self._pixel_bytes
            passed[border] = flag = Signal(name=f"passed_{border}")
            m.d.sync += flag.eq(~self.begin & (flag | reached(self.offset, border)))
            active[pixels] = flag ^ clocked
        m.d.comb += self.active.eq(Cat(active[lane.pixels] for lane in bank.lanes))
        return passed
