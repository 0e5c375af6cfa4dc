"""Takes a wall's frames from a bounded queue to its boards."""

import math
from collections import deque
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.protocol import Command
from ledloom_gateware.spec.schedule import SYNC_PATIENCE_NS
from ledloom_gateware.support.errors import DeviceError

from ..model import Board, WallSpec
from .board_driver import BoardDriver
from .durations import Durations
from .ports import Ports
from .shared_wire import SharedWire
from .synchronized_show import SynchronizedShow, role_of

__all__ = ["WallDriver"]

_QUEUE_FRAMES = 2
#: How long a wall with ``reconnect`` waits for a lost board before it counts as settled.
_RETURN_S = 5.0
_PATIENCE_S = SYNC_PATIENCE_NS / 1e9


@dataclass(frozen=True, eq=False)
class _Frame:
    boards: Mapping[str, NDArray[np.uint8]]
    queued_s: float
    is_repeat: bool = False


class WallDriver:
    """Drives ``boards``, which are some or all of ``wall``'s. It never waits; call `step` again.

    A lone board is sent frames back to back. Several boards are kept in step by one
    `SynchronizedShow` for each frame. Where the sync wire runs on to another computer's boards, a
    `SharedWire` says how long the leader holds each frame back, and when this computer's followers
    have fallen a frame behind the leader. They then drop that frame.
    """

    def __init__(
        self, wall: WallSpec, boards: Sequence[Board], ports: Ports, *, reconnect: bool
    ) -> None:
        self.frames_sent = self.frames_dropped = 0
        self.board_drivers = [BoardDriver(board, ports, reconnect=reconnect) for board in boards]
        self._ports, self._reconnect = ports, reconnect
        self._queue: deque[_Frame] = deque()
        self._latest: _Frame | None = None
        self._show: SynchronizedShow | None = None
        self._free_s = -math.inf
        self._wake_s = math.inf
        self._settlers = 0
        self._must_settle = False
        self._scan_s = max(Durations(b.link, describe(b.controller)).scan_s for b in boards)

        roles = {role_of(driver) for driver in self.board_drivers}
        is_shared = any(board.controller.sync for board in wall.boards if board not in boards)
        self._wire = SharedWire(wall, leads="leader" in roles) if is_shared and any(roles) else None
        self._is_alone = len(boards) == 1 and not self._wire

    @property
    def has_room(self) -> bool:
        return len(self._queue) < _QUEUE_FRAMES

    @property
    def problem(self) -> DeviceError | None:
        """Why no board at all is connected, if that is so."""
        return self._problems() if all(driver.problem for driver in self.board_drivers) else None

    @property
    def is_settled(self) -> bool:
        """Whether every board that is connected has shown the last frame to its end."""
        if self._reconnect and self._ports.now_s() < self._return_deadline_s():
            return False
        return not (self._queue or self._show or self._must_settle or self._is_busy())

    def check_greetings(self) -> None:
        """Raise `DeviceError` unless every board is connected, and those on a sync wire agree."""
        if problem := self._problems():
            raise problem
        built = {
            driver.board.name: description
            for driver in self.board_drivers
            if role_of(driver) and driver.session
            if (description := driver.session.exchange.durations.description)
        }
        scans_us = [description.scan_us for description in built.values()]
        # Boards with different clocks hold back for slightly different times.
        if len({description.rescans for description in built.values()}) > 1 or (
            scans_us and max(scans_us) - min(scans_us) > 2 + max(scans_us) / 5000
        ):
            raise DeviceError(
                f"Boards {', '.join(map(repr, built))} share a sync wire, but were built for "
                "different scans. A change to one changes them all: program every one again with "
                "`ledloom flash`."
            )

    def submit(self, boards: Mapping[str, NDArray[np.uint8]], *, drop_stale: bool) -> None:
        """Queue a frame: behind those that wait, or with ``drop_stale`` in their place."""
        now_s = self._ports.now_s()
        if drop_stale or now_s < self._replaceable_until_s():
            self._drop_waiting()
        self._queue.append(_Frame(boards, now_s))

    def settle(self, wanted: bool) -> None:
        """Start or stop working towards `is_settled`, for one of any number of threads."""
        self._settlers += 1 if wanted else -1

    def step(self) -> float:
        """Do all that can be done now, and return when to be called again at the latest."""
        now_s = self._ports.now_s()
        self._wake_s = math.inf
        for driver in self.board_drivers:
            driver.receive(now_s)
        self._repeat_for_dark_boards()
        if not any(driver.uploader for driver in self.board_drivers):
            self._show = None
            self._drop_at_scan_rate(now_s)
        elif self._is_alone:
            self._stream()
        else:
            self._show_together(now_s)
        if self._settlers:
            self._work_towards_settled(now_s)
        for driver in self.board_drivers:
            driver.send(now_s)
        return min(self._wake_s, *(driver.deadline_s for driver in self.board_drivers))

    def close(self) -> None:
        for driver in self.board_drivers:
            driver.close()

    def abandon(self, problem: DeviceError) -> None:
        """Close every port, and give ``problem`` as the reason in each board's status."""
        for driver in self.board_drivers:
            driver.problem = problem
        self.close()

    def _problems(self) -> DeviceError | None:
        problems = [driver.problem for driver in self.board_drivers if driver.problem]
        if len(problems) > 1:
            return DeviceError(" ".join(map(str, problems)))
        return problems[0] if problems else None

    def _is_busy(self) -> bool:
        sessions = (driver.session for driver in self.board_drivers if driver.session)
        return any(s.uploader and (s.is_waiting or not s.uploader.is_empty) for s in sessions)

    def _return_deadline_s(self) -> float:
        lost_s = (driver.lost_s for driver in self.board_drivers if driver.problem)
        return max(lost_s, default=-math.inf) + _RETURN_S

    def _drop_waiting(self) -> None:
        self.frames_dropped += sum(not frame.is_repeat for frame in self._queue)
        self._queue.clear()

    def _drop_at_scan_rate(self, now_s: float) -> None:
        """With no board left, a source that only the wall paces must not race to its end."""
        if self._queue and now_s >= self._free_s:
            self._latest = self._queue.popleft()
            self.frames_dropped += not self._latest.is_repeat
            self._free_s = now_s + self._scan_s
        if self._queue:
            self._wake_s = self._free_s

    def _repeat_for_dark_boards(self) -> None:
        if any(driver.needs_frame for driver in self.board_drivers):
            if self._latest and not self._queue:
                self._queue.append(replace(self._latest, is_repeat=True))
            for driver in self.board_drivers:
                driver.needs_frame = False

    def _next_frame(self) -> tuple[_Frame, float]:
        """Take a frame from the queue, with the time since the one before."""
        frame = self._queue.popleft()
        interval_s = frame.queued_s - self._latest.queued_s if self._latest else math.inf
        self.frames_sent += not frame.is_repeat
        self._latest, self._must_settle = frame, True
        return frame, interval_s

    def _stream(self) -> None:
        driver = self.board_drivers[0]
        assert driver.session and driver.uploader
        while self._queue and driver.uploader.has_room and not driver.session.is_waiting:
            frame, interval_s = self._next_frame()
            driver.uploader.add(frame.boards[driver.board.name], interval_s)

    def _show_together(self, now_s: float) -> None:
        while True:
            if self._show:
                if not self._show.step(now_s):
                    self._wake_s = self._show.deadline_s
                    return
                self._free_s, self._show = self._show.free_s, None
                if self._wire:
                    self._wire.shown_s = now_s
            if not self._queue or any(
                d.session and d.session.is_waiting for d in self.board_drivers
            ):
                return
            if now_s < (until_s := self._replaceable_until_s()):
                self._wake_s = until_s
                return
            frame, interval_s = self._next_frame()
            not_before_s, hold_back_s = self._free_s, 0.0
            if self._wire:
                self._wire.begin(frame.queued_s)
                if self._wire.leads:
                    not_before_s = max(not_before_s, self._wire.due_s)
                    hold_back_s = self._wire.hold_back_s
            self._show = SynchronizedShow(
                self.board_drivers, frame.boards, interval_s, not_before_s, hold_back_s
            )

    def _replaceable_until_s(self) -> float:
        """Until when the queued frame waits for a newer one, because the leader has shown it.

        Followers would otherwise stay a frame behind for good. A source that fills the queue
        keeps no time to go by.
        """
        wire, queue = self._wire, self._queue
        if wire and not self._show and len(queue) == 1 and wire.has_missed(queue[0].queued_s):
            return wire.shown_s + _PATIENCE_S
        return -math.inf

    def _work_towards_settled(self, now_s: float) -> None:
        if self._must_settle and not (self._queue or self._show):
            self._must_settle = False
            for driver in self.board_drivers:
                if driver.session and driver.uploader:
                    driver.session.wait_for(Command.SETTLE)
        if now_s < (deadline_s := self._return_deadline_s()):
            self._wake_s = min(self._wake_s, deadline_s)
