"""What every map format is read into, and the limits that they share."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.errors import InputError

from ..placement import Indices

__all__ = [
    "MAX_COORDINATE",
    "MAX_FILE_BYTES",
    "MAX_LEDS",
    "MAX_NESTING",
    "MAX_VALUES",
    "Fit",
    "Floats",
    "GridMap",
    "MapOptions",
    "PixelMap",
    "Plane",
    "PointMap",
    "Warn",
    "check_count",
    "list_leds",
    "whole_numbers",
]

MAX_FILE_BYTES = 32 * 2**20
#: Numbers and empty cells in one map. No LED number, row or column may be higher either.
MAX_VALUES = 4_000_000
#: Rows of a table, and points in a list.
MAX_LEDS = 500_000
MAX_NESTING = 32
MAX_COORDINATE = 1e15

Floats = NDArray[np.float64]
Plane = Literal["xy", "xz", "yz"]
Fit = Literal["fit", "stretch", "cells"]
Warn = Callable[[str], None]


@dataclass(frozen=True, kw_only=True, eq=False)
class PixelMap:
    """LED numbers, in the order of the file.

    Attributes
    ----------
    first_led
        The number of the first LED on the wire.
    first_led_is_known
        False where the format does not fix ``first_led``, which is then only the likelier choice.
    """

    leds: Indices
    first_led: int = 0
    first_led_is_known: bool = True
    source: str = ""
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True, kw_only=True, eq=False)
class GridMap(PixelMap):
    """LEDs in the cells of a grid.

    Attributes
    ----------
    cells
        The cell of each of ``leds``, counted along the rows from the top left.
    cell_count
        How many cells the file has, empty ones included.
    width
        None if the file does not say, and then ``line_width`` is the count of cells on each line
        of the file, if they agree.
    """

    cells: Indices
    cell_count: int
    width: int | None
    line_width: int | None = None


@dataclass(frozen=True, kw_only=True, eq=False)
class PointMap(PixelMap):
    """LEDs at free coordinates: a row of x, y and perhaps z for each of ``leds``.

    Attributes
    ----------
    plane
        The plane that faces the viewer, where the format says.
    as_grid
        The same table read as a grid of LED numbers, where it could be that as well.
    """

    points: Floats
    plane: Plane | None = None
    as_grid: GridMap | None = None


@dataclass(frozen=True, kw_only=True)
class MapOptions:
    """What the wall file says about a map.

    Attributes
    ----------
    pixels
        How many pixels the map may name.
    area
        The size to scale the map to.
    room
        The size of the canvas from the map's corner on, where the wall file fixes it.
    """

    pixels: int
    area: tuple[int, int] | None = None
    room: tuple[int, int] | None = None
    first_led: int | None = None
    plane: Plane | None = None
    fit: Fit = "fit"


def check_count(count: int, limit: int, things: str) -> None:
    if count > limit:
        raise InputError(
            f"it has {count:,} {things}, past the limit of {limit:,}. Give each output a map of "
            "only its own pixels."
        )


def list_leds(leds: Indices) -> str:
    """Some LED numbers, for a message."""
    shown = ", ".join(map(str, leds[:5]))
    more = f" and {len(leds) - 5:,} more" if len(leds) > 5 else ""
    return f"LED{'s' * (len(leds) > 1)} {shown}{more}"


def whole_numbers(values: Floats, where: Callable[[int], str]) -> Indices:
    """``values`` as integers, negative ones as -1. ``where`` names the place of a bad one."""
    bad = np.flatnonzero((values != np.floor(values)) | (values > MAX_VALUES))
    if len(bad):
        shown = "missing" if np.isnan(values[bad[0]]) else f"{values[bad[0]]:.10g}"
        raise InputError(
            f"{where(int(bad[0]))} is {shown}. Give a whole number up to {MAX_VALUES:,}."
        )
    return np.maximum(values, -1).astype(np.intp)
