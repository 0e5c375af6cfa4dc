"""A line of text that scrolls across the middle of the canvas."""

import logging

import numpy as np
from PIL import Image, ImageDraw, ImageFont

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .source import DEFAULT_FRAME_S, Media, Pixels, endless

__all__ = ["MAX_TEXT_CHARACTERS", "scrolling_text"]

MAX_TEXT_CHARACTERS = 2000

#: Below this size the font's letters fall apart, and above the other they cost only memory.
_SMALLEST_FONT, _LARGEST_FONT = 8, 96
#: Text fills a canvas up to this height, and takes a third of a much taller one.
_FULL_HEIGHT_ROWS = 16
_FONT_LETTERS = frozenset(map(chr, range(32, 127))) | frozenset("©«°±·»‘’“”…")

_log = logging.getLogger("ledloom")


def scrolling_text(wall: WallSpec, text: str) -> Media:
    """White text that starts at the left edge, leaves there, and comes back from the right."""
    text = " ".join(text.split())
    if not 0 < len(text) <= MAX_TEXT_CHARACTERS:
        raise InputError(
            f"The text has {len(text):,} characters. Give from 1 to {MAX_TEXT_CHARACTERS:,}, as "
            "in pattern:text:HELLO."
        )
    missing = sorted(set(text) - _FONT_LETTERS)
    if missing:
        _log.warning("The built-in font lacks %r. Each of those shows as a ?.", "".join(missing))
        text = text.translate(dict.fromkeys(map(ord, missing), "?"))
    rows = min(wall.height, max(_FULL_HEIGHT_ROWS, wall.height // 3))
    banner = _render(text, rows)
    # Beyond the font's range of sizes, drop rows or magnify.
    zoom = max(1, rows // len(banner))
    height = min(rows, len(banner) * zoom)
    band = banner[(2 * np.arange(height) + 1) * len(banner) // (2 * height)]
    period = band.shape[1] * zoom + wall.width
    top = (wall.height - height) // 2
    band = np.pad(band, ((0, 0), (0, 1)))  # a dark column, for all that lies past the text
    step = max(1, rows // _FULL_HEIGHT_ROWS)

    def draw(index: int) -> Pixels:
        columns = (np.arange(wall.width) + index * step) % period // zoom
        canvas = np.zeros((wall.height, wall.width, 3), np.uint8)
        canvas[top : top + height] = band.take(columns, axis=1, mode="clip")[..., None]
        return canvas

    return endless(draw, DEFAULT_FRAME_S)


def _render(text: str, rows: int) -> Pixels:
    """The text's ink, as 0 and 255, in the largest font that fits ``rows``."""
    letters = "".join(sorted(set(text + "H")))  # so that "..." is not blown up to a capital's size
    for size in range(min(_LARGEST_FONT, max(_SMALLEST_FONT, 2 * rows)), _SMALLEST_FONT - 1, -1):
        font = ImageFont.load_default(size)
        _, top, _, bottom = font.getbbox(letters, mode="1")
        if bottom - top <= rows:
            break
    left, _, right, _ = font.getbbox(text, mode="1")
    image = Image.new("1", (int(right - left), int(bottom - top)))
    ImageDraw.Draw(image).text((-left, -top), text, 1, font)
    ink = image.getbbox()
    return np.asarray(image.crop((ink[0] if ink else 0, 0, *image.size)).convert("L"))
