"""The way into a model board: bytes at the link's rate, through its FIFO, cut into packets."""

import math
import re
from collections import deque
from collections.abc import Callable

from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import INPUT_FIFO_BYTES

from .protocol import unstuff

__all__ = ["SerialLine"]

#: The controller takes a byte from its FIFO in every second cycle.
_BYTE_CYCLES = 2
_FILLER = re.compile(rb"\0{2,}")
_NOT_ZERO = re.compile(rb"[^\0]")
#: More of one packet than this is not kept. No request is as long, so it is damaged anyway.
_LONGEST_PACKET_BYTES = 1 << 17


class SerialLine:
    """Carries the host's bytes to the controller, which takes one packet at a time.

    While the controller is busy, bytes gather in its FIFO. When that is full, a link with flow
    control makes the host wait. Any other loses bytes, and tells ``on_lost`` how many.
    """

    def __init__(self, link: LinkSpec, cycle_ps: float, on_lost: Callable[[int], None]) -> None:
        self._byte_ps = 1e12 / link.bytes_per_second
        self._intake_ps = _BYTE_CYCLES * cycle_ps
        self._can_wait = link.has_flow_control
        self._on_lost = on_lost
        self._sent: deque[tuple[int, bytes]] = deque()
        #: How much of the first piece in ``_sent`` has crossed the link, and when that was over.
        self._crossed, self._crossed_ps = 0, 0.0
        self.restart(0)

    def restart(self, now_ps: int) -> None:
        """The board was reset, and has forgotten what it had received."""
        self._held = bytearray()
        self._ready_ps, self._has_caught_up = float(now_ps), True

    def send(self, data: bytes, arrival_ps: int) -> None:
        """Queue bytes that reach the host's end of the link at ``arrival_ps``."""
        if data:
            self._sent.append((arrival_ps, data))

    def discard(self) -> None:
        """Drop what has not crossed the link yet."""
        self._sent.clear()
        self._crossed = 0

    def is_empty(self, now_ps: int) -> bool:
        """Whether everything that was sent will have crossed the link by ``now_ps``, unhindered."""
        end_ps, crossed = self._crossed_ps, self._crossed
        for arrival_ps, data in self._sent:
            end_ps = max(end_ps, arrival_ps) + (len(data) - crossed) * self._byte_ps
            crossed = 0
        return end_ps <= now_ps

    @property
    def next_packet_ps(self) -> float:
        """No packet that has been sent so far can be whole before this time."""
        if 0 in self._held:
            return self._ready_ps
        return max(self._ready_ps, self._start_ps()) if self._sent else math.inf

    def release(self, ready_ps: float) -> None:
        """The controller has dealt with the last packet, and takes bytes again from this time."""
        self._ready_ps, self._has_caught_up = ready_ps, False

    def take_packet(self, until_ps: int) -> tuple[bytes, float] | None:
        """The next packet and when the controller has all of it, if it arrives by ``until_ps``."""
        if self._ready_ps > until_ps:
            return None
        if not self._has_caught_up:
            self._fill_fifo()
            self._has_caught_up = True
        arrived_ps = self._ready_ps
        if 0 not in self._held:
            if not self._receive_to_zero(until_ps):
                return None
            arrived_ps = self._crossed_ps
        stuffed, _, self._held = self._held.partition(b"\0")
        taken_ps = self._ready_ps + (len(stuffed) + 1) * self._intake_ps
        return unstuff(bytes(stuffed)), max(arrived_ps, taken_ps)

    def _start_ps(self) -> float:
        return max(self._crossed_ps, self._sent[0][0])

    def _due(self, until_ps: float) -> int:
        """How many more bytes of the first piece can cross the link by ``until_ps``."""
        if not self._sent:
            return 0
        left = len(self._sent[0][1]) - self._crossed
        return max(0, min(left, int((until_ps - self._start_ps()) / self._byte_ps)))

    def _cross(self, count: int) -> bytes:
        """Take ``count`` bytes of the first piece off the link. Returns them without filler."""
        piece = self._sent[0][1]
        data = piece[self._crossed : self._crossed + count]
        self._crossed_ps = self._start_ps() + count * self._byte_ps
        self._crossed += count
        if self._crossed == len(piece):
            self._sent.popleft()
            self._crossed = 0
        if b"\0\0" in data:
            data = _FILLER.sub(b"\0", data)
        return data if self._is_in_packet else data.removeprefix(b"\0")

    @property
    def _is_in_packet(self) -> bool:
        return bool(self._held) and self._held[-1] != 0

    def _fill_fifo(self) -> None:
        """Account for the bytes that came while the controller was busy."""
        while due := self._due(self._ready_ps):
            if room := INPUT_FIFO_BYTES - len(self._held):
                self._held += self._cross(min(due, room))
            elif self._can_wait:
                self._crossed_ps = self._ready_ps
            else:
                self._on_lost(len(self._cross(due)))

    def _receive_to_zero(self, until_ps: int) -> bool:
        """Receive as far as the zero that ends a packet. Says whether it came by ``until_ps``."""
        while due := self._due(until_ps):
            piece, start, stop = self._sent[0][1], self._crossed, self._crossed + due
            if not self._is_in_packet:
                first = _NOT_ZERO.search(piece, start, stop)
                start = first.start() if first else stop
            zero = piece.find(0, start, stop)
            del self._held[_LONGEST_PACKET_BYTES:]
            self._held += self._cross(due if zero < 0 else zero + 1 - self._crossed)
            if zero >= 0:
                return True
        return False
