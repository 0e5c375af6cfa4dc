"""Packets of each protocol, laid out from its specification, and a listener to feed them to."""

import random

from ledloom.model import Color
from ledloom.network.artnet import ArtNetReceiver
from ledloom.network.ddp import DdpReceiver
from ledloom.network.e131 import E131Receiver
from ledloom.network.opc import OpcReceiver
from ledloom.network.picture import Picture
from ledloom.network.universes import Universes

SENDER = ("192.0.2.1", 40000)
OTHER_SENDER = ("192.0.2.2", 40000)


def noise(size, seed=0):
    return random.Random(seed).randbytes(size)


def pieces(data, size):
    """``data`` cut up, as pairs of offset and piece."""
    return [(offset, data[offset : offset + size]) for offset in range(0, len(data), size)]


def ddp(data=b"", offset=0, *, push=False, flags=0x40, sequence=0, kind=0x0B, target=1):
    head = bytes([flags | push, sequence, kind, target])
    timecode = b"time" if flags & 0x10 else b""
    return head + offset.to_bytes(4) + len(data).to_bytes(2) + timecode + data


def ddp_frame(data, size=1440, *, push=True, start=0, **options):
    return [
        ddp(piece, start + offset, push=push and offset + size >= len(data), **options)
        for offset, piece in pieces(data, size)
    ]


def _layer(body):
    return (0x7000 | len(body) + 2).to_bytes(2) + body


def _acn(vector, cid, framing):
    root = vector.to_bytes(4) + bytes([cid]) * 16 + _layer(framing)
    return b"\0\x10\0\0ASC-E1.17\0\0\0" + _layer(root)


def e131(universe, data, sequence=0, *, cid=1, priority=100, sync=0, options=0, start_code=0):
    dmp = b"\x02\xa1\0\0\0\x01" + (len(data) + 1).to_bytes(2) + bytes([start_code]) + data
    framing = b"\0\0\0\x02" + b"test".ljust(64, b"\0") + bytes([priority]) + sync.to_bytes(2)
    framing += bytes([sequence % 256, options]) + universe.to_bytes(2)
    return _acn(4, cid, framing + _layer(dmp))


def e131_sync(universe, sequence=0, *, cid=1):
    return _acn(8, cid, b"\0\0\0\x01" + bytes([sequence % 256]) + universe.to_bytes(2) + b"\0\0")


def e131_frame(data, sequence=0, *, size=510, first=1, **options):
    return [
        e131(first + offset // size, piece, sequence, **options)
        for offset, piece in pieces(data, size)
    ]


def art_dmx(universe, data, sequence=0):
    address = universe.to_bytes(2, "little")
    return b"Art-Net\0\0\x50\0\x0e" + bytes([sequence, 0]) + address + len(data).to_bytes(2) + data


def art_frame(data, sequence=0, *, size=510, first=1):
    return [art_dmx(first + at // size, piece, sequence) for at, piece in pieces(data, size)]


ART_SYNC = b"Art-Net\0\0\x52\0\x0e\0\0"
ART_POLL = b"Art-Net\0\0\x20\0\x0e\x10\0"
#: Version 3, from an asker that gives no address of its own.
FPP_PING = b"FPPD\x04\x26\x01\x03\x01".ljust(301, b"\0")


def opc(data, channel=0, command=0):
    return bytes([channel, command]) + len(data).to_bytes(2) + data


def opc_color(text):
    return opc(b"\0\x01\0\x01" + text.encode(), command=255)


class Listener(Picture):
    """A receiver on a clock that the test turns, and every frame that it has drawn."""

    def __init__(self, protocol, channels=1200, *, size=510, first=1, color=None, start_channel=1):
        super().__init__(channels, color or Color())
        self.now = 100.0
        self.shown = []
        self.sync_universes = []
        universes = Universes(channels, size, first)
        self.receiver = {
            "ddp": lambda: DdpReceiver(
                self, name='façade "1"', version="1.2", start_channel=start_channel
            ),
            "e131": lambda: E131Receiver(self, universes, self.sync_universes.append),
            "artnet": lambda: ArtNetReceiver(
                self,
                universes,
                name="façade" * 20,
                announced=universes.numbers,
                own_address=lambda asker: ("192.0.2.9", 6454),
            ),
            "opc": lambda: OpcReceiver(self, range(0, channels, 300)),
        }[protocol]()
        self.counters = self.receiver.counters

    def draw(self, pieces):
        super().draw(pieces)
        self.shown.append(bytes(self.channels))

    def send(self, *packets, sender=SENDER):
        """Deliver a burst of packets, and return the replies."""
        replies = []
        for packet in packets:
            self.now += 1e-6
            replies += self.receiver.receive(packet, sender, self.now)
        return replies

    def wait(self, seconds):
        self.now += seconds
        self.receiver.expire(self.now)
