"""Wire protocol 1, as docs/protocol.md describes it: requests, replies and counters."""

import binascii
import enum
import struct
import zlib
from collections.abc import Sequence
from typing import NamedTuple

from cobs import cobs

__all__ = [
    "ALL_COUNTERS", "COMMON_COUNTERS", "COUNTERS", "CRC_BYTES", "FIRST", "INPUT_FIFO_BYTES",
    "REPLY_HEADER_BYTES", "REQUEST_HEADER_BYTES", "SETTING_VALUE_BITS", "VERSION", "WORD_SIZES",
    "Command", "Reply", "ReplyReader", "Result", "Setting", "decode_counters", "encode_reply",
    "encode_request", "reply_size", "request_size", "setting_argument",
]  # fmt: skip

VERSION = 1
REQUEST_HEADER_BYTES = 8
REPLY_HEADER_BYTES = 5
CRC_BYTES = 4
#: A board keeps this many bytes while it is busy, besides one whole request.
INPUT_FIFO_BYTES = 512
#: Set in the command byte of the request that opens a round: the requests that complete a frame.
FIRST = 0x80
#: The body of a reply to `Command.STATUS`: 16 bits each, little-endian, wrapping round.
COUNTERS = (
    "frames_shown", "damaged_packets", "refused_packets", "withheld_frames", "link_errors",
    "sync_missed", "blanks",
)  # fmt: skip
#: Set in the argument of `Command.STATUS` to get all of a board's counters, not only `COUNTERS`.
ALL_COUNTERS = 0x800000
#: The counters that lead a full status body. The description names any that follow them.
COMMON_COUNTERS = (*COUNTERS, "underruns")
#: The bytes that a controller may move at a time.
WORD_SIZES = (1, 4)
#: The argument of `Command.SET` is a value of this many bits, with the setting's number above it.
SETTING_VALUE_BITS = 16
_LONGEST_LINE_BYTES = 1 << 17


class Command(enum.IntEnum):
    IDENTIFY = 1
    OPEN = 2
    WRITE = 3
    SHOW = 4
    POLL = 5
    STATUS = 6
    SETTLE = 7
    #: Known only to a board that has settings.
    SET = 8


class Result(enum.IntEnum):
    OK = 0
    BAD_VERSION = 1
    BAD_COMMAND = 2
    BAD_LENGTH = 3
    BAD_OFFSET = 4
    NOT_OPEN = 5
    OTHER_FRAME = 6
    INCOMPLETE = 7
    BAD_SETTING = 8
    #: Not an answer: a board that runs slower than real time says that it is still at work.
    WORKING = 0x7F


class Setting(NamedTuple):
    """A number that the host may write with `Command.SET`, from ``least`` to ``most``.

    After a reset it is ``most``.
    """

    name: str
    least: int
    most: int


def setting_argument(number: int, value: int) -> int:
    """The argument of the SET that gives ``value`` to a board's setting with this number."""
    return number << SETTING_VALUE_BITS | value


class Reply(NamedTuple):
    """``frame`` is the number of the frame that the board is filling, once it has obeyed."""

    version: int
    result: int
    frame: int
    sequence: int
    body: bytes = b""


_pack_request = struct.Struct("<BBBHHB").pack
_pack_crc = struct.Struct("<I").pack
_REPLY_HEADER = struct.Struct("<BBBH")


def encode_request(
    command: int,
    sequence: int,
    *,
    frame: int = 0,
    argument: int = 0,
    payload: bytes | memoryview = b"",
    version: int = VERSION,
) -> bytes:
    """One request as it goes on the link, with the zero that ends it. Numbers wrap round."""
    header = _pack_request(
        version, command, frame & 0xFF, sequence & 0xFFFF, argument & 0xFFFF, argument >> 16
    )
    packet = header + payload
    framed: bytes = cobs.encode(packet + _pack_crc(zlib.crc32(packet)))
    return framed + b"\0"


def request_size(payload_bytes: int) -> int:
    """The most bytes on the link that a request takes."""
    size = REQUEST_HEADER_BYTES + payload_bytes + CRC_BYTES
    return size + size // 254 + 2


def encode_reply(reply: Reply) -> bytes:
    """One reply as a board sends it."""
    packet = _REPLY_HEADER.pack(*reply[:4]) + reply.body
    return binascii.hexlify(packet + _pack_crc(zlib.crc32(packet))).upper() + b"\n"


def reply_size(body_bytes: int) -> int:
    """The bytes on the link that a reply takes."""
    return 2 * (REPLY_HEADER_BYTES + body_bytes + CRC_BYTES) + 1


def decode_counters(body: bytes, names: Sequence[str] = COUNTERS) -> dict[str, int]:
    """The counters in a status body, as far as there are both values and ``names``."""
    values = struct.unpack_from(f"<{len(body) // 2}H", body)
    return dict(zip(names, values, strict=False))


class ReplyReader:
    """Finds the replies in a stream of bytes, however it is cut, and counts the damaged ones."""

    def __init__(self) -> None:
        self.damaged = 0
        self._partial = b""

    @property
    def has_garbage(self) -> bool:
        """Whether anything has come that is not, so far, a reply."""
        return bool(self.damaged or self._partial)

    def feed(self, data: bytes) -> list[Reply]:
        *lines, partial = (self._partial + data).split(b"\n")
        self._partial = partial[-_LONGEST_LINE_BYTES:]
        replies = []
        for line in filter(None, lines):
            try:
                packet = binascii.unhexlify(line)
            except binascii.Error:
                packet = b""
            checked, crc = packet[:-CRC_BYTES], packet[-CRC_BYTES:]
            if len(checked) < REPLY_HEADER_BYTES or _pack_crc(zlib.crc32(checked)) != crc:
                self.damaged += 1
                continue
            version, result, frame, sequence = _REPLY_HEADER.unpack_from(checked)
            replies.append(Reply(version, result, frame, sequence, checked[REPLY_HEADER_BYTES:]))
        return replies
