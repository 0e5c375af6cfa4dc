"""The picture that every sender draws on."""

from collections.abc import Callable, Mapping
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from ledloom.channels.mapping import Nodes, Values
from ledloom.model import Color

__all__ = ["Picture"]


class Picture:
    """The newest value of every channel, and the colour settings to show them with.

    It changes by whole frames only, so it may be shown at any moment. Channels that a frame
    leaves out keep their values. ``find_nodes`` says how the channels make up pixels, if not in
    threes; it is called only once a sender marks its data as RGBW.

    Attributes
    ----------
    frames
        How many frames have been drawn.
    whites
        Each node's white from data marked as RGBW, for the nodes that have no channel to hold
        it. None while no such data shows.
    """

    def __init__(
        self, channels: int, color: Color, find_nodes: Callable[[], Nodes] | None = None
    ) -> None:
        self.channels = bytearray(channels)
        self.whites: Values | None = None
        self.color = color
        self.frames = 0
        self._find_nodes = find_nodes

    @cached_property
    def nodes(self) -> Nodes:
        if self._find_nodes:
            return self._find_nodes()
        offsets = np.arange(0, len(self.channels) - 2, 3)
        return Nodes(offsets, np.zeros(len(offsets), np.bool_))

    def draw(self, pieces: Mapping[int, bytes]) -> None:
        """Take one frame: channel values by offset, each piece wholly inside the picture."""
        channels = self.channels
        for offset, data in pieces.items():
            channels[offset : offset + len(data)] = data
        if self.whites is not None:
            for offset, data in pieces.items():
                first, end = np.searchsorted(self.nodes.offsets, (offset, offset + len(data)))
                self.whites[first:end] = 0
            if not self.whites.any():
                self.whites = None
        self.frames += 1

    def draw_rgbw(self, pieces: Mapping[int, bytes]) -> None:
        """Like `draw`, for data that has four bytes for each node and no gaps."""
        count = len(self.channels)
        whites = np.zeros(len(self.nodes.offsets), np.uint8) if self.whites is None else self.whites
        values = np.concatenate([np.frombuffer(self.channels, np.uint8), whites])
        for offset, data in pieces.items():
            values[self._rgbw_places[offset : offset + len(data)]] = np.frombuffer(data, np.uint8)
        self.channels[:] = values[:count].data
        self.whites = values[count:]
        self.frames += 1

    @cached_property
    def _rgbw_places(self) -> NDArray[np.intp]:
        """Where each byte of RGBW data goes, in the channels followed by the whites."""
        offsets, has_white = self.nodes
        places = np.add.outer(offsets, np.arange(4))
        places[~has_white, 3] = len(self.channels) + np.flatnonzero(~has_white)
        return places.ravel()
