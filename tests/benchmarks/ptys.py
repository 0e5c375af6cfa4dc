"""A million pixels through `Wall.show` to responders on 16 ptys, against a floor.

The floor is `numpy.take` and `zlib.crc32` of a frame, and a bare loop that writes that frame's
requests, ready made, to a pty that another process empties.
"""

import os
import subprocess
import tempfile
import tty
from contextlib import contextmanager
from pathlib import Path

from ledloom_gateware.spec.protocol import Command, encode_request
from tests.benchmarks.encoder import MILLION, serpentine_text
from tests.benchmarks.figure import Figure
from tests.benchmarks.streaming import race

BAR = 4


@contextmanager
def bare_loop(spec, frames):
    size = spec.boards[0].controller.packet_bytes
    requests = b"".join(
        encode_request(Command.WRITE, number, argument=at, payload=data[at : at + size])
        for data in map(memoryview, frames.values())
        for number, at in enumerate(range(0, len(data), size))
    )
    far, near = os.openpty()
    tty.setraw(near)

    def send():
        unsent = memoryview(requests)
        while unsent:
            unsent = unsent[os.write(near, unsent) :]

    nowhere = subprocess.DEVNULL
    with subprocess.Popen(["cat"], stdin=far, stdout=nowhere, stderr=nowhere):
        try:
            yield send
        finally:
            os.close(near)
            os.close(far)


def run():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "wall.toml"
        path.write_text(serpentine_text(*MILLION))
        spec, ours, gather, bare = race(path, bare_loop, rounds=6, repeats=2)
    return [
        Figure(
            f"{spec.pixels:,} pixels to {len(spec.boards)} ptys: CPU time over the floor's",
            ours.cpu_s / (gather.cpu_s + bare.cpu_s),
            "x",
            at_most=BAR,
            note=f"{ours.cpu_s * 1e3:.1f} ms, and {gather.cpu_s * 1e3:.1f} + "
            f"{bare.cpu_s * 1e3:.1f} ms a frame",
        )
    ]
