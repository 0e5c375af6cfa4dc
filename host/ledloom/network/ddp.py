"""The Distributed Display Protocol: bytes at an offset, a push to show them, and discovery."""

import json
import math
import struct
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from .assembler import IDLE_S, Assembler
from .picture import Picture
from .receiver import Address, Receiver, Source

__all__ = ["DdpReceiver"]

# Flags, sequence, data type, ID, offset, length. Senders disagree so much on the data type that
# only the one for 8-bit RGBW says anything.
_HEADER = struct.Struct(">BBxBIH")
_TYPE_OFFSET, _RGBW = 2, 0x1B
_TIMECODE_BYTES = 4

_VERSION_MASK, _VERSION_1 = 0xC0, 0x40
_TIMECODE, _STORAGE, _REPLY, _QUERY, _PUSH = 0x10, 0x08, 0x04, 0x02, 0x01
_DISPLAY, _CONFIG, _STATUS, _EVERY_DEVICE = 1, 250, 251, 255


@dataclass(eq=False)
class _DdpSource(Source):
    last_packet: bytes = b""
    last_packet_at: float = -math.inf
    is_rgbw: bool = False


class DdpReceiver(Receiver[_DdpSource]):
    """Takes DDP. A source is an IP address, since xLights pushes from a socket of its own.

    ``start_channel`` is the sender's number, from 1, for the picture's first channel. ``name``
    and ``version`` go into the answer to discovery. Data that is marked as RGBW has four bytes
    for each of the picture's nodes; any other is the picture's channels as they are.
    """

    title = "DDP"
    standard_port = 4048

    def __init__(self, picture: Picture, *, name: str, version: str, start_channel: int = 1):
        super().__init__(picture, _DdpSource)
        self._first_offset = start_channel - 1
        # xLights reads a port's numbers as strings, and gives up on anything else.
        port = {"port": "0", "ts": "0", "l": str(len(picture.channels) // 3), "ss": "0"}
        status = {"man": "ledloom", "mod": name[:64], "ver": version, "push": True, "ntp": False}
        self._readable = {
            _STATUS: json.dumps({"status": status}).encode(),
            _CONFIG: json.dumps({"config": {"ports": [port]}}).encode(),
        }

    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        counters = self.counters
        counters.packets += 1
        if len(packet) < _HEADER.size or packet[0] & _VERSION_MASK != _VERSION_1:
            counters.bad_packets += 1
            return ()
        flags, sequence, target, offset, length = _HEADER.unpack_from(packet)
        if flags & (_QUERY | _REPLY) == _QUERY:
            return [self._answer(sequence, target, offset, length)]
        start = _HEADER.size + (_TIMECODE_BYTES if flags & _TIMECODE else 0)
        if flags & (_REPLY | _STORAGE) or target not in (_DISPLAY, _EVERY_DEVICE):
            counters.ignored_packets += 1
            return ()
        if len(packet) < start + length:
            counters.bad_packets += 1
            return ()

        source = self._hear(sender[0], now)
        # Only an exact copy is a duplicate: LedFx gives all the packets of a frame one number.
        if sequence and packet == source.last_packet and now - source.last_packet_at < IDLE_S:
            counters.late_packets += 1
            return ()
        source.last_packet, source.last_packet_at = packet, now
        if length:
            if (packet[_TYPE_OFFSET] == _RGBW) != source.is_rgbw:
                self._change_format(source)
            self._write(source, offset, packet[start : start + length], now)
        if flags & _PUSH:
            source.assembler.mark(now)
        return ()

    def _write(self, source: _DdpSource, offset: int, data: bytes, now: float) -> None:
        first, channels = self._first_offset, self._channel_count(source)
        if first - len(data) < offset < first + channels:
            source.assembler.write(max(0, offset - first), data[max(0, first - offset) :], now)
            return
        self.counters.ignored_packets += 1
        self.hints.setdefault(
            "channels",
            f"DDP data came for channel {offset + 1}, but the wall has channels {first + 1} to "
            f"{first + channels}. Check the sender's pixel count, and --ddp-start-channel or "
            "ddp_start in [channels].",
        )

    def _channel_count(self, source: _DdpSource) -> int:
        picture = self._picture
        return 4 * len(picture.nodes.offsets) if source.is_rgbw else len(picture.channels)

    def _change_format(self, source: _DdpSource) -> None:
        """Go from plain channels to RGBW or back. What was held of a frame is dropped."""
        source.is_rgbw = not source.is_rgbw
        deliver = self._deliver_rgbw if source.is_rgbw else self._deliver
        source.assembler = Assembler(self._channel_count(source), deliver, self.timeout_s)

    def _deliver_rgbw(self, pieces: Mapping[int, bytes]) -> None:
        self._picture.draw_rgbw(pieces)
        self.counters.frames += 1

    def _answer(self, sequence: int, target: int, offset: int, length: int) -> bytes:
        """The reply to a query. Discovery asks for a length of 0, and means all of it."""
        data = self._readable.get(target, b"")[offset:][: length or None]
        flags = _VERSION_1 | _REPLY | _PUSH
        return _HEADER.pack(flags, sequence & 0x0F, target, offset if data else 0, len(data)) + data
