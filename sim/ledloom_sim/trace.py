"""What a pin did over a stretch of time: the one input of every model."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

__all__ = ["NO_TIMES", "Times", "Trace"]

Times = NDArray[np.int64]
NO_TIMES: Times = np.empty(0, np.int64)
NO_TIMES.flags.writeable = False


@dataclass(frozen=True)
class Trace:
    """One pin from ``start_ps`` to ``end_ps``.

    The pin is at ``initial`` (0 or 1) at the start, and toggles at each of ``edges_ps``, which
    rise strictly. A long run comes as consecutive traces, each starting where the last ended.
    """

    initial: int
    edges_ps: NDArray[np.int64]
    start_ps: int
    end_ps: int

    def between(self, start_ps: int, end_ps: int) -> "Trace":
        """The part from ``start_ps`` to ``end_ps``, which must lie within this trace."""
        first, after = self.edges_ps.searchsorted([start_ps, end_ps])
        return Trace(self.initial ^ int(first) & 1, self.edges_ps[first:after], start_ps, end_ps)
