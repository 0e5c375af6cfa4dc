"""What the driver needs of the outside world, which is real or simulated."""

from typing import Protocol

from ..model import Board

__all__ = ["Port", "Ports", "RealTimePorts"]


class Port(Protocol):
    """A connection to one board. No call waits."""

    @property
    def path(self) -> str | None:
        """The port's name, or None while it is still being found and opened."""

    @property
    def room_bytes(self) -> float:
        """How much more is worth queueing now. If that is filled, `Ports.wait` tells of room."""

    def write(self, data: bytes) -> None:
        """Queue ``data`` to be sent. On a link that carries packets, it is one datagram."""

    def read(self) -> bytes:
        """All that has come, joined. Raises `DeviceError` if the port would not open or is lost."""

    def close(self) -> None:
        """Free the port. A datagram that was just written should still be sent."""


class Ports(Protocol):
    """Opens ports, and keeps the time.

    With these methods alone, the driver runs only while a call to the wall waits. That suits a
    simulation, whose time passes only inside `wait`.
    """

    def open(self, board: Board) -> Port:
        """Start opening ``board``'s port."""

    def first_sequence(self) -> int:
        """A sequence number that replies to an earlier host are unlikely to have."""

    def now_s(self) -> float: ...

    def wait(self, until_s: float) -> None:
        """Return at ``until_s``, or sooner if a port has news."""


class RealTimePorts(Ports, Protocol):
    """Ports whose time passes by itself. Any that have `wake` are driven by their own thread."""

    def wake(self) -> None:
        """Cut short the present or the next `wait`. Any thread may call this."""

    def finish(self) -> None:
        """Free what is left, once every port has been closed. This method is optional."""
