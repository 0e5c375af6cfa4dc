"""Showing frames on time."""

import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass

from .source import MediaFrame, WallLike

__all__ = ["Player"]

#: If decoding is what falls behind, every frame is late. One is then shown this often anyway.
_LONGEST_SKIP_S = 0.1


@dataclass(kw_only=True)
class Player:
    """Plays frames by a monotonic clock, and counts them.

    A frame is due when the durations before it have passed since the first, so neither the time
    that showing takes nor a sleep that overruns adds up.

    Attributes
    ----------
    fps
        Replaces the frames' own durations.
    skip_late
        Leave out a frame whose whole time has passed, unless it is the last. Otherwise every frame
        is shown, and time lost in a stall is not made up in a rush.
    is_cut_short
        Is asked before each frame, and every ``poll_s`` during a wait. True ends `play` at once.
    """

    fps: float | None = None
    skip_late: bool = False
    clock: Callable[[], float] = time.perf_counter
    sleep: Callable[[float], None] = time.sleep
    is_cut_short: Callable[[], bool] | None = None
    poll_s: float = 0.05
    frames_played: int = 0
    frames_skipped: int = 0

    def play(
        self,
        frames: Iterable[MediaFrame],
        wall: WallLike,
        on_frame: Callable[[], None] | None = None,
    ) -> None:
        """Return once the last frame has had its time. ``on_frame`` follows skipped frames too."""
        due: float | None = None
        shown_at = 0.0
        skipped = None
        for frame in frames:
            duration_s = 1 / self.fps if self.fps else frame.duration_s or 0.0
            now = self.clock()
            if due is None:
                due = shown_at = now
            late = now >= due + duration_s
            if late and self.skip_late and now - shown_at < _LONGEST_SKIP_S:
                skipped = frame
                self.frames_skipped += 1
            else:
                if late and not self.skip_late:
                    due = now
                skipped = None
                frame.pixels  # noqa: B018 (draws it ahead of its moment)
                if not self._wait_until(due):
                    return
                self._show(frame, wall)
                shown_at = self.clock()
            due += duration_s
            if on_frame:
                on_frame()
        if skipped is not None:
            self.frames_skipped -= 1
            self._show(skipped, wall)
        if due is not None:
            self._wait_until(due)

    def wait(self, seconds: float) -> None:
        self._wait_until(self.clock() + seconds)

    def _show(self, frame: MediaFrame, wall: WallLike) -> None:
        frame.show_on(wall)
        self.frames_played += 1

    def _wait_until(self, moment: float) -> bool:
        """False if the wait was cut short."""
        while self.is_cut_short:
            if self.is_cut_short():
                return False
            if moment - self.clock() <= self.poll_s:
                break
            self.sleep(self.poll_s)
        left_s = moment - self.clock()
        if left_s > 0:
            self.sleep(left_s)
        return True
