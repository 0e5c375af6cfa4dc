"""Model boards behind real ports, running on the computer's own clock."""

import select
import time

from ..board_set import BoardSet
from ..virtual import VirtualBoards
from .board import ModelBoard

__all__ = ["RealTimeBoards"]

#: Events that are closer together than this are dealt with in one turn.
_SHORTEST_WAIT_S = 0.001
#: Boards that fall further behind than this, as in a suspended process, do not catch up.
_LONGEST_LAG_PS = 250_000_000_000
#: A port is read while its link has less than this left to carry. Otherwise the host must wait.
_READ_AHEAD_PS = 20_000_000_000


class RealTimeBoards(VirtualBoards):
    """`VirtualBoards` for a set of `ModelBoard`, whose time is real time, as hardware's is."""

    def __init__(self, board_set: BoardSet, *, sockets: bool = False) -> None:
        super().__init__(board_set, sockets=sockets)
        self._models = [
            board for board in board_set.boards.values() if isinstance(board, ModelBoard)
        ]
        self._origin_ps = time.perf_counter_ns() * 1000 - board_set.time_ps

    def turn(self, timeout_s: float) -> bool:
        """Wait up to ``timeout_s`` for a host or for a board's next event, and catch up."""
        board_set = self.board_set
        hungry = [
            port
            for port in self._ports.values()
            if port.board.end.is_empty(board_set.time_ps + _READ_AHEAD_PS)
        ]
        event_ps = min(board.next_event_ps for board in self._models)
        wait_s = max(0.0, min(timeout_s, max(_SHORTEST_WAIT_S, (event_ps - self._now_ps()) / 1e12)))
        if hungry:
            select.select([port.endpoint for port in hungry], [], [], wait_s)
        else:
            time.sleep(wait_s)

        self._origin_ps += round(max(0, self._now_ps() - event_ps - _LONGEST_LAG_PS))
        sent = board_set.advance(max(board_set.time_ps, self._now_ps()))
        for port in hungry:
            port.receive()
        # The LEDs first: a host that hears that a frame is shown may look for it at once.
        board_set.decode()
        for name, (data, _) in sent.items():
            # No time is given, so no WORKING falls due: these boards answer as fast as real ones.
            self._ports[name].send(data, -1.0)
        return True

    def _now_ps(self) -> int:
        return time.perf_counter_ns() * 1000 - self._origin_ps
