"""The transmitter for one-wire (NZR) chips."""

import math
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.timing import NzrTiming
from ..support.logic import reached
from .words import word_stream

__all__ = ["NzrTransmitter"]


class NzrTransmitter(wiring.Component):
    """Sends frames on any number of strands, all timed by one counter.

    The pins idle for a full reset after power-up and after every frame. A frame starts two
    cycles after its first word is offered. Each further word must be waiting when the one before
    it has been sent. If it is not, no pulse is stretched: the frame ends there with a full reset,
    ``underrun`` pulses, and the rest of that frame's words are discarded.

    Parameters
    ----------
    timing
        From `spec.timing.solve_nzr`, for the ``sync`` domain's clock.
    inverted
        The pins idle high and pulse low.

    Members
    -------
    i : In(word_stream(strands, word_bits))
        A strand that is not ``active`` idles. Make a short strand inactive at the start of a
        frame, not at its end, and all will latch together.
    data : Out(strands)
        The pins, straight from flip-flops.
    idle : Out(1)
        The last frame has latched, and the next may start.
    underrun : Out(1)
    """

    i: stream.Interface
    data: Signal
    idle: Signal
    underrun: Signal

    def __init__(
        self, timing: NzrTiming, *, strands: int = 1, word_bits: int = 8, inverted: bool = False
    ) -> None:
        self._timing = timing
        self._word_bits = word_bits
        self._inverted = inverted
        super().__init__(
            {
                "i": In(word_stream(strands, word_bits)),
                "data": Out(strands, init=(1 << strands) - 1 if inverted else 0),
                "idle": Out(1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        timing = self._timing
        reset_bits = math.ceil(timing.reset_cycles / timing.period_cycles)

        phase = Signal(range(timing.period_cycles))
        bit_ends = Signal()
        bit_ends_next = reached(phase, timing.period_cycles - 2) & ~bit_ends & ~self.idle
        m.d.sync += [bit_ends.eq(bit_ends_next), phase.eq(Mux(bit_ends | self.idle, 0, phase + 1))]

        held = Signal.like(self.i.payload)
        bit_number = Signal(range(self._word_bits))
        word_ends = bit_number == self._word_bits - 1
        with m.If(self.i.ready):
            m.d.sync += [held.eq(self.i.payload), bit_number.eq(0)]
        if self._word_bits > 1:
            with m.Elif(bit_ends):
                m.d.sync += [word.eq(word << 1) for word in held.words]
                m.d.sync += bit_number.eq(bit_number + 1)

        discarding = Signal()
        m.d.sync += self.underrun.eq(bit_ends & self.i.ready & ~self.i.valid)
        with m.If(self.underrun):
            m.d.sync += discarding.eq(1)
        with m.Elif(self.i.ready & self.i.valid & self.i.payload.last):
            m.d.sync += discarding.eq(0)
        word_starts = self.i.ready & self.i.valid & ~discarding

        # A reset is counted in bit periods.
        rested_bits = Signal(range(reset_bits))
        rested = Signal()
        m.d.sync += rested.eq(reached(rested_bits, reset_bits - 1))

        with m.FSM() as fsm:
            with m.State("RESETTING"), m.If(bit_ends):
                m.d.sync += rested_bits.eq(rested_bits + 1)
                with m.If(rested):
                    m.d.sync += self.i.ready.eq(1)
                    m.next = "IDLE"
            with m.State("IDLE"), m.If(word_starts):
                m.d.sync += self.i.ready.eq(0)
                m.next = "SENDING"
            with m.State("SENDING"):
                m.d.sync += [
                    rested_bits.eq(0),
                    self.i.ready.eq(bit_ends_next & word_ends & ~held.last),
                ]
                with m.If(bit_ends & word_ends & ~word_starts):
                    m.next = "RESETTING"
        sending = fsm.ongoing("SENDING")
        m.d.comb += self.idle.eq(fsm.ongoing("IDLE"))

        # Every strand has the pulse of a zero. One that is sending a one has the longer one too.
        bit_starts = word_starts | (bit_ends & sending & ~word_ends)
        zero_pulse = Signal()
        one_pulse = Signal()
        for pulse, cycles in (zero_pulse, timing.t0h_cycles), (one_pulse, timing.t1h_cycles):
            m.d.sync += pulse.eq(bit_starts | (pulse & ~reached(phase, cycles - 1)))
        bits = Cat(word[-1] for word in held.words)
        levels = Mux(zero_pulse, held.active, Mux(one_pulse, held.active & bits, 0))
        m.d.sync += self.data.eq(~levels if self._inverted else levels)

        self.probes = SimpleNamespace(
            phase=phase, bit_ends=bit_ends, held=held, bit_number=bit_number, sending=sending,
            resetting=fsm.ongoing("RESETTING"), rested_bits=rested_bits, rested=rested,
            discarding=discarding, zero_pulse=zero_pulse, one_pulse=one_pulse,
        )  # fmt: skip
        return m
