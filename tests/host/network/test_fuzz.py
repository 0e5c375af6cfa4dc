"""No packet may raise, resize the picture, grow memory without bound, or block good frames."""

import random
import tracemalloc

import pytest

from ledloom.network.opc import OpcStream
from ledloom.network.receiver import MAX_SOURCES
from tests.host.network import packets as p

FRAME = p.noise(1200)
GOOD_FRAME = {
    "ddp": p.ddp_frame(FRAME, 500),
    "e131": p.e131_frame(FRAME),
    "artnet": p.art_frame(FRAME),
    "opc": [p.opc(FRAME)],
}
OTHER_PACKETS = {
    "ddp": [p.ddp(push=True), p.ddp(flags=0x42, target=251), p.ddp(b"abc", 5, flags=0x50)],
    "e131": [p.e131_sync(7), p.e131(1, b"abc", sync=7), p.e131(2, b"", options=0x40)],
    "artnet": [p.ART_SYNC, p.ART_POLL, p.art_dmx(3, b"abc", 9)],
    "opc": [
        p.opc(b"abcdef", 2),
        p.opc(b"abcdef", 4, 2),
        p.opc_color('{"gamma":2.5,"whitepoint":[1,0.9,1e0],"linearCutoff":0.01}'),
    ],
}


def mutate(packet, rng):
    data = bytearray(packet)
    for _ in range(rng.randrange(4)):
        at = rng.randrange(min(len(data), 128) + 1)  # the headers
        byte = bytes([rng.choice([0, 1, 0x7F, 0x80, 0xFF, rng.randrange(256)])])
        match rng.randrange(8):
            case 0:
                del data[at:]
            case 1:
                data[at:at] = byte
            case 2:
                data += rng.randbytes(rng.randrange(600))
            case _:
                data[at : at + 1] = byte
    return bytes(data)


@pytest.mark.parametrize("count", [10_000, pytest.param(500_000, marks=pytest.mark.slow)])
@pytest.mark.parametrize("protocol", GOOD_FRAME)
def test_mutated_packets(protocol, count):
    rng, listener = random.Random(protocol), p.Listener(protocol)
    seeds = GOOD_FRAME[protocol] + OTHER_PACKETS[protocol]
    for _ in range(count):
        host = f"192.0.2.{rng.choice([1, 1, 2, rng.randrange(256)])}"
        replies = listener.send(mutate(rng.choice(seeds), rng), sender=(host, rng.randrange(2)))
        assert all(len(reply) < 1024 for reply in replies)  # the size of xLights' buffer
        assert len(listener.channels) == 1200 and listener.receiver.sources <= MAX_SOURCES
        if rng.random() < 0.02:
            listener.wait(rng.choice([0.001, 0.01, 0.2, 3]))
            listener.shown.clear()
    counters = listener.counters
    assert min(counters.frames, counters.bad_packets, counters.ignored_packets) > 20
    listener.wait(5)
    assert listener.receiver.sources == 0
    listener.send(*GOOD_FRAME[protocol])
    assert listener.shown[-1] == FRAME


def test_mutated_streams():
    rng, listener = random.Random(0), p.Listener("opc")
    seeds = GOOD_FRAME["opc"] + OTHER_PACKETS["opc"]
    for _ in range(500):
        stream = OpcStream(listener.receiver, p.SENDER)
        data = b"".join(mutate(rng.choice(seeds), rng) for _ in range(8))
        for _, piece in p.pieces(data, rng.randrange(1, 300)):
            stream.feed(piece, 0)
        stream.close()
    assert {len(frame) for frame in listener.shown} == {1200}


def test_a_crowd_of_sources_displaces_the_silent_and_not_the_live():
    listener = p.Listener("e131", 510)
    for cid in range(2, 250):
        listener.send(p.e131(1, FRAME[:510], cid, priority=150), p.e131(1, b"crowd", cid=cid))
    assert listener.receiver.sources == MAX_SOURCES
    assert listener.counters.displaced_sources == 249 - MAX_SOURCES
    assert set(listener.shown) == {FRAME[:510]}


@pytest.mark.parametrize("size", [1, 1400])
def test_a_sender_that_withholds_its_push_cannot_fill_memory(size):
    listener = p.Listener("ddp", 30_000)
    listener.send(p.ddp(push=True))
    tracemalloc.start()
    try:
        for offset in range(20_000):
            listener.send(p.ddp(bytes(size), offset))
            listener.shown.clear()
        _, peak = tracemalloc.get_traced_memory()
    finally:
        tracemalloc.stop()
    assert peak < 700_000  # holding every piece would take 1.5 MB and 29 MB
