"""The one mapping from channels to pixels, which sequences and every protocol share."""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledloom.model import WallSpec
from ledloom_gateware.spec.chip import CHANNEL_LETTERS

from .stretches import Stretch, canvas_stretches, wiring_stretches

__all__ = ["ChannelMap", "Nodes", "Values", "as_rgb"]

Values = NDArray[np.uint8]
_Offsets = NDArray[np.intp]

_WHITE = CHANNEL_LETTERS.index("W")


class Nodes(NamedTuple):
    """Each node's first channel, in rising order, and whether it has a fourth."""

    offsets: _Offsets
    has_white: NDArray[np.bool_]


class ChannelMap:
    """Where each pixel's channels lie in the data, counted from 0 at the wall's first.

    With ``canvas_order`` the data is the canvas row by row: read cell for pixel, and row for
    strand. Nothing as large as the wall is made until it is needed.

    Attributes
    ----------
    count
        The channels of a whole frame, gaps included.
    width
        The most channels that a pixel takes.
    strands
        For each strand, the offsets from its lowest channel to its highest.
    """

    def __init__(self, wall: WallSpec, *, canvas_order: bool = False) -> None:
        by_strand = canvas_stretches(wall) if canvas_order else wiring_stretches(wall)
        self.strands = [_extent(stretches) for stretches in by_strand]
        self._stretches = [each for strand in by_strand for each in strand if len(each.pixels)]
        self.count = max((stretch.end_offset for stretch in self._stretches), default=3)
        self.width = max((len(stretch.order) for stretch in self._stretches), default=3)
        self._pixels = wall.width * wall.height if canvas_order else wall.pixels
        self._has_white_leds = any(output.spec.chip.channels > 3 for output in wall.outputs)
        self._is_plain = self.count == self._pixels * self.width and all(
            isinstance(stretch.pixels, range)
            and stretch.offset == stretch.pixels.start * self.width
            and len(stretch.order) == self.width
            for stretch in self._stretches
        )

    def pixels(self, data: Values, whites: Values | None = None) -> Values:
        """The (pixels, 3 to 5) values that ``count`` channels give. They may share its memory.

        ``whites`` has a value for each of `nodes`, for those that have no white in ``data``.
        """
        if self._is_plain:
            values = data.reshape(-1, self.width)
        else:
            # The offset -1, of a channel that is dark, finds the 0 at the end.
            values = np.append(data, np.uint8(0)).take(self.offsets, mode="wrap")
        if whites is not None and self._has_white_leds:
            values = np.pad(values, ((0, 0), (0, max(0, _WHITE + 1 - self.width))))
            pixels, nodes = self._lacking_white
            values[pixels, _WHITE] = whites[nodes]
        for pixels, table in self._dimmed:
            values[pixels] = table.take(values[pixels])
        return values

    @cached_property
    def offsets(self) -> _Offsets:
        """(pixels, width): the offset of each pixel's red, green, blue and whites, or else -1."""
        offsets = np.full((self._pixels, self.width), -1)
        for stretch in self._stretches:
            order = stretch.order
            columns = [CHANNEL_LETTERS.index(letter) for letter in order]
            rows = np.add.outer(_node_offsets(stretch), np.arange(len(order)))
            offsets[_pixel_numbers(stretch)[:, None], columns] = rows
        return offsets

    @cached_property
    def nodes(self) -> Nodes:
        """The nodes of the data, which a sender that marks its own format counts as pixels."""
        firsts = [np.arange(s.offset, s.end_offset, len(s.order)) for s in self._stretches]
        has_white = np.repeat([len(s.order) > 3 for s in self._stretches], list(map(len, firsts)))
        offsets, found = np.unique(np.concatenate([*firsts, np.arange(0)]), return_index=True)
        return Nodes(offsets, has_white[found].astype(np.bool_))

    @cached_property
    def _lacking_white(self) -> tuple[_Offsets, _Offsets]:
        """The pixels whose nodes have no white, and those nodes' places in `nodes`."""
        firsts = np.full(self._pixels, -1)
        for stretch in self._stretches:
            if len(stretch.order) == 3:
                firsts[_pixel_numbers(stretch)] = _node_offsets(stretch)
        pixels = np.flatnonzero(firsts >= 0)
        return pixels, np.searchsorted(self.nodes.offsets, firsts[pixels])

    @cached_property
    def _dimmed(self) -> list[tuple[_Offsets, Values]]:
        """For each brightness below 1, its pixels and what becomes of each value."""
        parts: dict[float, list[_Offsets]] = {}
        for stretch in self._stretches:
            if stretch.brightness < 1:
                parts.setdefault(stretch.brightness, []).append(_pixel_numbers(stretch))
        return [
            (np.concatenate(pixels), np.rint(np.arange(256) * brightness).astype(np.uint8))
            for brightness, pixels in parts.items()
        ]


def as_rgb(values: Values) -> Values:
    """(pixels, 3) for a screen: any whites are added to red, green and blue."""
    if values.shape[1] == 3:
        return values
    whites = values[:, 3:].sum(axis=1, keepdims=True, dtype=np.uint16)
    rgb: Values = np.minimum(values[:, :3] + whites, 255).astype(np.uint8)
    return rgb


def _extent(stretches: list[Stretch]) -> range:
    used = [stretch for stretch in stretches if len(stretch.pixels)] or stretches[:1]
    return range(min(each.offset for each in used), max(each.end_offset for each in used))


def _pixel_numbers(stretch: Stretch) -> _Offsets:
    pixels = stretch.pixels
    return np.arange(pixels.start, pixels.stop) if isinstance(pixels, range) else pixels


def _node_offsets(stretch: Stretch) -> _Offsets:
    """For each of the stretch's pixels, the first channel of its node."""
    return stretch.offset + np.arange(len(stretch.pixels)) // stretch.group * len(stretch.order)
