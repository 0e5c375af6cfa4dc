"""Passes the server's newest picture on to the wall."""

import time
from collections.abc import Callable
from typing import Any, Protocol

import numpy as np

from ledloom.model import Color, WallSpec

from .server import Server

__all__ = ["Destination", "Relay"]

#: With input waiting for this long, showing every frame is what keeps us behind.
_MAX_LAG_S = 0.1


class Destination(Protocol):
    """The part of `ledloom.Wall` that a relay uses."""

    @property
    def spec(self) -> WallSpec: ...

    def show(self, frame: Any, /) -> object: ...

    def show_channels(self, channels: Any, /) -> object: ...

    def set_color(self, color: Color, /) -> object: ...


class Relay:
    """Shows each frame that ``server`` completes, unless a newer one has overtaken it.

    ``wall`` must not block, so connect it with ``drop_stale``.

    Attributes
    ----------
    frames_passed, frames_overtaken
        The frames that went to the wall, and those that a newer one replaced first.
    """

    def __init__(
        self,
        server: Server,
        wall: Destination,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.frames_passed = 0
        self.frames_overtaken = 0
        self._server = server
        self._wall = wall
        self._clock = clock
        self._color = server.picture.color
        self._channels = np.frombuffer(server.picture.channels, np.uint8)
        self._backlog_since: float | None = None
        self._shown_at = 0.0

    def turn(self, timeout_s: float) -> None:
        """Wait up to ``timeout_s`` for input, take some, and show what it completed."""
        if self._server.turn(timeout_s if self._backlog_since is None else 0):
            now = self._clock()
            if self._backlog_since is None:
                self._backlog_since = now
            if now - self._backlog_since > _MAX_LAG_S > now - self._shown_at:
                return
        else:
            self._backlog_since = None

        picture = self._server.picture
        new_frames = picture.frames - self.frames_passed - self.frames_overtaken
        new_color = picture.color != self._color
        if new_color:
            self._color = picture.color
            self._wall.set_color(picture.color)
        if new_frames:
            self.frames_passed += 1
            self.frames_overtaken += new_frames - 1
        if new_frames or (new_color and picture.frames):
            self._show()

    def _show(self) -> None:
        colors = self._server.mapping.pixels(self._channels, self._server.picture.whites)
        if self._server.settings.canvas_order:
            self._wall.show(colors.reshape(self._wall.spec.height, self._wall.spec.width, -1))
        else:
            self._wall.show_channels(colors)
        self._shown_at = self._clock()
