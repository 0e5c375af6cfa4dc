"""The host's end of a simulated link: bytes to the design's inputs, and its pins to bytes."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ..trace import NO_TIMES, Times, Trace
from .uart import UartDecoder, encode_uart

__all__ = ["ByteEnd", "UartEnd"]

#: As measured on an FT2232H at 12 Mbaud, and published by PyFtdi.
_FASTEST_BAUD, _FASTEST_DUTY = 12_000_000, 0.43
_MOST_FEED_BYTES = 1 << 17


class ByteEnd:
    """For links that take a byte when they have room. A subclass may use a serial line instead."""

    def __init__(self) -> None:
        self._arrivals: deque[tuple[int, bytes]] = deque()
        self._feed = bytearray()

    def send(self, data: bytes, arrival_ps: int) -> None:
        self._arrivals.append((arrival_ps, data))

    def discard(self) -> None:
        """Drop what has not reached the link yet."""
        self._arrivals.clear()
        self._feed.clear()

    def is_empty(self, now_ps: int) -> bool:
        """Whether everything that was sent has gone into the board."""
        return not self._arrivals and not self._feed

    def next_stop_ps(self, now_ps: int) -> float:
        """When `stimulus` must be asked again."""
        while self._arrivals and self._arrivals[0][0] <= now_ps:
            self._feed += self._arrivals.popleft()[1]
        # A link that is kept busy until the next arrival need not stop for it.
        if len(self._feed) >= _MOST_FEED_BYTES or not self._arrivals:
            return math.inf
        return self._arrivals[0][0]

    def stimulus(self, until_ps: int) -> tuple[Times, bytes]:
        """The edges of ``rx`` before ``until_ps``, and the bytes on offer."""
        return NO_TIMES, bytes(self._feed[:_MOST_FEED_BYTES])

    def receive(self, taken: int, tx: Trace, tx_bytes: NDArray[np.uint8]) -> tuple[bytes, Times]:
        """Note what the board took, and return what it sent, with the time of each byte."""
        del self._feed[:taken]
        return tx_bytes.tobytes(), tx.edges_ps


class UartEnd(ByteEnd):
    """Sends bytes back to back, bit by bit, and never waits for the board."""

    def __init__(self, baud: int) -> None:
        super().__init__()
        self._baud = baud
        self._duty = _FASTEST_DUTY if baud == _FASTEST_BAUD else 0.5
        self._decoder = UartDecoder(baud)
        self._edges_ps = NO_TIMES
        self._free_ps = 0.0

    def send_break(self, start_ps: int, duration_ps: int) -> None:
        """Hold the line low, in the place of whatever it would have carried meanwhile."""
        end_ps = start_ps + duration_ps
        self._encode(end_ps)
        edges_ps = self._edges_ps
        # The line ends high, so an edge rises if an even number of edges follow it.
        first, after = edges_ps.searchsorted(start_ps), edges_ps.searchsorted(end_ps, "right")
        fall = [start_ps] if (len(edges_ps) - first) % 2 == 0 else []
        rise = [end_ps] if (len(edges_ps) - after) % 2 == 0 else []
        self._edges_ps = np.concatenate(
            (edges_ps[:first], np.array(fall + rise, np.int64), edges_ps[after:])
        )
        self._free_ps = max(self._free_ps, end_ps)

    def is_empty(self, now_ps: int) -> bool:
        return not self._arrivals and self._free_ps <= now_ps

    def next_stop_ps(self, now_ps: int) -> float:
        return math.inf

    def stimulus(self, until_ps: int) -> tuple[Times, bytes]:
        self._encode(until_ps)
        due = self._edges_ps.searchsorted(until_ps)
        edges_ps, self._edges_ps = self._edges_ps[:due], self._edges_ps[due:]
        return edges_ps, b""

    def receive(self, taken: int, tx: Trace, tx_bytes: NDArray[np.uint8]) -> tuple[bytes, Times]:
        return self._decoder.feed(tx)

    def _encode(self, until_ps: int) -> None:
        pieces = [self._edges_ps]
        while self._arrivals and max(self._arrivals[0][0], self._free_ps) < until_ps:
            arrival_ps, data = self._arrivals.popleft()
            edges_ps, self._free_ps = encode_uart(
                data, baud=self._baud, start_ps=max(arrival_ps, self._free_ps), duty=self._duty
            )
            pieces.append(edges_ps)
        if len(pieces) > 1:
            self._edges_ps = np.concatenate(pieces)
