"""The SPI master for the APA102 and the other clocked chips."""

import math
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal, Value, signed
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.chip import SpiChip
from ..spec.timing import SpiTiming
from ..support.errors import InputError
from ..support.logic import reached
from .words import word_stream

__all__ = ["SpiMaster"]


def _current_field(chip: SpiChip, current: int) -> tuple[int, int]:
    """The value and the width of what comes before each pixel's colour."""
    if not 0 <= current <= 31:
        raise InputError(f"current is {current}. Set it from 0 to 31.")
    return {
        0: (0, 0),
        1: (0b111 << 5 | current, 8),
        3: (1 << 15 | current << 10 | current << 5 | current, 16),
    }[chip.current_fields]


class SpiMaster(wiring.Component):
    """Sends frames on any number of strands that share a clock.

    The input is the pixels' colours in wire order (blue, green, red on an APA102). The master
    adds the start frame, each pixel's current field and the end frame. Data changes as the clock
    falls. While a word is late, the clock waits low.

    Parameters
    ----------
    timing
        From `spec.timing.solve_spi`, for the ``sync`` domain's clock.
    pixels
        The length of the longest strand, which sets the length of the end frame.
    current
        The current field, or None if each pixel's comes in the input, before its colour.
    end_level
        The level of the end frame, or None for the chip's own.

    Members
    -------
    i : In(word_stream(strands, word_bits))
        A strand that is not ``active`` gets the end frame's level, so make a short strand
        inactive at the end of a frame.
    data, clock : Out(strands), Out(1)
        The pins, straight from flip-flops.
    idle : Out(1)
        The last frame is complete, and the next may start.
    """

    i: stream.Interface
    data: Signal
    clock: Signal
    idle: Signal

    def __init__(
        self,
        chip: SpiChip,
        timing: SpiTiming,
        *,
        pixels: int,
        strands: int = 1,
        word_bits: int = 8,
        current: int | None = 31,
        end_level: int | None = None,
    ) -> None:
        self._timing = timing
        self._word_bits = word_bits
        self._end_level = chip.end_level if end_level is None else end_level
        self._field, field_bits = _current_field(chip, current or 0)
        streamed_bits = field_bits if current is None else 0
        lengths = {
            "START": chip.start_bits,
            "FIELD": field_bits - streamed_bits,
            "COLOR": chip.pixel_bytes * 8 + streamed_bits,
            "END": chip.end_bits(pixels),
            "LATCH": math.ceil(timing.latch_cycles / timing.period_cycles),
        }
        #: The parts of a frame that this chip has, in order, with their lengths in bits.
        self._parts = {name: bits for name, bits in lengths.items() if bits}
        super().__init__(
            {
                "i": In(word_stream(strands, word_bits)),
                "data": Out(strands),
                "clock": Out(1),
                "idle": Out(1, init="LATCH" not in self._parts),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing, parts = self._timing, self._parts

        waiting = Signal(init=self.idle.init)
        phase = Signal(range(timing.period_cycles))
        bit_ends = Signal()
        high = Signal()
        bit_ends_next = reached(phase, timing.period_cycles - 2) & ~bit_ends & ~waiting
        m.d.sync += [
            bit_ends.eq(bit_ends_next),
            phase.eq(Mux(bit_ends | waiting, 0, phase + 1)),
            high.eq(~bit_ends & ~waiting & (high | reached(phase, timing.low_cycles - 1))),
        ]

        held = Signal.like(self.i.payload)
        inside, left = self._add_parts(m, bit_ends, held.last)
        start, field, color, end, latch = (
            inside.get(name, Const(0)) for name in ("START", "FIELD", "COLOR", "END", "LATCH")
        )
        part_ends = left[-1]
        last_part = list(parts)[-1]
        frame_ends = inside[last_part] & part_ends & (held.last if last_part == "COLOR" else 1)

        # A pixel's first word is taken before its current field, which depends on `active`.
        word_ends = left[: self._word_bits.bit_length() - 1].all()
        wants_word = (color & word_ends & ~(part_ends & held.last)) | frame_ends
        waiting_next = self.i.ready & ~self.i.valid
        ready = Signal(init=self.idle.init)
        m.d.comb += self.i.ready.eq(ready)
        m.d.sync += [
            waiting.eq(waiting_next),
            ready.eq(waiting_next | (bit_ends_next & wants_word)),
            self.idle.eq(waiting_next & (self.idle | (bit_ends & frame_ends))),
        ]
        with m.If(self.i.ready):
            m.d.sync += held.eq(self.i.payload)
        with m.Elif(bit_ends & color):
            m.d.sync += [word.eq(word << 1) for word in held.words]

        field_bits = Signal(parts.get("FIELD", 1), init=self._field if "FIELD" in parts else 0)
        with m.If(bit_ends & field):
            m.d.sync += field_bits.eq(field_bits.rotate_left(1))
        quiet = waiting | start | latch
        for pin, active, word in zip(self.data, held.active, held.words, strict=True):
            level = Mux(active & ~end, Mux(color, word[-1], field_bits[-1]), self._end_level)
            m.d.sync += pin.eq(level & ~quiet)
        m.d.sync += self.clock.eq(high & ~latch)
        self.probes = SimpleNamespace(
            phase=phase, bit_ends=bit_ends, high=high, waiting=waiting, ready=ready, held=held,
            inside=inside, left=left, field_bits=field_bits,
        )  # fmt: skip
        return m

    def _add_parts(
        self, m: Module, bit_ends: Value, last_pixel: Value
    ) -> tuple[dict[str, Value], Signal]:
        """Go through the parts of a frame, each of which is a state.

        Returns whether the frame is in each part, and a count of the part's bits. The count runs
        down to -1, so that its sign marks the part's last bit.
        """
        parts, names = self._parts, list(self._parts)
        first = "LATCH" if "LATCH" in parts else names[0]
        left = Signal(signed(max(parts.values()).bit_length() + 1), init=parts[first] - 2)
        with m.If(bit_ends):
            m.d.sync += left.eq(left - 1)

        def enter(name: str) -> None:
            m.d.sync += left.eq(parts[name] - 2)
            m.next = name

        with m.FSM(init=first) as fsm:
            for name, following in zip(names, [*names[1:], names[0]], strict=True):
                with m.State(name), m.If(bit_ends & left[-1]):
                    enter(following)
                    if name == "COLOR":
                        with m.If(~last_pixel):
                            enter("FIELD" if "FIELD" in parts else "COLOR")
        return {name: fsm.ongoing(name) for name in names}, left
