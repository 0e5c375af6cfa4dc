"""Long runs that take every counter round. Run them with ``-s`` to see their figures."""

import gc
import mmap
import sys
from dataclasses import replace
from pathlib import Path

import pytest
from cobs import cobs

from ledloom_gateware.spec.controller import SyncSpec
from ledloom_gateware.spec.protocol import Command, encode_request
from tests.host.driver.walls import UART, slowed
from tests.host.driver.watched import Watched
from tests.walls import board, make_wall, output

pytestmark = pytest.mark.slow

FRAMES = 100_000
PAST_WRAP = 66_000
MEMORY = Path("/proc/self/statm")
TINY_BOARD = board(
    output("apa102h", ["pmod_1:1"], 2, name="leds", clock_pins=["pmod_1:2"]),
    name="tiny",
    model="icebreaker-bitsy",
)


def tiny_wall(clock_hz, **changes):
    wall = make_wall(TINY_BOARD)
    (tiny,) = slowed(wall, clock_hz).boards
    target = replace(tiny.target, controller=replace(tiny.controller, **changes))
    return replace(wall, boards=(replace(tiny, target=target),))


def with_strays(data):
    """After each SHOW: a damaged packet, an unknown command, and a SHOW that must be withheld."""
    packets = []
    for packet in filter(None, data.split(b"\0")):
        packets.append(packet + b"\0")
        header = cobs.decode(packet)
        if header[1] & 0x7F == Command.SHOW:
            old = int.from_bytes(header[3:5], "little") - 5000
            withheld = encode_request(Command.SHOW, old, frame=header[2] + 1)
            packets += [b"\2?\0", encode_request(0x7F, old), withheld]
    return b"".join(packets)


@pytest.mark.skipif(not MEMORY.exists(), reason="needs Linux to measure memory")
def test_a_hundred_thousand_frames_in_flat_memory():
    # A follower with no leader counts each frame as missed, too.
    spec = tiny_wall(2_000_000, sync=SyncSpec("follower"))
    simulation = Watched(spec, limit_s=300, remembered=1)
    objects, resident_kb = [], []
    with simulation.connect() as wall:
        simulation.cable.to_board = with_strays
        for _ in range(10):
            simulation.play(wall, FRAMES // 10)
            wall.flush()
            simulation.decode()
            gc.collect()
            objects.append(sys.getallocatedblocks())
            resident_kb.append(int(MEMORY.read_text().split()[1]) * mmap.PAGESIZE // 1000)
    (board,) = wall.status().boards
    print(f"\n{board}\nAfter each 10,000 frames: {objects} objects, {resident_kb} kB resident")
    assert simulation.shown() == [FRAMES - 1] and simulation.judges["tiny"].frames == FRAMES
    assert board.frames_shown == board.sync_missed == FRAMES
    assert board.damaged_packets == board.refused_packets == board.withheld_frames == FRAMES
    assert board.resent_bytes == board.reconnections == 0
    assert objects[-1] - objects[1] < 1000 and resident_kb[-1] - resident_kb[1] < 3000


def test_link_errors_are_counted_past_their_wrap():
    simulation = Watched(UART)
    line = simulation.cable.board
    with simulation.connect() as wall:
        for _ in range(PAST_WRAP // 1000):
            for place in range(1000):
                line.end.send_break(line.time_ps + place * 15_000_000, 12_000_000)
            simulation.run(0.02)
            wall.status()
        simulation.play(wall, 1)
    simulation.assert_all_shown()
    print(f"\n{wall.status().boards[0]}")
    assert wall.status().boards[0].link_errors == PAST_WRAP


def test_blanks_are_counted_past_their_wrap():
    simulation = Watched(tiny_wall(1_000_000, blank_after_ms=1), limit_s=300, usb_delay_ms=0.5)
    line, request = simulation.cable.board, encode_request(Command.POLL, 0x8000)
    with simulation.connect() as wall:
        for _ in range(PAST_WRAP // 1000):
            for place in range(1000):
                line.end.send(request, line.time_ps + place * 1_050_000_000)
            simulation.run(1.06)
            wall.status()
        simulation.play(wall, 1)
    print(f"\n{wall.status().boards[0]}")
    assert 0 in simulation.shown()
    # The pauses between the host's own requests add a few.
    assert PAST_WRAP <= wall.status().boards[0].blanks < PAST_WRAP + 500
