"""The stages from a link's bytes to packets, against the `cobs` package."""

import random
import re

import pytest
from cobs import cobs

from ledloom_gateware.links.byte_fifo import ByteFifo
from ledloom_gateware.links.framing import CobsDecoder, FillerFilter, HexLineEncoder
from ledloom_gateware.links.packets import WordPacker
from tests.gateware.links.streams import consumer, producer, put
from tests.gateware.simulator import simulate

PAUSES = pytest.mark.parametrize("pauses", [(0, 0), (0.5, 0), (0, 0.7), (0.4, 0.4)])


def pass_through(stage, data, pauses=(0, 0)):
    received, chance = [], random.Random(2)

    async def take(ctx):
        while True:
            ctx.set(stage.o.ready, ready := chance.random() >= pauses[1])
            *_, valid, payload = await ctx.tick().sample(stage.o.valid, stage.o.payload)
            if valid and ready:
                received.append(payload)

    async def send(ctx):
        await put(ctx, stage.i, data, pause_chance=pauses[0])
        await ctx.tick().repeat(200)

    simulate(stage, send, background=[take])
    return received


def transfers_of(packets):
    return [each for data in packets for each in (*({"data": byte} for byte in data), {"end": 1})]


def packets_of(transfers):
    packets = [b""]
    for transfer in transfers:
        if transfer.end:
            packets.append(b"")
        else:
            packets[-1] += bytes([transfer.data])
    assert packets.pop() == b""
    return packets


@PAUSES
def test_only_zeros_that_follow_zeros_are_dropped(pauses):
    data = bytes(2) + bytes(random.Random(0).choices((0, 0, 0, 1, 128, 255), k=300))
    wanted = re.sub(b"\0+", b"\0", data).lstrip(b"\0")
    assert bytes(pass_through(FillerFilter(), data, pauses)) == wanted


def test_filler_is_taken_while_the_output_is_stalled():
    dut, received = FillerFilter(), []

    async def send(ctx):
        await put(ctx, dut.i, b"a\0" + bytes(100))

    sink = consumer(dut.o, received, stalled=lambda: len(received) == 2)
    simulate(dut, send, background=[sink], most_cycles=2 * 102 + 2)
    assert received == [ord("a"), 0]


@PAUSES
def test_the_queue_keeps_order_over_many_laps(pauses):
    data = random.Random(0).randbytes(300)
    assert bytes(pass_through(ByteFifo(8), data, pauses)) == data


def test_the_queue_holds_exactly_its_depth():
    dut, received, stalled = ByteFifo(16), [], [True]

    async def watch(ctx):
        await ctx.tick().repeat(100)
        assert (ctx.get(dut.i.payload), ctx.get(dut.i.valid), ctx.get(dut.i.ready)) == (16, 1, 0)
        stalled.clear()
        await ctx.tick().repeat(100)

    ends = [producer(dut.i, range(20)), consumer(dut.o, received, stalled=lambda: stalled)]
    simulate(dut, watch, background=ends)
    assert received == list(range(20))


@pytest.mark.parametrize("pauses", [(0, 0), (0.3, 0.4)])
def test_packets_are_unstuffed_as_the_cobs_package_stuffs_them(pauses):
    chance = random.Random(0)
    packets = [b"", b"\0", bytes(3), b"\1", b"\2\0", b"\0\xff"]
    packets += [b"\xff" * size + tail for size in (253, 254, 255) for tail in (b"", b"\0")]
    packets += [b"\0" + b"\1" * 508 + b"\0\2"]
    packets += [bytes(chance.choices((0, 1, 2, 254, 255), k=size)) for size in range(20)]
    data = b"".join(cobs.encode(packet) + b"\0" for packet in packets)
    assert packets_of(pass_through(CobsDecoder(), data, pauses)) == packets


def test_a_zero_ends_a_packet_wherever_it_is_cut():
    stuffed = cobs.encode(b"ab\0\0cde")
    cuts = [stuffed[:cut] for cut in range(1, len(stuffed))] + [b"\xff", b"\xffab"]
    data = b"".join(cut + b"\0" + stuffed + b"\0" for cut in cuts)
    assert packets_of(pass_through(CobsDecoder(), data))[1::2] == [b"ab\0\0cde"] * len(cuts)


@PAUSES
def test_replies_become_lines_of_hexadecimal(pauses):
    packets = [bytes(range(0, 256, 5)), b"", b"\n\0"]
    lines = b"".join(packet.hex().upper().encode() + b"\n" for packet in packets)
    assert bytes(pass_through(HexLineEncoder(), transfers_of(packets), pauses)) == lines


@PAUSES
def test_bytes_are_packed_into_words_and_a_last_word_is_padded(pauses):
    packets = [b"abcdefgh", b"", b"ijklm", b"n"]
    transfers = pass_through(WordPacker(4), transfers_of(packets), pauses)
    words = [b"|" if each.end else each.data.to_bytes(4, "little") for each in transfers]
    assert b"".join(words) == b"abcdefgh||ijklm\0\0\0|n\0\0\0|"
