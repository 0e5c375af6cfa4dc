"""One wall as the page is told of it, and its newest frame."""

from collections.abc import Callable
from functools import cache

import numpy as np
from numpy.typing import NDArray

from ledloom.channels.mapping import as_rgb
from ledloom.media.source import Pixels
from ledloom.model import WallSpec
from ledloom.show.pixels import in_wiring_order, narrowed
from ledloom_gateware.support.errors import InputError

from .messages import cells_message

__all__ = ["Scene"]


class Scene:
    """A frame belongs to its scene, so that no viewer gets one that is meant for another wall.

    Attributes
    ----------
    frame
        Gives the newest frame's message. It is a new object for each frame.
    """

    def __init__(self, wall: WallSpec, description: str) -> None:
        self.wall = wall
        self.description = description
        self.cells = cells_message(wall)
        self.frame: Callable[[], bytes] | None = None
        self._shape = (wall.pixels, 3)

    def set_colors(self, colors: NDArray[np.uint8]) -> None:
        if colors.shape != self._shape or colors.dtype != np.uint8:
            raise InputError(
                f"The live page was given {colors.dtype} colours of shape {colors.shape}. "
                f"Give uint8 of shape {self._shape}."
            )
        message = colors.tobytes()
        self.frame = lambda: message

    def set_frame(self, frame: Pixels) -> None:
        self.frame = cache(lambda: as_rgb(narrowed(in_wiring_order(frame, self.wall))).tobytes())
