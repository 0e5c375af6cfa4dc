"""`Ports` that lead to simulated boards, in simulated time."""

import math
from collections.abc import Callable

from ledloom_gateware.support.errors import DeviceError
from ledloom_sim.board_set import AnyBoard, BoardSet
from ledloom_sim.parts.usb_delay import UsbDelay

from ..model import Board

__all__ = ["Cable", "SimulatedPorts"]

#: The boards run for at least this long at a time, however short USB's delay is.
_LEAST_STEP_PS = 20_000_000
_LONGEST_STEP_PS = 2_000_000_000
#: What the host's system keeps for a port that nobody reads.
_UNREAD_BYTES = 4096


class Cable:
    """The way from the host to one board, and the place to make it misbehave.

    Attributes
    ----------
    to_board, to_host
        Each is given the bytes that pass, and returns those that arrive.
    is_plugged_in
        While this is clear, the port is gone. The board keeps its power.
    """

    def __init__(self, board: AnyBoard, usb: UsbDelay) -> None:
        self.to_board: Callable[[bytes], bytes] = bytes
        self.to_host: Callable[[bytes], bytes] = bytes
        self.is_plugged_in = True
        self.board, self.usb = board, usb
        self.unread = b""


class SimulatedPorts:
    """Runs the boards whenever the host waits. The host itself takes no simulated time.

    Nothing that the host writes reaches a board sooner than ``delay_ps`` later, so the boards can
    run that far ahead of it, and in long steps.
    """

    def __init__(self, board_set: BoardSet, *, latency_timer_ms: float, delay_ps: int) -> None:
        self.now_ps = 0
        self.cables = {
            name: Cable(
                board, UsbDelay(board.link, latency_timer_ms=latency_timer_ms, delay_ps=delay_ps)
            )
            for name, board in board_set.boards.items()
        }
        self._board_set, self._delay_ps = board_set, delay_ps
        self._sessions = 0

    def open(self, board: Board) -> "_SimulatedPort":
        return _SimulatedPort(self, self.cables[board.name])

    def first_sequence(self) -> int:
        self._sessions += 1
        return self._sessions * 40503 & 0xFFFF

    def now_s(self) -> float:
        return self.now_ps / 1e12

    def wait(self, until_s: float) -> None:
        board_set = self._board_set
        # Rounding up makes sure that the time asked for has come.
        until_ps = max(self.now_ps, math.ceil(min(until_s, 1e6) * 1e12) + 1000)
        while True:
            news_ps = min(cable.usb.next_arrival_ps for cable in self.cables.values())
            if (wake_ps := min(news_ps, until_ps)) <= board_set.time_ps + self._delay_ps:
                self.now_ps = max(self.now_ps, int(wake_ps))
                for cable in self.cables.values():
                    cable.unread = cable.unread[-_UNREAD_BYTES:] + cable.usb.read(self.now_ps)
                return
            step_ps = min(max(2 * self._delay_ps, _LEAST_STEP_PS), _LONGEST_STEP_PS)
            for name, (data, times_ps) in board_set.advance(board_set.time_ps + step_ps).items():
                self.cables[name].usb.from_board(data, times_ps, board_set.time_ps)


class _SimulatedPort:
    room_bytes = math.inf

    def __init__(self, ports: SimulatedPorts, cable: Cable) -> None:
        self.path = f"simulated:{cable.board.spec.name}"
        self._ports, self._cable = ports, cable

    def write(self, data: bytes) -> None:
        cable = self._cable
        if cable.is_plugged_in and (data := cable.to_board(data)):
            for arrival_ps, piece in cable.usb.to_board(data, self._ports.now_ps):
                cable.board.end.send(piece, max(arrival_ps, cable.board.time_ps))

    def read(self) -> bytes:
        cable = self._cable
        if not cable.is_plugged_in:
            raise DeviceError(f"The port {self.path} has gone. Check the USB cable.")
        data, cable.unread = cable.unread, b""
        return cable.to_host(data) if data else data

    def close(self) -> None:
        """What the host's system has not sent yet is lost."""
        self._cable.board.end.discard()
