"""What a simulator must do to run a `SimulatedDesign`."""

from typing import NamedTuple, Protocol

import numpy as np
from numpy.typing import NDArray

__all__ = ["Changes", "Cycles", "Engine"]

Cycles = NDArray[np.int64]


class Changes(NamedTuple):
    """The cycles in which ``pins`` changed, their new values, and how many bytes were taken.

    ``values`` has a row for each change, of little-endian bytes.
    """

    cycles: Cycles
    values: NDArray[np.uint8]
    bytes_taken: int


class Engine(Protocol):
    def advance(self, cycles: int, rx: Cycles, sync_in: Cycles, feed: bytes) -> Changes:
        """Run ``cycles`` cycles, counted from 0.

        ``rx`` and ``sync_in`` are toggled before each of their cycles, which are in order and may
        repeat. ``feed`` is offered a byte at a time.

        While no port changes and every register and memory has come back to an earlier value, the
        design can only repeat itself, so whole periods of that are skipped.
        """

    def reset(self) -> None:
        """Go back to the state at power-up."""
