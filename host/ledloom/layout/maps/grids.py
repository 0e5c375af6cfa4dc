"""Putting a map's grid on the canvas."""

import numpy as np

from ledloom_gateware.support.errors import InputError

from ..placement import Placement
from .pixel_map import GridMap, MapOptions, Warn

__all__ = ["place_grid"]


def place_grid(grid: GridMap, options: MapOptions, warn: Warn) -> Placement:
    """One cell to a canvas cell or, with an area, stretched over it."""
    if options.plane:
        raise InputError("it is a grid, so it has only one plane. Remove map_plane.")
    if options.fit == "cells":
        raise InputError("it is a grid, so its cells are known already. Remove map_fit.")
    if grid.width is None:
        width, height = _missing_size(grid, options, warn)
    else:
        width, height = grid.width, -(-grid.cell_count // grid.width)
    y, x = np.divmod(grid.cells, width)
    new_width, new_height = options.area or (width, height)
    # Each LED shows what lies under the centre of its cell.
    x, y = (2 * x + 1) * new_width // (2 * width), (2 * y + 1) * new_height // (2 * height)
    return Placement(grid.leds, x, y, new_width, new_height)


def _missing_size(grid: GridMap, options: MapOptions, warn: Warn) -> tuple[int, int]:
    """WLED takes a size that the file lacks from its own settings, as this does from the wall's."""
    count, area = grid.cell_count, options.area
    size = area or options.room
    if size and size[0] * size[1] == count:
        return size
    if area and area[0] * area[1] < count:
        raise InputError(
            f"it gives no width, and its {count:,} cells do not fit the area. Make the area the "
            'size of its grid, or add "width" to the file.'
        )
    if grid.line_width:
        width, reason = grid.line_width, "as its lines are written"
    elif size and size[0] * size[1] > count:
        width, reason = size[0], "as wide as the area" if area else "as wide as the canvas"
    else:
        width, reason = count, "one row"
    height = area[1] if area and width == area[0] else -(-count // width)
    warn(
        f"it gives no width, and was read as {width} × {height}, {reason}. To settle it, give the "
        'output an area of the grid\'s size, or add "width" to the file.'
    )
    return width, height
