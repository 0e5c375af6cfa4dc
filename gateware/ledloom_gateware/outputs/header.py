"""The header that some one-wire chips need before their pixels."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Const, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from .words import word_stream

__all__ = ["HeaderInserter"]


class HeaderInserter(wiring.Component):
    """Puts the same bytes before every frame, on every strand, as the TM1814's currents need.

    Members
    -------
    i, o : In(word_stream(strands, word_bits)), Out(word_stream(strands, word_bits))
        The header is offered once a frame's first word is waiting at ``i``.
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, header: bytes, *, strands: int = 1, word_bits: int = 8) -> None:
        self._header = header
        self._word_bits = word_bits
        signature = word_stream(strands, word_bits)
        super().__init__({"i": In(signature), "o": Out(signature)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        header = Const(int.from_bytes(self._header, "big"), 8 * len(self._header))
        words = len(header) // self._word_bits
        to_come = Signal(range(words), init=words - 1)

        m.d.comb += [self.o.valid.eq(self.i.valid), self.o.payload.eq(self.i.payload)]
        taken = self.o.valid & self.o.ready
        with m.FSM() as fsm:
            with m.State("HEADER"):
                header_word = header.word_select(to_come, self._word_bits)
                m.d.comb += [word.eq(header_word) for word in self.o.payload.words]
                m.d.comb += self.o.payload.last.eq(0)
                with m.If(taken):
                    m.d.sync += to_come.eq(to_come - 1)
                    with m.If(to_come == 0):
                        m.next = "PIXELS"
            with m.State("PIXELS"):
                m.d.comb += self.i.ready.eq(self.o.ready)
                with m.If(taken & self.i.payload.last):
                    m.d.sync += to_come.eq(words - 1)
                    m.next = "HEADER"
        self.probes = SimpleNamespace(to_come=to_come, passing=fsm.ongoing("PIXELS"))
        return m
