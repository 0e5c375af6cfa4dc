"""A wall's simulated boards, run side by side, with their sync wire and their LEDs."""

from collections.abc import Callable, Sequence

import numpy as np

from .chips import Violation
from .model import ModelBoard
from .rtl.board import SimulatedBoard
from .strands import Scan
from .trace import NO_TIMES, Times, Trace

__all__ = ["AnyBoard", "BoardSet"]

AnyBoard = SimulatedBoard | ModelBoard


class BoardSet:
    """Runs ``boards`` to the same time, and tells what their LEDs latch.

    Attributes
    ----------
    on_scan
        Is given every scan, in order for each board, when the pins are decoded.
    on_pins
        Is given every stretch of all the LED pins, by name.
    sync_wire_cut
        While this is set, the followers' inputs rest low.
    """

    def __init__(self, boards: Sequence[AnyBoard]) -> None:
        self.boards = {board.spec.name: board for board in boards}
        self.time_ps = 0
        self.on_scan: Callable[[Scan], None] | None = None
        self.on_pins: Callable[[dict[str, Trace]], None] | None = None
        self.sync_wire_cut = False
        self._driven = self._heard = 0

    @property
    def violations(self) -> list[Violation]:
        """The first violations of each kind on each pin, in order of time."""
        found = (v for board in self.boards.values() for v in board.strands.violations)
        return sorted(found, key=lambda violation: violation.time_ns)

    @property
    def violation_count(self) -> int:
        return sum(board.strands.violation_count for board in self.boards.values())

    def advance(self, until_ps: int) -> dict[str, tuple[bytes, Times]]:
        """Run to ``until_ps``. Returns each board's bytes for the host, with the time of each."""
        sent = {}
        wire_ps = NO_TIMES
        # Nothing that a follower does reaches the leader, so the leader can run ahead.
        for board in sorted(
            self.boards.values(), key=lambda board: board.spec.sync_role != "leader"
        ):
            listens = board.spec.sync_role == "follower"
            data, times_ps, edges_ps = board.advance(until_ps, wire_ps if listens else NO_TIMES)
            sent[board.spec.name] = data, times_ps
            if board.spec.sync_role == "leader":
                wire_ps = self._through_wire(edges_ps)
        self.time_ps = until_ps
        if any(board.is_decode_due for board in self.boards.values()):
            self.decode()
        return sent

    def decode(self) -> None:
        """Bring the chip models up to the present."""
        pins: dict[str, Trace] = {}
        scans = []
        for board in self.boards.values():
            traces, latched = board.decode()
            pins.update(traces)
            scans += latched
        if self.on_pins:
            self.on_pins(pins)
        if self.on_scan:
            for scan in sorted(scans, key=lambda scan: scan.end_ps):
                self.on_scan(scan)

    def reset(self, name: str) -> None:
        """Reconfigure the FPGA of the board called ``name``."""
        self.decode()
        self.boards[name].reset()
        if self.boards[name].spec.sync_role == "leader":
            self._driven = 0

    def _through_wire(self, edges_ps: Times) -> Times:
        level = 0 if self.sync_wire_cut else self._driven
        self._driven ^= len(edges_ps) & 1
        edges_ps = edges_ps[:0] if self.sync_wire_cut else edges_ps
        if level != self._heard:
            edges_ps = np.concatenate(([self.time_ps], edges_ps))
        self._heard ^= len(edges_ps) & 1
        return edges_ps
