"""Known channel values reach the pins alike from a sequence and from each protocol.

The wall's n-th channel holds the value n. Each case's pixels, as they go on the wire, and its
universes were worked out from the manual.
"""

from dataclasses import dataclass, field

import numpy as np
import pytest

from ledloom.media import open_media
from ledloom.network.relay import Relay
from ledloom.simulation import Simulation
from ledloom.wallfile import load
from tests.host.media.builders import fseq_file
from tests.host.network import packets as p
from tests.host.network.served_wall import ServedWall
from tests.host.wallfile.test_format_1 import FROZEN
from tests.walls import board, make_wall, output

DATA = bytes(range(1, 61))
CONTROLLER = {"mode": "controller"}
TWO_PINS = ["pmod_0:1", "pmod_0:2"]
DARK = [0, 0, 0]


def rgb(pixels, pins=("pmod_0:1",), **keys):
    return output("ws2811", pins, pixels, **{"order": "RGB", **keys})


def rgbw(pixels, **keys):
    return output("sk6812-rgbw", ["pmod_1:1"], pixels, order="RGBW", **keys)


def wall_of(channels, *outputs):
    return make_wall(board(*outputs), channels=channels)


def nodes(*firsts):
    """Pixels that show three channels each from ``firsts`` on. 0 is a dark one."""
    return [[first, first + 1, first + 2] if first else DARK for first in firsts]


@dataclass
class Case:
    """``universes`` has each one's first and last channel."""

    wall: object
    pixels: list
    start: int = 1
    ddp_start: int | None = None
    universes: dict = field(default_factory=lambda: {1: (1, 60)})


def one_strand(pixels, expected, **keys):
    return Case(wall_of(CONTROLLER, rgb(pixels, **keys)), nodes(*expected))


CASES = {
    "raw mode lights spacers and ignores reverse": Case(
        wall_of(None, rgb(3, spacers=[1], reverse=True)), nodes(1, 4, 7)
    ),
    "spacers": one_strand(5, [0, 1, 4, 0, 7], spacers=[0, 3]),
    "reverse": one_strand(
        [2, 4], [1, 4, 13, 10, 0, 7], pins=TWO_PINS, reverse=[1], spacers=[{"strand": 1, "at": 2}]
    ),
    "start": Case(wall_of({"start": 3001}, rgb(2)), nodes(1, 4), start=3001),
    "DDP from 1": Case(
        wall_of({"start": 3001, "ddp_start": 1}, rgb(2)), nodes(1, 4), start=3001, ddp_start=1
    ),
    "white beside RGB": Case(
        wall_of({"white": True}, rgb(1), rgbw(2)), [[1, 2, 3], [4, 5, 6, 7], [8, 9, 10, 11]]
    ),
    "white is made from RGB without the key": Case(wall_of(CONTROLLER, rgbw(1)), [[0, 1, 2, 1]]),
    "unequal universes": Case(
        wall_of({"universes": [4, 2, 5]}, rgb(6)),
        nodes(1, 4, 7, 10, 13, 16),
        universes={1: (1, 4), 2: (5, 6), 3: (7, 11), 4: (12, 16), 5: (17, 18)},
    ),
    "a universe for each strand": Case(
        wall_of({"universes": "per-strand", "channels_per_universe": 6}, rgb([3, 2], TWO_PINS)),
        nodes(1, 4, 7, 10, 13),
        universes={1: (1, 6), 2: (7, 9), 3: (10, 15)},
    ),
    "gaps and shared channels": one_strand(
        5, [1, 21, 24, 1, 4], runs=[{"at": 1, "start": 21}, {"at": 3, "start": 1}]
    ),
    "groups": one_strand(6, [1, 1, 4, 4, 7, 10], runs=[{"group": 2}, {"at": 5}]),
    "zigzag": one_strand(11, [1, 4, 7, 16, 13, 10, 19, 22, 25, 31, 28], runs=[{"zigzag": 3}]),
    "a reversed run": one_strand(5, [1, 4, 13, 10, 7], runs=[{"at": 2, "reverse": True}]),
    "runs of a reversed strand": one_strand(
        4, [7, 10, 4, 1], reverse=True, runs=[{"reverse": False}, {"at": 2}]
    ),
    "orders": Case(
        wall_of(
            CONTROLLER,
            rgb(2, order="GRB", runs=[{"at": 1, "order": "BRG"}]),
            rgbw(1, runs=[{"order": "WRGB"}]),
        ),
        [[2, 1, 3], [6, 5, 4], [8, 9, 10, 7]],
    ),
    "brightness": Case(
        wall_of(CONTROLLER, rgb(3, runs=[{"at": 1, "start": 50, "brightness": 0.3}, {"at": 2}])),
        [[1, 2, 3], [15, 15, 16], [53, 54, 55]],
    ),
    "every key": Case(
        load(FROZEN / "channels.toml"),
        [*nodes(0, 1, 4), *[[9, 8, 10]] * 2, *[[8, 7, 8]] * 2, *[[6, 6, 6]] * 2, [20, 21, 22, 23]],
        start=3001,
        ddp_start=101,
        universes={7: (1, 6), 20: (11, 14), 21: (15, 18), 22: (19, 23)},
    ),
}


def at_the_pins(spec, show):
    """What every pixel is sent once ``show`` has been given the connected wall."""
    simulation, scans = Simulation(spec, backend="model"), []
    simulation.on_scan = scans.append
    with simulation.connect() as wall:
        show(wall)
    simulation.decode()
    return [pixel for each in spec.outputs for pixel in scans[-1].values(each.name).tolist()]


def served(spec, protocol, packets, **settings):
    def show(wall):
        with ServedWall(spec, {protocol: 0}, **settings) as host:
            host.relay = Relay(host.server, wall, lambda: host.now)
            host.send(protocol, *packets)
            host.run_until(lambda: host.counters(protocol).packets == len(packets))
            host.now += 10  # ends a frame that is not marked
            host.relay.turn(0)

    return at_the_pins(spec, show)


def played(spec, folder, data, **options):
    (folder / "show.fseq").write_bytes(fseq_file(np.frombuffer(data, np.uint8)[None]))
    (frame,) = open_media(folder / "show.fseq", spec, **options)
    return at_the_pins(spec, frame.show_on)


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
class TestKnownValues:
    def test_from_a_sequence(self, case, tmp_path):
        assert played(case.wall, tmp_path, b"\xff" * (case.start - 1) + DATA) == case.pixels

    def test_over_ddp(self, case):
        packets = p.ddp_frame(DATA, 7, start=(case.ddp_start or case.start) - 1, kind=0)
        assert served(case.wall, "ddp", packets) == case.pixels

    @pytest.mark.parametrize(("protocol", "pack"), [("e131", p.e131), ("artnet", p.art_dmx)])
    def test_in_universes(self, case, protocol, pack):
        packets = [pack(n, DATA[first - 1 : last]) for n, (first, last) in case.universes.items()]
        assert served(case.wall, protocol, packets) == case.pixels

    def test_over_opc(self, case):
        assert served(case.wall, "opc", [p.opc(DATA)]) == case.pixels


@pytest.mark.parametrize("white", [False, True])
def test_ddp_that_is_marked_as_rgbw_has_four_channels_for_every_pixel(white):
    wall = wall_of({**CONTROLLER, "white": white}, rgb(2, spacers=[0]), rgbw(2, reverse=True))
    pixels = served(wall, "ddp", p.ddp_frame(DATA[:12], 5, kind=0x1B))
    assert pixels == [DARK, [1, 2, 3], [9, 10, 11, 12], [5, 6, 7, 8]]


def test_marked_rgbw_on_a_wall_without_white_keeps_its_colours():
    packets = p.ddp_frame(DATA[:8], kind=0x1B)
    assert served(wall_of(None, rgb(2)), "ddp", packets) == nodes(1, 5)


def test_white_in_canvas_order(tmp_path):
    wall = wall_of({"white": True}, rgb(2, reverse=True), rgbw(2))
    expected = [*nodes(5, 1), [9, 10, 11, 12], [13, 14, 15, 16]]
    assert played(wall, tmp_path, DATA, canvas_order=True) == expected
    assert served(wall, "ddp", p.ddp_frame(DATA), canvas_order=True) == expected


def test_flags_override_the_file_and_move_the_whole_wall(tmp_path):
    case = CASES["every key"]
    assert played(case.wall, tmp_path, DATA, start_channel=1) == case.pixels
    assert served(case.wall, "ddp", p.ddp_frame(DATA), ddp_start_channel=1) == case.pixels
    moved = [p.e131(n - 6, DATA[first - 1 : last]) for n, (first, last) in case.universes.items()]
    assert served(case.wall, "e131", moved, first_universe=1) == case.pixels
    even = p.e131_frame(DATA[:24], size=12, first=7)
    assert served(case.wall, "e131", even, channels_per_universe=12) == case.pixels
