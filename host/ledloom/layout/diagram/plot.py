"""The canvas with its strands: each pixel and wire if they can be seen, else blocks of colour."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ledloom.model import WallSpec

from .routes import Route
from .style import FAINT, PAPER, Rgb, hue, tint

__all__ = ["Plot", "draw_plot"]

_Points = NDArray[np.float64]

# Sizes are in dots of the finished picture.
_USUAL_SIDE = 1500
_LONGEST_SIDE = 3000
_LARGEST_CELL = 56
_SMALLEST_WIRED_CELL = 5
_SMALLEST_DOTTED_STEP = 12
_LABEL_PITCH = 22
_ARROW_PITCH = 130
_MOST_WIRED_PIXELS = 150_000
#: Pillow draws hard edges, so wires are drawn this much larger and then reduced.
_OVERSAMPLING = 2


@dataclass(frozen=True, eq=False)
class Plot:
    """The drawing, the dots to a cell each way, and the colour of each route."""

    image: Image.Image
    scale: tuple[float, float]
    colors: dict[Route, Rgb]
    has_wires: bool


def draw_plot(wall: WallSpec, routes: Sequence[Route], labelled: Sequence[Route]) -> Plot:
    """Draw ``routes``, at a scale that leaves room for the labels of those ``labelled``."""
    scale = _choose_scale(wall, labelled)
    size = (max(round(wall.width * scale[0]), 1), max(round(wall.height * scale[1]), 1))
    gap = _wire_gap(routes, scale)
    has_wires = gap >= _SMALLEST_WIRED_CELL and wall.pixels <= _MOST_WIRED_PIXELS
    # Wires that would cover the whole picture, as between scattered points, show nothing.
    has_wires = has_wires and _wire_length(routes, scale) <= size[0] * size[1] / 2
    by_strand = has_wires or len(labelled) == len(routes)
    colors = [hue(number if by_strand else route.group) for number, route in enumerate(routes)]
    if has_wires:
        image = _draw_wires(wall, routes, colors, size, scale, gap)
    else:
        image = _draw_blocks(wall, routes, colors, size)
    return Plot(image, scale, dict(zip(routes, colors, strict=True)), has_wires)


def _wire_gap(routes: Sequence[Route], scale: tuple[float, float]) -> float:
    """The usual room beside a wire. Along a wire, pixels can be as tight as they like."""
    gaps = []
    for route in routes[:: len(routes) // 64 + 1]:
        steps = np.abs(np.diff(route.points(), axis=0))
        if len(steps):
            across = int(np.argmin(np.count_nonzero(steps, axis=0)))
            gaps.append(max(float(np.median(steps.max(axis=1))), 1) * scale[across])
    return float(np.median(gaps)) if gaps else min(scale)


def _wire_length(routes: Sequence[Route], scale: tuple[float, float]) -> float:
    steps = (np.diff(route.points(), axis=0) * scale for route in routes)
    return sum(float(np.hypot(*each.T).sum()) for each in steps)


def _choose_scale(wall: WallSpec, routes: Sequence[Route]) -> tuple[float, float]:
    """Square cells, unless stretching one way gives the strands' labels the room they need."""
    square = min(_LARGEST_CELL, _USUAL_SIDE / max(wall.width, wall.height))
    starts = np.array([opening[0] for route in routes if (opening := route.opening)] or [(0, 0)])

    def stretched(axis: int, cells: int) -> float:
        gaps = np.diff(np.unique(starts[:, axis]))
        wanted = _LABEL_PITCH / float(np.median(gaps)) if len(gaps) else 0
        is_lined_up = len(np.unique(starts[:, 1 - axis])) * 2 <= len(gaps) + 2
        wanted = wanted if is_lined_up and wanted * cells <= _LONGEST_SIDE else 0
        return max(square, wanted, min(_LABEL_PITCH, 8 * _LABEL_PITCH / cells))

    return stretched(0, wall.width), stretched(1, wall.height)


def _draw_blocks(
    wall: WallSpec, routes: Sequence[Route], colors: Sequence[Rgb], size: tuple[int, int]
) -> Image.Image:
    columns, rows = min(wall.width, size[0]), min(wall.height, size[1])
    picture = np.full((rows, columns, 3), 255, np.uint8)
    for route, color in zip(routes, colors, strict=True):
        if route.opening is None:
            continue
        x, y = route.points().T
        # Neighbouring strands of one colour differ in shade, like the squares of a chessboard.
        square = x.min() // (np.ptp(x) + 1) + y.min() // (np.ptp(y) + 1)
        shade = tint(color, 0.16 if square % 2 else 0.28)
        picture[y * rows // wall.height, x * columns // wall.width] = shade
    return Image.fromarray(picture).resize(size, Image.Resampling.NEAREST)


def _draw_wires(
    wall: WallSpec,
    routes: Sequence[Route],
    colors: Sequence[Rgb],
    size: tuple[int, int],
    scale: tuple[float, float],
    gap: float,
) -> Image.Image:
    image = Image.new("RGB", (size[0] * _OVERSAMPLING, size[1] * _OVERSAMPLING), PAPER)
    draw = ImageDraw.Draw(image)
    cell = np.array(scale) * _OVERSAMPLING
    if min(scale) >= _SMALLEST_DOTTED_STEP:
        for x in np.arange(1, wall.width) * cell[0]:
            draw.line([(x, 0), (x, image.height)], tint(FAINT, 0.5), _OVERSAMPLING)
        for y in np.arange(1, wall.height) * cell[1]:
            draw.line([(0, y), (image.width, y)], tint(FAINT, 0.5), _OVERSAMPLING)
    weight = min(max(gap / 9, 1), 3.5) * _OVERSAMPLING
    paths = [(route.points() + 0.5) * cell for route in routes]
    # Leads between distant pixels go underneath, and pale, so that they hide no pixel.
    for path, color in zip(paths, colors, strict=True):
        draw.line(path.ravel().tolist(), tint(color, 0.5), _OVERSAMPLING)
    for path, color in zip(paths, colors, strict=True):
        if len(path):
            _draw_strand(draw, path, cell, color, weight)
    return image.reduce(_OVERSAMPLING)


def _draw_strand(
    draw: ImageDraw.ImageDraw, path: _Points, cell: _Points, color: Rgb, weight: float
) -> None:
    steps = np.diff(path, axis=0)
    lengths, cells = np.hypot(*steps.T), np.hypot(*(steps / cell).T)
    moves = lengths > 0
    is_lead = cells > 2.5 * np.median(cells[moves]) if moves.any() else moves
    for run in np.split(path, np.flatnonzero(is_lead) + 1):
        draw.line(run.ravel().tolist(), color, round(weight))
    if not moves.any() or np.median(lengths[moves]) >= _SMALLEST_DOTTED_STEP * _OVERSAMPLING:
        for x, y in path:
            radius = weight * 1.7
            box = (x - radius, y - radius, x + radius, y + radius)
            draw.ellipse(box, PAPER, color, round(weight * 0.7))
    wired = np.where(is_lead, 0, lengths)
    pitch = _ARROW_PITCH * _OVERSAMPLING
    marks = np.arange(min(pitch / 3, wired.sum() / 2), wired.sum(), pitch)
    for step in np.unique(np.searchsorted(np.cumsum(wired), marks)):
        along = steps[step] / lengths[step] * (weight * 1.5 + 2 * _OVERSAMPLING)
        middle, across = path[step] + steps[step] / 2, along[::-1] * (-0.8, 0.8)
        corners = (middle + along, middle - along + across, middle - along - across)
        draw.polygon([tuple(corner) for corner in corners], color)
    radius = weight * 1.5 + _OVERSAMPLING
    draw.rectangle((*(path[-1] - radius), *(path[-1] + radius)), color)
