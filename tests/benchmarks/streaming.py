"""Shared by the benchmarks that stream noise through `Wall.show` to responders."""

import time
import zlib
from typing import NamedTuple

import numpy as np

import ledloom
from ledloom.frames import FrameEncoder
from tests.benchmarks.responder import responding

#: An odd number, so that each frame differs everywhere from the one in the board's back buffer.
DIFFERENT_FRAMES = 5


class Cost(NamedTuple):
    """The seconds that one frame takes: of this process's CPU, in all its threads, and elapsed."""

    cpu_s: float
    elapsed_s: float


def cost_of(job, frames):
    cpu_s, started_s = time.process_time(), time.perf_counter()
    job()
    return Cost((time.process_time() - cpu_s) / frames, (time.perf_counter() - started_s) / frames)


def least(costs):
    return Cost(*np.min(costs, axis=0))


def gather_floors(spec, canvases):
    """The two ways to write `numpy.take` and `zlib.crc32`: by pixels, and by bytes."""
    cells = spec.cells.astype(np.intp)
    places = np.add.outer(cells * 3, [1, 0, 2])
    return [
        lambda: [zlib.crc32(np.take(each.reshape(-1, 3), cells, axis=0)) for each in canvases],
        lambda: [zlib.crc32(np.take(each, places)) for each in canvases],
    ]


def race(path, make_bare_loop, *, rounds, repeats):
    """The least `Cost` of a frame through `Wall.show`, of the gather floor, and of a bare loop.

    The three take turns. ``make_bare_loop`` is given the wall and one frame's bytes by board, and
    gives a context manager for a function that sends that frame once. Every frame that the
    responders showed is checked afterwards.
    """
    with responding(path) as boards, ledloom.connect(path, port=boards.ports) as wall:
        spec, rng = wall.spec, np.random.default_rng(0)
        shape = (DIFFERENT_FRAMES, spec.height, spec.width, 3)
        canvases = list(rng.integers(0, 256, shape, np.uint8))
        encoded = [FrameEncoder(spec).encode(canvas).boards for canvas in canvases]
        canvases *= repeats

        def stream():
            for canvas in canvases:
                wall.show(canvas)
            wall.flush()

        with make_bare_loop(spec, encoded[0]) as send_bare:
            jobs = [stream, lambda: [send_bare() for _ in canvases], *gather_floors(spec, canvases)]
            costs = [[cost_of(job, len(canvases)) for job in jobs] for _ in range(rounds)]
        for board in wall.status().boards:
            assert board.resent_bytes == board.refused_packets == board.damaged_packets == 0, board
    for name, shown in boards.shown.items():
        assert shown == [zlib.crc32(frame[name]) for frame in encoded] * repeats * rounds
    ours, bare, *gathers = map(least, zip(*costs, strict=True))
    return spec, ours, least(gathers), bare
