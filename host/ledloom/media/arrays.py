"""NumPy's ``.npy`` files. Only the header is parsed, so a pickle in one is never run."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from numpy.lib import format as npy

from ledloom_gateware.support.errors import InputError

from .scale import Scaler
from .source import DEFAULT_FRAME_S, Media, MediaFrame, Pixels, check_size, reading, still

__all__ = ["MAX_ARRAY_PIXELS", "is_array", "open_array"]

MAX_ARRAY_PIXELS = 1 << 26

_KIND = "a NumPy array"


def is_array(head: bytes) -> bool:
    return head.startswith(npy.MAGIC_PREFIX)


def open_array(path: Path, scaler: Scaler) -> Media:
    """Frames from (frames, height, width, channels), or one from (height, width, channels)."""
    with reading(path, _KIND), path.open("rb") as file, warnings.catch_warnings(action="ignore"):
        # Later versions differ in a longer length field, which NumPy reads before it checks it.
        if npy.read_magic(file) == (1, 0):
            stored_shape, fortran, dtype = npy.read_array_header_1_0(file)
        else:
            if int.from_bytes(file.peek(4)[:4], "little") > 0xFFFF:
                raise ValueError("its header is too long")
            stored_shape, fortran, dtype = npy.read_array_header_2_0(file)
        offset = file.tell()
        held = path.stat().st_size - offset
    _check(path, stored_shape, dtype)
    shape = (1, *stored_shape)[-4:]
    count, frame_shape = shape[0], shape[1:]
    frame_bytes = math.prod(frame_shape) * dtype.itemsize
    if held < count * frame_bytes:
        raise InputError(
            f"{path} is cut short: its header promises {count * frame_bytes:,} bytes of frames, "
            f"and it holds {held:,}. Copy or save it again."
        )

    def draw(index: int) -> Pixels:
        # A map of the whole file would keep every page that was played in the process.
        with reading(path, _KIND):
            if fortran:
                mapped = np.memmap(path, dtype, "r", offset, shape, "F")[index]
            else:
                mapped = np.memmap(path, dtype, "r", offset + index * frame_bytes, frame_shape)
        return scaler.scale_array(np.array(mapped, dtype.newbyteorder("="), order="C"))

    def read() -> Iterator[MediaFrame]:
        return (MediaFrame(partial(draw, index), DEFAULT_FRAME_S) for index in range(count))

    return still(draw(0)) if count == 1 else Media(read, count)


def _check(path: Path, shape: tuple[int, ...], dtype: np.dtype[Any]) -> None:
    if dtype.kind != "u" or dtype.itemsize > 2:
        raise InputError(
            f"{path} holds values of type {dtype}, whose full brightness is unknown. Save it as "
            "uint8 (0 to 255) or uint16 (0 to 65535)."
        )
    if len(shape) not in (3, 4) or shape[-1] not in (3, 4, 5) or shape[0] < 1:
        raise InputError(
            f"{path} has the shape {shape}. Save it as (frames, height, width, 3) with at least "
            "one frame, or with 4 or 5 channels to give white directly."
        )
    check_size(path, shape[-2], shape[-3], MAX_ARRAY_PIXELS)
