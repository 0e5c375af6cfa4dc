"""An analogue clock: a pattern in which little changes from one frame to the next."""

import math
import re
from datetime import datetime

import numpy as np
from PIL import Image, ImageDraw

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .source import DEFAULT_FRAME_S, Media, Pixels, endless

__all__ = ["clock_face"]

# Seconds for a turn, length and width as parts of the radius, and colour.
_HANDS = (
    (12 * 3600, 0.5, 0.08, (255, 255, 255)),
    (3600, 0.75, 0.05, (255, 255, 255)),
    (60, 0.85, 0.02, (255, 0, 0)),
)
_MARK_COLOR = (0, 128, 255)


def clock_face(wall: WallSpec, start: str) -> Media:
    """The local time; or, from a ``start`` such as 10:08:30, the same frames on every run."""
    start_s = _parse_time(start) if start.strip() else None
    radius = (min(wall.width, wall.height) - 1) / 2

    def point(turns: float, distance: float) -> tuple[int, int]:
        angle = turns * math.tau
        x = (wall.width - 1) / 2 + radius * distance * math.sin(angle)
        y = (wall.height - 1) / 2 - radius * distance * math.cos(angle)
        return round(x), round(y)

    def stroke(width: float) -> int:
        return max(1, round(radius * width))

    face = Image.new("RGB", (wall.width, wall.height))
    for hour in range(12):
        ends = [point(hour / 12, 0.9), point(hour / 12, 1)]
        ImageDraw.Draw(face).line(ends, _MARK_COLOR, stroke(0.05))

    def draw(index: int) -> Pixels:
        time_s = _local_time_s() if start_s is None else start_s + index * DEFAULT_FRAME_S
        image = face.copy()
        for turn_s, length, width, color in _HANDS:
            ends = [point(0, 0), point(time_s / turn_s, length)]
            ImageDraw.Draw(image).line(ends, color, stroke(width))
        return np.asarray(image)

    return endless(draw, DEFAULT_FRAME_S)


def _local_time_s() -> float:
    now = datetime.now()
    return (now - now.replace(hour=0, minute=0, second=0, microsecond=0)).total_seconds()


def _parse_time(text: str) -> int:
    match = re.fullmatch(r"([01]?[0-9]|2[0-3]):([0-5][0-9])(?::([0-5][0-9]))?", text.strip())
    if match is None:
        raise InputError(f"{text!r} is not a time of day. Try pattern:clock:10:08:30.")
    hours, minutes, seconds = map(int, match.groups("0"))
    return hours * 3600 + minutes * 60 + seconds
