"""Takes in one request at a time, and holds its payload back until it has been checked."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Cat, Module, ResetInserter, Signal
from amaranth.lib import memory, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out
from amaranth.utils import ceil_log2, exact_log2

from ..links.packets import packet_stream
from ..spec.protocol import CRC_BYTES, REQUEST_HEADER_BYTES
from ..store.ports import write_stream
from ..support.logic import at_least, reached
from .messages import REQUEST, VERDICT

__all__ = ["RequestReceiver"]


class RequestReceiver(wiring.Component):
    """Keeps a packet's payload in a RAM of its own, so that a damaged one can harm no frame.

    Each packet, sound or not, gives one request at ``o`` and then waits for one verdict. The next
    packet is taken once the payload has been copied to ``write``, or dropped. Words move in and
    out at one a cycle.

    Members
    -------
    i : In(packet_stream(word_bytes))
    o : Out(stream.Signature(REQUEST))
    verdict : In(stream.Signature(VERDICT))
        May ask for a copy only of a sound request whose length and offset are good.
    write : Out(write_stream(frame_bytes, word_bytes))
    """

    i: stream.Interface
    o: stream.Interface
    verdict: stream.Interface
    write: stream.Interface

    def __init__(self, *, packet_bytes: int, frame_bytes: int, word_bytes: int = 1) -> None:
        self._word_bytes = word_bytes
        self._packet_words = packet_bytes // word_bytes
        self._frame_words = frame_bytes // word_bytes
        super().__init__(
            {
                "i": In(packet_stream(word_bytes)),
                "o": Out(stream.Signature(REQUEST)),
                "verdict": In(stream.Signature(VERDICT)),
                "write": Out(write_stream(frame_bytes, word_bytes)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        request, word_bits = self.o.payload, 8 * self._word_bytes
        header_words = REQUEST_HEADER_BYTES // self._word_bytes
        crc_words = CRC_BYTES // self._word_bytes

        # The input passes through registers, and is closed from a packet's end until it is done.
        word, arrived, ended, closed = Signal(word_bits), Signal(), Signal(), Signal()
        taken = self.i.valid & self.i.ready
        m.d.comb += self.i.ready.eq(~closed)
        m.d.sync += [
            word.eq(self.i.payload.data),
            arrived.eq(taken & ~self.i.payload.end),
            ended.eq(taken & self.i.payload.end),
        ]
        with m.If(taken & self.i.payload.end):
            m.d.sync += closed.eq(1)

        # `position` counts the words so far of the header, of the body (the payload and the
        # CRC), or of the copy. It stops a word or two after the longest body, so it cannot wrap.
        most_body_words = self._packet_words + crc_words
        position = Signal(range(most_body_words + 3))
        last_position = Signal(range(self._packet_words))
        too_long = Signal()
        m.d.sync += too_long.eq(at_least(position, most_body_words + 1))

        # One adder gives the address of each word that is copied and, before that, the body's end.
        argument = request.header.argument
        odd_bytes_bits, offset_bits = exact_log2(self._word_bytes), ceil_log2(self._frame_words)
        odd_bytes, offset = argument[:odd_bytes_bits], argument[odd_bytes_bits:]
        address = Signal(max(offset_bits, len(position)) + 1)
        overruns = offset[offset_bits:].any() | at_least(address, self._frame_words + crc_words + 1)

        crc = CRC32_ISO_HDLC(data_width=word_bits).create()
        m.d.comb += [crc.data.eq(word), crc.valid.eq(arrived)]
        write_is_free = ~self.write.valid | self.write.ready
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)

        count_word, count_again = Signal(), Signal()
        with m.If(count_again):
            m.d.sync += position.eq(0)
        with m.Elif(count_word):
            m.d.sync += position.eq(position + 1)

        with m.FSM() as fsm:
            with m.State("READ_HEADER"):
                m.d.comb += count_word.eq(arrived)
                with m.If(arrived):
                    header = request.header.as_value()
                    m.d.sync += header.eq(Cat(header[word_bits:], word))
                with m.If(ended | (arrived & reached(position, header_words - 1))):
                    m.d.comb += count_again.eq(1)
                    m.next = "READ_BODY"
                with m.If(ended):
                    m.next = "MEASURE"

            with m.State("READ_BODY"):
                m.d.comb += count_word.eq(arrived & ~too_long)
                with m.If(ended):
                    m.next = "MEASURE"

            with m.State("MEASURE"):
                m.d.comb += count_again.eq(1)
                m.d.sync += [
                    request.damaged.eq(~crc.match_detected),
                    request.bad_length.eq(too_long | ~at_least(position, crc_words)),
                    request.has_payload.eq(at_least(position, crc_words + 1)),
                    request.bad_offset.eq(odd_bytes.any() | overruns),
                    self.o.valid.eq(1),
                    last_position.eq(position - (crc_words + 1)),
                ]
                m.next = "AWAIT_VERDICT"

            with m.State("AWAIT_VERDICT"):
                m.d.comb += self.verdict.ready.eq(1)
                with m.If(self.verdict.valid & self.verdict.payload.copy):
                    m.next = "COPY"
                with m.Elif(self.verdict.valid):
                    m.next = "FINISH"

            with m.State("COPY"):
                m.d.comb += count_word.eq(write_is_free)
                with m.If(write_is_free & (position == last_position)):
                    m.next = "FINISH"

            with m.State("FINISH"):
                m.d.comb += count_again.eq(1)
                with m.If(~self.o.valid & ~self.write.valid):
                    m.d.sync += closed.eq(0)
                    m.next = "READ_HEADER"

        m.submodules.crc = ResetInserter(fsm.ongoing("FINISH"))(crc)

        place_bits = len(last_position)
        m.submodules.payload = ram = memory.Memory(shape=word_bits, depth=1 << place_bits, init=[])
        store, fetch = ram.write_port(), ram.read_port()
        # The header's words are stored too, and the payload's then take their place.
        storing = arrived & ~position[place_bits:].any()
        m.d.comb += [
            store.addr.eq(position),
            store.data.eq(word),
            store.en.eq(storing),
            fetch.addr.eq(position),
            # Never reading during a write spares the logic that would settle a collision.
            fetch.en.eq(write_is_free & ~storing),
            self.write.payload.addr.eq(address),
            self.write.payload.data.eq(fetch.data),
        ]
        with m.If(write_is_free):
            m.d.sync += [
                address.eq(offset[:offset_bits] + position),
                self.write.valid.eq(fsm.ongoing("COPY")),
            ]

        self.probes = SimpleNamespace(fsm=fsm)
        return m
