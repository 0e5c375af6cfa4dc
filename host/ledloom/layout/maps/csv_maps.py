"""Maps in CSV: a row of coordinates for each LED, or a grid whose cells hold LED numbers."""

import re
from dataclasses import replace

import numpy as np

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from .pixel_map import MAX_VALUES, Floats, GridMap, PixelMap, PointMap, whole_numbers
from .sheet import Row, read_numbers, read_rows

__all__ = ["read_csv"]

_AXES = {"x": 0, "u": 0, "col": 0, "column": 0, "y": 1, "v": 1, "row": 1, "z": 2}
_LED_WORDS = frozenset(
    ("index", "idx", "i", "id", "led", "pixel", "node", "n", "no", "nr", "num", "number", "#")
)
_UNITS = ("mm", "cm", "m", "in", "ft", "px")
_FILLER_WORDS = frozenset(("pos", "position", "coord", "coordinate", *_UNITS))
#: The key of the column of LED numbers, beside the axes 0, 1 and 2.
_LED = -1
_MOST_TITLE_LINES = 20
_HEADER_REMEDY = "Add a first line that names the columns, such as x,y,z or index,x,y."


def read_csv(text: str) -> PixelMap:
    """Read a table with a header, bare coordinates, or a grid."""
    rows = read_rows(text)
    for number in [n for n, row in enumerate(rows) if not row.is_blank][:_MOST_TITLE_LINES]:
        if columns := _columns(rows[number]):
            return _named_columns(rows[number], rows[number + 1 :], columns)
    rows = [row for row in rows if not row.is_comment]
    filled = [number for number, row in enumerate(rows) if not row.is_blank]
    is_title = (rows[number].is_title_above(rows[filled[-1]]) for number in filled)
    titles = next((count for count, title in enumerate(is_title) if not title), None)
    if titles is None or titles > _MOST_TITLE_LINES:
        raise InputError(
            "it holds no map that ledloom knows. Give a WLED ledmap, an xLights custom model, an "
            "OPC layout, a Pixelblaze array, or a table of coordinates."
        )
    return _unnamed_columns(rows[filled[titles] : filled[-1] + 1])


def _columns(row: Row) -> dict[int, int] | None:
    """The column of each axis and of the LED numbers, if ``row`` is a header."""
    found: dict[int, list[int]] = {}
    for column, cell in enumerate(row.cells[:1000]):
        name = re.sub(r"[(\[].*", "", cell[:100])
        words = set(re.findall(r"[^\W_]+|#", name)) - _FILLER_WORDS
        axes = words - _LED_WORDS
        if len(axes) == 1 and min(axes) in _AXES:
            found.setdefault(_AXES[min(axes)], []).append(column)
        elif words and not axes:
            found.setdefault(_LED, []).append(column)
    # NumPy writes its header as a comment, but a comment that only mentions x and y is none.
    if len(found.keys() - {_LED}) < 2 or (row.is_comment and len(found) < len(row.cells)):
        return None
    for columns in found.values():
        if len(columns) > 1:
            first, second = (quote(row.cells[column]) for column in columns[:2])
            raise InputError(
                f"line {row.line} has the columns {first} and {second}, which could mean the "
                "same. Remove or rename the one that is not wanted."
            )
    return {key: columns[0] for key, columns in found.items()}


def _named_columns(header: Row, rows: list[Row], columns: dict[int, int]) -> PointMap:
    rows = [
        row for row in rows if not (row.is_blank or row.is_comment or row.cells == header.cells)
    ]
    units = {cell.strip("()[]") for cell in rows[0].cells} if rows else set()
    if units and units <= {"", "-", *_UNITS}:
        if _LED not in columns and units.isdisjoint(_UNITS):
            raise InputError(
                f"line {rows[0].line} could be a row of units or an LED with no place. Remove it, "
                "or write nan for each coordinate."
            )
        del rows[0]
    for row in rows:
        if any(row.cells[len(header.cells) :]):
            raise InputError(
                f"line {row.line} has more cells than the header. If its commas are decimal marks, "
                "save the file with semicolons between the cells."
            )
    axes = sorted(columns.keys() - {_LED})
    values = read_numbers(rows, [columns[axis] for axis in axes])
    numbers = read_numbers(rows, [columns[_LED]])[:, 0] if _LED in columns else None
    if axes != [0, 1]:
        points = np.zeros((len(rows), 3))
        points[:, axes] = values
        points[np.isnan(values).all(axis=1)] = np.nan
        values = points
    return _point_map(rows, values, numbers)


def _point_map(rows: list[Row], points: Floats, numbers: Floats | None) -> PointMap:
    missing = np.isnan(points)
    placed = ~missing.all(axis=1)
    partial = np.flatnonzero(missing.any(axis=1) & placed)
    if len(partial):
        raise InputError(
            f"line {rows[partial[0]].line} lacks a coordinate. Give them all, or write nan for "
            "each where an LED has no place."
        )
    if numbers is None:
        return PointMap(leds=np.flatnonzero(placed), points=points[placed])
    leds = whole_numbers(numbers, lambda n: f"the LED number on line {rows[n].line}")
    placed &= leds >= 0
    return PointMap(leds=leds[placed], points=points[placed], first_led_is_known=0 in leds)


def _unnamed_columns(rows: list[Row]) -> PixelMap:
    # A line with nothing on it is spacing, but a line of separators is an empty row of a grid.
    rows = [row for row in rows if len(row.cells) > 1 or not row.is_blank]
    values = read_numbers(rows, list(range(max(len(row.cells) for row in rows))))
    used_rows = np.flatnonzero([not row.is_blank for row in rows])
    used_columns = np.flatnonzero(~np.isnan(values).all(axis=0))
    table = values[np.ix_(used_rows, used_columns)]
    count, width = table.shape
    grid = None
    if width and _could_be_grid(table):
        grid = _grid_map(rows, values[:, : used_columns[-1] + 1])
        if _is_grid(table):
            return grid
    rows = [rows[number] for number in used_rows]
    counts_up = width > 2 and table[0, 0] in (0, 1) and (np.diff(table[:, 0]) == 1).all()
    if width == 4 and counts_up:
        return _point_map(rows, table[:, 1:], None)
    if width not in (2, 3):
        raise InputError(
            f"its numbers, {width} to a row, are neither coordinates nor a grid of LED "
            f"numbers. {_HEADER_REMEDY} Decimal commas need semicolons between the cells."
        )
    if counts_up and count > 2 and (np.ptp(table[:, 1:], axis=0) > 0).all():
        raise InputError(
            f"from line {rows[0].line} its first column counts up, so it could be x or the LED's "
            f"number. {_HEADER_REMEDY}"
        )
    return replace(_point_map(rows, table, None), as_grid=grid)


def _could_be_grid(table: Floats) -> bool:
    """LED numbers are whole and hardly repeat, where whole coordinates repeat all the time."""
    values = table[~np.isnan(table)]
    leds = values[values > 0]
    if not len(leds) or (values != np.floor(values)).any() or values.min() < -1:
        return False
    if table.shape[1] <= 4 and leds.max() > MAX_VALUES:
        return False
    return len(np.unique(leds)) >= 0.9 * len(leds)


def _is_grid(table: Floats) -> bool:
    """Whether a table that could be a grid is too unlike coordinates to be anything else."""
    leds = table[table > 0]
    if table.shape[1] not in (2, 3):
        return bool(table.shape[1] > 4 or leds.max() <= 2 * len(leds))
    if len(table) == 1 or np.count_nonzero(table == 0) > 1:
        return False
    has_holes = np.isnan(table).any() and leds.max() <= 2 * len(leds)
    return bool(has_holes or len(np.unique(leds)) == len(leds) == leds.max())


def _grid_map(rows: list[Row], values: Floats) -> GridMap:
    width = values.shape[1]
    leds = whole_numbers(
        np.nan_to_num(values.ravel(), nan=-1), lambda n: f"a cell on line {rows[n // width].line}"
    )
    cells = np.flatnonzero(leds >= 0)
    doubt = f"it was read as a grid of LED numbers. If it holds coordinates: {_HEADER_REMEDY}"
    return GridMap(
        leds=leds[cells],
        cells=cells,
        cell_count=len(leds),
        width=width,
        first_led=1,
        first_led_is_known=False,
        warnings=(doubt,) if width in (2, 3) else (),
    )
