"""Where a show puts a model's nodes, as its two-dimensional preview draws them."""

import numpy as np

from ..pixel_map import Floats
from .document import Element
from .kinds import kind_of
from .paths import has_flat_points
from .shape import Shape

__all__ = ["seen_in_show"]

#: The preview tilts these towards the viewer, in radians, so that their far side shows.
_TILTS = {"tree": 0.2, "sphere": 0.1, "cube": 0.1}


def seen_in_show(model: Element, shape: Shape, preview_size: tuple[float, float]) -> Floats:
    """The x and y of each node, with y up.

    The oldest files give places as fractions of ``preview_size``.
    """
    preview = np.array([*preview_size, 0])
    if shape.mounting in ("line", "base"):
        points = _on_base(model, shape, preview)
    elif shape.mounting == "box":
        points = _in_box(model, shape.points, preview)
    elif has_flat_points(model):
        points = shape.points * preview
    else:
        points = _vector(model, "WorldPos{}") + shape.points * _vector(model, "Scale{}", 1)
    return points[:, :2]


def _vector(model: Element, name: str, default: float = 0) -> Floats:
    return np.array([model.number(name.format(axis), default=default) for axis in "XYZ"])


def _turned(points: Floats, axis: int, radians: float) -> Floats:
    """Turned anticlockwise, as seen from the positive end of ``axis``."""
    first, second = (axis + 1) % 3, (axis + 2) % 3
    turned = points.copy()
    turned[:, first] = points[:, first] * np.cos(radians) - points[:, second] * np.sin(radians)
    turned[:, second] = points[:, first] * np.sin(radians) + points[:, second] * np.cos(radians)
    return turned


def _in_box(model: Element, points: Floats, preview: Floats) -> Floats:
    if model.text("offsetXpct") and not model.text("WorldPosX"):
        fractions = [model.number(f"PreviewScale{a}", "PreviewScale", default=1 / 3) for a in "XY"]
        extent = np.nanmax(points, axis=0) - np.nanmin(points, axis=0) + 1
        scale = np.array([*fractions, 0]) * preview / extent
        angles = np.array([0, 0, model.number("PreviewRotation")])
        centre = _vector(model, "offset{}pct") * preview
    else:
        scale, angles = _vector(model, "Scale{}", 1), _vector(model, "Rotate{}")
        centre = _vector(model, "WorldPos{}")
    points = points * scale
    for axis, degrees in enumerate(angles):
        points = _turned(points, axis, np.radians(degrees))
    tilt = model.number("TreePerspective", default=_TILTS.get(kind_of(model), 0))
    return centre + _turned(points, 0, tilt)


def _on_base(model: Element, shape: Shape, preview: Floats) -> Floats:
    start, base = _vector(model, "WorldPos{}"), _vector(model, "{}2")
    if model.text("X1") and not model.text("WorldPosX"):
        start = _vector(model, "{}1") * preview
        base = base * preview - start
    length = float(np.linalg.norm(base))
    along = base / length if length else np.array([1.0, 0, 0])
    # Up stays up whichever way the base runs, so one that runs to the left mirrors the model.
    up = np.array([0, 1, 0]) - along * along[1]
    up = up / np.linalg.norm(up) if np.linalg.norm(up) > 1e-6 else np.array([-along[1], 0, 0])
    x, y, _ = shape.points.T * length / (shape.base_width or 1)
    lean, tip = np.radians(model.number("Angle")), np.radians(model.number("RotateX"))
    up = up * np.cos(tip) + np.cross(along, up) * np.sin(tip)
    x = x + y * (model.number("Shear") - np.sin(lean))
    return np.asarray(start + np.outer(x, along) + np.outer(y * np.cos(lean), up))
