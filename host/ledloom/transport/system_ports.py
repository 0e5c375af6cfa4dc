"""This computer's real ports. One that is slow to open, or stuck, holds up no other."""

import math
import secrets
import socket
import threading
import time
from collections.abc import Callable, Mapping
from contextlib import nullcontext, suppress

from ledloom_gateware.support.errors import DeviceError

from ..model import Board
from .discovery import SEARCHING, find_port
from .opening import open_serial, open_tcp
from .pumps import READ_TIMEOUT_S, DevicePump, PolledPump, Pump, TcpPump, ThreadedPump
from .waiting import sharpen_timers, wait_ready

__all__ = ["SystemPorts"]

#: While bytes are still going out, replies gather for this long, to be dealt with together.
_GATHER_S = 0.002
_LONGEST_WAIT_S = 60.0
#: The system may take far longer to close a stuck port.
_CLOSING_S = 1.0


class SystemPorts:
    """`RealTimePorts` that lead to real or virtual boards, on serial ports or sockets.

    ``paths`` gives ports by the names of boards. Any other board is searched for among the
    serial ports.
    """

    def __init__(self, paths: Mapping[str, str]) -> None:
        self._paths = paths
        self._ports: list[_PumpedPort] = []
        self._wake_receiver, self._wake_sender = socket.socketpair()
        for end in self._wake_receiver, self._wake_sender:
            end.setblocking(False)
        self._restore_timers = sharpen_timers()

    def open(self, board: Board) -> "_PumpedPort":
        port = _PumpedPort()
        self._ports = [*(other for other in self._ports if not other.is_gone), port]
        threading.Thread(
            target=self._open, args=(board, port), name="ledloom-open", daemon=True
        ).start()
        return port

    def finish(self) -> None:
        """Give the ports that were closed a moment to become free. Nothing may wait after this."""
        self._wake_receiver.close()
        self._wake_sender.close()
        self._restore_timers()
        self._restore_timers = lambda: None
        until_s = self.now_s() + _CLOSING_S
        for port in self._ports:
            if port.closer:
                port.closer.join(max(0.0, until_s - self.now_s()))

    def first_sequence(self) -> int:
        return secrets.randbits(16)

    def now_s(self) -> float:
        return time.perf_counter()

    def wait(self, until_s: float) -> None:
        pumps = [port.pump for port in self._ports if isinstance(port.pump, PolledPump)]
        urgent = [pump for pump in pumps if pump.is_urgent]
        for pump in urgent:  # back to back, so that boards which are released together keep step
            pump.send()
        heard_s = math.inf
        while not any(pump.failure for pump in pumps):
            sending = [pump for pump in pumps if pump.has_unsent]
            left_s = min(until_s, heard_s + _GATHER_S * bool(sending)) - self.now_s()
            is_gathering = heard_s < math.inf and left_s > 0
            listening: list[PolledPump | socket.socket] = [self._wake_receiver]
            listening += urgent if is_gathering else pumps
            timeout_s = min(max(0.0, left_s), _LONGEST_WAIT_S)
            readable, writable = wait_ready(listening, sending, timeout_s)
            has_news = any([pump.send() for pump in writable])  # noqa: C419 (each must send)
            for source in readable:
                heard_s = min(heard_s, self.now_s())
                if isinstance(source, socket.socket):
                    source.recv(4096)
                    has_news = True
                else:
                    source.receive()
                    has_news |= source.is_urgent
            if has_news or left_s <= 0:
                return

    def wake(self) -> None:
        with suppress(OSError):  # a wake-up is pending, or all is over
            self._wake_sender.send(b"!")

    def _open(self, board: Board, port: "_PumpedPort") -> None:
        named = self._paths.get(board.name)
        try:
            with nullcontext() if named else SEARCHING:
                opened = (other.path for other in self._ports if other.pump and other.path)
                path = named or find_port(board, taken={*opened, *self._paths.values()})
                port.start(path, _open_pump(path, board, self.wake))
        except DeviceError as error:
            port.error = error
        except Exception as error:  # pyserial's URL handlers raise whatever they meet
            port.error = DeviceError(f"Its port cannot be opened ({error}). Correct its name.")
        self.wake()


def _open_pump(path: str, board: Board, wake: Callable[[], None]) -> Pump:
    if path.lower().startswith("socket://"):
        return TcpPump(open_tcp(path))
    port = open_serial(path, board.link.baud, timeout_s=READ_TIMEOUT_S)
    return DevicePump(port) if DevicePump.suits(port) else ThreadedPump(port, wake)


class _PumpedPort:
    """A `Port` made of a `Pump`, which one thread opens and another closes."""

    def __init__(self) -> None:
        self.path: str | None = None
        self.pump: Pump | None = None
        self.error: DeviceError | None = None
        self.closer: threading.Thread | None = None
        self._is_closed = False
        self._lock = threading.RLock()

    @property
    def is_gone(self) -> bool:
        return self._is_closed and not (self.closer and self.closer.is_alive())

    @property
    def room_bytes(self) -> float:
        return self.pump.room_bytes if self.pump else 0

    def start(self, path: str, pump: Pump) -> None:
        with self._lock:
            self.pump, self.path = pump, path
            if self._is_closed:
                self.close()

    def write(self, data: bytes) -> None:
        assert self.pump
        self.pump.write(data)

    def read(self) -> bytes:
        if self.error:
            raise self.error
        data = self.pump.read() if self.pump else b""
        if self.pump and self.pump.failure and not data:
            raise self.pump.explain_failure(self.path or "") from self.pump.failure
        return data

    def close(self) -> None:
        with self._lock:
            self._is_closed, pump, self.pump = True, self.pump, None
            if pump:
                closer = threading.Thread(target=pump.close, name="ledloom-close", daemon=True)
                closer.start()
                self.closer = closer
