"""The controller's packet side: words, settings, further counters, and queues between stages."""

import random
import struct
import zlib
from dataclasses import replace

import pytest
from amaranth.lib import fifo, stream, wiring

from ledloom_gateware import controller
from ledloom_gateware.controller import PacketController
from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.protocol import Setting
from ledloom_gateware.store.ram import ByteRam
from ledloom_sim.chips import NzrModel
from tests.gateware.simulator import latched_bytes, simulate
from tests.walls import board, make_wall, output

# The codes and layouts here are typed from docs/protocol.md.
OPEN, WRITE, SHOW, STATUS, SETTLE, SET, FIRST = 2, 3, 4, 6, 7, 8, 0x80
OK, BAD_COMMAND, BAD_OFFSET, NOT_OPEN, OTHER_FRAME, BAD_SETTING = 0, 2, 4, 5, 6, 8
SPEC = make_wall(board(output(pixels=4))).boards[0].controller
FRAME = random.Random(0).randbytes(12)


def request(command, sequence=0, *, frame=0, argument=0, payload=b""):
    packet = struct.pack("<BBBH", 1, command, frame, sequence) + argument.to_bytes(3, "little")
    return packet + payload + struct.pack("<I", zlib.crc32(packet + payload))


async def ask(ctx, dut, packet):
    """Send a request, and return its reply's result and body."""
    size = dut.spec.word_bytes
    words = [int.from_bytes(packet[at : at + size], "little") for at in range(0, len(packet), size)]
    ctx.set(dut.requests.valid, 1)
    for transfer in *({"data": word} for word in words), {"end": 1}:
        ctx.set(dut.requests.payload, transfer)
        await ctx.tick().until(dut.requests.ready)
    ctx.set(dut.requests.valid, 0)
    reply = b""
    ctx.set(dut.replies.ready, 1)
    while True:
        (transfer,) = await ctx.tick().sample(dut.replies.payload).until(dut.replies.valid)
        if transfer.end:
            break
        reply += bytes([transfer.data])
    assert reply[-4:] == struct.pack("<I", zlib.crc32(reply[:-4]))
    assert reply[3:5] == packet[3:5]
    return reply[1], reply[5:-4]


def show_a_frame(dut):
    """Write `FRAME` in two parts, and return what the strand then holds."""

    async def host(ctx):
        for packet in (
            request(OPEN),
            request(WRITE | FIRST, 1, argument=4, payload=FRAME[4:]),
            request(WRITE, 2, payload=FRAME[:4]),
            request(SHOW, 3),
            request(SETTLE, 4),
        ):
            assert await ask(ctx, dut, packet) == (OK, b"")
        await ctx.tick().repeat(50)

    (trace,) = simulate(dut, host, pins=[dut.data])
    model = NzrModel(SPEC.outputs[0].chip)
    frames = model.feed(trace)
    assert not model.violations
    return latched_bytes(frames)[-1]


@pytest.mark.parametrize("word_bytes", [1, 4])
def test_a_frame_arrives_in_bytes_or_in_words(word_bytes):
    assert show_a_frame(PacketController(replace(SPEC, word_bytes=word_bytes))) == FRAME


def test_a_standard_fifo_fits_in_every_stream(monkeypatch):
    connect, queues = wiring.connect, []

    def through_a_queue(m, source, sink):
        if not isinstance(source.signature, stream.Signature):
            return connect(m, source, sink)
        queue = fifo.SyncFIFOBuffered(width=len(source.payload.as_value()), depth=4)
        m.submodules += queue
        queues.append(queue)
        m.d.comb += [
            queue.w_data.eq(source.payload),
            queue.w_en.eq(source.valid),
            source.ready.eq(queue.w_rdy),
            sink.payload.eq(queue.r_data),
            sink.valid.eq(queue.r_rdy),
            queue.r_en.eq(sink.ready),
        ]

    class Wiring:
        connect, flipped = staticmethod(through_a_queue), staticmethod(wiring.flipped)

    monkeypatch.setattr(controller, "wiring", Wiring)
    assert show_a_frame(PacketController(SPEC)) == FRAME
    assert len(queues) >= 5


def test_a_board_of_words_refuses_an_offset_inside_a_word():
    dut = PacketController(replace(SPEC, word_bytes=4))

    async def host(ctx):
        await ask(ctx, dut, request(OPEN))
        for offset, result in (1, BAD_OFFSET), (2, BAD_OFFSET), (8, OK), (12, BAD_OFFSET):
            packet = request(WRITE, argument=offset, payload=bytes(4))
            assert await ask(ctx, dut, packet) == (result, b"")

    simulate(dut, host)


def test_further_counters_come_only_when_asked_for():
    dut = PacketController(replace(SPEC, link_counters=("ninth", "tenth")))

    async def host(ctx):
        for events, cycles in (0b01, 3), (0b10, 300), (0, 1):
            ctx.set(dut.link_events, events)
            await ctx.tick().repeat(cycles)
        assert await ask(ctx, dut, request(STATUS)) == (OK, bytes(14))
        everything = bytes(16) + struct.pack("<HH", 3, 300)
        assert await ask(ctx, dut, request(STATUS, argument=1 << 23)) == (OK, everything)

    simulate(dut, host)


def test_set_is_unknown_to_a_board_with_no_settings():
    dut = PacketController(SPEC)

    async def host(ctx):
        await ask(ctx, dut, request(OPEN))
        assert await ask(ctx, dut, request(SET)) == (BAD_COMMAND, b"")

    simulate(dut, host)


def test_a_setting_never_leaves_its_bounds(monkeypatch):
    settings = (Setting("first", 2, 9), Setting("second", 0, 300))
    monkeypatch.setattr(ControllerSpec, "settings", settings)
    dut = PacketController(SPEC)

    async def host(ctx):
        async def try_to_set(number, value, frame=0):
            result, _ = await ask(
                ctx, dut, request(SET, frame=frame, argument=number << 16 | value)
            )
            values = ctx.get(dut.executor.settings)
            return result, values.first, values.second

        assert await try_to_set(0, 5) == (NOT_OPEN, 9, 300)
        await ask(ctx, dut, request(OPEN))
        assert await try_to_set(0, 5, frame=1) == (OTHER_FRAME, 9, 300)
        assert await try_to_set(0, 2) == (OK, 2, 300)
        assert await try_to_set(1, 0) == (OK, 2, 0)
        for number, value in (0, 1), (0, 10), (0, 16 + 5), (1, 301), (2, 5), (128, 5):
            assert await try_to_set(number, value) == (BAD_SETTING, 2, 0)

    simulate(dut, host)


def test_a_word_that_comes_late_is_counted_as_an_underrun(monkeypatch):
    monkeypatch.setattr(ByteRam, "read_cycles", 80)
    dut, counters = PacketController(SPEC), []

    async def host(ctx):
        await ctx.tick().repeat(16_000)  # the black frame follows a reset of 280 µs
        counters.extend(
            struct.unpack("<8H", (await ask(ctx, dut, request(STATUS, argument=1 << 23)))[1])
        )

    simulate(dut, host, pins=[dut.data], clock_hz=SPEC.clock_hz)
    assert counters == [0] * 7 + [1]
