"""Requests in flight on one port, and which of them were answered."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.protocol import VERSION, Reply, ReplyReader, Result
from ledloom_gateware.support.errors import DeviceError

from .advice import silent_board
from .delta import Span
from .durations import Durations
from .ports import Port

__all__ = ["Exchange", "Outcome", "check_version", "ignore_outcome"]

#: Is given a request's reply, or None once that cannot come, and the request's tag.
Outcome = Callable[[Reply | None, Any], None]

_SLOW_BOARD_QUIET_S = 5.0
#: A host that is this late was stopped or starved, so the silence may be its own.
_OVERSLEPT_S = 0.5


def check_version(reply: Reply, path: str | None) -> None:
    if reply.version != VERSION:
        remedy = "Upgrade ledloom, or build" if reply.version > VERSION else "Build"
        raise DeviceError(
            f"The board on {path} speaks protocol {reply.version}, and this ledloom speaks "
            f"{VERSION}. {remedy} and flash the board again with this release."
        )


def ignore_outcome(reply: Reply | None, tag: object) -> None:
    """The `Outcome` of a request that is sent only to draw a reply."""


class Exchange(ABC):
    """Numbers requests, and tells each one's outcome, in the order in which they were sent.

    A board answers in order and never answers a damaged request, so a reply shows that every
    earlier request that is still in flight is lost. When replies stop, the exchange sends a probe,
    which is a POLL whose only purpose is to draw a reply. Subclasses put requests on one kind of
    link: a stream of bytes, or datagrams.

    Attributes
    ----------
    is_slow
        The board has said that it runs slower than real time.
    """

    def __init__(
        self, port: Port, durations: Durations, first_sequence: int, on_probe: Outcome
    ) -> None:
        self.durations = durations
        self.is_slow = False
        self.bytes_sent = 0
        self.now_s = 0.0
        self._on_probe = on_probe
        self._port = port
        self._reader = ReplyReader()
        self._oldest_sequence = self.next_sequence = first_sequence
        self._heard_s = self._alive_s = 0.0
        self._probes = 0

    @property
    def path(self) -> str | None:
        return self._port.path

    @property
    def is_idle(self) -> bool:
        """Whether every request has had its outcome."""
        return self.next_sequence == self._oldest_sequence

    @property
    def damaged_replies(self) -> int:
        return self._reader.damaged

    @property
    def deadline_s(self) -> float:
        """When `receive` must be called even if nothing comes."""
        if self.next_sequence == self._oldest_sequence:
            return math.inf
        return min(self._probe_due_s(), self._alive_s + self.durations.silence_s)

    def adopt(self, description: Description) -> None:
        """Go by the board's own figures from now on."""
        self.durations = replace(self.durations, description=description)

    @abstractmethod
    def send(
        self, command: int, outcome: Outcome, tag: Any = None, frame: int = 0, argument: int = 0
    ) -> int:
        """Queue a request with no payload, and return the most bytes that it takes on the link."""

    @abstractmethod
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
        """Queue WRITEs of ``span`` of ``data``, and return the most bytes that they take.

        The first WRITE's command has ``flags`` added. ``outcome`` is called for one or more WRITEs
        at a time, with ``(tag, span)`` for the span that those cover.
        """

    @abstractmethod
    def transmit(self) -> None:
        """Hand the port as much of what is queued as it, and the board, have room for."""

    @property
    @abstractmethod
    def link_s(self) -> float:
        """The time on the link of everything so far, whether transmitted or still queued."""

    @abstractmethod
    def send_filler(self, duration_s: float) -> None:
        """Keep the link busy for ``duration_s`` with bytes that a board drops, if it has such."""

    @abstractmethod
    def push_replies(self) -> None:
        """See that the replies to what is queued come soon, on a link that would hold them."""

    def receive(self, now_s: float) -> None:
        """Hand out the outcomes that are known by now. Raises `DeviceError` for a lost board."""
        self.now_s = now_s
        if data := self._port.read():
            self._take_bytes(data)
        if now_s < (deadline_s := self.deadline_s):
            return
        if now_s > deadline_s + _OVERSLEPT_S:
            self._alive_s = now_s
        if now_s >= self._alive_s + self.durations.silence_s:
            has_answered = self.durations.description is not None
            raise silent_board(
                self.durations.link,
                self._port.path or "",
                has_answered=has_answered,
                has_garbage=self._reader.has_garbage,
            )
        if now_s >= self._probe_due_s():
            self._heard_s = now_s
            self._probes += 1
            # A probe from before the greeting's end may be refused, which then means nothing.
            self._probe(self._on_probe if self.durations.description else ignore_outcome)

    @abstractmethod
    def _probe(self, outcome: Outcome) -> None: ...

    @abstractmethod
    def _conclude(self, count: int, reply: Reply | None) -> None:
        """Give the oldest ``count`` requests in flight ``reply`` as their outcome."""

    def _number(self, count: int) -> int:
        """Put ``count`` requests in flight, and return the first one's sequence number."""
        first = self.next_sequence
        if first == self._oldest_sequence:
            self._heard_s = self._alive_s = self.now_s
        self.next_sequence += count
        return first

    def _take_bytes(self, data: bytes) -> None:
        for reply in self._reader.feed(data):
            if reply.result == Result.WORKING:
                self.is_slow, self._alive_s = True, self.now_s
            elif self._is_awaited(reply):
                check_version(reply, self._port.path)
                self._take(reply, lost=(reply.sequence - self._oldest_sequence) & 0xFFFF)

    def _is_awaited(self, reply: Reply) -> bool:
        """False for a repeated reply, and for one that was meant for an earlier host."""
        place = (reply.sequence - self._oldest_sequence) & 0xFFFF
        return place < self.next_sequence - self._oldest_sequence

    def _take(self, reply: Reply, *, lost: int = 0, count: int = 1) -> None:
        """The oldest ``lost`` requests will get no reply, and the next ``count`` got ``reply``."""
        self._heard_s = self._alive_s = self.now_s
        self._probes = 0
        if lost:
            self._conclude(lost, None)
        self._conclude(count, reply)

    def _probe_due_s(self) -> float:
        if self.is_slow:  # probes must not come faster than it can take them
            return self._heard_s + _SLOW_BOARD_QUIET_S * 2.0**self._probes
        first_s, longest_s = self.durations.probe_gaps_s
        return self._heard_s + min(first_s * 2.0 ** min(self._probes, 16), longest_s)
