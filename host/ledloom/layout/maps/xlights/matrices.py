"""Models whose nodes form rows and columns: matrices, trees, spheres and cubes."""

import numpy as np

from ...placement import Indices
from ..pixel_map import MAX_LEDS, Floats, check_count
from .document import Element
from .shape import (
    Shape,
    alternate,
    centred,
    equal_strings,
    is_from_left,
    is_from_top,
    listed_strings,
    points_of,
    string_counts,
)

__all__ = ["cube", "matrix", "sphere", "tree"]

_SPIRAL_BANDS = 10
#: A flat tree's columns are this far apart at its top, and at its foot by its type.
_FLAT_TOP_STEP, _FLAT_FOOT_STEPS = 0.9, {1: 4.0, 2: 5.0}
_FIRST_VERSION_WITH_ROUND_SPHERES = 8


class _Grid:
    """The column, from the left, and the row, from the bottom, of each node of a matrix."""

    def __init__(self, model: Element, *, is_vertical: bool) -> None:
        strings, nodes = string_counts(model)
        folds = min(model.whole("StrandsPerString", "parm3", default=1) or 1, nodes)
        self.strand_nodes = length = nodes // folds
        self.string_starts = equal_strings(strings, folds * length)
        strand, along = np.divmod(np.arange(strings * folds * length), length)
        if model.flag("AlternateNodes"):
            along = alternate(length)[along]
        elif not model.flag("NoZig"):
            along = np.where(strand % folds % 2, length - 1 - along, along)
        column, row = (strand, along) if is_vertical else (along, strand)
        self.columns, self.rows = int(column.max()) + 1, int(row.max()) + 1
        self.column: Indices = column if is_from_left(model) else self.columns - 1 - column
        self.row: Indices = self.rows - 1 - row if is_from_top(model) else row

    @property
    def height(self) -> Floats:
        """From 0 in the bottom row to 1 in the top one."""
        return self.row / (self.rows - 1) if self.rows > 1 else np.full(len(self.row), 0.5)

    def angles(self, degrees: float) -> Floats:
        """In radians from the front, for columns spread over ``degrees`` of a circle."""
        steps = self.columns if degrees >= 350 else max(self.columns - 1, 1)
        return np.radians(degrees * (self.column / steps - 0.5))


def matrix(model: Element) -> Shape:
    is_vertical = model.word("DisplayAs").startswith("vert") or model.flag("Vertical")
    grid = _Grid(model, is_vertical=is_vertical)
    return Shape(centred(points_of(grid.column, grid.row)), grid.string_starts)


def tree(model: Element) -> Shape:
    grid = _Grid(model, is_vertical=model.word("StrandDir") != "horizontal")
    variant = model.word("DisplayAs").removeprefix("tree").strip()  # as in "Tree 180"
    kind = model.whole("TreeType", default={"flat": 1, "ribbon": 2}.get(variant, 0), most=2)
    if kind:
        step = np.interp(grid.height, [0, 1], [_FLAT_FOOT_STEPS[kind], _FLAT_TOP_STEP])
        x = (grid.column - (grid.columns - 1) / 2) * step
        points = points_of(x, (grid.height - 0.5) * 2 * grid.rows)
    else:
        named_degrees = int(variant[:3]) if variant.isdecimal() else 360
        points = _cone(model, grid, model.number("TreeDegrees", default=named_degrees))
    first_strand = max(model.whole("exportFirstStrand"), 1)
    return Shape(np.roll(points, (1 - first_strand) * grid.strand_nodes, 0), grid.string_starts)


def _cone(model: Element, grid: _Grid, degrees: float) -> Floats:
    tall = 3 * grid.rows
    ratio = model.number("TreeBottomTopRatio", default=6)
    radii = [tall / 3.6, tall / 3.6 / (max(abs(ratio), 0.01) if ratio else 1)]
    if ratio < 0:  # it stands on its tip
        radii.reverse()
    height = grid.height
    turn = 2 * np.pi * model.number("TreeSpiralRotations")
    if turn:
        # Nodes are evenly spaced along the spiral, so the wider turns hold more of them.
        edges = np.linspace(0, 1, _SPIRAL_BANDS + 1)
        lengths = np.hypot(turn * np.interp((edges[1:] + edges[:-1]) / 2, [0, 1], radii), tall)
        height = np.interp(height * lengths.sum(), np.cumsum([0, *lengths]), edges)
    angle = grid.angles(degrees) + np.radians(model.number("TreeRotation", default=3))
    angle += turn * height
    radius = np.interp(height, [0, 1], radii)
    return points_of(radius * np.sin(angle), (height - 0.5) * tall, radius * np.cos(angle))


def sphere(model: Element) -> Shape:
    grid = _Grid(model, is_vertical=True)
    ends = [model.number("StartLatitude", default=-86), model.number("EndLatitude", default=86)]
    latitude = np.radians(np.interp(grid.height, [0, 1], ends))
    longitude = grid.angles(model.number("Degrees", default=360))
    ring = np.cos(latitude)
    points = points_of(ring * np.sin(longitude), np.sin(latitude), ring * np.cos(longitude))
    longer = max(grid.rows, grid.columns)
    points *= longer / 3.6
    if 1 < model.number("versionNumber") < _FIRST_VERSION_WITH_ROUND_SPHERES:
        points *= np.array([1 / 1.8, 1, 1 / 1.8]) * grid.rows / longer
    return Shape(points, grid.string_starts)


def cube(model: Element) -> Shape:
    width = model.whole("CubeWidth", "parm1", default=1, least=1)
    height = model.whole("CubeHeight", "parm2", default=1, least=1)
    depth = model.whole("CubeDepth", "parm3", default=1, least=1)
    check_count(width * height * depth, MAX_LEDS, "lights")
    layer, place = np.divmod(np.arange(width * height * depth), width * height)
    if not model.flag("StrandPerLayer"):
        place = np.where(layer % 2, width * height - 1 - place, place)
    row, column = np.divmod(place, width)
    wiring = model.word("StrandPerLine")
    if wiring.endswith("ternate pixel"):  # xLights spells it "Aternate"
        column = alternate(width)[column]
    elif wiring != "no zig zag":
        column = np.where(row % 2, width - 1 - column, column)
    corner = model.word("Start")
    mirrors = [-1 if word in corner else 1 for word in ("right", "top", "back")]
    guess = (
        f"Its style, {model.text('Style')[:40]!r}, is drawn as rows in layers from the starting "
        "corner, which may differ from xLights' picture."
    )
    return Shape(
        centred(points_of(column, row, -layer)) * mirrors,
        listed_strings(model, model.whole("Strings", default=1), len(row)),
        guesses=(guess,) if model.text("Style") else (),
    )
