"""What USB adds between a host program and a board's link: delays, buffers and a latency timer."""

import math
from collections import deque

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.link import LinkSpec

__all__ = ["USB_DELAY_PS", "UsbDelay"]

#: From a program's write to the device, and from the device to a program's read.
USB_DELAY_PS = 1_000_000_000


class UsbDelay:
    """One link's USB side.

    An FTDI bridge takes at most a bufferful in each USB frame. It holds bytes from the board until
    they fill a USB packet or its latency timer runs out. A ``usb`` link has only the delays.
    """

    def __init__(
        self, link: LinkSpec, *, latency_timer_ms: float = 1, delay_ps: int = USB_DELAY_PS
    ) -> None:
        self._delay_ps = delay_ps
        self._buffer_bytes = link.bridge_buffer_bytes
        self._usb_frame_ps = 125_000_000 if link.high_speed else 1_000_000_000
        self._packet_bytes = link.bridge_packet_bytes
        self._timer_ps = round(latency_timer_ms * 1e9) if self._buffer_bytes else 0
        self._room_from_ps = 0.0
        self._flushed_ps = 0
        self._held = bytearray()
        self._to_host: deque[tuple[int, bytes]] = deque()

    @property
    def next_arrival_ps(self) -> float:
        """When the host can next read something, as far as the board has run."""
        return self._to_host[0][0] if self._to_host else math.inf

    def to_board(self, data: bytes, written_ps: int) -> list[tuple[int, bytes]]:
        """The pieces of a write, and when each reaches the link."""
        earliest_ps = written_ps + self._delay_ps
        if not self._buffer_bytes:
            return [(earliest_ps, data)]
        pieces = []
        for start in range(0, len(data), self._buffer_bytes):
            piece = data[start : start + self._buffer_bytes]
            arrival_ps = max(earliest_ps, self._room_from_ps)
            self._room_from_ps = arrival_ps + self._usb_frame_ps * len(piece) / self._buffer_bytes
            pieces.append((round(arrival_ps), piece))
        return pieces

    def from_board(self, data: bytes, times_ps: NDArray[np.int64], until_ps: int) -> None:
        """Take the bytes that the board sent up to ``until_ps``, with the time of each."""
        if not self._timer_ps:
            frame_numbers = times_ps // self._usb_frame_ps
            ends: list[int] = (np.flatnonzero(np.diff(frame_numbers, append=-1)) + 1).tolist()
            for start, end in zip([0, *ends], ends, strict=False):
                self._to_host.append((int(times_ps[end - 1]) + self._delay_ps, data[start:end]))
            return
        start = 0
        while True:
            flush_ps = self._flushed_ps + self._timer_ps
            end = max(start, int(times_ps.searchsorted(flush_ps, "right")))
            if (filled := start + self._packet_bytes - len(self._held)) <= end:
                end, flush_ps = filled, int(times_ps[filled - 1])
            elif flush_ps > until_ps:
                self._held += data[start:]
                return
            if packet := bytes(self._held + data[start:end]):
                self._to_host.append((flush_ps + self._delay_ps, packet))
            self._held.clear()
            self._flushed_ps, start = flush_ps, end

    def read(self, now_ps: int) -> bytes:
        """What has reached the host by ``now_ps``."""
        packets = []
        while self.next_arrival_ps <= now_ps:
            packets.append(self._to_host.popleft()[1])
        return b"".join(packets)
