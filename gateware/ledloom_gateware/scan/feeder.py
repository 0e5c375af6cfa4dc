"""Reads a bank's next word, strand by strand, while its transmitter sends the present one."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

from ..outputs.words import word_stream
from ..spec.banks import HDR_CHANNELS, Bank
from ..spec.controller import ControllerSpec
from ..store.ports import read_stream
from ..support.logic import delayed, look_up, reached
from ..support.pipeline import Stage
from .channels import channel_stream
from .position import Position

__all__ = ["Feeder"]


class Feeder(wiring.Component):
    """Feeds one bank for one scan.

    Parameters
    ----------
    number
        The bank's number, which goes into the tag of each read.
    tag
        From `channels.read_tag`.

    Members
    -------
    begin : In(1)
        Starts a scan. The last must have ended.
    turn : In(1)
        The bank may read one strand now, which takes ``bank.read_cycles`` cycles.
    reads : Out(read_stream(spec.pixel_memory_bytes, tag))
    channels : In(channel_stream(tag))
        The answers to all banks' reads, however long they take. The feeder picks out its own.
    o : Out(word_stream(len(bank.lanes), bank.word_bits))
    busy : Out(1)
        From ``begin`` until the last word is taken.
    """

    begin: Signal
    turn: Signal
    reads: stream.Interface
    channels: stream.Interface
    o: stream.Interface
    busy: Signal

    def __init__(
        self, spec: ControllerSpec, bank: Bank, number: int, tag: data.StructLayout
    ) -> None:
        self._spec, self._bank, self._number = spec, bank, number
        dither_bits = tag["phase"].width if spec.has_color_pipeline else 0
        self.position = Position(spec, bank, dither_bits=dither_bits)
        super().__init__(
            {
                "begin": In(1),
                "turn": In(1),
                "reads": Out(read_stream(spec.pixel_memory_bytes, tag)),
                "channels": In(channel_stream(tag)),
                "o": Out(word_stream(len(bank.lanes), bank.word_bits)),
                "busy": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.position = position = self.position
        bank, word = self._bank, self.o.payload
        # The position moves a cycle late, which is still before the first read needs it. It then
        # stands still for a whole word, so it need not travel with the reads.
        advance = delayed(m, self.o.valid & self.o.ready, 1, "advance")
        m.d.comb += [
            position.begin.eq(self.begin),
            position.advance.eq(advance),
            word.last.eq(position.last),
            word.active.eq(position.active),
        ]

        lane = Signal(range(len(bank.lanes)))
        last_lane = reached(lane, len(bank.lanes) - 1)
        turn_cycles = [Signal(name="turn_taken")]
        for number in range(1, bank.read_cycles):
            turn_cycles.append(delayed(m, turn_cycles[-1], 1, f"turn_cycle_{number}"))
        with m.If(turn_cycles[-1]):
            m.d.sync += lane.eq(Mux(last_lane, 0, lane + 1))
        self._ask(m, lane, last_lane, Cat(turn_cycles))
        complete = self._gather(m)

        with m.FSM() as fsm:
            with m.State("IDLE"), m.If(self.begin):
                m.next = "READING"
            with m.State("READING"):
                m.d.comb += turn_cycles[0].eq(self.turn)
                with m.If(turn_cycles[-1] & last_lane):
                    m.next = "GATHERING"
            with m.State("GATHERING"), m.If(complete):
                m.next = "OFFERING"
            with m.State("OFFERING"), m.If(self.o.ready):
                with m.If(word.last):
                    m.next = "IDLE"
                with m.Else():
                    m.next = "READING"
        m.d.comb += [self.o.valid.eq(fsm.ongoing("OFFERING")), self.busy.eq(~fsm.ongoing("IDLE"))]
        self.probes = SimpleNamespace(
            reading=fsm.ongoing("READING"), gathering=fsm.ongoing("GATHERING"), lane=lane,
            advance=advance, turn_cycles=turn_cycles, complete=complete,
        )  # fmt: skip
        return m

    def _ask(self, m: Module, lane: Value, last_lane: Value, turn_cycles: Value) -> None:
        """Make a read in each of ``turn_cycles``, which has one bit for each cycle of a turn."""
        spec, bank, position, read = self._spec, self._bank, self.position, self.reads.payload
        pixel_bytes = spec.stored_pixel_bytes(bank.chip)
        starts = [each.address - bank.late_pixels(each) * pixel_bytes for each in bank.lanes]
        start = Signal.like(read.addr, name="start")
        m.d.sync += start.eq(look_up(m, lane, starts, len(start), "lane_start"))
        if bank.hdr:
            with m.If(turn_cycles[1:].any()):
                m.d.sync += start.eq(start + 1)
        stage = Stage(m, "ask", valid=turn_cycles.any(), last=last_lane)

        tag: dict[str, Value] = {}
        if spec.has_color_pipeline:
            stage = stage.step(lane=lane, place=turn_cycles[1:])
            strands = [each.strand for each in bank.lanes]
            phases = [each.strand - bank.late_pixels(each) for each in bank.lanes]
            phase = look_up(m, stage.lane, phases, len(position.pixel), "lane_phase")
            tag = {
                "strand": look_up(m, stage.lane, strands, len(read.tag.strand), "lane_strand"),
                "phase": (position.pixel + phase)[: len(phase)],
                "place": stage.place if bank.hdr else position.place,
            }
            m.d.comb += read.tag.hdr.eq(bank.hdr)
        else:
            stage = stage.step()
        stage = stage.step(addr=(start + position.offset)[: len(start)], lane=None, **tag)
        m.d.comb += [
            self.reads.valid.eq(stage.valid),
            read.addr.eq(stage.addr),
            read.tag.bank.eq(self._number),
            read.tag.last.eq(stage.last),
            *(read.tag[name].eq(getattr(stage, name)) for name in tag),
        ]

    def _gather(self, m: Module) -> Value:
        """Shift each strand's piece into the word. Returns a pulse as the last one goes in."""
        bank, position, channel = self._bank, self.position, self.channels.payload
        is_wide = self._spec.has_color_pipeline and bank.chip.channel_bits == 16
        stage = Stage(
            m, "gather",
            valid=self.channels.valid & (channel.tag.bank == self._number),
            last=channel.tag.last,
            value=channel.wide if is_wide else channel.narrow,
        )  # fmt: skip
        if bank.hdr:
            # With a pixel's last channel, all that it sends is at hand: a field and three levels.
            levels = [channel.narrow]
            while len(levels) < HDR_CHANNELS:
                levels.insert(0, delayed(m, levels[0], 1, f"earlier_level_{len(levels)}"))
            stage = stage.step(
                valid=stage.valid & (channel.tag.place == HDR_CHANNELS - 1),
                value=Cat(channel.gain, Const(0b111, 3), levels).word_select(position.place, 8),
            )
        stage = stage.step(value=stage.value.word_select(~position.part, bank.word_bits))
        words = self.o.payload.words.as_value()
        with m.If(stage.valid):
            m.d.sync += words.eq(Cat(words[bank.word_bits :], stage.value))
        return stage.valid & stage.last
