"""65,536 pixels at 40 frames a second, over DDP and over E1.31, on loopback.

Another process sends random frames, each in one burst. This one runs what `ledloom serve` does up
to the link: sockets, receiver, the live page with no viewer, and frame encoding. A frame counts
only if the bytes for the board are exactly right. The CPU time includes a CRC for that check.
"""

import socket
import subprocess
import sys
import time
import zlib
from contextlib import nullcontext, suppress

import numpy as np

from ledloom.frames import FrameEncoder
from ledloom.network.relay import Relay
from ledloom.network.server import Server
from ledloom.network.settings import Settings
from ledloom.preview import PreviewServer
from ledloom.show.running import Show
from ledloom.wallfile import load
from tests.benchmarks.figure import Figure
from tests.host.network.packets import ddp_frame, e131_frame
from tests.support import ROOT, WALLS

PIXELS, FPS, FRAMES = 65_536, 40, 400
PACKETS = {
    "ddp": lambda frame, number: ddp_frame(frame, sequence=number % 15 + 1),
    "e131": e131_frame,
}


def frames():
    rng = np.random.default_rng(7)
    return (rng.integers(0, 256, (PIXELS, 3), np.uint8) for _ in range(FRAMES))


def send(protocol, port):
    bursts = [PACKETS[protocol](frame.tobytes(), n) for n, frame in enumerate(frames())]
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.connect(("127.0.0.1", port))
        print("ready", flush=True)
        started_at = time.monotonic() + 0.1
        for number, burst in enumerate(bursts):
            time.sleep(max(0, started_at + number / FPS - time.monotonic()))
            for packet in burst:
                sock.send(packet)


class EncodingWall:
    """Encodes each frame as a `Wall` does, and notes its CRC and time instead of sending it."""

    def __init__(self, spec):
        self.spec = spec
        self.encoder = FrameEncoder(spec)
        self.shown_at = {}

    def show_channels(self, channels):
        (data,) = self.encoder.encode_channels(channels).boards.values()
        self.shown_at[zlib.crc32(data)] = time.monotonic()


def floor_cpu_s(protocol):
    """The CPU time of a bare loop that receives the same packets and does nothing with them."""
    with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as sock:
        sock.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 1 << 24)
        sock.bind(("127.0.0.1", 0))
        command = [sys.executable, "-m", __spec__.name, protocol, str(sock.getsockname()[1])]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as sender:
            sender.stdout.readline()
            sock.settimeout(1)
            cpu_before, packet = time.process_time(), bytearray(2048)
            with suppress(TimeoutError):
                while True:
                    sock.recv_into(packet)
            return time.process_time() - cpu_before


def measure(protocol):
    floor_s = floor_cpu_s(protocol)
    spec = load(WALLS / "ecpix5-64x1024.toml")
    wall = EncodingWall(spec)
    with (
        Server(spec, Settings(ports={protocol: 0})) as server,
        PreviewServer(spec, source="benchmark") as preview,
        Show(spec, lambda _: nullcontext(wall), lambda: spec, viewer=preview) as show,
    ):
        relay = Relay(server, show.source())
        command = [sys.executable, "-m", __spec__.name, protocol, str(server.ports[protocol])]
        with subprocess.Popen(command, cwd=ROOT, stdout=subprocess.PIPE) as sender:
            sender.stdout.readline()
            started_at, cpu_before = time.monotonic(), time.process_time()
            while sender.poll() is None:
                relay.turn(0.1)
            counters = server.receivers[protocol].counters
            packets = None
            while packets != counters.packets:  # what is still in the socket
                packets = counters.packets
                relay.turn(0.1)
            cpu_s, elapsed_s = time.process_time() - cpu_before, time.monotonic() - started_at
        if sender.returncode:
            raise subprocess.CalledProcessError(sender.returncode, command)
        overflowed = server.counters()[protocol].overflowed_packets
        note = " ".join([f"{overflowed} packets overflowed the socket.", *server.take_warnings()])

    # The wall has gamma 1 and WS2813s, so the board gets the same bytes as green, red, blue.
    expected = [zlib.crc32(frame[:, [1, 0, 2]].tobytes()) for frame in frames()]
    times = [wall.shown_at[crc] for crc in expected if crc in wall.shown_at]
    fps = 1 / float(np.polyfit(range(len(times)), times, 1)[0]) if len(times) > 1 else 0
    name = f"{server.receivers[protocol].title}, 65,536 pixels"
    return [
        Figure(f"{name}: frames lost of {FRAMES}", FRAMES - len(times), at_most=0, note=note),
        Figure(f"{name}: frames taken", round(fps, 1), "/s", at_least=FPS),
        Figure(
            f"{name}: CPU time over the floor's",
            cpu_s / floor_s,
            "x",
            note=f"{cpu_s / elapsed_s:.0%} of a core",
        ),
    ]


def run():
    return [figure for protocol in PACKETS for figure in measure(protocol)]


if __name__ == "__main__":
    send(sys.argv[1], int(sys.argv[2]))
