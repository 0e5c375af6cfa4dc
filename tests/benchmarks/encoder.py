"""From a canvas to framed bytes on walls of many boards, against a bare floor and a peer.

Times are CPU time, and each is the best of several rounds in which all the rivals take turns.
"""

import time
import tracemalloc
import zlib
from dataclasses import replace

import numpy as np
from adafruit_pixelbuf import PixelBuf

from ledloom.frames import FrameEncoder
from ledloom.model import Color, Supply
from ledloom.plan.power import full_white_amps
from ledloom.wallfile import loads
from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.protocol import Command, encode_request
from tests.benchmarks.figure import Figure
from tests.host.frames.walls import noise
from tests.walls import board, output, wall_text

STRANDS = 64
#: Boards, and the pixels of a strand.
SMALL, MILLION, LARGE = (2, 782), (16, 1024), (153, 1024)
#: How much more a pixel may cost on one wall than on another, for growth to count as linear.
LINEAR_SPREAD = 1.5
WARM = Color(white_point=(1, 0.9, 0.8))


def framed(frame, packet_bytes):
    """One board's frame, as the bytes that go on its link."""
    data = memoryview(frame)
    return b"".join(
        [
            encode_request(Command.WRITE, number, argument=at, payload=data[at : at + packet_bytes])
            for number, at in enumerate(range(0, len(data), packet_bytes))
        ]
    )


def serpentine_text(boards, length):
    """A wall with the default gamma and the chip's own channel order, so neither comes free."""
    pins = [f"pmod_{number}" for number in range(8)]
    areas = ({"y": n * STRANDS, "width": length, "height": STRANDS} for n in range(boards))
    tables = (
        board(
            output(pins=pins, pixels=length, name=f"output{n}", area=area, serpentine=True),
            name=f"board{n}",
            model="ecpix5-85f",
            link="usb",
        )
        for n, area in enumerate(areas)
    )
    return wall_text(*tables, color={"gamma": None})


def scattered(wall):
    """``wall`` as a map might have it, with each board's pixels in no order at all."""
    shuffle = np.random.default_rng(0).permutation
    boards = [
        replace(board, outputs=tuple(replace(o, cells=shuffle(o.cells)) for o in board.outputs))
        for board in wall.boards
    ]
    return replace(wall, boards=tuple(boards))


def limited(wall):
    """``wall`` with a supply for each board, too small for noise, so that every frame is dimmed."""
    supplies = [
        Supply(board.name, full_white_amps(board.outputs) / 8, (board.outputs[0].name,))
        for board in wall.boards
    ]
    return replace(wall, supplies=tuple(supplies))


def host(wall, canvas):
    encoder = FrameEncoder(wall)
    packet_bytes = {board.name: describe(board.controller).packet_bytes for board in wall.boards}

    def send():
        encoded = encoder.encode(canvas)
        assert all(draw.scale < 1 for draw in encoded.supplies)
        return [framed(frame, packet_bytes[name]) for name, frame in encoded.boards.items()]

    return send


def floors(wall, canvas):
    """The two ways to write the floor: an index of pixels, and one of bytes."""
    cells = wall.cells.astype(np.intp)
    places = np.add.outer(cells * 3, [1, 0, 2])
    pixels = canvas.reshape(-1, 3)
    return [
        lambda: zlib.crc32(np.take(pixels, cells, axis=0)),
        lambda: zlib.crc32(np.take(canvas, places)),
    ]


def pixelbuf(canvas):
    """Only its slice assignment is timed: it is given its pixels as tuples, in wiring order."""
    colors = list(map(tuple, canvas.reshape(-1, 3).tolist()))
    buffer = PixelBuf(len(colors), byteorder="GRB")
    return lambda: buffer.__setitem__(slice(None), colors)


def best_seconds(jobs, rounds):
    best = [np.inf] * len(jobs)
    for _ in range(rounds):
        for number, job in enumerate(jobs):
            start = time.process_time()
            job()
            best[number] = min(best[number], time.process_time() - start)
    return best


def peak_bytes(wall, canvas):
    """The most memory that making an encoder and sending a frame take, besides the canvas."""
    tracemalloc.start()
    try:
        host(wall, canvas)()
        return tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def against_the_floor(case, wall, canvas, free_bar=3):
    jobs = [host(wall, canvas), host(limited(wall), canvas), *floors(wall, canvas)]
    free_s, limited_s, *floors_s = best_seconds(jobs, rounds=40)
    floor_s = min(floors_s)
    return [
        Figure(
            f"{wall.pixels:,} pixels, {case}{suffix}: time over the floor's",
            seconds / floor_s,
            "x",
            at_most=bar,
            note=f"{seconds * 1e3:.1f} ms and {floor_s * 1e3:.1f} ms a frame",
        )
        for suffix, seconds, bar in (("", free_s, free_bar), (", current limit", limited_s, 6))
    ]


def against_pixelbuf(wall, canvas):
    ours_s, theirs_s = best_seconds([host(wall, canvas), pixelbuf(canvas)], rounds=4)
    note = f"{wall.pixels / ours_s / 1e6:.0f} and {wall.pixels / theirs_s / 1e6:.2f} Mpixel/s"
    return Figure("Speed over pixelbuf's", theirs_s / ours_s, "x", at_least=50, note=note)


def growth(walls):
    canvases = list(map(noise, walls))
    pixels = np.array([wall.pixels for wall in walls])
    times_ns = 1e9 * np.array(best_seconds(list(map(host, walls, canvases)), rounds=10))
    memory = np.array(list(map(peak_bytes, walls, canvases)))
    return [
        Figure(
            f"{what} a pixel from {pixels[0]:,} to {pixels[-1]:,} pixels: most over least",
            costs.max() / costs.min(),
            "x",
            at_most=LINEAR_SPREAD,
            note=f"{', '.join(f'{cost:.1f}' for cost in costs)} {unit}",
        )
        for what, costs, unit in (
            ("Time", times_ns / pixels, "ns"),
            ("Memory", memory / pixels, "bytes"),
        )
    ]


def run():
    small, wall, large = (loads(serpentine_text(*size)) for size in (SMALL, MILLION, LARGE))
    canvas = noise(wall)
    return [
        *against_the_floor("serpentine", wall, canvas),
        *against_the_floor("scattered", scattered(wall), canvas),
        # A curve for each channel takes one more pass over the frame. This shows its price.
        *against_the_floor("white point", replace(wall, color=WARM), canvas, free_bar=None),
        against_pixelbuf(wall, canvas),
        *growth([small, wall, large]),
    ]
