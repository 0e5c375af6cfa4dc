"""Moves bytes to and from an open port, without making the caller wait."""

import math
import os
import queue
import socket
import threading
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import serial

from ledloom_gateware.support.errors import DeviceError

from .opening import PORT_ERRORS, close_serial

__all__ = [
    "READ_BYTES", "READ_TIMEOUT_S", "DevicePump", "PolledPump", "Pump", "TcpPump", "ThreadedPump",
]  # fmt: skip

READ_TIMEOUT_S = 0.1
READ_BYTES = 1 << 16
#: After each partial write, pyserial copies all that is left.
_WRITE_BYTES = 1 << 15
_FULL_BYTES = 1 << 15
#: A port that only chatters must not fill the memory.
_MOST_UNREAD_PIECES = 1 << 12


class Pump(ABC):
    """The queues of one open port. ``failure`` is set once the port has gone."""

    def __init__(self) -> None:
        self.failure: Exception | None = None
        self._received: deque[bytes] = deque(maxlen=_MOST_UNREAD_PIECES)

    @property
    def room_bytes(self) -> float:
        return math.inf

    @abstractmethod
    def write(self, data: bytes) -> None: ...

    def read(self) -> bytes:
        return b"".join([self._received.popleft() for _ in range(len(self._received))])

    def explain_failure(self, path: str) -> DeviceError:
        return DeviceError(f"The port {path} has gone. Check the USB cable.")

    @abstractmethod
    def close(self) -> None:
        """The one call that may wait."""


class PolledPump(Pump):
    """A pump whose owner waits on its descriptor, and then calls `send` and `receive`.

    One thread can then serve every board, where handing each packet between threads would take
    several times as long as framing it.

    Attributes
    ----------
    is_urgent
        The board waits for the host to act on each reply, so replies must not be left to gather.
    """

    is_urgent = False

    @abstractmethod
    def fileno(self) -> int: ...

    @property
    @abstractmethod
    def has_unsent(self) -> bool: ...

    @abstractmethod
    def send(self) -> bool:
        """Write what the port takes. Says whether a queue that was full now runs low."""

    @abstractmethod
    def receive(self) -> None: ...


class _StreamPump(PolledPump):
    def __init__(self, write: Callable[[memoryview], int], read: Callable[[int], bytes]) -> None:
        super().__init__()
        self._write_some, self._read_some = write, read
        self._unsent: deque[memoryview] = deque()
        self._unsent_bytes = 0
        self._was_full = False

    @property
    def has_unsent(self) -> bool:
        return bool(self._unsent)

    @property
    def room_bytes(self) -> float:
        return _FULL_BYTES - self._unsent_bytes

    def write(self, data: bytes) -> None:
        self._unsent.append(memoryview(data))
        self._unsent_bytes += len(data)
        self._was_full = self._unsent_bytes >= _FULL_BYTES

    def send(self) -> bool:
        try:
            while self._unsent:
                written = self._write_some(self._unsent[0])
                self._unsent_bytes -= written
                if written < len(self._unsent[0]):
                    self._unsent[0] = self._unsent[0][written:]
                    break
                self._unsent.popleft()
        except BlockingIOError:
            pass
        except OSError as error:
            self.failure = error
        runs_low = self._was_full and self._unsent_bytes < _FULL_BYTES // 4
        self._was_full &= not runs_low
        return runs_low

    def receive(self) -> None:
        try:
            data = self._read_some(READ_BYTES)
        except BlockingIOError:
            return
        except OSError as error:
            self.failure = error
            return
        self._received.append(data)
        if not data:
            self.failure = EOFError("the port is ready to be read, but has nothing")


class DevicePump(_StreamPump):
    """For a POSIX serial device.

    It bypasses pyserial's ``write``, which spins on a full buffer, and its ``read``, which fails
    in a program that has more than 1,024 files open.
    """

    def __init__(self, port: serial.Serial) -> None:
        self._port, self._descriptor = port, port.fileno()
        super().__init__(partial(os.write, self._descriptor), partial(os.read, self._descriptor))

    @staticmethod
    def suits(port: serial.Serial) -> bool:
        return os.name == "posix" and type(port) is serial.Serial

    def fileno(self) -> int:
        return self._descriptor

    def close(self) -> None:
        close_serial(self._port)


class TcpPump(_StreamPump):
    """For a ``socket://`` port: a serial server, or a virtual board."""

    def __init__(self, connection: socket.socket) -> None:
        super().__init__(connection.send, connection.recv)
        connection.setblocking(False)
        self._connection = connection

    def fileno(self) -> int:
        return self._connection.fileno()

    def explain_failure(self, path: str) -> DeviceError:
        return DeviceError(
            f"The port {path} has gone: its server closed the connection. It has stopped, or it is "
            "in use by another program."
        )

    def close(self) -> None:
        self._connection.close()


class ThreadedPump(Pump):
    """For Windows and most of pyserial's URLs: a thread each way. ``wake`` tells of news."""

    def __init__(self, port: serial.Serial, wake: Callable[[], None]) -> None:
        super().__init__()
        self._port, self._wake = port, wake
        self._unsent: queue.SimpleQueue[bytes | None] = queue.SimpleQueue()
        self._is_closing = False
        self._threads = [
            threading.Thread(target=self._run, args=(job,), name="ledloom-port", daemon=True)
            for job in (self._read, self._write)
        ]
        for thread in self._threads:
            thread.start()

    def write(self, data: bytes) -> None:
        self._unsent.put(data)

    def _run(self, job: Callable[[], None]) -> None:
        try:
            job()
        except Exception as error:  # a port that is closed in mid-call may raise anything
            self.failure = self.failure or error
            self._wake()

    def _read(self) -> None:
        while not self._is_closing:
            if data := self._port.read(1):
                # A socket's `in_waiting` is never more than 1.
                while len(data) < READ_BYTES and (waiting := self._port.in_waiting):
                    data += self._port.read(waiting)
                self._received.append(data)
                self._wake()

    def _write(self) -> None:
        while (data := self._unsent.get()) is not None:
            for start in range(0, len(data), _WRITE_BYTES):
                if self._is_closing:
                    return
                self._port.write(data[start : start + _WRITE_BYTES])

    def close(self) -> None:
        self._is_closing = True
        self._unsent.put(None)
        for cancel in "cancel_read", "cancel_write":
            with suppress(AttributeError, *PORT_ERRORS):  # not every URL handler can
                getattr(self._port, cancel)()
        for thread in self._threads:
            thread.join(2 * READ_TIMEOUT_S)
        close_serial(self._port)
