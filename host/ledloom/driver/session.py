"""One unbroken connection to a board: the greeting, its counters, and waiting for its scans."""

import math

from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.protocol import ALL_COUNTERS, Command, Reply, Result, decode_counters
from ledloom_gateware.support.errors import DeviceError

from ..model import Board
from .advice import lossy_link
from .durations import Durations
from .exchange import Exchange
from .ports import Port
from .stream_exchange import StreamExchange
from .uploader import Uploader

__all__ = ["Session"]

#: Often enough that no 16-bit counter goes right round between two readings.
_HEARTBEAT_S = 0.5
_MOST_GREETINGS = 50


def check_description(found: Description, board: Board, path: str | None) -> None:
    """Refuse another board, or one that was built from other outputs."""
    if found.name.casefold() != board.name.casefold():
        raise DeviceError(
            f"{path} is board {found.name!r}. If the ports are swapped, correct them, or leave "
            "port out so that boards are found by name. Otherwise program it with `ledloom flash`."
        )
    if differences := found.differences(board.controller):
        raise DeviceError(
            f"It was built from another wall file: {'; '.join(differences)}. Program it again "
            "with `ledloom flash`."
        )


class Session:
    """Call `receive`, then give it work, then call `send`. Either may raise `DeviceError`.

    Attributes
    ----------
    uploader
        None until the board has been greeted.
    counters
        The board's counters since its last reset, carried on past 16 bits.
    readings
        How many times the counters have been asked for, up to the latest that came.
    """

    def __init__(self, board: Board, port: Port, first_sequence: int) -> None:
        self.uploader: Uploader | None = None
        self.counters: dict[str, int] = {}
        self.readings = 0
        self.exchange: Exchange = StreamExchange(
            port, Durations(board.link), first_sequence, self._note
        )
        self._board, self._port = board, port
        self._greetings = 0
        self._counter_names: tuple[str, ...] = ()
        # A board of the first release was promised a 0 here.
        has_more_counters = board.controller.added_counters or board.controller.word_bytes > 1
        self._status_argument = ALL_COUNTERS if has_more_counters else 0
        self._answers: list[Reply | None] = []
        self._barrier: Command | None = None
        self._barrier_in_flight = False
        blank_after_ms = board.controller.blank_after_ms
        self._heartbeat_s = min(_HEARTBEAT_S, (blank_after_ms or math.inf) / 3000)
        self._reading_due_s = 0.0
        self._readings_asked = 0
        self._reading: Reply | None = None

    @property
    def is_waiting(self) -> bool:
        """Whether the board has yet to pass the point that `wait_for` named."""
        return self._barrier is not None

    @property
    def deadline_s(self) -> float:
        return min(self.exchange.deadline_s, self._reading_due_s if self.uploader else math.inf)

    def wait_for(self, command: Command) -> None:
        """Follow the frames with ``command``: POLL to learn of the swap, SETTLE of the scan's end.

        Add no frame while `is_waiting`.
        """
        self._barrier = command

    def refresh(self) -> int:
        """Read the counters soon. Returns what `readings` will be once that is done."""
        self._reading_due_s = 0.0
        return self._readings_asked + 1

    def receive(self, now_s: float) -> None:
        self.exchange.receive(now_s)

    def send(self) -> None:
        exchange = self.exchange
        if self.uploader is None:
            if exchange.is_idle:
                self._greet()
        elif not self._barrier_in_flight:
            self.uploader.send()
            if self._barrier:
                self._barrier_in_flight = True
                exchange.send(self._barrier, self._passed)
                if self._barrier == Command.POLL:
                    exchange.push_replies()
        if self.uploader and exchange.now_s >= self._reading_due_s:
            self._readings_asked += 1
            self._reading_due_s = math.inf
            exchange.send(Command.STATUS, self._read, argument=self._status_argument)
            exchange.send(Command.POLL, self._confirmed, self._readings_asked)
        exchange.transmit()

    def _note(self, reply: Reply | None, tag: None) -> None:
        if self.uploader:
            self.uploader.note(reply)

    def _greet(self) -> None:
        self._greetings += 1
        if self._greetings > _MOST_GREETINGS:
            raise lossy_link(self._port.path, "the board's description")
        self._answers = []
        self.exchange.send(Command.IDENTIFY, self._greeted)
        self.exchange.send(Command.OPEN, self._greeted)
        self.exchange.send(Command.STATUS, self._greeted, argument=self._status_argument)

    def _greeted(self, reply: Reply | None, tag: None) -> None:
        self._answers.append(reply if reply and reply.result == Result.OK else None)
        if len(self._answers) < 3:
            return
        identity, opened, status = self._answers
        if identity and identity.body and opened and status and status.body:
            description = Description.decode(identity.body)
            check_description(description, self._board, self._port.path)
            self.exchange.adopt(description)
            self.uploader = Uploader(self.exchange, opened.frame)
            self._counter_names = description.counters
            self.counters = decode_counters(status.body, self._counter_names)
            self._reading_due_s = self.exchange.now_s + self._heartbeat_s

    def _passed(self, reply: Reply | None, tag: None) -> None:
        assert self.uploader
        self._barrier_in_flight = False
        self.uploader.note(reply)
        if reply and self.uploader.is_empty:
            self._barrier = None
            self.uploader.note_swap()

    def _read(self, reply: Reply | None, tag: None) -> None:
        self._reading = reply

    def _confirmed(self, reply: Reply | None, reading: int) -> None:
        """STATUS is answered even after a reset, so it counts only if the POLL behind it is."""
        assert self.uploader
        self.uploader.note(reply)
        if not (reply and self._reading):
            self._reading_due_s = 0.0
            return
        for name, value in decode_counters(self._reading.body, self._counter_names).items():
            known = self.counters.get(name, 0)
            self.counters[name] = known + ((value - known) & 0xFFFF)
        self.readings = reading
        self._reading_due_s = min(self._reading_due_s, self.exchange.now_s + self._heartbeat_s)
