"""Falcon Player's ping, by which it and xLights find controllers and learn their channels."""

import re
import struct
from collections.abc import Callable, Sequence
from ipaddress import IPv4Address

from .picture import Picture
from .receiver import Address, Receiver, Source

__all__ = ["PING_GROUP", "PingReceiver"]

PING_GROUP = "239.70.80.80"

_ID, _PING = b"FPPD", 4
_ASKING_OFFSET, _ASKING, _ANSWERING = 8, 1, 0
#: The oldest version's ping. A shorter question would let a forger multiply traffic.
_SHORTEST_PING = 105
# The header's length has its low byte first, unlike the numbers after it.
_HEADER = struct.Struct("<4sBH")
_BODY = struct.Struct(
    ">BBBHHB4s"  # ping version, asking, hardware, major and minor version, mode, IP address
    "64sx40sx40sx120sx14x"  # host name, version, model and channel ranges, each ended by a zero
)
_PING_VERSION = 3
#: Neither a Falcon Player, which would draw web requests, nor any maker's controller.
_OTHER_HARDWARE = 0xC0
_TAKES_LIVE_DATA = 1


class PingReceiver(Receiver[Source]):
    """Answers a ping that asks, and ignores all else on its port: MultiSync and commands too.

    The answer has ``name``, ``version``, the picture's channels from the show's ``start_channel``
    on, and the IP address that ``own_address`` gives for the asker's.
    """

    title = "FPP ping"
    standard_port = 32320

    def __init__(
        self,
        picture: Picture,
        *,
        name: str,
        version: str,
        start_channel: int,
        own_address: Callable[[str], str],
    ) -> None:
        super().__init__(picture, Source)
        self._own_address = own_address
        self._numbers = [*map(int, re.findall(r"\d+", version)), 0, 0][:2]
        # Both programs take the name for a host's, and show it in web pages.
        host_name = re.sub(r"[^A-Za-z0-9]+", "-", f"ledloom-{name}").rstrip("-")
        channels = f"{start_channel - 1}-{start_channel + len(picture.channels) - 2}"
        self._texts = [text.encode() for text in (host_name, version, "ledloom", channels)]

    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        self.counters.packets += 1
        is_ping = len(packet) >= _SHORTEST_PING and packet.startswith(_ID + bytes([_PING]))
        if not is_ping or packet[_ASKING_OFFSET] != _ASKING:
            self.counters.ignored_packets += 1
            return ()
        address = IPv4Address(self._own_address(sender[0])).packed
        body = _BODY.pack(
            *(_PING_VERSION, _ANSWERING, _OTHER_HARDWARE, *self._numbers),
            *(_TAKES_LIVE_DATA, address, *self._texts),
        )
        return [_HEADER.pack(_ID, _PING, len(body)) + body]

    def reply_addresses(self, sender: Address) -> Sequence[Address]:
        """Falcon Player listens on the standard port, whichever it asked from."""
        host, port = sender
        if port == self.standard_port or IPv4Address(host).is_loopback:
            return [sender]
        return [sender, (host, self.standard_port)]
