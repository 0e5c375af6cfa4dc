"""What every type of model is turned into, and the steps that several types share."""

from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ...placement import Indices
from ..pixel_map import MAX_LEDS, Floats, check_count
from .document import Element

__all__ = [
    "Shape",
    "alternate",
    "centred",
    "equal_strings",
    "is_from_left",
    "is_from_top",
    "listed_strings",
    "node_centres",
    "points_of",
    "resized",
    "string_counts",
]


@dataclass(frozen=True, eq=False)
class Shape:
    """A model's nodes in its own coordinates: x runs right, y up and z towards the viewer.

    A node is what takes one pixel's channels.

    Attributes
    ----------
    points
        The x, y and z of each node, in channel order. A node with no place has NaN.
    string_starts
        The first node of each string, counted from 0. Each string has a port of its own.
    mounting
        How the show places it: as a ``box`` around the origin, along a ``line`` or on a ``base``
        that runs from x = 0 to ``base_width``, or as a ``path`` in the show's own units.
    guesses
        What the file left open, as sentences.
    """

    points: Floats
    string_starts: tuple[int, ...] = (0,)
    mounting: Literal["box", "line", "base", "path"] = "box"
    base_width: float = 1.0
    guesses: tuple[str, ...] = ()

    @property
    def strings(self) -> list[range]:
        ends = [*self.string_starts[1:], len(self.points)]
        return [range(start, end) for start, end in zip(self.string_starts, ends, strict=True)]


def points_of(x: ArrayLike, y: ArrayLike, z: ArrayLike = 0.0) -> Floats:
    """Rows of x, y and z, from arrays that broadcast together."""
    return np.stack(np.broadcast_arrays(x, y, z), axis=-1, dtype=np.float64).reshape(-1, 3)


def centred(points: Floats) -> Floats:
    return np.asarray(points - (np.nanmin(points, axis=0) + np.nanmax(points, axis=0)) / 2)


def resized(points: Floats, count: int) -> Floats:
    """``points`` cut to ``count`` nodes, or followed by nodes that have no place."""
    return np.concatenate([points[:count], np.full((max(0, count - len(points)), 3), np.nan)])


def node_centres(lights: Floats, lights_per_node: int) -> Floats:
    return np.asarray(lights.reshape(-1, lights_per_node, 3).mean(axis=1))


def alternate(count: int) -> Indices:
    """The places of a string that goes out on the even ones and returns on the odd ones."""
    return np.concatenate([np.arange(0, count, 2), np.arange(1, count, 2)[::-1]])


def is_from_left(model: Element) -> bool:
    return model.word("Dir") != "r"


def is_from_top(model: Element) -> bool:
    return model.word("StartSide") == "t"


def string_counts(
    model: Element, strings: str = "NumStrings", nodes: str = "NodesPerString", *, times: int = 1
) -> tuple[int, int]:
    """The strings, and the nodes of each. ``times`` as many places must be within the limit."""
    string_count = model.whole(strings, "parm1", default=1, least=1)
    node_count = model.whole(nodes, "parm2", default=1, least=1)
    check_count(string_count * node_count * times, MAX_LEDS, "lights")
    return string_count, node_count


def equal_strings(strings: int, nodes_each: int) -> tuple[int, ...]:
    return tuple(range(0, strings * nodes_each, nodes_each))


def listed_strings(model: Element, strings: int, nodes: int, *prefixes: str) -> tuple[int, ...]:
    """Where strings start, by attributes that number them from 1, or else at even steps."""
    strings = min(strings, nodes)
    starts = {0}
    for string in range(1, strings):
        names = [f"{prefix}{string + 1}" for prefix in prefixes]
        even = string * nodes // strings + 1
        starts.add(model.whole(*names, default=even, least=1, most=nodes) - 1)
    return tuple(sorted(starts))
