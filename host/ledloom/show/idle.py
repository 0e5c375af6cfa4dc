"""What a wall does while nobody sends to it."""

import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Self

import numpy as np

from ledloom_gateware.support.errors import DeviceError

from .playing import PlaylistPlayer
from .running import Show, Source

__all__ = ["IdleWatch"]


class IdleWatch:
    """Goes dark, and plays ``media`` if there is any, once ``show`` has had no frame for a time.

    The media plays in a thread of its own, so that decoding it holds up no sender. A sender's next
    frame ends it at once, as does leaving the ``with`` block.
    """

    def __init__(
        self,
        show: Show,
        after_s: float,
        media: PlaylistPlayer | None = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self._show, self._after_s, self._media, self._clock = show, after_s, media, clock
        self._frames, self._idle_at_s = show.frames, clock() + after_s
        self._source: Source | None = None
        self._thread: threading.Thread | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        if self._source:
            self._source.is_closed = True
        if self._thread:
            self._thread.join()

    def check(self) -> float:
        """Call this after each of the senders' frames, and again within the time returned."""
        if self._source and not self._source.is_closed:
            return self._after_s
        now_s = self._clock()
        if self._source or self._show.frames != self._frames:
            self._source, self._frames = None, self._show.frames
            self._idle_at_s = now_s + self._after_s
        if now_s < self._idle_at_s:
            return self._idle_at_s - now_s
        if not (self._thread and self._thread.is_alive()):
            self._go_idle()
        return self._after_s

    def _go_idle(self) -> None:
        source = self._source = self._show.stand_in()
        source.show(np.zeros((source.spec.height, source.spec.width, 3), np.uint8))
        if self._media:
            self._thread = threading.Thread(
                target=_play, args=(self._media, source), name="ledloom-idle", daemon=True
            )
            self._thread.start()


def _play(media: PlaylistPlayer, source: Source) -> None:
    with suppress(DeviceError):  # the wall has logged it, and a sender's next frame raises it
        media.play(source)
