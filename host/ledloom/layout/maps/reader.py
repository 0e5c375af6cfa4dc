"""Telling a map's format from its content, and placing an output's pixels by it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path

import numpy as np

from ledloom.text import read_text
from ledloom_gateware.support.errors import InputError

from ..placement import Placement
from .csv_maps import read_csv
from .grids import place_grid
from .json_maps import read_json
from .pixel_map import MAX_FILE_BYTES, GridMap, MapOptions, PixelMap, PointMap, Warn, list_leds
from .points import place_points
from .xlights import read_xlights

__all__ = ["parse_map", "place_map", "read_map"]

_SCRIPT = re.compile(r"\bfunction\b[\s\w]{0,80}\(|\)\s{0,9}=>")
_WALL_FILE = re.compile(r"^[ \t]*+\[\[board\]\]", re.MULTILINE | re.IGNORECASE)
# A title or comments may come first, but not a row of numbers.
_JSON_START = re.compile(
    r"(?:\s++|/\*.*?\*/|(?!\(\s*+[\d+.-])[^\d\[{\s+.-][^\n]*+\n){0,40}+"
    r"(?=\{|\(\s*+[\d+.-]|\[\s*+(?:[\[\]{(\d/+.-]|null|\Z))",
    re.DOTALL,
)


@contextmanager
def _naming(source: object) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{source}: {error}") from error


def read_map(path: Path, model: str | None = None) -> PixelMap:
    """Read a map of any known format. ``model`` chooses among the models of an xLights file."""
    text = read_text(path, kind="map", limit_bytes=MAX_FILE_BYTES).content
    with _naming(path):
        return replace(parse_map(text, model), source=str(path))


def parse_map(text: str, model: str | None = None) -> PixelMap:
    """Read a map's text, whose lines end in line feeds."""
    head = text[:65536]
    if re.match(r"\s*+<", head):
        pixel_map: PixelMap = read_xlights(text, model)
    elif model is not None:
        raise InputError("it is not an xLights file, so it has no models. Remove map_model.")
    elif _WALL_FILE.search(head):
        raise InputError("it is a wall file, not a map. Name the map's own file.")
    elif _SCRIPT.search(re.sub(r'//[^\n]*+|"[^"\n]*+"', "", head)):
        raise InputError(
            "it is a JavaScript function, as Pixelblaze allows, and ledloom does not run those. "
            "Save the array that it returns."
        )
    elif start := _JSON_START.match(head):
        pixel_map = read_json("\n" * start.group().count("\n") + text[start.end() :])
    else:
        pixel_map = read_csv(text)
    if not (pixel_map.leds >= pixel_map.first_led).any():
        raise InputError("it places no LED. Check that it was saved whole.")
    return pixel_map


def place_map(pixel_map: PixelMap, options: MapOptions, warn: Warn) -> Placement:
    """Where the map puts each pixel. Of the places of a repeated LED, the last counts."""

    def warn_of_file(message: str) -> None:
        warn(f"{pixel_map.source}: {message}")

    pixel_map = _likelier_reading(pixel_map, options.pixels)
    for message in pixel_map.warnings:
        warn_of_file(message)
    with _naming(pixel_map.source):
        first_led = _first_led(pixel_map, options, warn_of_file)
        highest = int(pixel_map.leds.max())
        if highest - first_led >= options.pixels:
            raise InputError(
                f"it names LED {highest}, counting from {first_led}, but the output has only "
                f"{options.pixels:,} pixels to place. Raise pixels until its strands add up to "
                f"{highest - first_led + 1:,}."
            )
        if isinstance(pixel_map, PointMap):
            placement = place_points(pixel_map, options, warn_of_file)
        else:
            assert isinstance(pixel_map, GridMap)
            placement = place_grid(pixel_map, options, warn_of_file)
    leds, from_end, counts = np.unique(placement.leds[::-1], return_index=True, return_counts=True)
    used = leds >= first_led
    repeated = leds[used & (counts > 1)]
    if len(repeated):
        absent = np.setdiff1d(np.arange(first_led, highest), leds)
        warn_of_file(
            f"it repeats {list_leds(repeated)}; the last place counts."
            + (f" It never names {list_leds(absent)}, which will stay dark." if len(absent) else "")
        )
    kept = len(placement.leds) - 1 - from_end[used]
    return replace(placement, leds=leds[used] - first_led, x=placement.x[kept], y=placement.y[kept])


def _likelier_reading(pixel_map: PixelMap, pixels: int) -> PixelMap:
    """A table that has too few rows to be the output's points is a grid, if that fits."""
    grid = pixel_map.as_grid if isinstance(pixel_map, PointMap) else None
    if grid is not None and len(pixel_map.leds) < pixels and grid.leds.max() <= pixels:
        return replace(grid, source=pixel_map.source)
    return pixel_map


def _first_led(pixel_map: PixelMap, options: MapOptions, warn: Warn) -> int:
    if options.first_led is not None:
        return options.first_led
    if pixel_map.first_led_is_known:
        return pixel_map.first_led
    zeros = np.count_nonzero(pixel_map.leds == 0)
    if zeros == 1:
        return 0
    if pixel_map.leds.max() == options.pixels:  # which counting from 0 would not reach
        return 1
    if zeros:
        return 0
    warn(
        f"it has no LED 0, and was taken to count from {pixel_map.first_led}. Set map_first_led "
        "to 0 or 1 to say which is right."
    )
    return pixel_map.first_led
