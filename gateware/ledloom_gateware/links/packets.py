"""Streams of packets, which is what a link gives to a controller and takes from it."""

from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["WordPacker", "packet_stream"]


def packet_stream(word_bytes: int = 1) -> stream.Signature:
    """A packet's little-endian words, and then one transfer with ``end`` set and no data."""
    return stream.Signature(data.StructLayout({"data": 8 * word_bytes, "end": 1}))


class WordPacker(wiring.Component):
    """Gathers the bytes of packets into words. Zeros fill a last word that is not whole.

    Members
    -------
    i, o : In(packet_stream(1)), Out(packet_stream(word_bytes))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, word_bytes: int) -> None:
        self._word_bytes = word_bytes
        super().__init__({"i": In(packet_stream(1)), "o": Out(packet_stream(word_bytes))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        word = Signal(8 * self._word_bytes)
        gathered = Signal(range(self._word_bytes))
        m.d.comb += self.o.payload.data.eq(word)

        with m.FSM():
            with m.State("GATHER_BYTES"):
                with m.If(self.i.valid & ~self.i.payload.end):
                    m.d.comb += self.i.ready.eq(1)
                    m.d.sync += [
                        word.word_select(gathered, 8).eq(self.i.payload.data),
                        gathered.eq(gathered + 1),
                    ]
                    with m.If(gathered == self._word_bytes - 1):
                        m.next = "SEND_WORD"
                with m.Elif(self.i.valid & gathered.any()):
                    m.next = "SEND_WORD"
                with m.Elif(self.i.valid):
                    m.d.comb += self.i.ready.eq(1)
                    m.next = "SEND_END"

            with m.State("SEND_WORD"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.d.sync += [word.eq(0), gathered.eq(0)]
                    m.next = "GATHER_BYTES"

            with m.State("SEND_END"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.end.eq(1)]
                with m.If(self.o.ready):
                    m.next = "GATHER_BYTES"
        return m
