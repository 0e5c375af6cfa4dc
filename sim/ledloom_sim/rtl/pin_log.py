"""Turns an engine's list of changes into a trace for each pin."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from ..trace import NO_TIMES, Trace

__all__ = ["PinLog"]


class PinLog:
    """Gathers the changes of ``pins``, which start as the bits of ``initial``, until asked."""

    def __init__(self, pins: Iterable[int], initial: NDArray[np.uint8], start_ps: int = 0) -> None:
        self.changes = 0
        self._pins = list(pins)
        self._start_ps = self._end_ps = start_ps
        self._rows = [initial.reshape(1, -1)]
        self._times_ps: list[NDArray[np.int64]] = [NO_TIMES]

    def add(self, times_ps: NDArray[np.int64], rows: NDArray[np.uint8], end_ps: int) -> None:
        self._end_ps = end_ps
        if len(rows):
            self.changes += len(rows)
            self._times_ps.append(times_ps)
            self._rows.append(rows)

    def take(self) -> list[Trace]:
        """A trace for each pin, from the last call to now."""
        rows, times_ps = np.concatenate(self._rows), np.concatenate(self._times_ps)
        flips = {byte: rows[1:, byte] ^ rows[:-1, byte] for byte in {p // 8 for p in self._pins}}
        traces = [
            Trace(
                int(rows[0, pin // 8]) >> pin % 8 & 1,
                times_ps.take(np.flatnonzero(flips[pin // 8] & 1 << pin % 8 != 0)),
                self._start_ps,
                self._end_ps,
            )
            for pin in self._pins
        ]
        self._rows, self._times_ps = [rows[-1:].copy()], [NO_TIMES]
        self._start_ps, self.changes = self._end_ps, 0
        return traces
