"""From the outputs' layout keys to the canvas and each pixel's cell in it."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledloom.layout.areas import Panel, Wiring, fill_area, fill_lines, place_panels, tile_panels
from ledloom.layout.maps import MapOptions, PixelMap, place_map, read_map
from ledloom.layout.placement import Placement, turned_size
from ledloom.layout.strands import Spacer, lit_pixels
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_gateware.support.errors import InputError

from .document import Document, Key
from .limits import MAX_PIXELS
from .paths import find_file
from .schema import AreaTable, OutputTable, PanelTable, WallFile, WiredTable

__all__ = ["Canvas", "lay_out"]

_WIRING_KEYS = ("start", "direction", "serpentine")
_MAP_KEYS = ("map_model", "map_first_led", "map_plane", "map_fit")
#: The keys that mean nothing beside each of these.
_CLASHES = {"map": ("panel", "panels", *_WIRING_KEYS), "panels": ("area", *_WIRING_KEYS)}


@dataclass(frozen=True, eq=False)
class Canvas:
    """The canvas's size, and the cells of each output in wiring order."""

    width: int
    height: int
    cells: list[NDArray[np.int32]]
    warnings: list[str]


def lay_out(
    document: Document, file: WallFile, outputs: Sequence[tuple[Key, OutputTable, OutputSpec]]
) -> Canvas:
    """Place ``outputs``, which are in wiring order."""
    placer = _Placer(document, file)
    placements = [placer.place(*output) for output in outputs]
    width = file.wall.width or max(placement.right for placement in placements)
    height = file.wall.height or placer.bottom
    if width * height > MAX_PIXELS:
        raise document.error(
            ("wall",),
            f"a canvas of {width:,} × {height:,} is past the limit of {MAX_PIXELS:,} cells. Check "
            "the sizes in [wall] and in each area.",
        )
    cells = []
    for key, _, spec in outputs:
        # Taking them out one by one frees each as its cells are made.
        placement = placements.pop(0)
        if placement.right > width or placement.bottom > height:
            raise document.error(
                (*key, "area"),
                f"Output {spec.name!r} needs a canvas of {placement.right} × {placement.bottom}, "
                f"but [wall] is {width} × {height}. Enlarge [wall], or give the output an area "
                "inside it.",
            )
        cells.append(placement.cells(spec.pixels, width))
    return Canvas(width, height, cells, placer.warnings)


class _Placer:
    """Places outputs one after another. ``bottom`` is the first row below them all."""

    def __init__(self, document: Document, file: WallFile) -> None:
        self._document = document
        self._wall = file.wall
        self._maps: dict[tuple[Path, str | None], PixelMap] = {}
        self.warnings: list[str] = []
        self.bottom = 0

    def place(self, key: Key, table: OutputTable, spec: OutputSpec) -> Placement:
        self._check_keys(key, table)
        subject = f"Output {spec.name!r}: "
        strands = range(len(spec.lengths))
        backwards = (
            (strands if table.reverse else ()) if isinstance(table.reverse, bool) else table.reverse
        )
        with self._document.blaming(key, subject):
            spacers = [Spacer(**dict(spacer)) for spacer in table.spacers]
            runs = lit_pixels(spec.lengths, spacers, backwards)
        lengths = [len(run) for run in runs]
        notes: list[str] = []
        deciding = next((name for name in ("map", "panels", "area") if getattr(table, name)), "")
        with self._document.blaming((*key, deciding), subject):
            size = _area_size(table)
            if table.map:
                placement = self._from_map(table.map, table, sum(lengths), size, notes)
            else:
                placement = _from_shapes(table, lengths, size, notes)
        placement = placement.rotated(table.rotate).flipped(table.flip)
        if table.area:
            placement = placement.moved_to(table.area.x, table.area.y)
        elif not deciding:
            placement = placement.moved_to(0, self.bottom)
        self.bottom = max(self.bottom, placement.bottom)
        self.warnings += [subject + note for note in notes]
        return replace(placement, leds=np.concatenate(runs)[placement.leds])

    def _check_keys(self, key: Key, table: OutputTable) -> None:
        given = table.model_fields_set
        for name, others in _CLASHES.items():
            for other in others:
                if {name, other} <= given:
                    raise self._document.error(
                        (*key, other),
                        f"{other} does nothing beside {name}, which already places each pixel. "
                        "Remove one of them; rotate, flip and reverse work with any layout.",
                    )
        for name in _MAP_KEYS:
            if name in given and not table.map:
                raise self._document.error(
                    (*key, name), f"{name} needs a map. Add map, or remove it."
                )

    def _from_map(
        self,
        name: str,
        table: OutputTable,
        pixels: int,
        size: tuple[int, int] | None,
        notes: list[str],
    ) -> Placement:
        source = (find_file(name, self._document.path.parent), table.map_model)
        if source not in self._maps:
            self._maps[source] = read_map(*source)
        corner, room = table.area or AreaTable(), None
        if self._wall.width and self._wall.height:
            width, height = self._wall.width - corner.x, self._wall.height - corner.y
            room = turned_size(max(width, 1), max(height, 1), table.rotate)
        options = MapOptions(
            pixels=pixels,
            area=size,
            room=room,
            first_led=table.map_first_led,
            plane=table.map_plane,
            fit=table.map_fit,
        )
        return place_map(self._maps[source], options, notes.append)


def _area_size(table: OutputTable) -> tuple[int, int] | None:
    """The size of the output's area before it is rotated, if it has one."""
    area = table.area
    if area and area.width and area.height:
        return turned_size(area.width, area.height, table.rotate)
    if area and (area.width or area.height):
        raise InputError("Its area has only one of width and height. Give both.")
    return None


def _from_shapes(
    table: OutputTable, lengths: list[int], size: tuple[int, int] | None, notes: list[str]
) -> Placement:
    pixels, wiring = sum(lengths), _wiring(table)
    if table.panels:
        shared = table.panel or PanelTable()
        placed = []
        for entry in table.panels:
            own = shared.model_copy(update=entry.model_dump(exclude={"x", "y"}, exclude_unset=True))
            if len(own.rotate) > 1:
                raise InputError("With panels, rotate is one angle. Give each panel its own.")
            placed.append((entry.x, entry.y, _panel(own)))
        placement = place_panels(pixels, placed)
        cells = sum(panel.pixels for _, _, panel in placed)
    elif size is None:
        if table.panel:
            raise InputError("Its panel has nothing to tile. Add an area with a width and height.")
        return fill_lines(lengths, wiring)
    else:
        cells = size[0] * size[1]
        if table.panel:
            placement = tile_panels(pixels, *size, wiring, _panel(table.panel), table.panel.rotate)
        else:
            placement = fill_area(pixels, *size, wiring)
    if pixels < cells:
        notes.append(f"Its {pixels:,} pixels fill only part of its {cells:,} cells.")
    return placement


def _wiring(table: WiredTable) -> Wiring:
    return Wiring(table.start, table.direction, table.serpentine)


def _panel(table: PanelTable) -> Panel:
    if not (table.width and table.height):
        raise InputError("A panel has no size. Give its width and height.")
    return Panel(table.width, table.height, _wiring(table), table.rotate[0], table.flip)
