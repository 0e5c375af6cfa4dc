"""Custom models, whose grid holds the number of the node in each cell."""

import re

import numpy as np

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from ...placement import Indices
from ..pixel_map import MAX_VALUES, GridMap, check_count, whole_numbers
from .document import Element
from .shape import Shape, centred, listed_strings, points_of

__all__ = ["custom", "custom_grid"]


def custom_grid(model: Element) -> GridMap:
    """The model's grid, with its layers seen as one."""
    nodes, rows, columns, _ = _cells(model)
    # The size that the model declares is xLights' own canvas, and may differ from the grid's.
    width, height = int(columns.max()) + 1, int(rows.max()) + 1
    used = nodes > 0
    return GridMap(
        leds=nodes[used],
        cells=(rows * width + columns)[used],
        cell_count=width * height,
        width=width,
        first_led=1,
    )


def custom(model: Element) -> Shape:
    """Each node at the middle of its cells. A number that no cell holds has no place."""
    nodes, rows, columns, layers = _cells(model)
    used = nodes > 0
    if not used.any():
        return Shape(np.zeros((0, 3)))
    cells, nodes = centred(points_of(columns, -rows, -layers)[used]), nodes[used] - 1
    counts = np.bincount(nodes)
    sums = np.column_stack([np.bincount(nodes, axis) for axis in cells.T])
    points = sums / np.where(counts, counts, np.nan)[:, None]
    # With Advanced, String1 and so on are start channels. Without it, old files keep nodes there.
    prefixes = ["NodeStart"] if model.flag("Advanced") else ["NodeStart", "String"]
    strings = model.whole("CustomStrings", default=1)
    return Shape(points, listed_strings(model, strings, len(points), *prefixes))


def _cells(model: Element) -> tuple[Indices, Indices, Indices, Indices]:
    """The node, row, column and layer of each cell."""
    if compressed := model.text("CustomModelCompressed"):
        return _compressed(compressed)
    return _dense(model.text("CustomModel"))


def _numbers(text: str, attribute: str) -> tuple[Indices, Indices]:
    """The cells of ``text``, an empty one as 0, and the separator that comes before each."""
    check_count(sum(map(text.count, ",;|")), MAX_VALUES, "cells")
    codes = np.frombuffer(f"|{text}".encode(), np.uint8)
    separators = codes[np.isin(codes, list(b",;|"))].astype(np.intp)
    filled = re.sub(r",\s*+(?=,)", ",0", f",{text},".translate({ord(";"): ",", ord("|"): ","}))
    if bad := re.search(r",(?!\s*+-?[0-9]{1,15}+\s*+,|\Z)([^,]*+)", filled):
        raise InputError(f"{attribute} holds {quote(bad[1])}. Put a whole number there.")
    values = np.fromstring("".join(filled[1:-1].split()), sep=",")
    return whole_numbers(values, lambda _: f"a number in {attribute}"), separators


def _counts_since(events: Indices, restarts: Indices) -> Indices:
    """How many ``events`` there have been since the last of the ``restarts``."""
    total = np.cumsum(events)
    return total - np.maximum.accumulate(total * restarts)


def _dense(text: str) -> tuple[Indices, Indices, Indices, Indices]:
    nodes, before = _numbers(text, "CustomModel")
    new_cell, new_row, new_layer = ((before == code).astype(np.intp) for code in b",;|")
    rows, columns = _counts_since(new_row, new_layer), _counts_since(new_cell, 1 - new_cell)
    return nodes, rows, columns, np.cumsum(new_layer)


def _compressed(text: str) -> tuple[Indices, Indices, Indices, Indices]:
    values, before = _numbers(text, "CustomModelCompressed")
    starts = np.flatnonzero(before != ord(","))
    sizes = np.diff(starts, append=len(values))
    whole = (sizes == 3) | (sizes == 4)
    empty = (sizes == 1) & (values[starts] == 0)
    if not whole.any() or not (whole | empty).all() or values.min() < 0:
        raise InputError(
            "CustomModelCompressed has an entry that is not node,row,column. Export the model "
            "from xLights again."
        )
    starts = starts[whole]
    layers = np.where(sizes[whole] == 4, values.take(starts + 3, mode="clip"), 0)
    return values[starts], values[starts + 1], values[starts + 2], layers
