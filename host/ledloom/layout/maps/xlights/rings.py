"""Models that go round a centre: circles, wreaths, stars, spinners and window frames."""

import numpy as np
from numpy.typing import ArrayLike

from ledloom_gateware.support.errors import InputError

from ..pixel_map import MAX_LEDS, Floats, check_count
from .document import Element
from .shape import (
    Shape,
    alternate,
    centred,
    equal_strings,
    is_from_left,
    is_from_top,
    points_of,
    resized,
    string_counts,
)

__all__ = ["circle", "spinner", "star", "window_frame", "wreath"]


def _polar(radius: ArrayLike, turns: ArrayLike) -> Floats:
    """Points at ``turns`` of a circle, clockwise from the top."""
    angle = 2 * np.pi * np.asarray(turns)
    return points_of(radius * np.sin(angle), radius * np.cos(angle))


def _layers(sizes: list[int], nodes: int) -> list[int]:
    check_count(sum(sizes), MAX_LEDS, "lights")
    return [size for size in sizes if size] or [nodes]


def circle(model: Element) -> Shape:
    strings, nodes = string_counts(model)
    sizes = _layers(
        model.wholes("LayerSizes")[::-1] or model.wholes("circleSizes"), strings * nodes
    )
    centre = model.number("centerPercent", "parm3") / 100
    radii = max(sizes) / 2 * np.linspace(1, centre, len(sizes))
    if model.flag("InsideOut"):
        radii = radii[::-1]
    start = 0.5 if model.word("StartSide") == "b" else 0
    sense = 1 if is_from_left(model) else -1
    rings = [
        _polar(radius, start + sense * np.arange(size) / size)
        for size, radius in zip(sizes, radii, strict=True)
    ]
    return Shape(resized(np.concatenate(rings), strings * nodes), equal_strings(strings, nodes))


def _start_and_sense(model: Element) -> tuple[float, int]:
    """The turn at which a wreath or an old star begins, and 1 if it runs clockwise or else -1."""
    return 0 if is_from_top(model) else 0.5, 1 if is_from_left(model) != is_from_top(model) else -1


def wreath(model: Element) -> Shape:
    strings, nodes = string_counts(model)
    count = strings * nodes
    start, sense = _start_and_sense(model)
    points = _polar(count // 2, start + sense * np.arange(count) / count)
    return Shape(points.round(), equal_strings(strings, nodes))


def star(model: Element) -> Shape:
    strings, nodes = string_counts(model)
    sizes = _layers(model.wholes("LayerSizes", "starSizes"), strings * nodes)
    tips = max(model.whole("StarPoints", "parm3", default=5, most=1000), 2)
    start, sense = _start_and_sense(model)
    starts_in_notch = start != 0
    if location := model.word("StarStartLocation"):
        sense = -1 if "ccw" in location else 1
        starts_in_notch = location.startswith("bottom")
        side = ("left" in location) - ("right" in location)
        start = 0 if location.startswith("top") else 0.5 + side / (2 * tips)
    corners = np.arange(2 * tips + 1)
    ratio = max(model.number("starRatio", default=2.618), 1)
    outline = _polar(
        np.where(corners % 2 == starts_in_notch, 1, 1 / ratio), start + sense * corners / (2 * tips)
    )
    centre = model.number("starCenterPercent", default=-1) / 100
    scales = np.linspace(1, centre if centre >= 0 else 1 / len(sizes), len(sizes))
    layers = [
        np.column_stack(
            [np.interp(np.arange(size) * 2 * tips / size, corners, a) for a in outline.T]
        )
        * (scale * max(sizes) / 2)
        for size, scale in zip(sizes[::-1], scales, strict=True)
    ]
    points = np.concatenate(layers[::-1] if "inside" in location else layers)
    return Shape(resized(points, strings * nodes), equal_strings(strings, nodes))


def spinner(model: Element) -> Shape:
    arms_each = model.whole("ArmsPerString", "parm3", default=1, least=1)
    strings, nodes = string_counts(model, nodes="NodesPerArm", times=arms_each)
    arms = strings * arms_each
    arm, place = np.divmod(np.arange(arms * nodes), nodes)
    if model.flag("Alternate"):
        place = alternate(nodes)[place]
    elif model.flag("ZigZag"):
        place = np.where(arm % 2, nodes - 1 - place, place)
    if not is_from_top(model):
        place = nodes - 1 - place
    arc = model.number("Arc", default=360)
    step = arc / (arms if arc >= 360 else max(arms - 1, 1))
    anticlockwise = model.number("StartAngle") + arm * (step if is_from_left(model) else -step)
    radius = 0.5 + place + nodes * model.number("Hollow", default=20) / 50
    points = _polar(radius, 0.5 - anticlockwise / 360)
    return Shape(points, equal_strings(strings, arms_each * nodes))


def window_frame(model: Element) -> Shape:
    top = model.whole("TopNodes", "parm1")
    side = model.whole("SideNodes", "parm2")
    bottom = model.whole("BottomNodes", "parm3")
    check_count(top + 2 * side + bottom, MAX_LEDS, "lights")
    if not top + side + bottom:
        raise InputError("it has no nodes. Give it some in xLights.")
    is_clockwise = model.word("Rotation") in ("", "cw", "clockwise")
    # The corners, like the runs that follow them, count clockwise from the bottom left.
    corner = [[3, 2], [0, 1]][is_from_left(model)][is_from_top(model)]
    order = [(corner + step if is_clockwise else corner - 1 - step) % 4 for step in range(4)]
    right, up = max(top, bottom) + 1, max(side - 1, 1)
    rows_own_corners = order[0] % 2 == 1 and side >= 2

    def row(count: int) -> Floats:
        x = np.linspace(0, right, count + 2)
        return x if rows_own_corners else x[1:-1]

    y = np.arange(1, side - 1) if rows_own_corners else np.arange(side)
    runs = [
        points_of(0, y),
        points_of(row(top), up),
        points_of(right, y[::-1]),
        points_of(row(bottom)[::-1], 0),
    ]
    return Shape(centred(np.concatenate([runs[n][:: 1 if is_clockwise else -1] for n in order])))
