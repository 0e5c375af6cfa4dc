"""A board's colour arithmetic, as docs/color.md defines it, for a whole output at a time."""

import functools

import numpy as np
from numpy.typing import NDArray

__all__ = ["blend", "dither", "spread_hdr"]

Levels = NDArray[np.int32]

#: The levels from which HDR needs each larger current field, and those fields.
_HDR_STEPS = np.array([2048, 4096, 8192, 16384, 32768])
_HDR_FIELDS = np.array([1, 2, 4, 8, 16, 31], np.uint8)


def blend(older: Levels, newer: Levels, weight: int) -> Levels:
    """Interpolate between two frames. ``weight`` is the newer one's, out of 256."""
    return (older * (256 - weight) + newer * weight) >> 8


def spread_hdr(levels: Levels) -> tuple[Levels, NDArray[np.uint8]]:
    """Each pixel's raised levels, and the least current field that can reach them."""
    steps = _HDR_STEPS.searchsorted(levels.max(axis=1), "right")[:, None].astype(np.int32)
    raised = np.where(steps == len(_HDR_STEPS), levels, (31 * levels) >> steps)
    return raised, _HDR_FIELDS[steps]


def dither(levels: Levels, phases: NDArray[np.int32], bits: int) -> Levels:
    """Round to bytes, at a threshold that each pixel's phase chooses from ``2**bits``."""
    thresholds = _thresholds(bits)[phases & ((1 << bits) - 1)]
    return np.asarray((levels - (levels >> 8) + thresholds[:, None]) >> 8)


@functools.cache
def _thresholds(bits: int) -> Levels:
    reversed_phases = [int(f"{phase:0{bits}b}"[::-1], 2) for phase in range(1 << bits)]
    return (np.array(reversed_phases, np.int32) << (8 - bits)) + (1 << (7 - bits))
