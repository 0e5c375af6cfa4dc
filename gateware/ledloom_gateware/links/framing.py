"""Packets on a link that carries only bytes: requests stuffed with COBS, and replies as text.

Every stage moves at most one byte in two cycles, so that each handshake can come from a flip-flop,
which the slower FPGAs need. At 48 MHz that is 24 MB/s: more than a UART, a FIFO bridge or
full-speed USB carries, but less than high-speed USB can.
"""

from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.protocol import INPUT_FIFO_BYTES
from .byte_fifo import ByteFifo
from .packets import WordPacker, packet_stream

__all__ = ["CobsDecoder", "FillerFilter", "HexLineEncoder", "SerialFraming"]

_HEX_DIGITS = Const(int.from_bytes(b"0123456789ABCDEF", "little"), 128)
#: The COBS code of a run that is as long as a run can be, and so is not followed by a zero.
_LONGEST_RUN_CODE = 255


class FillerFilter(wiring.Component):
    """Drops each zero that follows a zero, even while ``o`` is stalled.

    Members
    -------
    i, o : In(stream.Signature(8)), Out(stream.Signature(8))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        in_packet = Signal()
        is_zero = self.i.payload == 0
        m.d.comb += self.o.payload.eq(self.i.payload)

        with m.FSM():
            with m.State("LOOK_AT_BYTE"):
                with m.If(self.i.valid & is_zero & ~in_packet):
                    m.next = "DROP_BYTE"
                with m.Elif(self.i.valid):
                    m.next = "PASS_BYTE"

            with m.State("DROP_BYTE"):
                m.d.comb += self.i.ready.eq(1)
                m.next = "LOOK_AT_BYTE"

            with m.State("PASS_BYTE"):
                m.d.comb += [self.o.valid.eq(1), self.i.ready.eq(self.o.ready)]
                m.d.sync += in_packet.eq(~is_zero)
                with m.If(self.o.ready):
                    m.next = "LOOK_AT_BYTE"
        return m


class CobsDecoder(wiring.Component):
    """Undoes consistent overhead byte stuffing. Any zero ends a packet, whatever came before.

    A stuffed packet is a series of runs. Each starts with a code, which is its length plus one.
    Every code but the first stands for a zero, unless the run before it was of the longest kind.

    Members
    -------
    i : In(stream.Signature(8))
    o : Out(packet_stream(1))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(stream.Signature(8)), "o": Out(packet_stream(1))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        holding, byte, is_zero = Signal(), Signal(8), Signal()
        zero_due, code_left = Signal(), Signal(8)
        used = holding & (self.o.ready | ~self.o.valid)
        m.d.comb += [self.i.ready.eq(~holding), self.o.payload.end.eq(is_zero)]
        with m.If(~holding):
            m.d.sync += [byte.eq(self.i.payload), is_zero.eq(self.i.payload == 0)]
        m.d.sync += holding.eq(Mux(holding, ~used, self.i.valid))

        with m.FSM():
            with m.State("READ_CODE"):
                m.d.comb += self.o.valid.eq(holding & (is_zero | zero_due))
                with m.If(used):
                    m.d.sync += [code_left.eq(byte), zero_due.eq(byte != _LONGEST_RUN_CODE)]
                    with m.If(~is_zero & (byte != 1)):
                        m.next = "COPY_RUN"

            with m.State("COPY_RUN"):
                m.d.comb += [self.o.valid.eq(holding), self.o.payload.data.eq(byte)]
                with m.If(used):
                    m.d.sync += code_left.eq(code_left - 1)
                    with m.If(is_zero | (code_left == 2)):
                        m.next = "READ_CODE"

        with m.If(used & is_zero):
            m.d.sync += zero_due.eq(0)
        return m


class HexLineEncoder(wiring.Component):
    """Sends each packet as upper-case hexadecimal and a line feed, which needs no buffer.

    Members
    -------
    i : In(packet_stream(1))
    o : Out(stream.Signature(8))
    """

    i: stream.Interface
    o: stream.Interface

    def __init__(self) -> None:
        super().__init__({"i": In(packet_stream(1)), "o": Out(stream.Signature(8))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        byte, is_end = self.i.payload.data, self.i.payload.end
        low_digit_due = Signal()
        digit = _HEX_DIGITS.word_select(Mux(low_digit_due, byte[:4], byte[4:]), 8)

        with m.FSM():
            with m.State("PICK_CHARACTER"):
                m.d.comb += self.i.ready.eq(is_end | low_digit_due)
                m.d.sync += self.o.payload.eq(Mux(is_end, ord("\n"), digit))
                with m.If(self.i.valid):
                    m.d.sync += low_digit_due.eq(~low_digit_due & ~is_end)
                    m.next = "SEND_CHARACTER"

            with m.State("SEND_CHARACTER"):
                m.d.comb += self.o.valid.eq(1)
                with m.If(self.o.ready):
                    m.next = "PICK_CHARACTER"
        return m


class SerialFraming(wiring.Component):
    """All that stands between a link that carries bytes and a controller that takes packets.

    It keeps `INPUT_FIFO_BYTES` bytes while ``requests`` is stalled, and takes filler even then.

    Members
    -------
    rx, tx : In(stream.Signature(8)), Out(stream.Signature(8))
        Bytes from and to the host.
    requests : Out(packet_stream(word_bytes))
    replies : In(packet_stream(1))
    """

    rx: stream.Interface
    tx: stream.Interface
    requests: stream.Interface
    replies: stream.Interface

    def __init__(self, word_bytes: int = 1) -> None:
        self._word_bytes = word_bytes
        super().__init__(
            {
                "rx": In(stream.Signature(8)),
                "tx": Out(stream.Signature(8)),
                "requests": Out(packet_stream(word_bytes)),
                "replies": In(packet_stream(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        stages: dict[str, Any] = {
            "filler": FillerFilter(),
            "fifo": ByteFifo(INPUT_FIFO_BYTES),
            "cobs": CobsDecoder(),
        }
        if self._word_bytes > 1:
            stages["packer"] = WordPacker(self._word_bytes)
        source = wiring.flipped(self.rx)
        for name, stage in stages.items():
            m.submodules[name] = stage
            wiring.connect(m, source, stage.i)
            source = stage.o
        wiring.connect(m, source, wiring.flipped(self.requests))

        m.submodules.lines = lines = HexLineEncoder()
        wiring.connect(m, wiring.flipped(self.replies), lines.i)
        wiring.connect(m, lines.o, wiring.flipped(self.tx))
        return m
