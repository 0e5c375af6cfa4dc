"""A real server on loopback, turned by the test, in front of a wall that only records."""

import socket
import time
from contextlib import ExitStack

from ledloom.network.relay import Relay
from ledloom.network.server import Server
from ledloom.network.settings import Settings
from ledloom.wallfile import loads
from tests.walls import board, output, wall_text

PATIENCE_S = 120  # for a loaded machine; only a failing test waits this long
FREE_PORTS = {"ddp": 0, "e131": 0, "artnet": 0, "opc": 0}

#: 400 pixels on two boards, wired so that wiring order and canvas order differ everywhere.
WALL_TEXT = wall_text(
    board(
        output(
            pins=["pmod_0:1", "pmod_0:2"],
            pixels=[100, 60],
            area={"y": 12, "width": 20, "height": 8},
            serpentine=True,
        ),
        name="lower",
        baud=12_000_000,
    ),
    board(
        output(
            pins=["pmod_0:1", "pmod_0:2", "pmod_0:3"],
            pixels=80,
            area={"width": 20, "height": 12},
            direction="columns",
        ),
        name="upper",
        baud=12_000_000,
    ),
)


class Recorder:
    """Stands in for the `Wall`."""

    def __init__(self, spec):
        self.spec = spec
        self.shown, self.canvases, self.colors = [], [], []

    def show_channels(self, channels):
        self.shown.append(channels.tobytes())

    def show(self, frame):
        self.canvases.append(frame.copy())

    def set_color(self, color):
        self.colors.append(color)


class ServedWall(ExitStack):
    """Its clock stands still until the test moves ``now``, so no load can cause a time-out."""

    def __init__(self, spec=None, ports=FREE_PORTS, **settings):
        super().__init__()
        spec = spec or loads(WALL_TEXT)
        self.now = 100.0
        self.wall = Recorder(spec)
        self.server = Server(spec, Settings(ports=ports, **settings), lambda: self.now)
        self.enter_context(self.server)
        self.relay = Relay(self.server, self.wall, lambda: self.now)

    def address(self, protocol):
        return "127.0.0.1", self.server.ports[protocol]

    def counters(self, protocol):
        return self.server.counters()[protocol]

    def socket(self, kind=socket.SOCK_DGRAM, source="127.0.0.1"):
        sock = self.enter_context(socket.socket(socket.AF_INET, kind))
        sock.bind((source, 0))
        sock.settimeout(PATIENCE_S)
        return sock

    def send(self, protocol, *packets, source="127.0.0.1"):
        sock = self.socket(source=source)
        for packet in packets:
            sock.sendto(packet, self.address(protocol))
        return sock

    def connect(self):
        sock = self.socket(socket.SOCK_STREAM)
        sock.connect(self.address("opc"))
        return sock

    def run_until(self, condition):
        give_up_at = time.monotonic() + PATIENCE_S
        while not condition():
            assert time.monotonic() < give_up_at, self.server.counters()
            self.relay.turn(0.05)
