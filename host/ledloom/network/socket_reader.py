"""Carries bytes between sockets and receivers, on one thread, within fixed bounds."""

import selectors
import socket
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache, partial
from ipaddress import IPv4Address, IPv4Network
from typing import Any

from .opc import OpcReceiver, OpcStream
from .receiver import Receiver

__all__ = ["MAX_CONNECTIONS", "SocketReader"]

#: One more TCP connection than this displaces the longest silent.
MAX_CONNECTIONS = 32
#: The datagrams read from one socket before the others have their turn.
_BATCH = 64
_READ_BYTES = 65536


@dataclass
class _Connection:
    stream: OpcStream
    active_at: float
    has_spoken: bool = False


class SocketReader:
    """Reads the sockets that it is given, and drops what comes from outside ``allow``.

    It closes the connections that it accepted, but not the sockets that it was given.
    """

    def __init__(self, allow: Sequence[IPv4Network], clock: Callable[[], float]) -> None:
        @lru_cache(maxsize=256)
        def is_allowed(host: str) -> bool:
            return not allow or any(IPv4Address(host) in network for network in allow)

        self._is_allowed = is_allowed
        self._clock = clock
        self._selector = selectors.DefaultSelector()
        self._connections: dict[socket.socket, _Connection] = {}

    def add_datagram_socket(self, sock: socket.socket, receiver: Receiver[Any]) -> None:
        self._watch(sock, partial(self._read_datagrams, sock, receiver))

    def add_listener(self, sock: socket.socket, receiver: OpcReceiver) -> None:
        self._watch(sock, partial(self._accept, sock, receiver))

    def turn(self, timeout_s: float) -> bool:
        """Wait for input and read a bounded amount of it. True if more is probably waiting."""
        backlogs = [key.data() for key, _ in self._selector.select(timeout_s)]
        return any(backlogs)

    def close(self) -> None:
        for sock in list(self._connections):
            self._hang_up(sock)
        self._selector.close()

    def _watch(self, sock: socket.socket, read: Callable[[], bool]) -> None:
        self._selector.register(sock, selectors.EVENT_READ, read)

    def _admits(self, host: str, receiver: Receiver[Any]) -> bool:
        if self._is_allowed(host):
            return True
        receiver.hints.setdefault(
            "allow", f"{receiver.title} from {host} was refused. To let it in, add --allow {host}."
        )
        receiver.counters.refused_packets += 1
        return False

    def _read_datagrams(self, sock: socket.socket, receiver: Receiver[Any]) -> bool:
        for _ in range(_BATCH):
            try:
                packet, sender = sock.recvfrom(_READ_BYTES)
            except OSError:  # empty; or, on Windows, word that an earlier reply did not arrive
                return False
            if self._admits(sender[0], receiver):
                for reply in receiver.receive(packet, sender, self._clock()):
                    for address in receiver.reply_addresses(sender):
                        with suppress(OSError):  # the asker will ask again
                            sock.sendto(reply, address)
        return True

    def _accept(self, listener: socket.socket, receiver: OpcReceiver) -> bool:
        try:
            sock, sender = listener.accept()
        except OSError:  # the client has already gone
            return False
        if not self._admits(sender[0], receiver):
            sock.close()
            return False
        if len(self._connections) >= MAX_CONNECTIONS:
            self._hang_up(min(self._connections, key=self._claim))
            receiver.counters.displaced_sources += 1
        sock.setblocking(False)
        self._connections[sock] = _Connection(OpcStream(receiver, sender), self._clock())
        self._watch(sock, partial(self._read_stream, sock))
        return False

    def _claim(self, sock: socket.socket) -> tuple[bool, float]:
        """Orders connections by their claim to stay. One that never spoke has the least."""
        connection = self._connections[sock]
        return connection.has_spoken, connection.active_at

    def _read_stream(self, sock: socket.socket) -> bool:
        connection = self._connections.get(sock)
        if connection is None:  # displaced earlier in this turn
            return False
        try:
            data = sock.recv(_READ_BYTES)
        except BlockingIOError:
            return False
        except OSError:
            data = b""
        connection.has_spoken, connection.active_at = True, self._clock()
        if not data or not connection.stream.feed(data, connection.active_at):
            self._hang_up(sock)
        return len(data) == _READ_BYTES

    def _hang_up(self, sock: socket.socket) -> None:
        self._connections.pop(sock).stream.close()
        self._selector.unregister(sock)
        sock.close()
