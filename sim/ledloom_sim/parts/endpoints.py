"""The serial ports that other programs open to reach a virtual board."""

import os
import socket
import sys
from contextlib import suppress
from typing import Protocol

__all__ = ["Endpoint", "open_endpoint"]

_READ_BYTES = 1 << 16


class Endpoint(Protocol):
    """No call waits. Bytes that the other side has no room for are lost, as on a real port."""

    #: What to give pyserial.
    path: str

    def fileno(self) -> int:
        """What to wait on for `read`. It may change."""

    def read(self) -> bytes: ...

    def write(self, data: bytes) -> None: ...

    def close(self) -> None: ...


def open_endpoint(*, use_socket: bool = False) -> Endpoint:
    """A pty, or where there is none, a ``socket://`` URL on loopback."""
    if sys.platform != "win32" and not use_socket:
        with suppress(OSError):
            return _Pty()
    return _Socket()


if sys.platform != "win32":
    import tty

    class _Pty:
        def __init__(self) -> None:
            # The host's side stays open here too, so that hosts can come and go.
            self._ours, self._theirs = os.openpty()
            tty.setraw(self._theirs)
            os.set_blocking(self._ours, False)
            self.path = os.ttyname(self._theirs)

        def fileno(self) -> int:
            return self._ours

        def read(self) -> bytes:
            pieces: list[bytes] = []
            with suppress(BlockingIOError):
                while sum(map(len, pieces)) < _READ_BYTES:  # a pty gives 4 KiB at a time
                    pieces.append(os.read(self._ours, _READ_BYTES))
            return b"".join(pieces)

        def write(self, data: bytes) -> None:
            with suppress(BlockingIOError):
                os.write(self._ours, data)

        def close(self) -> None:
            os.close(self._ours)
            os.close(self._theirs)


class _Socket:
    """Serves one host at a time. The next waits until that one has gone."""

    def __init__(self) -> None:
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._listener.setblocking(False)
        self._host: socket.socket | None = None
        self.path = f"socket://127.0.0.1:{self._listener.getsockname()[1]}"

    def fileno(self) -> int:
        return (self._host or self._listener).fileno()

    def read(self) -> bytes:
        try:
            if self._host is None:
                self._host = self._listener.accept()[0]
                self._host.setblocking(False)
                self._host.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            if data := self._host.recv(_READ_BYTES):
                return data
        except BlockingIOError:
            return b""
        except ConnectionError:
            pass
        self._hang_up()
        return b""

    def write(self, data: bytes) -> None:
        if self._host:
            with suppress(BlockingIOError, ConnectionError):
                self._host.send(data)

    def close(self) -> None:
        self._hang_up()
        self._listener.close()

    def _hang_up(self) -> None:
        if self._host:
            self._host.close()
        self._host = None
