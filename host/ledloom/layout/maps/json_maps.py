"""Maps in JSON: WLED ledmaps, Fadecandy and OPC layouts, and Pixelblaze arrays."""

import json
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain
from typing import Any

import numpy as np

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from ..placement import Indices
from .pixel_map import (
    MAX_COORDINATE,
    MAX_LEDS,
    MAX_NESTING,
    MAX_VALUES,
    Floats,
    GridMap,
    PixelMap,
    PointMap,
    check_count,
    whole_numbers,
)

__all__ = ["read_json"]

_STRING = r'"(?:[^"\\\n]++|\\.)*+"?'
_COMMENT = re.compile(rf"({_STRING})|//[^\n]*+|/\*(?s:.*?)(?:\*/|\Z)")
_TRAILING_COMMA = re.compile(r",(?=\s*+[\]}])")
_ODD_SPACE = re.compile(r"[^\S \n]")
_NUMBER_PADDING = re.compile(r"(?<![\w.+])(?:\+?0+(?=\d)|\+(?=[\d.]))")
_BETWEEN_LINES = re.compile(r"(?<=[\]}])(?= *+\n\s*+[\[{n])|(?<=null)(?= *+\n\s*+[\[{n])")
#: Files that lie beside maps, by a key at their top.
_RELATIVES = {
    "devices": "an fcserver configuration, which routes channels but holds no positions",
    "hw": "WLED's settings (cfg.json)",
    "seg": "a WLED state",
    "0": "WLED's presets",
    "palette": "a WLED palette",
    "sources": "a Pixelblaze pattern",
    "virtuals": "a LedFx configuration",
}


def read_json(text: str) -> PixelMap:
    """Read a JSON array or object, which may have comments and trailing commas."""
    text = _strict(text)
    value = _parse(text)
    if isinstance(value, dict):
        return _keyed_points(value) if _has_keyed_points(value) else _ledmap(value, text)
    kinds = set(map(type, value)) - {type(None)}
    if kinds == {float}:
        if set(value) <= {-1, 0, 1}:
            raise InputError(
                "it is a WLED gap file, which has neither a size nor a wiring order. Use a "
                "ledmap.json, or describe the matrix with area and spacers."
            )
        raise InputError('it is a bare list of numbers. For a ledmap, write {"map": [...]}.')
    check_count(len(value), MAX_LEDS, "points")
    return _opc_layout(value) if kinds == {dict} else _pixelblaze_array(value)


def _parse(text: str) -> Any:
    loads = partial(json.loads, object_pairs_hook=_object, parse_int=float)
    try:
        return loads(text)
    except json.JSONDecodeError as error:
        problem = error
    text = _respell(text)
    try:
        return loads(text)
    except json.JSONDecodeError as error:
        # A script that prints a point on each line leaves out the list around them.
        if error.msg == "Extra data":
            with suppress(json.JSONDecodeError):
                return loads("[" + _BETWEEN_LINES.sub(",", text).removesuffix(",") + "]")
        if error.lineno > problem.lineno:
            problem = error
    raise InputError(
        f"line {problem.lineno} is not valid JSON: {problem.msg.lower()} at column "
        f"{problem.colno}. Check its commas and brackets, and that the file was saved whole."
    ) from problem


def _respell(text: str) -> str:
    """Turn what C and Python allow into JSON: numbers such as 05, +5, .5 and 5., and tuples."""
    parts = re.split(f"({_STRING})", text)
    outside = "\0".join(parts[::2]).replace("(", "[").replace(")", "]")
    outside = _NUMBER_PADDING.sub("", outside)
    outside = re.sub(r"(?<=\d)\.(?!\d)", "", re.sub(r"(?<!\d)\.(?=\d)", "0.", outside))
    parts[::2] = outside.split("\0")
    return _TRAILING_COMMA.sub(" ", "".join(parts))


def _strict(text: str) -> str:
    """Strict JSON with the same line numbers, once it is known to be within the limits."""
    check_count(text.count(","), MAX_VALUES, "values")
    check_count(text.count("."), MAX_VALUES, "decimal points")
    check_count(sum(map(text.count, "[{(")), 4 * MAX_LEDS, "lists and objects")
    check_count(text.count('"') + text.count("/"), MAX_VALUES, "quotes and slashes")
    if "/" in text:
        text = _COMMENT.sub(lambda match: match[1] or "\n" * match[0].count("\n"), text)
    outside = re.sub(_STRING, "", text).replace("(", "[").replace(")", "]")
    codes = np.frombuffer(outside.encode(errors="replace"), np.uint8) | 0x20
    opens = codes[(codes == ord("{")) | (codes == ord("}"))] == ord("{")  # [ and ] differ by 0x20
    if np.cumsum(np.where(opens[: 8 * MAX_LEDS], 1, -1)).max(initial=0) > MAX_NESTING:
        raise InputError(
            f"it nests deeper than the limit of {MAX_NESTING}. Check that it is a map."
        )
    return _TRAILING_COMMA.sub(" ", _ODD_SPACE.sub(" ", text)).rstrip().removesuffix(";")


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    result: dict[str, Any] = {}
    for key, value in pairs:
        kept = result.setdefault(key.strip().lower(), value)
        if kept is not value and kept != value:
            raise InputError(f"it gives the key {quote(key)} two values. Remove one.")
    return result


def _floats(values: list[Any], where: Callable[[int], str]) -> Floats:
    """Numbers, which spreadsheets and scripts sometimes put in quotes."""
    try:
        if set(map(type, values)) <= {float, str}:
            return np.fromiter(map(float, values), np.float64, len(values))
    except ValueError:
        pass
    bad = next(index for index, value in enumerate(values) if not _is_number(value))
    raise InputError(f"{where(bad)} holds {quote(values[bad])}. Put a number there.")


def _integers(values: list[Any], where: Callable[[int], str]) -> Indices:
    return whole_numbers(_floats(values, where), where)


def _is_number(value: Any) -> bool:
    try:
        float(value)
    except (TypeError, ValueError):
        return False
    return not isinstance(value, bool)


def _ledmap(root: dict[str, Any], text: str) -> GridMap:
    if not isinstance(root.get("map"), list):
        kind = next((kind for key, kind in _RELATIVES.items() if key in root), None)
        raise InputError(
            f"it is {kind}, not a map. Name the ledmap or layout file instead."
            if kind
            else 'it is a JSON object with no "map" list. Give a WLED ledmap, or a list of points.'
        )
    leds = _integers(root["map"], lambda n: f'entry {n + 1} of "map"')
    width, height = _side(root, "width"), _side(root, "height")
    if height and not width:
        width = -(-len(leds) // height)
    count = width * height if width and height else len(leds)
    cells = np.flatnonzero(leds >= 0)
    if len(cells) and cells[-1] >= count:
        raise InputError(
            f'"map" has {len(leds):,} entries, but a grid of {width} × {height} has only '
            f'{count:,} cells. Correct "width" and "height".'
        )
    short = f'"map" ends after {len(leds):,} of its {count:,} cells; the rest light nothing.'
    return GridMap(
        leds=leds[cells],
        cells=cells,
        cell_count=count,
        width=width,
        line_width=None if width else _line_width(text, count),
        warnings=(short,) if len(leds) < count else (),
    )


def _side(root: dict[str, Any], key: str) -> int | None:
    if root.get(key) is None:
        return None
    (side,) = _integers([root[key]], lambda _: f'"{key}"')
    if side < 0:
        raise InputError(f'"{key}" is negative. Give the size of the grid.')
    return int(side) or None


def _line_width(text: str, count: int) -> int | None:
    """The entries on each line, where a person has laid the list out as its grid."""
    body = re.search(r'"map"\s*+:\s*+\[([^\]]*+)', text, re.IGNORECASE)
    lines = body[1].split("\n", MAX_LEDS) if body else []
    widths = {line.strip(" ,").count(",") + 1 for line in lines if line.strip(" ,")}
    return widths.pop() if len(widths) == 1 and 1 < min(widths) < count else None


def _points(rows: list[Any], places: Indices) -> Floats:
    """``rows`` as coordinates. ``places`` has the index of each in the file's list."""
    sizes = set(map(len, rows)) if set(map(type, rows)) <= {list} else {0}
    if not sizes <= {2} and sizes != {3}:
        size = len(rows[0]) if isinstance(rows[0], list) and len(rows[0]) in (2, 3) else None
        number = next(n for n, row in enumerate(rows) if type(row) is not list or len(row) != size)
        raise InputError(
            f"point {places[number] + 1} is {quote(rows[number])}. Give every point as [x, y], or "
            "every point as [x, y, z]."
        )
    axes = max(sizes, default=2)
    values = _floats(list(chain.from_iterable(rows)), lambda n: f"point {places[n // axes] + 1}")
    values = values.reshape(-1, axes)
    bad = np.flatnonzero(~(np.abs(values) <= MAX_COORDINATE).all(axis=1))
    if len(bad):
        raise InputError(
            f"point {places[bad[0]] + 1} is {quote(rows[bad[0]])}. Keep coordinates within "
            f"±{MAX_COORDINATE:g}, and write null for an LED with no place."
        )
    return values


def _pixelblaze_array(entries: list[Any]) -> PointMap:
    leds = np.flatnonzero([entry is not None for entry in entries])
    points = _points([entry for entry in entries if entry is not None], leds)
    lost = (points == -1).all(axis=1)
    if lost.any() and (points[~lost] >= 0).all() and points.max() > 1:
        warning = (
            f"{lost.sum():,} of its points are -1 on every axis, a camera mapper's mark for an LED "
            "that it did not find. They stay dark."
        )
        return PointMap(leds=leds[~lost], points=points[~lost], warnings=(warning,))
    return PointMap(leds=leds, points=points)


def _has_keyed_points(root: dict[str, Any]) -> bool:
    """WLED's presets have numbers for keys too, but settings for values."""
    entries = [entry for entry in root.values() if entry is not None]
    return (
        bool(entries)
        and all(key.isascii() and key.isdigit() for key in root)
        and all(
            isinstance(entry, list) or (isinstance(entry, dict) and "point" in entry)
            for entry in entries
        )
    )


def _keyed_points(root: dict[str, Any]) -> PointMap:
    check_count(len(root), MAX_LEDS, "points")
    leds = _integers(list(root), lambda n: f"key {n + 1}")
    points = _pixelblaze_array(
        [entry["point"] if isinstance(entry, dict) else entry for entry in root.values()]
    )
    return replace(points, leds=leds[points.leds], first_led_is_known=0 in leds)


def _opc_layout(entries: list[dict[str, Any] | None]) -> PointMap:
    leds, ends = [], []
    led = 0
    for number, entry in enumerate(entries, 1):
        if entry:
            if "index" in entry:
                where = f'"index" of entry {number}'
                led = int(_integers([entry["index"]], where.format)[0])
            line = [entry["point"]] * 2 if "point" in entry else entry.get("line")
            if not isinstance(line, list) or len(line) != 2:
                raise InputError(
                    f'entry {number} has neither a "point" nor a "line" of two points, so this is '
                    "not an OPC layout. Write null for an LED with no place."
                )
            leds.append(led)
            ends.append(line)
        led += 1
    places = np.flatnonzero(list(map(bool, entries)))
    first, second = (_points([line[end] for line in ends], places) for end in (0, 1))
    if first.shape != second.shape:
        raise InputError('the two ends of each "line" differ in form. Give both as [x, y, z].')
    return PointMap(leds=np.array(leds, np.intp), points=(first + second) / 2)
