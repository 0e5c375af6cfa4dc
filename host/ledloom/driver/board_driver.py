"""One board's place in a running wall, through losses and reconnections."""

import logging
import math
from collections import Counter

from ledloom_gateware.support.errors import DeviceError

from ..model import Board
from ..status import BOARD_COUNTERS, BoardStatus
from .ports import Port, Ports
from .session import Session
from .uploader import BoardResetError, Uploader

__all__ = ["BoardDriver"]

_log = logging.getLogger("ledloom")
_FIRST_RETRY_S, _LONGEST_RETRY_S = 0.1, 3.0
#: Finding a board by its name may take a second for each serial port of the computer.
_OPENING_S = 60.0
#: A board that fails sooner than this after coming back, as on a weak supply, has not recovered.
_STEADY_S = 1.0


class BoardDriver:
    """Opens a board's port and keeps a `Session` on it. No failure gets out; each is kept here.

    Attributes
    ----------
    problem
        Why the board is not connected, if it has failed.
    lost_s
        When it first failed, until it has run steadily again.
    needs_frame
        The board is dark though it has been sent frames: it has come back, or blanked itself.
    """

    def __init__(self, board: Board, ports: Ports, *, reconnect: bool) -> None:
        self.board = board
        self.session: Session | None = None
        self.problem: DeviceError | None = None
        self.lost_s = math.inf
        self.needs_frame = False
        self.port: Port | None = None
        self._ports, self._reconnect = ports, reconnect
        self._path: str | None = None
        self._connections = 0
        self._connected_s: float | None = None
        self._open_at_s, self._retry_s = -math.inf, _FIRST_RETRY_S
        self._counters: dict[str, int] = {}
        self._earlier: Counter[str] = Counter()
        self._has_warned_of_sync = False

    @property
    def uploader(self) -> Uploader | None:
        """None unless the board is connected."""
        return self.session.uploader if self.session else None

    @property
    def deadline_s(self) -> float:
        if self.session:
            return self.session.deadline_s
        return self._open_at_s + (_OPENING_S if self.port else 0)

    def receive(self, now_s: float) -> None:
        try:
            if self.port is None and now_s >= self._open_at_s:
                self.port, self._open_at_s = self._ports.open(self.board), now_s
            if self.port and not self.session:
                self.port.read()
                if self.port.path is not None:
                    self._path = self.port.path
                    self.session = Session(self.board, self.port, self._ports.first_sequence())
                elif now_s >= self.deadline_s:
                    raise DeviceError(
                        f"Its port has not opened in {_OPENING_S:g} s. Unplug the board and plug "
                        "it in again, or give its port in the wall file."
                    )
            if self.session:
                self.session.receive(now_s)
                self._watch(self.session, now_s)
        except DeviceError as error:
            self._lose(error, now_s)

    def send(self, now_s: float) -> None:
        try:
            if self.session:
                self.session.send()
        except DeviceError as error:
            self._lose(error, now_s)

    def close(self) -> None:
        self._end_session()
        if self.port:
            self.port.close()
        self.port, self._open_at_s = None, math.inf

    def status(self) -> BoardStatus:
        return BoardStatus(
            name=self.board.name,
            port=self._path,
            connected=self.uploader is not None,
            problem=str(self.problem) if self.problem else None,
            reconnections=max(0, self._connections - 1),
            **{name: count for name, count in self._counters.items() if name in BOARD_COUNTERS},
            **self._earlier + self._host_counters(),
        )

    def _host_counters(self) -> Counter[str]:
        if not self.session:
            return Counter()
        return Counter(
            bytes_sent=self.session.exchange.bytes_sent,
            resent_bytes=self.uploader.resent_bytes if self.uploader else 0,
            damaged_replies=self.session.exchange.damaged_replies,
        )

    def _watch(self, session: Session, now_s: float) -> None:
        if not (uploader := session.uploader):
            return
        counters, name = session.counters, self.board.name
        if self._connected_s is None:
            if self._connections:
                _log.warning("Board %r is back, on %s.", name, self._path)
            self._connections += 1
            self._connected_s, self._counters = now_s, dict(counters)
            self.problem, self.needs_frame = None, True
        if now_s >= self._connected_s + _STEADY_S and (uploader.has_delivered or uploader.is_empty):
            self.lost_s, self._retry_s = math.inf, _FIRST_RETRY_S
        if counters == self._counters:
            return
        changed = {counter for counter, _ in counters.items() - self._counters.items()}
        self._counters = dict(counters)
        self.needs_frame |= "blanks" in changed
        if "sync_missed" in changed and not self._has_warned_of_sync:
            self._has_warned_of_sync = True
            _log.warning(
                "Board %r showed a frame without its leader. Check the sync wire, the ground "
                "between the boards, and that the leader is being sent frames.",
                name,
            )

    def _end_session(self) -> None:
        self._earlier += self._host_counters()
        self.session = self._connected_s = None

    def _lose(self, error: DeviceError, now_s: float) -> None:
        problem = DeviceError(f"Board {self.board.name!r}: {error}")
        problem.__cause__ = error
        if str(error).startswith(f"Board {self.board.name!r}"):
            problem = error
        retries = self._reconnect and self._connections > 0
        if self._connections and str(problem) != str(self.problem):
            _log.warning("%s%s", problem, " Trying again." if retries else "")
        was_steady = self.lost_s == math.inf
        self.problem, self.lost_s = problem, min(self.lost_s, now_s)
        if retries and was_steady and isinstance(error, BoardResetError):
            assert self.port and self.session
            # Numbering on keeps the replies that are still to come apart from the new ones.
            sequence = self.session.exchange.next_sequence
            self._end_session()
            self.session = Session(self.board, self.port, sequence)
            return
        self.close()
        if retries:
            self._open_at_s = now_s + self._retry_s
            self._retry_s = min(2 * self._retry_s, _LONGEST_RETRY_S)
