"""Open Pixel Control, in datagrams or as a stream, with Fadecandy's colour correction."""

import struct
from collections.abc import Sequence

from ledloom import InputError

from .fadecandy import corrected_color
from .picture import Picture
from .receiver import Address, Receiver, Source

__all__ = ["OpcReceiver", "OpcStream"]

_HEADER = struct.Struct(">BBH")  # channel, command, length
_SET_PIXELS, _SET_16_BIT_PIXELS, _SYSTEM_EXCLUSIVE = 0, 2, 255
_FADECANDY_COLOR_CORRECTION = b"\x00\x01\x00\x01"
#: Any web page can make a browser send these to a loopback port, with a body of its choosing.
_WEB_REQUESTS = (b"GET ", b"POST", b"HEAD", b"OPTI", b"\x16\x03\x01")


class OpcReceiver(Receiver[Source]):
    """Takes OPC. A source is an IP address.

    A message on channel 0 starts at the first pixel and is a frame by itself. One on channel n
    starts at the offset ``channel_starts[n - 1]`` and may run on past the next; such messages are
    gathered into frames. A message is cut to a multiple of ``pixel_channels``.
    """

    title = "OPC"
    standard_port = 7890

    def __init__(
        self, picture: Picture, channel_starts: Sequence[int], pixel_channels: int = 3
    ) -> None:
        super().__init__(picture, Source)
        self._pixel_channels = pixel_channels
        self._channel_starts = [0, *channel_starts]
        self._base_color = picture.color

    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        if not packet or self.take_messages(packet, sender, now) < len(packet):
            self.count_bad_packet()
        return ()

    def count_bad_packet(self) -> None:
        self.counters.packets += 1
        self.counters.bad_packets += 1

    def take_messages(self, data: bytes | bytearray, sender: Address, now: float) -> int:
        """Act on the whole messages at the start of ``data``, and return their size."""
        position = 0
        while position + _HEADER.size <= len(data):
            channel, command, length = _HEADER.unpack_from(data, position)
            start = position + _HEADER.size
            if start + length > len(data):
                break
            position = start + length
            self._take(channel, command, bytes(data[start:position]), sender[0], now)
        return position

    def _take(self, channel: int, command: int, data: bytes, host: str, now: float) -> None:
        self.counters.packets += 1
        if command == _SYSTEM_EXCLUSIVE and data.startswith(_FADECANDY_COLOR_CORRECTION):
            self._correct_color(data.removeprefix(_FADECANDY_COLOR_CORRECTION))
            return
        if command == _SET_16_BIT_PIXELS:
            data = data[:-1:2]  # the high bytes
        elif command != _SET_PIXELS:
            data = b""
        data = data[: len(data) - len(data) % self._pixel_channels]
        if not data or channel >= len(self._channel_starts):
            self.counters.ignored_packets += 1
        elif channel:
            self._hear(host, now).assembler.write(self._channel_starts[channel], data, now)
        else:
            self._deliver({0: data[: len(self._picture.channels)]})

    def _correct_color(self, text: bytes) -> None:
        try:
            self._picture.color = corrected_color(text, self._base_color)
        except InputError as error:
            self.counters.bad_packets += 1
            self.hints.setdefault(
                "color",
                f"An OPC client's colour correction was dropped, because {error}. Check the "
                "client's settings.",
            )


class OpcStream:
    """One TCP connection's bytes, which may be split anywhere. Holds less than one message."""

    def __init__(self, receiver: OpcReceiver, sender: Address) -> None:
        self._receiver = receiver
        self._sender = sender
        self._unread = bytearray()
        self._opening = True

    def feed(self, data: bytes, now: float) -> bool:
        """Take the next bytes. False means that this is no OPC client, and should be closed."""
        self._unread += data
        if self._opening and self._unread.startswith(_WEB_REQUESTS):
            return False
        used = self._receiver.take_messages(self._unread, self._sender, now)
        del self._unread[:used]
        self._opening = self._opening and not used
        return True

    def close(self) -> None:
        """Count a message that the connection left unfinished."""
        if self._unread:
            self._receiver.count_bad_packet()
