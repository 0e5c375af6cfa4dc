"""The streams by which a frame's bytes enter and leave a store."""

from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, stream, wiring
from amaranth.lib.wiring import In, Out
from amaranth.utils import exact_log2

__all__ = ["WordSplitter", "read_stream", "result_stream", "write_stream"]


def write_stream(frame_bytes: int, word_bytes: int = 1) -> stream.Signature:
    """Little-endian words for the back buffer. ``addr`` counts words from the frame's start.

    The words of one request come in ascending order. A store may make them wait for as long as it
    must. It must not let the buffers swap while a word that it has taken is still unwritten.
    """
    layout = {"addr": range(-(-frame_bytes // word_bytes)), "data": 8 * word_bytes}
    return stream.Signature(data.StructLayout(layout))


def read_stream(depth: int, tag: data.Layout) -> stream.Signature:
    """Asks for the byte at ``addr``. A store takes one read in every cycle.

    The store does not look at ``tag``, and returns it with the result.
    """
    return stream.Signature(
        data.StructLayout({"addr": range(depth), "tag": tag}), always_ready=True
    )


def result_stream(tag: data.Layout) -> stream.Signature:
    """The answers to a `read_stream`, in order: that byte of the newer and of the older frame.

    Where a buffer holds no frame, its byte is zero.
    """
    layout = {"newer": 8, "older": 8, "tag": tag}
    return stream.Signature(data.StructLayout(layout), always_ready=True)


class WordSplitter(wiring.Component):
    """Turns each word into writes of single bytes, for a store that is one byte wide.

    It holds no data: a word is taken in the cycle in which its last byte is.

    Members
    -------
    i, o : In(write_stream(frame_bytes, word_bytes)), Out(write_stream(frame_bytes))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self, frame_bytes: int, word_bytes: int) -> None:
        self._word_bytes = word_bytes
        super().__init__(
            {"i": In(write_stream(frame_bytes, word_bytes)), "o": Out(write_stream(frame_bytes))}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte_number = Signal(exact_log2(self._word_bytes))
        m.d.comb += [
            self.o.valid.eq(self.i.valid),
            self.o.payload.addr.eq(Cat(byte_number, self.i.payload.addr)),
            self.o.payload.data.eq(self.i.payload.data.word_select(byte_number, 8)),
            self.i.ready.eq(self.o.ready & byte_number.all()),
        ]
        with m.If(self.o.valid & self.o.ready):
            m.d.sync += byte_number.eq(byte_number + 1)
        return m
