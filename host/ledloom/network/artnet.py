"""Art-Net: ArtDmx, ArtSync, and replies to ArtPoll."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from ipaddress import IPv4Address

from .assembler import IDLE_S
from .picture import Picture
from .receiver import Address, Receiver, Source, is_behind
from .universes import Universes

__all__ = ["LAST_ARTNET_UNIVERSE", "ArtNetReceiver"]

LAST_ARTNET_UNIVERSE = 0x7FFF

_ID = b"Art-Net\x00"
_POLL, _POLL_REPLY, _DMX, _SYNC = b"\x00\x20", b"\x00\x21", b"\x00\x50", b"\x00\x52"  # low first
_SHORTEST_PACKET = 14
# Sequence, universe (low byte first), then the length (high byte first).
_DMX_HEADER = struct.Struct("<12xBxHBB")

_REPLY = struct.Struct(
    "<10s4sH2x"  # ID and opcode, IP address, UDP port, firmware version
    "BB2sx"  # net, sub-net, OEM code, UBEA version
    "B2x18s64s64x"  # status, ESTA code, short name, long name, report
    "xBB3x4x"  # port count, port types, input status
    "B3x4xB3x"  # output status, input universes, output universes
    "6xx6x4sBB26x"  # unused, style (a node), MAC address, bind IP, bind index, second status
)
_UNKNOWN_OEM = b"\x00\xff"
_NORMAL_AND_SET_LOCALLY = 0xD0
_DMX_OUTPUT = _OUTPUT_ACTIVE = 0x80
_FIFTEEN_BIT_UNIVERSES = 0x08
#: The bind index, which tells a node's replies apart, is one byte counted from 1.
_MAX_REPLIES = 255
#: A poll's replies are thousands of times its size, so they must not be had on demand.
_POLL_BURST, _POLLS_PER_S = 4, 2


@dataclass(eq=False)
class _ArtNetSource(Source):
    #: For each universe: the last sequence number, the port that it came from, and when.
    streams: dict[int, tuple[int, int, float]] = field(default_factory=dict)


class ArtNetReceiver(Receiver[_ArtNetSource]):
    """Takes Art-Net. A source is an IP address; where two send one universe, the newest wins.

    A poll is answered with ``name``, the universes in ``announced``, and the address and port
    that ``own_address`` gives for the poller's IP address.
    """

    title = "Art-Net"
    standard_port = 6454
    timeout_s = 4.0

    def __init__(
        self,
        picture: Picture,
        universes: Universes,
        *,
        name: str,
        announced: Sequence[int],
        own_address: Callable[[str], Address],
    ) -> None:
        super().__init__(picture, _ArtNetSource)
        self._universes = universes
        self._spans = universes.spans
        self._name = f"ledloom {name}".encode("ascii", "replace")
        self._announced = [n for n in announced if n <= LAST_ARTNET_UNIVERSE][:_MAX_REPLIES]
        self._own_address = own_address
        self._polled_at: list[float] = []

    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        self.counters.packets += 1
        opcode = packet[8:10]
        if len(packet) < _SHORTEST_PACKET or not packet.startswith(_ID):
            self.counters.bad_packets += 1
        elif opcode == _DMX:
            self._take_dmx(packet, sender, now)
        elif opcode == _SYNC:
            self._hear(sender[0], now).assembler.mark(now)
        elif opcode == _POLL and self._may_answer(now):
            return self._poll_replies(self._own_address(sender[0]))
        else:
            self.counters.ignored_packets += 1
        return ()

    def _take_dmx(self, packet: bytes, sender: Address, now: float) -> None:
        counters, start = self.counters, _DMX_HEADER.size
        if len(packet) <= start:
            counters.bad_packets += 1
            return
        sequence, universe, length_high, length_low = _DMX_HEADER.unpack_from(packet)
        length = length_high << 8 | length_low  # xLights sends odd lengths too
        if not 1 <= length <= min(512, len(packet) - start) or universe > LAST_ARTNET_UNIVERSE:
            counters.bad_packets += 1
            return
        if universe not in self._spans:
            self._ignore_universe(universe, self._universes)
            return

        host, port = sender
        source = self._hear(host, now)
        # Senders repeat numbers and restart without a word, so a packet is late only if a newer
        # one has just come from the same socket. 0 means that the sender does not count.
        last, last_port, last_at = source.streams.get(universe, (0, port, now))
        comparable = sequence and last and port == last_port and now - last_at < IDLE_S
        if comparable and is_behind(sequence, last):
            counters.late_packets += 1
            return
        source.streams[universe] = sequence, port, now
        offset, size = self._spans[universe]
        data = packet[start : start + length]
        if length != size:
            self._check_size(data, size, is_last=universe == self._universes.last)
        source.assembler.write(offset, data[:size], now)

    def _may_answer(self, now: float) -> bool:
        self._polled_at = [at for at in self._polled_at if now - at < _POLL_BURST / _POLLS_PER_S]
        if len(self._polled_at) >= _POLL_BURST:
            return False
        self._polled_at.append(now)
        return True

    def _poll_replies(self, address: Address) -> list[bytes]:
        """One reply for each universe: a reply has room for four, but xLights reads only one."""
        ip, port = IPv4Address(address[0]).packed, address[1]
        return [
            _REPLY.pack(
                *(_ID + _POLL_REPLY, ip, port),
                *(universe >> 8, universe >> 4 & 0xF, _UNKNOWN_OEM),
                *(_NORMAL_AND_SET_LOCALLY, self._name[:17], self._name[:63]),  # room for a NUL
                *(1, _DMX_OUTPUT),
                *(_OUTPUT_ACTIVE, universe & 0xF),
                *(ip, index, _FIFTEEN_BIT_UNIVERSES),
            )
            for index, universe in enumerate(self._announced, start=1)
        ]
