"""Fitting free coordinates to the canvas: x runs right, y down, and z up."""

import math

import numpy as np

from ledloom_gateware.support.errors import InputError

from ..placement import Indices, Placement
from .pixel_map import MAX_VALUES, Floats, MapOptions, Plane, PointMap, Warn, list_leds

__all__ = ["place_points"]

#: Right and down on the canvas, for a view of each plane.
_VIEWS: dict[Plane, Floats] = {
    "xy": np.array([[1.0, 0, 0], [0, 1, 0]]),
    "xz": np.array([[1.0, 0, 0], [0, 0, -1]]),
    "yz": np.array([[0.0, 1, 0], [0, 0, -1]]),
}
#: Points are flat when they are this much thinner than they are wide.
_FLATNESS = 0.1
#: A plane within about 5 degrees of two axes is taken to lie on them.
_ALIGNED_COSINE = 0.996
#: How far from a lattice, in steps, rounding in the file may have moved a point.
_LATTICE_TOLERANCE = 0.05
_MOST_LATTICE_CELLS_PER_LED = 64
#: Coordinates with few decimal places may be further off, if they fill this much of the lattice.
_ROUNDED_TOLERANCE, _ROUNDED_FILL = 0.25, 0.25
_MOST_DECIMAL_PLACES = 6
_CELLS_PER_SCATTERED_LED = 16
#: Up to a tenth of the points are strays if they lie this many times as far out as all the rest.
_STRAY_DISTANCE = 10
_FEWEST_POINTS_AROUND_STRAYS = 6
#: Scattered points share a cell now and then. It earns a warning when more than this part do.
_MOST_SHARING = 0.25


def place_points(point_map: PointMap, options: MapOptions, warn: Warn) -> Placement:
    """Put the points on the canvas, and warn if that loses much of the picture."""
    if options.fit == "cells":
        return _place_in_cells(point_map, options)
    flat = _flatten(point_map.points, options.plane or point_map.plane, warn)
    placement = _fit(point_map, flat, options)
    if len(strays := _strays(flat)):
        warn(
            f"it puts {list_leds(point_map.leds[strays])} so far from the others that they are "
            "squeezed into a small part of the picture. Correct the coordinates, or write nan (in "
            "JSON, null) for an LED with no place."
        )
        return placement
    _, counts = np.unique(placement.y * placement.width + placement.x, return_counts=True)
    sharing = int(counts[counts > 1].sum())
    if sharing > _MOST_SHARING * len(flat) and np.ptp(point_map.points, axis=0).any():
        remedy = "Give the output a larger area"
        if point_map.points.shape[1] == 3:
            remedy = "Choose another map_plane, unroll the shape into x and y, or enlarge the area"
        warn(
            f"{sharing:,} of its {len(flat):,} LEDs share a cell with another, so it shows only "
            f"{len(counts):,} cells. {remedy}."
        )
    return placement


def _place_in_cells(point_map: PointMap, options: MapOptions) -> Placement:
    """Take each point as a column and a row."""
    points = point_map.points
    is_cell = (points == np.floor(points)) & (points >= 0) & (points <= MAX_VALUES)
    if points.shape[1] != 2 or options.plane or not is_cell.all():
        raise InputError(
            'map_fit = "cells" needs only x and y, as whole numbers from 0, and no map_plane. '
            "Remove map_fit to have the coordinates scaled."
        )
    x, y = points.astype(np.intp).T
    needed = int(x.max()) + 1, int(y.max()) + 1
    width, height = options.area or needed
    if needed[0] > width or needed[1] > height:
        raise InputError(f"its cells need an area of {needed[0]} × {needed[1]}. Enlarge the area.")
    return Placement(point_map.leds, x, y, width, height)


def _strays(flat: Floats) -> Indices:
    """The indices of the few points, if any, that lie far outside all the others."""
    distances = np.abs(flat - np.median(flat, axis=0)).max(axis=1)
    ranked = np.sort(distances)[len(flat) - max(1, len(flat) // 10) - 1 :]
    jumps = np.flatnonzero((ranked[1:] > _STRAY_DISTANCE * ranked[:-1]) & (ranked[:-1] > 0))
    if len(flat) <= _FEWEST_POINTS_AROUND_STRAYS or not len(jumps):
        return np.zeros(0, np.intp)
    return np.flatnonzero(distances > ranked[jumps[0]])


def _rounding(points: Floats) -> float:
    """The value of the last decimal place that the coordinates use, or 0 if they use many."""
    for places in range(_MOST_DECIMAL_PLACES + 1):
        if np.allclose(points, points.round(places), rtol=1e-12, atol=0):
            return 10.0**-places
    return 0.0


def _fit(point_map: PointMap, flat: Floats, options: MapOptions) -> Placement:
    """Fit the points to the area, or else to the canvas, or else to a size that suits them."""
    flat = flat - flat.min(axis=0)
    rounding = 0.0
    if flat.any():
        rounding = _rounding(point_map.points) / flat.max()
        flat /= flat.max()
    flat = flat.round(9)  # or what is left of a projection's rounding would pass for a dimension
    spans = flat.max(axis=0)
    size = options.area or options.room
    lattice = _lattice(flat, rounding)
    if lattice is not None:
        columns, rows = (int(last) + 1 for last in lattice.max(axis=0))
        if size in (None, (columns, rows)):
            return Placement(point_map.leds, lattice[:, 0], lattice[:, 1], columns, rows)
    width, height = size or _natural_size(spans, len(flat))
    reach = np.array([width - 1, height - 1])
    scales = np.divide(reach, spans, out=np.zeros(2), where=spans > 0)
    # A canvas of one row or column has no shape to keep.
    if options.fit == "fit" and scales.all():
        scales[:] = scales.min()
    places = np.floor(flat * scales + (reach - spans * scales) / 2 + 0.5 + 1e-6).astype(np.intp)
    return Placement(point_map.leds, places[:, 0], places[:, 1], width, height)


def _flatten(points: Floats, plane: Plane | None, warn: Warn) -> Floats:
    """The points as seen from in front of the plane that they lie on."""
    if points.shape[1] == 2:
        if plane not in (None, "xy"):
            raise InputError("its points have no z. Remove map_plane.")
        return points
    if plane:
        return points @ _VIEWS[plane].T
    spans = np.ptp(points, axis=0)
    planes: tuple[Plane, ...] = ("yz", "xz", "xy")  # by the axis that each leaves out
    if not spans.all():
        return points @ _VIEWS[planes[np.flatnonzero(spans == 0)[-1]]].T
    centred = (points - points.mean(axis=0)) / spans.max()
    variances, directions = np.linalg.eigh(centred.T @ centred)
    if variances[0] > _FLATNESS**2 * variances[1]:
        # The thinnest axis is the depth, but a round tree is seen from the front, along y.
        plane = planes[np.argmin(centred.std(axis=0) * [1.25, 1, 1])]
        warn(f"its points are not flat, and are seen on the {plane} plane. map_plane chooses.")
        return points @ _VIEWS[plane].T
    normal = directions[:, 0]
    nearest = int(np.argmax(np.abs(normal)))
    view = _VIEWS[planes[nearest]]
    if abs(normal[nearest]) < _ALIGNED_COSINE:
        down = view[1] - normal * (view[1] @ normal)
        down /= np.linalg.norm(down)
        right = np.cross(down, normal)
        view = np.array([right if right @ view[0] > 0 else -right, down])
    return np.asarray(centred @ view.T)


def _lattice(flat: Floats, rounding: float) -> Indices | None:
    """Each point's column and row, if the points lie on a grid that is not mostly empty.

    Steps are measured between the outermost points, which were rounded too, so a point may be off
    by the whole of ``rounding`` and not just half of it.
    """
    steps = np.zeros_like(flat)
    rounding_steps = np.zeros(2)
    for axis, values in enumerate(flat.T):
        gaps = np.diff(np.unique(values))
        gaps = gaps[gaps > 1e-6]
        if len(gaps):
            step_count = np.round(gaps / np.median(gaps[gaps < 1.5 * gaps.min()])).sum()
            steps[:, axis] = values / values.max() * step_count
            rounding_steps[axis] = rounding / values.max() * step_count
    nearest = steps.round()
    cells = np.prod(nearest.max(axis=0) + 1)
    tolerance = np.full(2, _LATTICE_TOLERANCE)
    if len(flat) >= _ROUNDED_FILL * cells:
        is_fine = rounding_steps <= _ROUNDED_TOLERANCE
        tolerance = np.maximum(tolerance, rounding_steps * is_fine)
    if (np.abs(steps - nearest) > tolerance).any():
        return None
    return nearest.astype(np.intp) if cells <= _MOST_LATTICE_CELLS_PER_LED * len(flat) else None


def _natural_size(spans: Floats, count: int) -> tuple[int, int]:
    """A canvas of the points' shape, fine enough that few of them share a cell."""
    cells = _CELLS_PER_SCATTERED_LED * count
    longer = math.sqrt(cells / max(spans.min(), 1 / count))
    return round(spans[0] * longer) + 1, round(spans[1] * longer) + 1
