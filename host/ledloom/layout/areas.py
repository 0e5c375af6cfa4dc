"""Regular layouts: areas, rows of strands, and panels.

Places are worked out from pixel numbers, so the cost follows the pixels and not the area.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from ledloom_gateware.support.errors import InputError

from .placement import Flip, Indices, Placement, turned_size

__all__ = [
    "Corner",
    "Direction",
    "Panel",
    "Wiring",
    "fill_area",
    "fill_lines",
    "place_panels",
    "tile_panels",
]

Corner = Literal["top-left", "top-right", "bottom-left", "bottom-right"]
Direction = Literal["rows", "columns"]


@dataclass(frozen=True)
class Wiring:
    """The path through a rectangle. With ``serpentine``, every other line runs backwards."""

    start: Corner = "top-left"
    direction: Direction = "rows"
    serpentine: bool = False

    def locate(self, steps: Indices, width: int, height: int) -> tuple[Indices, Indices]:
        """The x and y that the path has reached after each of ``steps``."""
        line_length = width if self.direction == "rows" else height
        line, along = np.divmod(steps, line_length)
        if self.serpentine:
            along = np.where(line & 1, line_length - 1 - along, along)
        x, y = (along, line) if self.direction == "rows" else (line, along)
        if self.start.endswith("right"):
            x = width - 1 - x
        if self.start.startswith("bottom"):
            y = height - 1 - y
        return x, y


@dataclass(frozen=True)
class Panel:
    """A panel: its size and wiring as it was made, and how it is mounted."""

    width: int
    height: int
    wiring: Wiring
    rotate: int = 0
    flip: Flip = "none"

    @property
    def pixels(self) -> int:
        return self.width * self.height

    @property
    def mounted_size(self) -> tuple[int, int]:
        return turned_size(self.width, self.height, self.rotate)

    def place(self, steps: Indices) -> Placement:
        """The places of the panel's pixels with the numbers ``steps``."""
        x, y = self.wiring.locate(steps, self.width, self.height)
        unmounted = Placement(steps, x, y, self.width, self.height)
        return unmounted.rotated(self.rotate).flipped(self.flip)


def _check_room(pixels: int, cells: int, room: str) -> None:
    if pixels > cells:
        raise InputError(
            f"Its {pixels:,} pixels do not fit {room} ({cells:,} cells). Make room for them, "
            "lower pixels (which counts one strand), or list those to keep dark in spacers."
        )


def fill_area(pixels: int, width: int, height: int, wiring: Wiring) -> Placement:
    """One path through an area."""
    _check_room(pixels, width * height, "its area")
    return Panel(width, height, wiring).place(np.arange(pixels))


def fill_lines(lengths: Sequence[int], wiring: Wiring) -> Placement:
    """A row, or a column, for each strand."""
    longest = max(*lengths, 1)
    size = (longest, len(lengths)) if wiring.direction == "rows" else (len(lengths), longest)
    steps = np.concatenate([line * longest + np.arange(n) for line, n in enumerate(lengths)])
    return Placement(np.arange(len(steps)), *wiring.locate(steps, *size), *size)


def tile_panels(
    pixels: int, width: int, height: int, wiring: Wiring, panel: Panel, turns: Sequence[int]
) -> Placement:
    """Equal panels that tile an area, chained along ``wiring`` and rotated by ``turns`` in turn."""
    mounted = {degrees: replace(panel, rotate=degrees) for degrees in turns}
    sizes = {each.mounted_size for each in mounted.values()}
    if len(sizes) > 1:
        raise InputError(
            f"Panels of {panel.width} × {panel.height} cannot tile an area when only some lie on "
            "their side. Give each its own place in panels."
        )
    ((tile_width, tile_height),) = sizes
    if width % tile_width or height % tile_height:
        raise InputError(
            f"Panels that cover {tile_width} × {tile_height} cannot tile an area of {width} × "
            f"{height}. Make the area a whole number of panels each way."
        )
    _check_room(pixels, width * height, "its area")
    leds = np.arange(pixels)
    tile, steps = np.divmod(leds, panel.pixels)
    column, row = wiring.locate(tile, width // tile_width, height // tile_height)
    x, y = column * tile_width, row * tile_height
    turn_of_pixel = np.array(turns)[tile % len(turns)]
    for degrees, each in mounted.items():
        chosen = turn_of_pixel == degrees
        inside = each.place(steps[chosen])
        x[chosen] += inside.x
        y[chosen] += inside.y
    return Placement(leds, x, y, width, height)


def place_panels(pixels: int, panels: Sequence[tuple[int, int, Panel]]) -> Placement:
    """Panels in wiring order, each with the x and y of its top left corner on the canvas."""
    _check_room(pixels, sum(panel.pixels for _, _, panel in panels), "its panels")
    parts = []
    remaining = pixels
    for x, y, panel in panels:
        parts.append(panel.place(np.arange(min(remaining, panel.pixels))).moved_to(x, y))
        remaining -= len(parts[-1].leds)
    left, top = min(part.left for part in parts), min(part.top for part in parts)
    return Placement(
        np.arange(pixels),
        np.concatenate([part.x + part.left - left for part in parts]),
        np.concatenate([part.y + part.top - top for part in parts]),
        max(part.right for part in parts) - left,
        max(part.bottom for part in parts) - top,
        left,
        top,
    )
