"""One model board: its link, its protocol and its scans, in simulated time."""

import math
from collections import deque

import numpy as np

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import Command

from ..chips import PulseRange, Violation
from ..strands import Scan
from ..trace import NO_TIMES, Times, Trace
from .line import SerialLine
from .protocol import ProtocolModel
from .scanner import Scanner

__all__ = ["ModelBoard"]

#: From a packet's last byte until it has been judged, and what each character of a reply takes.
_JUDGING_CYCLES, _REPLY_CHARACTER_CYCLES = 20, 8
#: Scans are handed on in bulk, once this many have gathered.
_GATHERED_SCANS = 16


class _NoPins:
    """The findings of chip models, on a board that has no pins for them to watch."""

    violation_count = 0

    @property
    def violations(self) -> list[Violation]:
        return []

    def pulses(self, output: str) -> dict[str, PulseRange]:
        return {}


class ModelBoard:
    """Takes the place of a `SimulatedBoard` in a `BoardSet`. Time is in picoseconds from power-up.

    Parameters
    ----------
    clock_ppm
        How fast the board's oscillator runs.

    Attributes
    ----------
    end
        Takes bytes for the board.
    """

    def __init__(self, spec: ControllerSpec, link: LinkSpec, *, clock_ppm: float = 0.0) -> None:
        self.spec, self.link = spec, link
        self.time_ps = 0
        self.strands = _NoPins()
        self._cycle_ps = 1e12 / (spec.clock_hz * (1 + clock_ppm * 1e-6))
        self._character_ps = max(
            1e12 / link.bytes_per_second, _REPLY_CHARACTER_CYCLES * self._cycle_ps
        )
        self.end = SerialLine(link, self._cycle_ps, lambda lost: self._count("link_errors", lost))
        self.reset()

    @property
    def counters(self) -> dict[str, int]:
        """What STATUS would report now."""
        return self._protocol.counters

    @property
    def is_decode_due(self) -> bool:
        return len(self._scanner.scans) >= _GATHERED_SCANS

    @property
    def next_event_ps(self) -> float:
        """Unless the host sends more, the board does nothing that can be seen before this time."""
        request_ps = math.inf
        if self._request is None:
            request_ps = self.end.next_packet_ps
        elif not self._scanner.is_swap_due and not self._settle_reply:
            request_ps = self._request[1]
        reply_ps = self._replies[0][1] if self._replies else math.inf
        return min(request_ps, reply_ps, self._scanner.next_event_ps)

    def reset(self) -> None:
        """Reconfigure the FPGA, as a dip in its power would. Call `decode` first."""
        self._scanner = Scanner(self.spec, self._cycle_ps, self.time_ps, self._count)
        self._protocol = ProtocolModel(self.spec, self._scanner.show)
        self._request: tuple[bytes, float] | None = None
        self._settle_reply = b""
        self._replies: deque[tuple[bytes, float]] = deque()
        self.end.restart(self.time_ps)

    def advance(self, until_ps: int, sync_in_ps: Times = NO_TIMES) -> tuple[bytes, Times, Times]:
        """Run to ``until_ps``, with the sync wire toggling at ``sync_in_ps``.

        Returns the bytes for the host, the time of each, and the edges of the leader's sync wire.
        """
        self._scanner.hear_wire(sync_in_ps)
        while self._serve_request(until_ps):
            pass
        self._scanner.run(until_ps)
        self.time_ps = until_ps

        lines, ends_ps = [], []
        while self._replies and self._replies[0][1] <= until_ps:
            line, end_ps = self._replies.popleft()
            lines.append(line)
            ends_ps.append(end_ps)
        times_ps = np.array(ends_ps, np.int64).repeat(list(map(len, lines))) if lines else NO_TIMES
        return b"".join(lines), times_ps, self._scanner.take_edges(until_ps)

    def decode(self) -> tuple[dict[str, Trace], list[Scan]]:
        """No pins, and the scans that have latched since the last call."""
        scans: list[Scan] = list(self._scanner.scans)
        self._scanner.scans.clear()
        return {}, scans

    def _count(self, counter: str, events: int = 1) -> None:
        self._protocol.counters[counter] += events

    def _serve_request(self, until_ps: int) -> bool:
        """Take the next request a step further, if that can be done by ``until_ps``."""
        scanner = self._scanner
        if self._settle_reply:
            if not scanner.run(until_ps, lambda: scanner.is_settled):
                return False
            self._reply(self._settle_reply, scanner.time_ps)
            self._settle_reply = b""
            return True

        self._request = self._request or self.end.take_packet(until_ps)
        if self._request is None or self._request[1] > until_ps:
            return False
        packet, received_ps = self._request
        scanner.run(received_ps)
        if not scanner.run(until_ps, lambda: not scanner.is_swap_due):
            return False

        judged_ps = scanner.time_ps + _JUDGING_CYCLES * self._cycle_ps
        answer = self._protocol.answer(packet)
        if answer is None:
            self._request = None
            self.end.release(judged_ps)
        elif answer.obeyed == Command.SETTLE:
            self._settle_reply = answer.line
            scanner.hear_host(math.inf)
        else:
            copying_cycles = len(packet) if answer.obeyed == Command.WRITE else 0
            self._reply(answer.line, judged_ps + copying_cycles * self._cycle_ps)
        return True

    def _reply(self, line: bytes, start_ps: float) -> None:
        """Send a reply. The board takes no more of the next request until that is over."""
        end_ps = start_ps + len(line) * self._character_ps
        self._replies.append((line, end_ps))
        self._scanner.hear_host(self._scanner.time_ps)
        self._request = None
        self.end.release(end_ps)
