"""The built-in patterns by name, and those that are plain arithmetic on the canvas."""

import re
from collections.abc import Callable
from difflib import get_close_matches
from typing import cast

import numpy as np
from PIL import ImageColor

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .clock_face import clock_face
from .scrolling_text import scrolling_text
from .source import DEFAULT_FRAME_S, Media, Pixels, endless, still
from .strand_patterns import chase, color_order, strand_numbers

__all__ = ["open_pattern"]

_RAINBOW_FRAMES = 150
# The web's green is half as bright as its red and blue, which would mislead at bring-up.
_COLOR_ALIASES = {"green": "lime", "off": "black"}


def _rainbow(wall: WallSpec) -> Media:
    steps = 6 * 255
    # Each channel rises over a sixth of the circle, holds for two, and falls over the next.
    distance = np.abs((np.arange(steps)[:, None] - [0, 510, 1020] + 765) % steps - 765)
    wheel = np.clip(510 - distance, 0, 255).astype(np.uint8)
    diagonal = np.add.outer(np.arange(wall.height), np.arange(wall.width))
    hues = diagonal * steps // (wall.width + wall.height - 1)

    def draw(index: int) -> Pixels:
        turned = np.roll(wheel, index % _RAINBOW_FRAMES * steps // _RAINBOW_FRAMES, axis=0)
        return cast(Pixels, turned.take(hues, axis=0))

    return endless(draw, DEFAULT_FRAME_S)


def _noise(wall: WallSpec, argument: str) -> Media:
    if not re.fullmatch(r"[0-9]{0,20}", argument.strip()):
        raise InputError(f"The seed {argument!r} is not a whole number. Try pattern:noise:7.")
    seed = int(argument.strip() or 0)

    def draw(index: int) -> Pixels:
        generator = np.random.default_rng([seed, index])
        return generator.integers(256, size=(wall.height, wall.width, 3), dtype=np.uint8)

    return endless(draw, DEFAULT_FRAME_S)


_PLAIN: dict[str, Callable[[WallSpec], Media]] = {
    "order": color_order,
    "strands": strand_numbers,
    "chase": chase,
    "rainbow": _rainbow,
}
_WITH_ARGUMENT: dict[str, tuple[str, Callable[[WallSpec, str], Media]]] = {
    "text": (":WORDS", scrolling_text),
    "clock": ("[:HH:MM:SS]", clock_face),
    "noise": ("[:SEED]", _noise),
}


def open_pattern(request: str, wall: WallSpec) -> Media:
    """The pattern ``NAME`` or ``NAME:ARGUMENT``. Names may be in any letter case."""
    name, _, argument = request.partition(":")
    name = name.strip().lower()
    if name in _WITH_ARGUMENT:
        return _WITH_ARGUMENT[name][1](wall, argument)
    color = _find_color(name)
    if color is None and name not in _PLAIN:
        raise InputError(_unknown(name))
    if argument:
        raise InputError(f"pattern:{name} takes no setting. Remove {':' + argument!r}.")
    if color is None:
        return _PLAIN[name](wall)
    return still(np.full((wall.height, wall.width, 3), color, np.uint8))


def _find_color(name: str) -> tuple[int, ...] | None:
    if re.fullmatch(r"#?[0-9a-f]{6}|#[0-9a-f]{3}", name):
        return ImageColor.getrgb("#" + name.removeprefix("#"))
    name = _COLOR_ALIASES.get(name, name)
    return ImageColor.getrgb(name) if name in ImageColor.colormap else None


def _unknown(name: str) -> str:
    close = get_close_matches(name, [*_PLAIN, *_WITH_ARGUMENT, *ImageColor.colormap], 1, 0.7)
    guess = f" Did you mean {close[0]}?" if close else ""
    known = [*_PLAIN, *(key + usage for key, (usage, _) in _WITH_ARGUMENT.items())]
    return (
        f"There is no pattern called {name!r}.{guess} Choose from: {', '.join(known)}, a colour's "
        "name (red, green, blue, white, black, ...) or a colour in hex (ff8000)."
    )
