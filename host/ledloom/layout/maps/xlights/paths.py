"""Models that are drawn point by point: poly lines and multi-point models."""

from dataclasses import replace

import numpy as np

from ledloom_gateware.support.errors import InputError

from ..pixel_map import MAX_LEDS, Floats, check_count
from .document import Element
from .lines import drops, lights_per_node
from .shape import Shape, is_from_left, listed_strings, node_centres, resized

__all__ = ["has_flat_points", "multi_point", "poly_line"]

_CURVE_STEPS = 64
_MAX_CORNERS = 10_000
#: By a corner's setting, how many steps from it lie the last place before and the first after.
_CORNER_INSETS = {"leading segment": (0.0, 1.0), "trailing segment": (1.0, 0.0)}


def has_flat_points(model: Element) -> bool:
    """Whether the points are x and y alone, in fractions of the preview, as in the oldest files."""
    return len(model.numbers("PointData")) == 2 * model.whole("NumPoints") > 0


def multi_point(model: Element) -> Shape:
    points = _corners(model, least=1)
    points = points if is_from_left(model) else points[::-1]
    strings = model.whole("MultiStrings", default=1)
    return Shape(points, listed_strings(model, strings, len(points), "MultiNode"), "path")


def poly_line(model: Element) -> Shape:
    segments = _segments(model)
    nodes = model.whole("NodesPerString", "parm2", default=1, least=1)
    lights = lights_per_node(model)
    check_count(nodes * lights, MAX_LEDS, "lights")
    pattern = model.wholes("DropPattern", least=-MAX_LEDS)
    drop, depth = drops(
        pattern if any(pattern) else [1], nodes * lights, alternates=model.flag("AlternateNodes")
    )
    count = int(drop[-1]) + 1
    path = np.concatenate(segments)
    guesses: tuple[str, ...] = ()
    places = _counted_places(model, segments, lights) if model.text("Seg1") else None
    if places is not None and len(places) < count:
        guesses = ("Its segments hold fewer nodes than it has, so they are spaced evenly.",)
    if places is None or guesses:
        places = _along(path, np.arange(count) / count)
    points = resized(places, count)[drop]
    points[:, 1] -= depth * _distances(path)[-1] / count * model.number("ModelHeight", default=1)
    starts = listed_strings(model, model.whole("PolyStrings", default=1), nodes, "PolyNode")
    shape = Shape(node_centres(points, lights), starts, "path", guesses=guesses)
    if is_from_left(model):
        return shape
    backwards = [shape.points[string.start : string.stop][::-1] for string in shape.strings]
    return replace(shape, points=np.concatenate(backwards))


def _corners(model: Element, least: int) -> Floats:
    values, axes = model.numbers("PointData"), 2 if has_flat_points(model) else 3
    count = model.whole("NumPoints", default=len(values) // axes, most=_MAX_CORNERS)
    if count < least or len(values) < count * axes:
        raise InputError(
            f"PointData holds {len(values):,} numbers, too few for {max(count, least):,} points. "
            "Save it from xLights again."
        )
    return _in_space(values[: count * axes], axes)


def _in_space(values: list[float], axes: int) -> Floats:
    return np.pad(np.reshape(values, (-1, axes)), [(0, 0), (0, 3 - axes)])


def _segments(model: Element) -> list[Floats]:
    """Each segment as points with straight lines between them."""
    corners = _corners(model, least=2)
    segments = [corners[number : number + 2] for number in range(len(corners) - 1)]
    values, axes = model.numbers("cPointData"), 2 if has_flat_points(model) else 3
    size = 1 + 2 * axes
    curves = {
        int(values[at]): values[at + 1 : at + size] for at in range(0, len(values) - size + 1, size)
    }
    t = np.linspace(0, 1, _CURVE_STEPS + 1)[:, None]
    weights = np.hstack([(1 - t) ** 3, 3 * t * (1 - t) ** 2, 3 * t**2 * (1 - t), t**3])
    for number in curves.keys() & range(len(segments)):
        start, end = segments[number]
        segments[number] = weights @ np.vstack([start, _in_space(curves[number], axes), end])
    return segments


def _counted_places(model: Element, segments: list[Floats], lights: int) -> Floats:
    counts = [model.whole(f"Seg{number + 1}") * lights for number in range(len(segments))]
    check_count(sum(counts), MAX_LEDS, "lights")
    insets = [
        _CORNER_INSETS.get(model.word(f"Corner{number + 1}"), (0.5, 0.5))
        for number in range(len(segments) + 1)
    ]
    places = []
    for number, (segment, count) in enumerate(zip(segments, counts, strict=True)):
        lead, trail = insets[number][1], insets[number + 1][0]
        places.append(_along(segment, (lead + np.arange(count)) / (count - 1 + lead + trail or 1)))
    return np.concatenate(places)


def _distances(path: Floats) -> Floats:
    return np.concatenate([[0], np.cumsum(np.linalg.norm(np.diff(path, axis=0), axis=1))])


def _along(path: Floats, fractions: Floats) -> Floats:
    """The points at those fractions of the path's length."""
    distances = _distances(path)
    return np.column_stack([np.interp(fractions * distances[-1], distances, a) for a in path.T])
