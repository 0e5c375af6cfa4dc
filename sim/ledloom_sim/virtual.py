"""Simulated boards behind real serial ports."""

import select
import time
from collections.abc import Callable
from typing import Self

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.protocol import (
    COUNTERS,
    VERSION,
    Reply,
    ReplyReader,
    Result,
    decode_counters,
    encode_reply,
)
from ledloom_gateware.spec.schedule import LONGEST_BLEND_S, SYNC_PATIENCE_NS, plan_scan

from .board_set import AnyBoard, BoardSet
from .parts.endpoints import open_endpoint
from .strands import Scan

__all__ = ["VirtualBoards"]

_WORKING = encode_reply(Reply(VERSION, Result.WORKING, 0, 0))
_WORKING_INTERVAL_S = 0.25
#: The ports are served about this often, however slow the simulator is.
_TURN_S = 0.01
_LEAST_STEP_PS, _LONGEST_STEP_PS = 1_000_000, 2_000_000_000
#: Covers a request that is still inside the board, and its reply.
_REQUEST_BYTES = 4096


def _settling_ps(board: AnyBoard) -> int:
    """How long after its last byte from the host a board may still do something new."""
    spec: ControllerSpec = board.spec
    time_ns = 3 * plan_scan(spec).scan_ns + _REQUEST_BYTES / board.link.bytes_per_second * 1e9
    time_ns += SYNC_PATIENCE_NS if spec.sync_role == "follower" else 0
    time_ns += LONGEST_BLEND_S * 1e9 if spec.interpolate else 0
    return round((time_ns + (spec.blank_after_ms or 0) * 1e6) * 1000)


class _BoardEndpoint:
    """One board's endpoint. Only whole replies go out, so that `_WORKING` can go between them."""

    def __init__(self, board: AnyBoard, use_socket: bool) -> None:
        self.board = board
        self.endpoint = open_endpoint(use_socket=use_socket)
        self.counters = {"scans": 0, "new_frames": 0, "bytes_received": 0}
        self.settling_ps = self.busy_until_ps = _settling_ps(board)
        self._partial = b""
        self._reader = ReplyReader()
        self._working_due_s = float("inf")

    def receive(self) -> None:
        if data := self.endpoint.read():
            self.board.end.send(data, self.board.time_ps)
            self.counters["bytes_received"] += len(data)
            self._working_due_s = 0.0

    def send(self, data: bytes, now_s: float) -> None:
        replies, newline, self._partial = (self._partial + data).rpartition(b"\n")
        working = b""
        if now_s >= self._working_due_s:
            working, self._working_due_s = _WORKING, now_s + _WORKING_INTERVAL_S
        if working or newline:
            self.endpoint.write(working + replies + newline)
        for reply in self._reader.feed(replies + newline):
            if len(reply.body) == 2 * len(COUNTERS):
                self.counters |= decode_counters(reply.body)


class VirtualBoards:
    """Gives each board a port, inside a ``with`` block. Call `turn` again and again.

    The boards never run faster than real time, and stop while they have nothing to do. While they
    run, a host that has spoken is told that they are still at work, so that it does not give up.

    Attributes
    ----------
    ports
        Each board's port, by its name.
    on_scan
        Is given every scan that the LEDs latch.
    """

    def __init__(self, board_set: BoardSet, *, sockets: bool = False) -> None:
        self.board_set = board_set
        self.on_scan: Callable[[Scan], None] | None = None
        self._ports = {
            name: _BoardEndpoint(board, sockets) for name, board in board_set.boards.items()
        }
        self.ports = {name: port.endpoint.path for name, port in self._ports.items()}
        self._step_ps = _LEAST_STEP_PS
        board_set.on_scan = self._take

    @property
    def counters(self) -> dict[str, dict[str, int]]:
        """What each board has been seen to do, and its own counters as it last told a host."""
        return {name: port.counters for name, port in self._ports.items()}

    @property
    def frames(self) -> int:
        return max(port.counters["new_frames"] for port in self._ports.values())

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for port in self._ports.values():
            port.endpoint.close()

    def turn(self, timeout_s: float) -> bool:
        """Run for a moment, or wait up to ``timeout_s`` for a host. Says whether the boards ran."""
        board_set, ports = self.board_set, list(self._ports.values())
        if board_set.time_ps >= max(port.busy_until_ps for port in ports):
            select.select([port.endpoint for port in ports], [], [], timeout_s)
        for port in ports:
            # What the board cannot take yet stays in the port, and makes the host wait.
            if port.board.end.is_empty(board_set.time_ps + self._step_ps):
                port.receive()
            if not port.board.end.is_empty(board_set.time_ps):
                port.busy_until_ps = board_set.time_ps + self._step_ps + port.settling_ps
        if board_set.time_ps >= max(port.busy_until_ps for port in ports):
            return False

        started_s = time.perf_counter()
        sent = board_set.advance(board_set.time_ps + self._step_ps)
        took_s = time.perf_counter() - started_s
        # The LEDs first: a host that hears that a frame is shown may look for it at once.
        board_set.decode()
        time.sleep(max(0.0, started_s + self._step_ps / 1e12 - time.perf_counter()))
        for name, (data, _) in sent.items():
            self._ports[name].send(data, time.perf_counter())
        step_ps = self._step_ps * min(2.0, _TURN_S * len(ports) / max(took_s, 1e-6))
        self._step_ps = round(min(max(step_ps, _LEAST_STEP_PS), _LONGEST_STEP_PS))
        return True

    def _take(self, scan: Scan) -> None:
        counters = self._ports[scan.board].counters
        counters["scans"] += 1
        counters["new_frames"] += scan.is_new
        if self.on_scan:
            self.on_scan(scan)
