"""Models that stand on a line between two points: lines, arches, candy canes and icicles."""

import numpy as np

from ...placement import Indices
from ..pixel_map import MAX_LEDS, Floats, check_count
from .document import Element
from .shape import (
    Shape,
    alternate,
    equal_strings,
    is_from_left,
    is_from_top,
    node_centres,
    points_of,
    resized,
    string_counts,
)

__all__ = ["arches", "candy_canes", "drops", "icicles", "lights_per_node", "single_line"]

_GAP_BETWEEN_CANES = 2


def lights_per_node(model: Element) -> int:
    return model.whole("LightsPerNode", "parm3", default=1) or 1


def drops(pattern: list[int], nodes: int, *, alternates: bool) -> tuple[Indices, Indices]:
    """Each node's drop, and how far it hangs in it. A negative length in ``pattern`` goes up."""
    lengths = np.abs(pattern)
    rounds, place = np.divmod(np.arange(nodes), lengths.sum())
    entry = np.searchsorted(np.cumsum(lengths), place, "right")
    depth = place - (np.cumsum(lengths) - lengths)[entry]
    if alternates:
        depth = np.minimum(2 * depth, 2 * (lengths[entry] - depth) - 1)
    return rounds * len(pattern) + entry, depth * np.sign(pattern)[entry]


def single_line(model: Element) -> Shape:
    lights = lights_per_node(model)
    strings, nodes = string_counts(model, times=lights)
    count = strings * nodes * lights
    points = node_centres(points_of(np.arange(count) if count > 1 else 0.5, 0), lights)
    if not is_from_left(model):
        points = points.reshape(strings, nodes, 3)[:, ::-1].reshape(-1, 3)
    return Shape(points, equal_strings(strings, nodes), "line", max(count - 1, 1))


def arches(model: Element) -> Shape:
    arc = np.radians(model.number("Arc", default=180))
    if layers := [size for size in model.wholes("LayerSizes") if size]:
        return _layered_arch(model, layers, arc)
    lights = lights_per_node(model)
    count, nodes = string_counts(model, "NumArches", "NodesPerArch", times=lights)
    arch = _arch(nodes * lights, arc, nodes * lights)
    arch -= arch.min(axis=0)
    width, gap = arch[:, 0].max() or 1, model.number("Gap")
    points = _side_by_side(node_centres(arch, lights), count, width + gap)
    points[:, 1] *= model.number("Height", default=1)
    points = points if is_from_left(model) else points[::-1]
    return Shape(points, equal_strings(count, nodes), "base", count * (width + gap) - gap)


def _arch(count: int, arc: float, size: int) -> Floats:
    angle = np.linspace(-arc / 2, arc / 2, count) if count > 1 else np.zeros(1)
    return points_of((size - 1) * np.sin(angle), size * np.cos(angle))


def _side_by_side(points: Floats, count: int, step: float) -> Floats:
    return (points + points_of(np.arange(count) * step, 0)[:, None]).reshape(-1, 3)


def _layered_arch(model: Element, layers: list[int], arc: float) -> Shape:
    """Nested arches on one string. ``layers`` are their sizes, from the inside out."""
    check_count(sum(layers), MAX_LEDS, "lights")
    scales = np.linspace(1, model.number("Hollow", default=70) / 100, len(layers))
    rings = [
        _arch(size, arc, max(layers)) * scale
        for size, scale in zip(layers[::-1], scales, strict=True)
    ]
    if is_from_top(model):
        rings.reverse()
    is_zigzag, is_mirrored = model.flag("ZigZag"), not is_from_left(model)
    points = np.concatenate(
        [
            ring[::-1] if (is_zigzag and number % 2 == 1) != is_mirrored else ring
            for number, ring in enumerate(rings)
        ]
    )
    points -= points.min(axis=0)
    points[:, 1] *= model.number("Height", default=1)
    nodes = model.whole("NodesPerArch", "parm2", default=len(points), least=1)
    return Shape(resized(points, nodes), (0,), "base", points[:, 0].max() or 1)


def candy_canes(model: Element) -> Shape:
    lights = lights_per_node(model)
    count, nodes = string_counts(model, "NumCanes", "NodesPerCane", times=lights)
    total = nodes * lights
    width = total / 3
    if model.flag("CandyCaneSticks"):
        cane = points_of(width / 2, np.arange(total))
    else:
        upright = 2 * total // 3
        angle = np.linspace(0, np.pi, total - upright + 1)[1:]
        hook = points_of(1 - np.cos(angle), np.sin(angle)) * width / 2
        hook[:, 1] += max(upright - 1, 0)
        cane = np.concatenate([points_of(0, np.arange(upright)), hook])
    if model.flag("CandyCaneReverse"):
        cane[:, 0] = width - cane[:, 0]
    cane[:, 1] *= model.number("CandyCaneHeight", default=1) * model.number("Height", default=1)
    cane = node_centres(cane, lights)
    if model.flag("AlternateNodes"):
        cane = cane[alternate(nodes)]
    step = width + _GAP_BETWEEN_CANES
    points = _side_by_side(cane, count, step)
    if not is_from_left(model):
        points = points.reshape(count, nodes, 3)[::-1].reshape(-1, 3)
    return Shape(points, equal_strings(count, nodes), "base", count * step - _GAP_BETWEEN_CANES)


def icicles(model: Element) -> Shape:
    strings, nodes = string_counts(model)
    pattern = model.wholes("DropPattern")
    drop, depth = drops(
        pattern if any(pattern) else [3, 4, 5, 4], nodes, alternates=model.flag("AlternateNodes")
    )
    # xLights stores the height of hanging icicles as a negative number.
    string = points_of(drop, -depth * abs(model.number("Height", default=1)))
    points = _side_by_side(string, strings, int(drop[-1]) + 1)
    width = points[:, 0].max()
    if not is_from_left(model):
        points[:, 0] = width - points[:, 0]
    return Shape(points, equal_strings(strings, nodes), "base", width or 1)
