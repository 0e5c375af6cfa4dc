"""What a board does with each request, as docs/protocol.md lays down, with no notion of time."""

import struct
import zlib
from collections.abc import Callable
from typing import NamedTuple

from cobs import cobs

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.protocol import (
    ALL_COUNTERS,
    COUNTERS,
    CRC_BYTES,
    FIRST,
    REQUEST_HEADER_BYTES,
    SETTING_VALUE_BITS,
    VERSION,
    Command,
    Reply,
    Result,
    encode_reply,
)

__all__ = ["Answer", "ProtocolModel", "unstuff"]

#: The CRC-32 of any packet that ends with its own CRC.
_CRC_RESIDUE = 0x2144DF1C
_HEADER = struct.Struct("<BBBHHB")
_NEED_NO_OPEN = frozenset({Command.IDENTIFY, Command.OPEN, Command.STATUS})


def unstuff(stuffed: bytes) -> bytes:
    """The packet between two zeros of a serial link; empty, and so damaged, if it is not COBS."""
    try:
        packet: bytes = cobs.decode(stuffed)
    except cobs.DecodeError:
        return b""
    return packet


class Answer(NamedTuple):
    """A reply as it goes on the link, and the command that was obeyed: None if it was refused."""

    line: bytes
    obeyed: int | None


class ProtocolModel:
    """A board that answers at once and never has to wait for a scan.

    Parameters
    ----------
    on_show
        Is given the bytes of each frame that a SHOW ends, and that SHOW's argument.

    Attributes
    ----------
    counters
        What STATUS reports, by name, before they wrap round.
    settings
        What SET has written, by name.
    """

    def __init__(
        self, spec: ControllerSpec, on_show: Callable[[bytes, int], object] | None = None
    ) -> None:
        self.spec = spec
        self.on_show = on_show
        description = describe(spec)
        self.counters = dict.fromkeys(description.counters, 0)
        self.settings = {setting.name: setting.most for setting in spec.settings}
        self._description = description.encode()
        self._frame_bytes = spec.frame_bytes
        self._buffers = [bytearray(spec.frame_bytes) for _ in range(spec.buffers)]
        self._commands = frozenset(Command) - (set() if spec.settings else {Command.SET})
        self._is_open = False
        #: The sequence number that continues an unbroken round.
        self._next_in_round: int | None = None
        self._partial = b""

    def feed(self, data: bytes) -> bytes:
        """Take the next bytes of a serial link, however they are cut, and return the replies."""
        *packets, self._partial = (self._partial + data).split(b"\0")
        answers = (self.answer(unstuff(packet)) for packet in packets if packet)
        return b"".join(answer.line for answer in answers if answer)

    def answer(self, packet: bytes) -> Answer | None:
        """Deal with one whole request, not stuffed. A damaged one gets no answer."""
        if len(packet) < CRC_BYTES or zlib.crc32(packet) != _CRC_RESIDUE:
            self.counters["damaged_packets"] += 1
            return None
        header = packet[:REQUEST_HEADER_BYTES].ljust(REQUEST_HEADER_BYTES, b"\0")
        version, code, frame, sequence, low, high = _HEADER.unpack(header)
        command, argument = code & ~FIRST, high << 16 | low
        size = len(packet) - REQUEST_HEADER_BYTES - CRC_BYTES
        in_round = bool(code & FIRST) or sequence == self._next_in_round

        result = self._judge(version, command, frame, argument, size, in_round)
        is_obeyed = result == Result.OK
        goes_on = in_round and is_obeyed and command != Command.SHOW
        self._next_in_round = (sequence + 1) & 0xFFFF if goes_on else None
        body = b""
        if is_obeyed:
            body = self._obey(command, argument, packet[REQUEST_HEADER_BYTES:-CRC_BYTES])
        elif result == Result.INCOMPLETE:
            self.counters["withheld_frames"] += 1
        elif result != Result.OTHER_FRAME:
            self.counters["refused_packets"] += 1
        line = encode_reply(Reply(VERSION, result, self._frame_number, sequence, body))
        return Answer(line, command if is_obeyed else None)

    @property
    def _frame_number(self) -> int:
        return self.counters["frames_shown"] & 0xFF

    def _judge(
        self, version: int, command: int, frame: int, argument: int, size: int, in_round: bool
    ) -> Result:
        writes, shows = command == Command.WRITE, command == Command.SHOW
        if version != VERSION:
            return Result.BAD_VERSION
        if command not in self._commands:
            return Result.BAD_COMMAND
        fits = 1 <= size <= self.spec.packet_bytes if writes else size == 0
        if not fits or size % self.spec.word_bytes:
            return Result.BAD_LENGTH
        if writes and (argument + size > self._frame_bytes or argument % self.spec.word_bytes):
            return Result.BAD_OFFSET
        if not self._is_open and command not in _NEED_NO_OPEN:
            return Result.NOT_OPEN
        if (writes or shows or command == Command.SET) and frame != self._frame_number:
            return Result.OTHER_FRAME
        if command == Command.SET:
            number, value = divmod(argument, 1 << SETTING_VALUE_BITS)
            named = self.spec.settings[number : number + 1]
            if not any(setting.least <= value <= setting.most for setting in named):
                return Result.BAD_SETTING
        return Result.INCOMPLETE if shows and not in_round else Result.OK

    def _obey(self, command: int, argument: int, payload: bytes) -> bytes:
        """Carry out a request that has passed every check. Returns the body of its reply."""
        back = self._buffers[self.counters["frames_shown"] % len(self._buffers)]
        if command == Command.WRITE:
            back[argument : argument + len(payload)] = payload
        elif command == Command.SHOW:
            self.counters["frames_shown"] += 1
            if self.on_show:
                self.on_show(bytes(back), argument)
        elif command == Command.OPEN:
            self._is_open = True
        elif command == Command.IDENTIFY:
            return self._description
        elif command == Command.SET:
            number, value = divmod(argument, 1 << SETTING_VALUE_BITS)
            self.settings[self.spec.settings[number].name] = value
        elif command == Command.STATUS:
            names = self.counters if argument & ALL_COUNTERS else COUNTERS
            return b"".join(struct.pack("<H", self.counters[name] & 0xFFFF) for name in names)
        return b""
