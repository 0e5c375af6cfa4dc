"""Checks the frames that users give, and brings them to one form."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ledloom_gateware.support.errors import InputError

from ..model import WallSpec

__all__ = ["Codes", "checked_canvas", "checked_channels", "pick_channels"]

#: Picture values, uint8 or uint16.
Codes = NDArray[np.unsignedinteger[Any]]


def checked_canvas(frame: object, wall: WallSpec, wall_channels: int) -> Codes:
    """A frame as a contiguous (cells, channels) array, which may share the frame's memory.

    ``wall_channels`` is the most channels that any of the wall's chips has.
    """
    array = _checked_array(_image_array(frame) if isinstance(frame, Image.Image) else frame)
    if array.ndim != 3 or not 3 <= array.shape[2] <= 5:
        raise InputError(
            f"The frame's shape is {array.shape}. Give an array of shape (height, width, "
            f"channels), which for this wall is ({wall.height}, {wall.width}, 3)."
        )
    height, width, channels = array.shape
    if (height, width) != (wall.height, wall.width):
        raise InputError(
            f"The frame is {width} wide and {height} high, but the canvas is {wall.width} wide "
            f"and {wall.height} high. Resize it; an array's shape is "
            f"({wall.height}, {wall.width}, 3)."
        )
    if channels > wall_channels:
        raise InputError(
            f"The frame has {channels} channels, but no chip in this wall has more than "
            f"{wall_channels}. Channels after RGB are white, not alpha: pass "
            f"frame[..., :3], or a Pillow image."
        )
    if not array.flags.c_contiguous:
        array = pick_channels(array, range(channels))
    return array.reshape(-1, channels)


def pick_channels(source: Codes, channels: Sequence[int], out: Codes | None = None) -> Codes:
    """``source[..., channels]`` as a contiguous array, several times as fast as NumPy's way."""
    if out is None:
        out = np.empty((*source.shape[:-1], len(channels)), source.dtype)
    for place, channel in enumerate(channels):
        out[..., place] = source[..., channel]
    return out


def checked_channels(channels: object, pixels: int, wall_channels: int) -> Codes:
    """Raw values in wiring order, as a (pixels, channels) array. Flat data is RGB."""
    array = _checked_array(channels)
    if array.shape not in [(pixels * 3,), *((pixels, n) for n in range(3, wall_channels + 1))]:
        raise InputError(
            f"The channel data's shape is {array.shape}, but the wall has {pixels:,} pixels. Give "
            f"{pixels * 3:,} values: red, green and blue for each pixel, in wiring order."
        )
    return array.reshape(pixels, -1)


def _checked_array(data: object) -> Codes:
    try:
        array = np.asarray(memoryview(data) if isinstance(data, bytes) else data)
    except (TypeError, ValueError):
        array = None
    if array is None or array.ndim == 0:
        raise InputError(
            f"A {type(data).__name__} is not a frame. Give a NumPy array or a Pillow image."
        )
    if array.dtype.type not in (np.uint8, np.uint16):
        raise InputError(
            f"The frame's values are {array.dtype}. Give uint8 (0 to 255) or uint16 (0 to 65,535), "
            f"for example with frame.astype(numpy.uint8) once they are in range."
        )
    return array.astype(array.dtype.type, copy=False)  # in this machine's byte order


def _image_array(image: Image.Image) -> Codes:
    """An image as RGB, with black behind whatever is transparent."""
    try:
        if image.mode.startswith("I"):  # 16-bit grey, which Pillow would clip to 255
            grey = np.asarray(image).clip(0, 65535).astype(np.uint16)
            return np.broadcast_to(grey[..., None], (*grey.shape, 3))
        if image.mode == "La":  # the one mode that Pillow cannot take straight to RGBA
            image = image.convert("LA")
        if image.has_transparency_data:
            premultiplied = image if image.mode == "RGBa" else image.convert("RGBA").convert("RGBa")
            return np.asarray(premultiplied)[..., :3]
        return np.asarray(image if image.mode == "RGB" else image.convert("RGB"))
    except (OSError, ValueError) as error:
        raise InputError(
            f"The {image.mode} image cannot be read ({error}). Give an open, undamaged image."
        ) from error
