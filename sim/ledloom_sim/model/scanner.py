"""When a model board scans, and which frames each scan shows."""

import math
from collections import deque
from collections.abc import Callable

import numpy as np

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.schedule import SYNC_PATIENCE_NS, SYNC_TICK_NS, plan_scan

from ..trace import Times
from .latched import Blend, ModelScan, StoredFrame

__all__ = ["Scanner"]

_TICK_PS = SYNC_TICK_NS * 1000
#: A blend's progress is counted in 65,536ths.
_BLEND_DONE = 1 << 16


class Scanner:
    """The buffers' roles, the trigger, the sync wire and the watchdog, as a series of events.

    Parameters
    ----------
    count
        Is told the name of a counter each time that its event happens.

    Attributes
    ----------
    scans
        The scans that have latched, until someone takes them.
    is_settled
        A scan has shown the newest frame, unblended, to its end.
    """

    def __init__(
        self, spec: ControllerSpec, cycle_ps: float, start_ps: int, count: Callable[[str], None]
    ) -> None:
        self._spec, self._cycle_ps, self._count = spec, cycle_ps, count
        self._plan = plan = plan_scan(spec)
        self.time_ps = float(start_ps)
        self.scans: list[ModelScan] = []
        self.is_settled = True

        clock_ratio = cycle_ps * spec.clock_hz / 1e12
        self._scan_ps = plan.scan_ns * 1000 * clock_ratio
        # Boards on a sync wire hold back one cycle in every second tick while they send.
        stretch = 1 + cycle_ps / (2 * _TICK_PS) if spec.sync else 1
        self._sending_ps = plan.end_cycles * cycle_ps * stretch
        self._resting_ps = (plan.done_cycles - plan.end_cycles) * cycle_ps
        first_reset_cycles = max(
            bank.busy_cycles - bank.frame_bits * bank.timing.period_cycles for bank in plan.banks
        )
        self._idle_ps = start_ps + first_reset_cycles * cycle_ps
        self._running: ModelScan | None = None
        self._scan_number = 0

        self._black = self._newer = self._older = StoredFrame(spec, None)
        self._due: tuple[StoredFrame, int] | None = None
        self._is_black_due = True
        self._step = self._progress = _BLEND_DONE
        self._silent_ps = math.inf

        self._edges_ps: deque[float] = deque()
        self._announcements: deque[tuple[float, bool]] = deque()
        self._led_ps = self._overdue_ps = float(start_ps)
        self._is_alone = False

    @property
    def is_swap_due(self) -> bool:
        """A frame is waiting for its scan. The board obeys no request meanwhile."""
        return self._due is not None

    @property
    def next_event_ps(self) -> float:
        if self._running:
            return min(self._running.latched_ps, self._watchdog_ps())
        return min(self._next_scan_ps(), self._watchdog_ps())

    def show(self, frame: bytes, argument: int) -> None:
        """A SHOW was accepted at the present time."""
        self._due = StoredFrame(self._spec, frame), (argument & 0xFFFF) or _BLEND_DONE
        self._overdue_ps = self.time_ps + SYNC_PATIENCE_NS * 1000 + self._scan_ps

    def hear_host(self, until_ps: float) -> None:
        """The host is not silent before ``until_ps``."""
        if self._spec.blank_after_ms is not None:
            self._silent_ps = until_ps + self._spec.blank_after_ms * 1e9

    def hear_wire(self, edges_ps: Times) -> None:
        """Take a follower's next edges. Only the pulses that announce scans are on the wire."""
        self._edges_ps += edges_ps.tolist()
        while len(self._edges_ps) >= 2:
            rise_ps, fall_ps = self._edges_ps.popleft(), self._edges_ps.popleft()
            self._announcements.append((rise_ps + _TICK_PS, fall_ps - rise_ps > _TICK_PS / 2))

    def take_edges(self, until_ps: int) -> Times:
        """A leader's edges up to ``until_ps``."""
        edges_ps = []
        while self._spec.sync_role == "leader" and self._edges_ps and self._edges_ps[0] <= until_ps:
            edges_ps.append(self._edges_ps.popleft())
        return np.array(edges_ps, np.int64)

    def run(self, until_ps: float, is_done: Callable[[], bool] = lambda: False) -> bool:
        """Run to ``until_ps``, or only until ``is_done``. Says whether that is so."""
        while not is_done():
            event_ps = self.next_event_ps
            if event_ps > until_ps:
                self.time_ps = max(self.time_ps, until_ps)
                return False
            self.time_ps = max(self.time_ps, event_ps)
            if event_ps == self._watchdog_ps():
                self._silent_ps, self._is_black_due = math.inf, True
                self._count("blanks")
            elif self._running:
                self.scans.append(self._running)
                self._running = None
                self.is_settled = self.is_settled or self._progress >= _BLEND_DONE
            elif self._spec.sync_role == "follower":
                self._follow()
            else:
                self._lead()
        return True

    def _watchdog_ps(self) -> float:
        return math.inf if self._due else self._silent_ps

    def _next_scan_ps(self) -> float:
        """When the trigger next has something to decide."""
        idle_ps = max(self.time_ps, self._idle_ps)
        if self._spec.sync_role != "follower":
            is_wanted = self._due or self._is_black_due or self._plan.rescans
            return idle_ps if is_wanted else math.inf
        announced_ps = self._announcements[0][0] if self._announcements else math.inf
        return min(announced_ps, max(idle_ps, self._unled_ps()))

    def _unled_ps(self) -> float:
        """From when a follower scans without its leader."""
        if self._plan.rescans:
            return self._led_ps + self._scan_ps + 4 * _TICK_PS
        if self._is_black_due or (self._due and self._is_alone):
            return 0.0
        return self._overdue_ps if self._due else math.inf

    def _lead(self) -> None:
        begin_ps = self.time_ps
        if self._spec.sync:
            self._edges_ps += begin_ps, begin_ps + _TICK_PS * (0.75 if self._due else 0.25)
            begin_ps += _TICK_PS
        self._begin(begin_ps, swaps=self.is_swap_due)
        self._idle_ps = self.time_ps + self._scan_ps

    def _follow(self) -> None:
        is_led = bool(self._announcements) and self._announcements[0][0] <= self.time_ps
        is_new = is_led and self._announcements.popleft()[1]
        is_overdue = self.is_swap_due and self.time_ps >= self._overdue_ps
        self._is_alone = is_overdue or (self._is_alone and not is_new)
        if is_led:
            self._led_ps = self.time_ps
        is_deaf = self._plan.rescans and not is_led
        swaps = self.is_swap_due and (is_new or self._is_alone or is_deaf)
        if self.time_ps >= self._idle_ps and (swaps or self._is_black_due or self._plan.rescans):
            if swaps and not is_new:
                self._count("sync_missed")
            self._begin(self.time_ps, swaps=swaps)
            self._idle_ps = self.time_ps + self._sending_ps + self._resting_ps

    def _begin(self, begin_ps: float, *, swaps: bool) -> None:
        if swaps and self._due:
            self._older, (self._newer, self._step) = self._newer, self._due
            self._progress = self._step if self._spec.interpolate else _BLEND_DONE
            self._due, self.is_settled = None, False
            self.hear_host(begin_ps)
        else:
            self._progress = min(_BLEND_DONE, self._progress + self._step)
            if self._is_black_due:
                self._newer = self._older = self._black
        self._is_black_due = False
        end_ps = begin_ps + self._sending_ps
        self._running = ModelScan(
            self._spec,
            Blend(self._newer, self._older, self._progress >> 8, self._scan_number),
            is_new=swaps,
            cycle_ps=self._cycle_ps,
            end_ps=round(end_ps),
            latched_ps=round(end_ps + self._resting_ps),
        )
        self._scan_number += 1
