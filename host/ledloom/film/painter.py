"""Draws a wall's light as round LEDs with a glow, where they lie."""

import math
from bisect import bisect_left
from functools import cache

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ..light import Light
from ..model import WallSpec

__all__ = ["Painter"]

_USUAL_SIZE = (1280, 720)
_LARGEST_SIZE = (3840, 2160)
#: The distance between neighbouring LEDs in the picture. Below the least they are not round.
_LEAST_PITCH_PX, _MOST_PITCH_PX = 6, 48
#: A few LEDs that lie far apart are still drawn small.
_LEAST_PITCHES_ACROSS = 24
#: As a part of that distance.
_LED_RADIUS = 0.39
#: The light between LEDs, as a part of theirs.
_GLOW = 0.06
#: The glow is smooth, so it is worked out for squares of this side.
_GLOW_PX = 3
#: The steps in which an LED's edge is blended into the glow.
_SHADES = 4
#: An LED that is off still shows faintly, so that the wall's shape can be seen.
_UNLIT = 14
_CURVE_STEPS = 65535


class Painter:
    """Makes pictures of one ``size``, whose sides are even as video needs.

    ``width_px`` is chosen by default so that the LEDs are round. Those that fall on one spot of
    the picture are averaged.
    """

    def __init__(self, wall: WallSpec, width_px: int | None = None) -> None:
        self._lit = np.flatnonzero(wall.cells >= 0)
        y, x = np.divmod(wall.cells[self._lit].astype(np.intp), wall.width)
        pitch = _pitch_cells(x, y, max(wall.width, wall.height))
        # A margin of one pitch all round leaves room for the outermost LEDs and their glow.
        across, down = wall.width + 2 * pitch, wall.height + 2 * pitch
        scale = _choose_scale(across, down, pitch) if width_px is None else width_px / across
        scale = min(scale, max(_LARGEST_SIZE) / max(across, down))
        self.size = width, height = _even(across * scale), _even(down * scale)
        x_px, y_px = (((cell + pitch + 0.5) * scale).astype(np.intp) for cell in (x, y))

        centers, spots = np.unique(y_px * width + x_px, return_inverse=True)
        self._leds = _Averager(spots, len(centers))
        self._glow_size = columns, rows = -(-width // _GLOW_PX), -(-height // _GLOW_PX)

        def glow_at(places: NDArray[np.intp]) -> NDArray[np.intp]:
            return places // width // _GLOW_PX * columns + places % width // _GLOW_PX

        self._glow_at_leds = glow_at(centers)
        self._sources = glow_at(np.arange(width * height))
        places, shades = _discs(centers, self.size, _LED_RADIUS * pitch * scale)
        self._sources[places] = columns * rows + shades

        step_px = max(pitch * scale, _LEAST_PITCH_PX / 2)
        end_x, end_y = columns * _GLOW_PX / step_px, rows * _GLOW_PX / step_px
        self._glow_box, self._squares_shape = (0, 0, end_x, end_y), (int(end_y) + 1, int(end_x) + 1)
        squares = np.ravel_multi_index(
            [(place // step_px).astype(np.intp) for place in (y_px, x_px)], self._squares_shape
        )
        self._squares = _Averager(squares, math.prod(self._squares_shape))

    def paint(self, light: Light) -> NDArray[np.uint8]:
        """The picture of linear ``light``, which is (pixels, 3) in wiring order.

        It is (height, width, 4): sRGB and an unused byte. Every pixel is a copy of a spot of the
        glow or of a shade of an LED, so one look-up in a table of those makes it.
        """
        light = light[self._lit]
        squares = _blurred(self._squares(light).reshape(*self._squares_shape, 3))
        coarse = Image.fromarray(_to_screen(squares * _GLOW))
        smooth = coarse.resize(self._glow_size, Image.Resampling.BILINEAR, self._glow_box)
        glow = np.frombuffer(smooth.tobytes("raw", "RGBX"), np.uint8).reshape(-1, 4)

        behind = glow[self._glow_at_leds].astype(np.int16)
        leds = behind.copy()
        leds[:, :3] = np.maximum(_to_screen(self._leds(light)), _UNLIT)
        shades = [behind + (leds - behind) * n // _SHADES for n in range(1, _SHADES + 1)]
        table = np.concatenate([glow, *shades], dtype=np.uint8, casting="unsafe")
        picture = table.view(np.uint32).ravel().take(self._sources, mode="wrap")
        return picture.view(np.uint8).reshape(*self.size[::-1], 4)


class _Averager:
    """The mean light of the LEDs in each of ``count`` groups, where ``groups`` has each one's."""

    def __init__(self, groups: NDArray[np.intp], count: int) -> None:
        self.count, self._groups = count, groups
        self._members = np.maximum(np.bincount(groups, minlength=count), 1)[:, None]

    def __call__(self, light: Light) -> Light:
        sums = [np.bincount(self._groups, channel, self.count) for channel in light.T]
        return np.stack(sums, axis=1) / self._members


def _pitch_cells(x: NDArray[np.intp], y: NDArray[np.intp], most: int) -> int:
    """How far apart the LEDs lie: the side of the largest squares that nearly all have alone."""

    def squares(side: int) -> int:
        return len(np.unique(y // side * most + x // side))

    enough = 0.9 * squares(1)
    sides = range(1, most // _LEAST_PITCHES_ACROSS + 1)
    return max(1, bisect_left(sides, True, key=lambda side: squares(side) < enough))


def _choose_scale(across: int, down: int, pitch: int) -> float:
    """The picture's pixels for each cell of the canvas."""

    def fitting(size: tuple[int, int]) -> float:
        return min(size[0] / across, size[1] / down)

    wanted = min(max(fitting(_USUAL_SIZE), _LEAST_PITCH_PX / pitch), _MOST_PITCH_PX / pitch)
    scale = min(wanted, fitting(_LARGEST_SIZE))
    return int(scale) if scale >= 2 else scale  # a whole number keeps a grid even


def _even(length: float) -> int:
    return max(2, 2 * int(np.ceil(length / 2)))


def _discs(
    centers: NDArray[np.intp], size: tuple[int, int], radius_px: float
) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
    """The pixels that the discs cover, and the number of each one's colour among all shades.

    The farthest from their centres come first, so that where discs overlap the nearest is kept.
    """
    width, height = size
    reach = int(radius_px + 0.5) if radius_px >= 1 else 0
    y, x = (steps.ravel() for steps in np.mgrid[-reach : reach + 1, -reach : reach + 1])
    covered = np.clip(max(radius_px, 0.5) + 0.5 - np.hypot(x, y), 0, 1)
    shades = np.rint(covered * _SHADES).astype(np.intp)
    order = np.argsort(-np.hypot(x, y))
    order = order[shades[order] > 0]
    places = np.add.outer(y[order] * width + x[order], centers).clip(0, width * height - 1)
    return places, np.add.outer((shades[order] - 1) * len(centers), np.arange(len(centers)))


def _blurred(light: Light) -> Light:
    for _ in range(2):
        padded = np.pad(light, ((1, 1), (0, 0), (0, 0)))
        light = ((padded[:-2] + 2 * light + padded[2:]) / 4).swapaxes(0, 1)
    return light


def _to_screen(light: Light) -> NDArray[np.uint8]:
    return _srgb_curve().take((light * _CURVE_STEPS + 0.5).astype(np.intp), mode="clip")


@cache
def _srgb_curve() -> NDArray[np.uint8]:
    """The value that makes a screen give each amount of light, by IEC 61966-2-1."""
    light = np.linspace(0, 1, _CURVE_STEPS + 1)
    values = np.where(light <= 0.0031308, 12.92 * light, 1.055 * light ** (1 / 2.4) - 0.055)
    curve: NDArray[np.uint8] = np.rint(255 * values).astype(np.uint8)
    return curve
