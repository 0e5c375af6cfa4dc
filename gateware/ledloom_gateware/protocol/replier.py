"""Makes the packet of each reply: its header, its body and its CRC."""

from typing import Any

from amaranth.hdl import Cat, Const, Module, Mux, ResetInserter, Signal
from amaranth.lib import enum, memory, stream, wiring
from amaranth.lib.crc.catalog import CRC32_ISO_HDLC
from amaranth.lib.wiring import In, Out

from ..links.packets import packet_stream
from ..spec.protocol import COUNTERS, CRC_BYTES, REPLY_HEADER_BYTES, VERSION
from ..support.logic import reached
from ..support.rom import rom_contents
from .counters import COUNTER_BITS, counter_port
from .messages import REPLY, ReplyBody

__all__ = ["Replier"]

_COUNTER_BYTES = COUNTER_BITS // 8


class _Part(enum.Enum, shape=2):  # type: ignore[call-arg]
    HEADER = 0
    DESCRIPTION = 1
    COUNTERS = 2
    CRC = 3


class Replier(wiring.Component):
    """Sends one packet for each item of ``i``, which is taken once the packet has been sent.

    A byte takes at least 12 cycles, because the CRC takes one bit at a time, which makes it small.

    Parameters
    ----------
    description
        The body of a reply to IDENTIFY.
    counters
        How many counters the board has.

    Members
    -------
    i : In(stream.Signature(REPLY))
    counter : Out(counter_port(counters))
    o : Out(packet_stream(1))
    """

    i: stream.Interface
    counter: Any
    o: stream.Interface

    def __init__(self, description: bytes, counters: int) -> None:
        self._description = description
        self._counters = counters
        super().__init__(
            {
                "i": In(stream.Signature(REPLY)),
                "counter": Out(counter_port(counters)),
                "o": Out(packet_stream(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        reply, description_bytes = self.i.payload, len(self._description)
        all_counters_bytes = _COUNTER_BYTES * self._counters
        part = Signal(_Part)
        index = Signal(range(max(description_bytes, all_counters_bytes)))

        contents = rom_contents(self._description)
        m.submodules.description = rom = memory.Memory(shape=8, depth=len(contents), init=contents)
        described = rom.read_port()
        m.d.comb += [described.addr.eq(index), self.counter.number.eq(index[1:])]
        header = Cat(Const(VERSION, 8), reply.result, Const(0, 1), reply.frame, reply.sequence)

        # What the byte at `index` is, whether it is its part's last, and which part follows.
        source, is_last, next_part = Signal(8), Signal(), Signal(_Part, init=_Part.CRC)
        with m.Switch(part):
            with m.Case(_Part.HEADER):
                m.d.comb += source.eq(header.word_select(index[:3], 8))
                m.d.sync += is_last.eq(reached(index, REPLY_HEADER_BYTES - 1))
                with m.If(reply.body == ReplyBody.DESCRIPTION):
                    m.d.comb += next_part.eq(_Part.DESCRIPTION)
                with m.Elif(reply.body != ReplyBody.NONE):
                    m.d.comb += next_part.eq(_Part.COUNTERS)
            with m.Case(_Part.DESCRIPTION):
                m.d.comb += source.eq(described.data)
                m.d.sync += is_last.eq(reached(index, description_bytes - 1))
            with m.Case(_Part.COUNTERS):
                m.d.comb += source.eq(self.counter.value.word_select(index[0], 8))
                with m.If(reply.body == ReplyBody.ALL_COUNTERS):
                    m.d.sync += is_last.eq(reached(index, all_counters_bytes - 1))
                with m.Else():
                    m.d.sync += is_last.eq(reached(index, _COUNTER_BYTES * len(COUNTERS) - 1))
            with m.Case(_Part.CRC):
                m.d.sync += is_last.eq(reached(index, CRC_BYTES - 1))
                m.d.comb += next_part.eq(_Part.HEADER)

        crc = CRC32_ISO_HDLC(data_width=1).create()
        byte, shifts, in_crc = Signal(8), Signal(range(8)), part == _Part.CRC
        # Feeding the register its own top bit cancels the feedback, so that it just shifts out.
        m.d.comb += [crc.data.eq(Mux(in_crc, ~crc.crc[0], byte[0])), self.o.payload.data.eq(byte)]

        with m.FSM() as fsm:
            with m.State("AWAIT_REPLY"):
                with m.If(self.i.valid):
                    m.next = "FETCH_BYTE"

            with m.State("FETCH_BYTE"):
                # Both bytes of a counter come from one reading, so a carry cannot split them.
                m.d.comb += self.counter.en.eq(~index[0])
                m.next = "LOAD_BYTE"

            with m.State("LOAD_BYTE"):
                m.d.sync += byte.eq(source)
                m.next = "PASS_THROUGH_CRC"

            with m.State("PASS_THROUGH_CRC"):
                m.d.comb += crc.valid.eq(1)
                m.d.sync += [byte.eq(Cat(byte[1:], crc.data ^ in_crc)), shifts.eq(shifts + 1)]
                with m.If(shifts.all()):
                    m.next = "SEND_BYTE"

            with m.State("SEND_BYTE"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "MOVE_ON"

            with m.State("MOVE_ON"):
                m.d.sync += index.eq(index + 1)
                m.next = "FETCH_BYTE"
                with m.If(is_last):
                    m.d.sync += [index.eq(0), part.eq(next_part)]
                    with m.If(in_crc):
                        m.next = "SEND_END"

            with m.State("SEND_END"):
                m.d.comb += [self.o.valid.eq(1), self.o.payload.end.eq(1)]
                with m.If(self.o.ready):
                    m.next = "TAKE_REPLY"

            with m.State("TAKE_REPLY"):
                m.d.comb += self.i.ready.eq(1)
                m.next = "AWAIT_REPLY"

        m.submodules.crc = ResetInserter(fsm.ongoing("AWAIT_REPLY"))(crc)
        return m
