"""Frame rate and skew, as the LED pins show them."""

from ledloom_sim.strands import Scan

from ..model import WallSpec

__all__ = ["FrameMeter"]


class FrameMeter:
    """Notes when each board's strands get the last bit of each new frame."""

    def __init__(self, wall: WallSpec) -> None:
        self._ends_ps: dict[str, list[int]] = {board.name: [] for board in wall.boards}
        # Each buffer gets its colour tables once, with the first frame that it holds.
        specs = [board.controller for board in wall.boards]
        self._slow_frames = max(spec.buffers if spec.has_color_pipeline else 1 for spec in specs)

    def take(self, scan: Scan) -> None:
        if scan.is_new:
            self._ends_ps[scan.board].append(scan.end_ps)

    @property
    def frames(self) -> int:
        """The frames that every board has shown."""
        return min(map(len, self._ends_ps.values()))

    def fps(self, sent_s: float = 0.0) -> float:
        """From the first frame to the last. One alone is timed from when it was sent.

        Frames that carry colour tables are left out, if enough others follow.
        """
        frames = zip(*self._ends_ps.values(), strict=False)
        ends_s: list[float] = [max(ends) / 1e12 for ends in frames]
        if len(ends_s) > self._slow_frames:
            del ends_s[: self._slow_frames - 1]
        if len(ends_s) < 2:
            return 1 / (ends_s[0] - sent_s) if ends_s else 0.0
        return (len(ends_s) - 1) / (ends_s[-1] - ends_s[0])

    @property
    def skew_ns(self) -> float:
        """The most by which boards have differed in ending a frame."""
        frames = zip(*self._ends_ps.values(), strict=False)
        return max((max(ends) - min(ends) for ends in frames), default=0) / 1000
