"""Frames of either form: a canvas, or channels in wiring order."""

import numpy as np

from ..media.source import Pixels
from ..model import WallSpec

__all__ = ["blend", "in_wiring_order", "narrowed"]


def in_wiring_order(frame: Pixels, wall: WallSpec) -> Pixels:
    """A frame as (pixels, channels). It may share the frame's memory."""
    if frame.ndim < 3:
        return frame.reshape(wall.pixels, -1)
    cells = wall.cells
    colors = frame.reshape(-1, frame.shape[2]).take(cells, axis=0)
    colors[cells < 0] = 0
    return colors


def narrowed(frame: Pixels) -> Pixels:
    """A frame with 8 bits a channel."""
    return frame if frame.dtype == np.uint8 else (frame >> 8).astype(np.uint8)


def blend(old: Pixels, new: Pixels, share: float, wall: WallSpec) -> Pixels:
    """``share`` of ``new`` over ``old``. It has 16 bits, so that a slow fade has no steps."""
    if old.ndim < 3 or new.ndim < 3:
        old, new = in_wiring_order(old, wall), in_wiring_order(new, wall)
    mixed = np.zeros((*new.shape[:-1], max(old.shape[-1], new.shape[-1])), np.float32)
    for frame, weight in (old, 1 - share), (new, share):
        mixed[..., : frame.shape[-1]] += frame * np.float32(weight * 65535 / _full(frame))
    rounded: Pixels = np.rint(mixed).astype(np.uint16)
    return rounded


def _full(frame: Pixels) -> int:
    return int(np.iinfo(frame.dtype).max)
