"""Draws docs/images/frame-rates.svg from `predict`: ``python -m tests.benchmarks.plot``."""

import math
from itertools import count, takewhile

from ledloom import InputError
from ledloom.plan.prediction import predict
from tests.support import ROOT
from tests.walls import board, make_wall, output

PATH = ROOT / "docs" / "images" / "frame-rates.svg"
#: A title, a colour, the board's settings, and how many Pmods of eight strands it drives.
LINKS = [
    ("uart, 3 Mbaud, 16 strands", "#b4530a", {}, 2),
    ("usb, full speed, 16 strands", "#a21caf", {"model": "icebreaker-bitsy"}, 2),
    ("uart, 12 Mbaud, 16 strands", "#15803d", {"baud": 12_000_000}, 2),
    ("fifo, 16 strands", "#1d4ed8", {"link": "fifo"}, 2),
    ("usb, high speed, 64 strands", "#111827", {"model": "ecpix5-85f", "link": "usb"}, 8),
]
PIXELS, FPS = (1000, 100_000), (3, 1000)
LEFT, TOP, WIDTH, HEIGHT = 64, 20, 620, 340


def wall(settings, pmods, length):
    first = 1 if "bitsy" in settings.get("model", "") else 0
    pins = [f"pmod_{number}" for number in range(first, first + pmods)]
    return make_wall(board(output(pins=pins, pixels=length), **settings))


def curve(settings, pmods):
    """Pixels and frame rates, until the board's memory is full."""
    lengths = (math.ceil(PIXELS[0] * 1.1**step / (8 * pmods)) for step in count())
    for length in takewhile(lambda length: length * 8 * pmods < PIXELS[1], lengths):
        try:
            spec = wall(settings, pmods, length)
        except InputError:
            return
        if (fps := predict(spec).fps) <= FPS[1]:
            yield spec.pixels, fps


def share(value, bounds):
    return math.log(value / bounds[0]) / math.log(bounds[1] / bounds[0])


def place(pixels, fps):
    x, y = LEFT + WIDTH * share(pixels, PIXELS), TOP + HEIGHT * (1 - share(fps, FPS))
    return round(x, 1), round(y, 1)


def line(points, colour, width):
    path = " ".join("{},{}".format(*place(*point)) for point in points)
    return f'<polyline points="{path}" fill="none" stroke="{colour}" stroke-width="{width}"/>'


def text(x, y, words, anchor="middle", more=""):
    return f'<text x="{x:g}" y="{y:g}" text-anchor="{anchor}"{more}>{words}</text>'


def draw():
    parts = ['<rect width="100%" height="100%" fill="white"/>']
    for pixels in 1000, 2000, 5000, 10_000, 20_000, 50_000, 100_000:
        parts.append(line([(pixels, fps) for fps in FPS], "#d1d5db", 1))
        parts.append(text(place(pixels, 1)[0], TOP + HEIGHT + 18, f"{pixels:,}"))
    for fps in 3, 10, 30, 60, 100, 300, 1000:
        parts.append(line([(pixels, fps) for pixels in PIXELS], "#d1d5db", 1))
        parts.append(text(LEFT - 8, place(1, fps)[1] + 4, f"{fps:,}", "end"))
    for row, (title, colour, settings, pmods) in enumerate(reversed(LINKS)):
        parts.append(line(curve(settings, pmods), colour, 2.5))
        parts.append(text(LEFT + WIDTH - 8, TOP + 20 + 18 * row, title, "end", f' fill="{colour}"'))
    parts.append(text(LEFT + WIDTH / 2, TOP + HEIGHT + 40, "WS2813 pixels on one board"))
    parts.append(text(-TOP - HEIGHT / 2, 16, "Frames a second", more=' transform="rotate(-90)"'))
    size = f'viewBox="0 0 {LEFT + WIDTH + 36} {TOP + HEIGHT + 52}"'
    head = (
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} font-family="sans-serif" font-size="13">'
    )
    return "\n".join([head, *parts, "</svg>\n"])


if __name__ == "__main__":
    PATH.write_text(draw())
