"""A bit-level 8N1 serial line, as the edges that a bridge sends and samples."""

import numpy as np
from numpy.typing import NDArray

from ledloom_sim.trace import NO_TIMES, Trace

__all__ = ["UartDecoder", "encode_uart"]

_FRAME_BITS = 10

# For each byte, the levels of its ten bits, and whether the line changes as each one begins.
_LEVELS = ((np.arange(256)[:, None] << 1 | 0x200) >> np.arange(_FRAME_BITS) & 1).astype(bool)
_CHANGES = np.roll(_LEVELS, 1, axis=1) != _LEVELS


def encode_uart(
    data: bytes, *, baud: float, start_ps: float, duty: float = 0.5
) -> tuple[NDArray[np.int64], float]:
    """The edges of ``data`` sent back to back on a line that idles high, and when it ends.

    The first edge falls at ``start_ps``. The end is not rounded, so that it can start the next
    call with no drift. ``duty`` is the share of an alternating pattern that is high: rising edges
    move, and falling edges stay.
    """
    bit_ps = 1e12 / baud
    changes = _CHANGES.take(np.frombuffer(data, np.uint8), axis=0)
    edges_ps = changes.ravel().nonzero()[0] * bit_ps
    if duty != 0.5:
        edges_ps[1::2] += (1 - 2 * duty) * bit_ps
    edges_ps += start_ps + 0.5
    return edges_ps.astype(np.int64), start_ps + len(data) * _FRAME_BITS * bit_ps


class UartDecoder:
    """Receives bytes as a bridge does: from each start edge, one sample at each bit's centre.

    Traces come consecutively and may be cut anywhere. A byte whose start or stop bit is wrong is
    dropped, and counted in ``framing_errors``.
    """

    def __init__(self, baud: float) -> None:
        bit_ps = 1e12 / baud
        self.framing_errors = 0
        self._centres_ps = np.rint((np.arange(_FRAME_BITS) + 0.5) * bit_ps).astype(np.int64)
        self._stop_centre_ps = int(self._centres_ps[-1])
        self._frame_ps = round(_FRAME_BITS * bit_ps)
        # The edges of the byte that is still arriving, from its start edge on.
        self._pending_ps = NO_TIMES

    def feed(self, trace: Trace) -> tuple[bytes, NDArray[np.int64]]:
        """The bytes whose stop bit has now been sampled, and the time at which each one ends.

        The stop bit is sampled at its centre, so the last time may lie beyond the trace.
        """
        if len(self._pending_ps):
            edges_ps = np.concatenate((self._pending_ps, trace.edges_ps))
        elif len(trace.edges_ps):
            edges_ps = trace.edges_ps if trace.initial else trace.edges_ps[1:]
        else:
            return b"", NO_TIMES

        # Even edges fall. Each of them, were it a start, would name the next start.
        falls_ps = edges_ps[::2]
        successors = falls_ps.searchsorted(falls_ps + self._stop_centre_ps, "right").tolist()
        complete = falls_ps.searchsorted(trace.end_ps - self._stop_centre_ps)
        starts, fall = [], 0
        while fall < complete:
            starts.append(fall)
            fall = successors[fall]
        self._pending_ps = edges_ps[2 * fall :].copy()
        if not starts:
            return b"", NO_TIMES

        starts_ps = falls_ps[starts]
        high = edges_ps.searchsorted(starts_ps[:, None] + self._centres_ps, "right") & 1 == 0
        framed = high[:, -1] & ~high[:, 0]
        self.framing_errors += len(starts) - int(np.count_nonzero(framed))
        data = np.packbits(high[framed, 1:-1], axis=1, bitorder="little")
        return data.tobytes(), starts_ps[framed] + self._frame_ps
