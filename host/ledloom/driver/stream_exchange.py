"""Requests on a link that is a stream of bytes: a UART, a FIFO or USB."""

import math
from collections import deque
from collections.abc import Callable
from functools import partial
from typing import Any

from ledloom_gateware.spec.protocol import Command, Reply, encode_request, request_size

from .delta import Span, split_spans
from .durations import LEAST_UART_REQUEST_BYTES, Durations
from .exchange import Exchange, Outcome, ignore_outcome
from .ports import Port

__all__ = ["RESYNCHRONISE", "StreamExchange"]

#: Ends whatever the board has half received. A UART that has lost its place needs two more.
RESYNCHRONISE = bytes(3)


class StreamExchange(Exchange):
    """Stuffs each request with COBS, and pads it where the link has no flow control."""

    def __init__(
        self, port: Port, durations: Durations, first_sequence: int, on_probe: Outcome
    ) -> None:
        super().__init__(port, durations, first_sequence, on_probe)
        self._has_flow_control = durations.link.has_flow_control
        self._flight: deque[tuple[Outcome, Any]] = deque()
        self._unsent: deque[bytes | Callable[[], bytes]] = deque([RESYNCHRONISE])
        self._link_bytes = len(RESYNCHRONISE)

    @property
    def link_s(self) -> float:
        return self.durations.seconds(self._link_bytes)

    def send(
        self,
        command: int,
        outcome: Outcome,
        tag: Any = None,
        frame: int = 0,
        argument: int = 0,
        payload: bytes | memoryview = b"",
    ) -> int:
        # Only a UART's pacing needs the exact size. Elsewhere a request is framed once the port
        # has room for it, so that framing one part of a frame overlaps sending another.
        sequence = self._number(1)
        encode = partial(
            encode_request, command, sequence, frame=frame, argument=argument, payload=payload
        )
        self._flight.append((outcome, tag))
        if not self._has_flow_control:
            return self._queue(encode().ljust(LEAST_UART_REQUEST_BYTES, b"\0"))
        self._unsent.append(encode)
        return request_size(len(payload))

    def send_writes(
        self,
        outcome: Outcome,
        tag: Any,
        frame: int,
        data: memoryview,
        span: Span,
        packet_bytes: int,
        flags: int,
    ) -> int:
        link_bytes = 0
        for piece in split_spans([span], packet_bytes):
            start, end = piece
            command, flags = Command.WRITE | flags, 0
            link_bytes += self.send(command, outcome, (tag, piece), frame, start, data[start:end])
        return link_bytes

    def send_filler(self, duration_s: float) -> None:
        """Fill ``duration_s`` of the link with zeros, which a board drops even while stalled."""
        self._queue(bytes(math.ceil(duration_s * self.durations.link.bytes_per_second)))

    def push_replies(self) -> None:
        """Fill an FTDI bridge's USB packet with replies, so that it does not wait on its timer."""
        for _ in range(0 if self.is_slow else self.durations.pushing_requests):
            self.send(Command.STATUS, ignore_outcome)

    def transmit(self) -> None:
        pieces = []
        room_bytes = self._port.room_bytes if self._has_flow_control else math.inf
        while self._unsent and room_bytes > 0:
            piece = self._unsent.popleft()
            pieces.append(piece() if callable(piece) else piece)
            room_bytes -= len(pieces[-1])
        if data := b"".join(pieces):
            self.bytes_sent += len(data)
            self._port.write(data)

    def _queue(self, data: bytes) -> int:
        self._unsent.append(data)
        self._link_bytes += len(data)
        return len(data)

    def _probe(self, outcome: Outcome) -> None:
        self._queue(RESYNCHRONISE)
        self.send(Command.POLL, outcome)

    def _conclude(self, count: int, reply: Reply | None) -> None:
        for _ in range(count):
            outcome, tag = self._flight.popleft()
            self._oldest_sequence += 1
            outcome(reply, tag)
