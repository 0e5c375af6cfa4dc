"""How picture values become light: gamma, white point, and white taken from RGB."""

import math
from collections.abc import Callable
from functools import cached_property, partial
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import CHANNEL_LETTERS
from ledloom_gateware.support.errors import InputError

from ..model import Color
from .canvas import Codes, pick_channels

__all__ = ["Curve", "Curves", "Picker", "Run", "look_up", "to_levels"]

#: Gives the numbered channels of a picture for a run of pixels, as (pixels, channels).
Picker = Callable[[tuple[int, ...]], Codes]

_UNCHANGED = bytes(range(256))


def to_levels(light: NDArray[np.float64], top: float) -> NDArray[np.uint16]:
    """Light as whole levels, where full light is ``top``. The limit counts on this rounding."""
    return np.rint(light * top).astype(np.uint16)


def look_up(table: Codes, codes: Codes) -> Codes:
    """``table[codes]``, for one row of codes."""
    if table.dtype == codes.dtype == np.uint8:
        entries = table.tobytes()
        if entries == _UNCHANGED:
            return codes
        # Over twice as fast as `numpy.take`, which first widens every code to 64 bits.
        return np.frombuffer(bytearray(codes.data).translate(entries), np.uint8)
    return table.take(codes)


class Curve:
    """The light, from 0 to 1, that each code stands for. It starts at 0 and never falls."""

    def __init__(self, light: NDArray[np.float64]) -> None:
        self.light = light
        self._last_table: tuple[float, Codes] | None = None

    def table(self, top: float) -> Codes:
        """Each code's level, where full light is ``top``."""
        last = self._last_table
        if last is None or last[0] != top:
            levels = to_levels(self.light, top)
            last = self._last_table = top, levels.astype(np.uint8) if top <= 255 else levels
        return last[1]


class Run(NamedTuple):
    """Contiguous codes that have one curve, and which ``part`` of the flat wire order they are."""

    part: slice
    codes: Codes
    curve: Curve


class Curves:
    """The curves of one `Color`, short of its brightness, each made when first needed."""

    def __init__(self, color: Color) -> None:
        _check(color)
        self.color = color
        self._factors = dict(zip(CHANNEL_LETTERS, (*color.white_point, 1.0, 1.0), strict=True))
        self._linear_light: dict[int, NDArray[np.float32]] = {}
        self._curves: dict[tuple[int, float, bool], Curve] = {}

    def curve(self, letter: str, bits: int, *, linear: bool = False) -> Curve:
        """The curve for a channel's picture values or, if ``linear``, for its light."""
        factor = self._factors[letter]
        key = bits, factor, linear
        if key not in self._curves:
            inputs = np.arange(2**bits) / (2**bits - 1)
            self._curves[key] = Curve((inputs if linear else self._gamma(inputs)) * factor)
        return self._curves[key]

    def runs(self, pick: Picker, given: int, order: str, *, as_bytes: bool) -> list[Run]:
        """The channels in ``order`` that show a picture of ``given`` channels.

        They are one run if they have one curve, and otherwise a run each. With ``as_bytes``, every
        channel is on its letter's 8-bit curve, as colour tables need.
        """
        white_led, linear = self.color.white_led, False
        if "W" in order and given == 3 and white_led is not None:
            rgbw = self._take_white(pick((0, 1, 2)), white_led)
            pick, given, linear = partial(pick_channels, rgbw), 4, True
        groups = [order] if len({self._factors[letter] for letter in order}) == 1 else list(order)
        runs = []
        for number, letters in enumerate(groups):
            codes = _pick_letters(pick, given, letters).ravel()
            if as_bytes and codes.dtype == np.uint16:
                narrowed = self._byte_of_light.take(codes) if linear else np.rint(codes / 257)
                codes = narrowed.astype(np.uint8, copy=False)
            curve = self.curve(letters[0], 8 * codes.itemsize, linear=linear and not as_bytes)
            runs.append(Run(slice(number, None, len(groups)), codes, curve))
        return runs

    @cached_property
    def _byte_of_light(self) -> NDArray[np.uint8]:
        """For each 16-bit light, the picture byte that comes nearest to it."""
        steps = to_levels(self.curve("W", 8).light, 65535).astype(np.float64)
        return np.searchsorted((steps[:-1] + steps[1:]) / 2, np.arange(65536)).astype(np.uint8)

    def _gamma(self, inputs: NDArray[np.float64]) -> NDArray[np.float64]:
        gamma, slope, cutoff = self.color.gamma, self.color.linear_slope, self.color.linear_cutoff
        if cutoff == 0:
            return inputs**gamma
        if cutoff >= slope:  # the straight section never ends
            return inputs * slope
        knee = cutoff / slope
        above = (np.maximum(inputs - knee, 0) / (1 - knee)) ** gamma
        return np.minimum(inputs * slope, cutoff) + (1 - cutoff) * above

    def _take_white(self, rgb: Codes, white_led: tuple[float, float, float]) -> Codes:
        """RGBW as 16-bit light, before the white point, with all that white can give moved to W."""
        bits = 8 * rgb.itemsize
        if bits not in self._linear_light:
            self._linear_light[bits] = (self.curve("W", bits).light * 65535).astype(np.float32)
        light = np.empty((4, len(rgb)), np.float32)
        light[:3], light[3] = self._linear_light[bits].take(rgb.T), 65535
        white = light[3]
        shares = [
            (row, factor / part)
            for row, factor, part in zip(light, self.color.white_point, white_led, strict=False)
            if part > 0
        ]
        for row, share in shares:
            np.minimum(white, row * share, out=white)
        for row, share in shares:
            if share > 0:
                row -= white / share
        rounded: Codes = np.rint(light, out=light).astype(np.uint16)
        return rounded.T


def _pick_letters(pick: Picker, given: int, letters: str) -> Codes:
    """The lettered channels of a picture. Those beyond the ``given`` ones are dark."""
    channels = [CHANNEL_LETTERS.index(letter) for letter in letters]
    codes = pick(tuple(channel if channel < given else 0 for channel in channels))
    for place, channel in enumerate(channels):
        if channel >= given:
            codes[:, place] = 0
    return codes


def _check(color: Color) -> None:
    """Refuse settings under which a curve would fall or pass full, and so defeat the limit."""

    def fractions(*values: float) -> bool:
        return all(0 <= value <= 1 for value in values)

    point, led = color.white_point, color.white_led
    rules = {
        "gamma": (0 < color.gamma < math.inf, "a number above 0"),
        "brightness": (fractions(color.brightness), "a number from 0 to 1"),
        "white_point": (len(point) == 3 and fractions(*point), "three numbers from 0 to 1"),
        "white_led": (
            led is None or (len(led) == 3 and any(led) and all(0 <= x < math.inf for x in led)),
            "three numbers from 0 up that are not all 0",
        ),
        "linear_slope": (0 <= color.linear_slope < math.inf, "a number from 0 up"),
        "linear_cutoff": (fractions(color.linear_cutoff), "a number from 0 to 1"),
        "dimming": (color.dimming in ("wall", "supply"), '"wall" or "supply"'),
    }
    for key, (is_good, remedy) in rules.items():
        if not is_good:
            raise InputError(f"The colour's {key} is {getattr(color, key)!r}. Set it to {remedy}.")
