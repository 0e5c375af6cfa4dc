"""The frames that exercise a board, and what its strands must latch for them."""

from collections import deque
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ledloom_gateware.spec.controller import TABLE_BYTES, ControllerSpec
from ledloom_gateware.spec.schedule import plan_scan

from ..model.latched import Blend, ModelScan, StoredFrame
from ..strands import Scan

__all__ = ["ExpectedScans", "WrongPixel", "seeded_frames"]

_FULL_WEIGHT = 256


def seeded_frames(spec: ControllerSpec, seed: int) -> Iterator[bytes]:
    """Noise for each buffer, and then its complement, so that every stored bit takes both values.

    No two stretches of noise are alike, so a fault on any address line shows.
    """
    noise = np.random.default_rng(seed).integers(0, 256, (spec.buffers, spec.frame_bytes), np.uint8)
    for frame in (*noise, *~noise):
        if spec.has_color_pipeline:
            frame[spec.tables * TABLE_BYTES : spec.pixel_offset] %= spec.tables
        yield frame.tobytes()


class WrongPixel(NamedTuple):
    """The first pixel of a scan that is wrong, and how many are. Its time is approximate."""

    strand: str
    pixel: int
    time_ps: int
    latched: list[int]
    wanted: list[int]
    total: int

    def __str__(self) -> str:
        return (
            f"{self.strand} at {self.time_ps / 1e6:,.3f} µs: pixel {self.pixel} latched "
            f"{self.latched}, should be {self.wanted} ({self.total:,} wrong in this scan)"
        )


class ExpectedScans:
    """Follows a board's scans from power-up, by the model of its arithmetic."""

    def __init__(self, spec: ControllerSpec) -> None:
        self._spec = spec
        self._newest = StoredFrame(spec, None)
        self._coming = deque([Blend(self._newest, self._newest, _FULL_WEIGHT, 0)])
        self._showing: Blend | None = None
        self._scans = 0

    @property
    def is_owed(self) -> bool:
        """Whether some frame has not been seen yet."""
        return bool(self._coming)

    def add(self, frame: bytes, blend_step: int) -> None:
        """The board has been told to show ``frame``."""
        older, self._newest = self._newest, StoredFrame(self._spec, frame)
        partial = range(blend_step >> 8, _FULL_WEIGHT, blend_step >> 8) if blend_step else ()
        self._coming += (Blend(self._newest, older, w, 0) for w in (*partial, _FULL_WEIGHT))

    def take(self, scan: Scan) -> WrongPixel | None:
        """Judge the next scan. A board that scans continuously may repeat a finished picture."""
        showing, faults = self._showing, []
        may_repeat = plan_scan(self._spec).rescans and showing and showing.weight == _FULL_WEIGHT
        self._scans += 1
        if self._coming:
            faults.append(self._compare(scan, self._coming[0]))
            if faults[0] is None:
                self._showing = self._coming.popleft()
        if showing and (may_repeat or not faults):
            faults.append(self._compare(scan, showing))
        return None if None in faults else min(filter(None, faults), key=lambda f: f.total)

    def _compare(self, scan: Scan, shown: Blend) -> WrongPixel | None:
        shown = shown._replace(scan_number=self._scans - 1)
        model = ModelScan(self._spec, shown, is_new=True, cycle_ps=0, end_ps=0, latched_ps=0)
        found = []
        for output, frames in scan.frames.items():
            for number, (got, wanted) in enumerate(zip(frames, model.frames[output], strict=True)):
                # A chip's current codes are compared as further channels.
                rows = [
                    f.values if f.gains is None else np.hstack((f.values, f.gains))
                    for f in (got, wanted)
                ]
                if len(wrong := np.flatnonzero((rows[0] != rows[1]).any(axis=1))):
                    pixel = int(wrong[0])
                    time_ps = got.start_ps + (got.end_ps - got.start_ps) * pixel // len(rows[0])
                    latched, right = (each[pixel].tolist() for each in rows)
                    name = f"{output}_{number}"
                    found.append(WrongPixel(name, pixel, time_ps, latched, right, len(wrong)))
        return found[0]._replace(total=sum(each.total for each in found)) if found else None
