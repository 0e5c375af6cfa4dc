"""The frame rate that the live page shows."""

import time
from collections import deque
from collections.abc import Callable
from itertools import pairwise

__all__ = ["RateMeter"]

#: The rate is the mean over this long, or over the last two frames if they are further apart.
_WINDOW_S = 1.0


class RateMeter:
    """Times frames from one to another, so that a slow rate is as steady as a fast one."""

    def __init__(self, clock: Callable[[], float] = time.perf_counter) -> None:
        self._clock = clock
        self._frames = 0
        self._arrivals: deque[tuple[float, int]] = deque()

    def note(self, frames: int) -> None:
        """There have been ``frames`` in all. Call this as soon as that may have changed."""
        if frames == self._frames:
            return
        arrivals, now_s = self._arrivals, self._clock()
        if frames < self._frames:  # the count began again
            arrivals.clear()
        self._frames = frames
        arrivals.append((now_s, frames))
        while len(arrivals) > 2 and arrivals[0][0] < now_s - _WINDOW_S:
            arrivals.popleft()

    def fps(self) -> float:
        """Frames a second: 0 before the second frame, and once the next is long overdue."""
        arrivals = self._arrivals.copy()
        if len(arrivals) < 2:
            return 0.0
        (first_s, first), (last_s, last) = arrivals[0], arrivals[-1]
        gap_s = max(later[0] - earlier[0] for earlier, later in pairwise(arrivals))
        if not gap_s or self._clock() - last_s > max(_WINDOW_S, 2 * gap_s):
            return 0.0
        return (last - first) / (last_s - first_s)
