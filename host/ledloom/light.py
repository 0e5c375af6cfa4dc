"""What the values on a strand's pins look like."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import Chip, NzrChip

from .model import Color, Output

__all__ = ["Light", "mixed_light", "relative_current", "shown_colors"]

Light = NDArray[np.floating[Any]]


def shown_colors(
    output: Output,
    color: Color,
    values: NDArray[np.integer[Any]],
    gains: NDArray[np.integer[Any]] | None,
) -> NDArray[np.uint8]:
    """The (pixels, 3) RGB light of pixels that were sent ``values`` at the current codes ``gains``.

    Both are (pixels, channels), in wire order. The result is linear, with no gamma undone, so for
    an 8-bit RGB chip at full current it is the bytes on the wire. White LEDs add
    ``color.white_led``, and light beyond 255 is clipped.
    """
    chip = output.spec.chip
    if gains is None and chip.channel_bits == 8 and chip.channels == 3:
        return values[:, [output.order.index(letter) for letter in "RGB"]].astype(np.uint8)
    light = values * (255 / ((1 << chip.channel_bits) - 1))
    if gains is not None:
        light = light * relative_current(chip, gains)
    rgb = mixed_light(light, output.order, color)
    colors: NDArray[np.uint8] = np.rint(rgb).clip(0, 255).astype(np.uint8)
    return colors


def mixed_light(light: Light, order: str, color: Color) -> Light:
    """(pixels, 3) RGB from the light of each LED of each pixel, whose letters are ``order``."""
    rgb = light[:, [order.index(letter) for letter in "RGB"]]
    for place, letter in enumerate(order):
        if letter not in "RGB":
            rgb += np.outer(light[:, place], color.white_led or (1.0, 1.0, 1.0))
    return rgb


def relative_current(chip: Chip, gains: NDArray[np.integer[Any]]) -> Light:
    """Current codes as parts of the chip's default current."""
    if isinstance(chip, NzrChip) and (header := chip.current_header):
        default_ma = header.base_ma + header.step_ma * header.default_code
        return (header.base_ma + header.step_ma * gains) / default_ma
    return gains / 31
