"""Opens a serial port or a connection, and says in plain words why one would not open."""

import errno
import socket
import sys
from contextlib import suppress
from urllib.parse import urlsplit

import serial

from ledloom_gateware.support.errors import DeviceError

__all__ = ["PORT_ERRORS", "BaudError", "close_serial", "open_serial", "open_tcp"]

_CONNECTING_S = 5.0

if sys.platform == "win32":
    PORT_ERRORS: tuple[type[Exception], ...] = (OSError,)
else:
    import termios

    #: What a port that has gone may raise. pyserial's own errors are `OSError`s.
    PORT_ERRORS = (OSError, termios.error)


class BaudError(DeviceError):
    """The port is there, but its driver refuses the rate."""


def open_serial(path: str, baud: int, *, timeout_s: float) -> serial.Serial:
    """Open a port name or pyserial URL for this program alone, or raise `DeviceError`."""
    try:
        port: serial.Serial = serial.serial_for_url(
            path, baudrate=baud, timeout=timeout_s, exclusive=True
        )
    except (*PORT_ERRORS, ValueError, NotImplementedError) as error:
        raise _explain(path, baud, error) from error
    # Linux then sets an FTDI bridge's latency timer to 1 ms. Elsewhere only the user can.
    with suppress(AttributeError, NotImplementedError, ValueError, *PORT_ERRORS):
        port.set_low_latency_mode(True)
    return port


def _split_url(url: str) -> tuple[str, int]:
    """The host and the port number of a URL such as ``socket://HOST:PORT``."""
    with suppress(ValueError):
        parts = urlsplit(url)
        if parts.hostname and parts.port:
            return parts.hostname, parts.port
    scheme = url.partition(":")[0]
    raise DeviceError(f"{url} cannot be opened. Write it as {scheme}://HOST:PORT.")


def open_tcp(url: str) -> socket.socket:
    """Connect to a ``socket://HOST:PORT``, or raise `DeviceError`."""
    try:
        connection = socket.create_connection(_split_url(url), _CONNECTING_S)
    except (OSError, UnicodeError) as error:
        raise DeviceError(
            f"{url} cannot be opened ({getattr(error, 'strerror', None) or error}). Check the "
            "address, and that its server, such as `ledloom virtual`, is running."
        ) from error
    connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return connection


def close_serial(port: serial.Serial) -> None:
    # Closing waits for unsent bytes, which a stuck board would never take.
    with suppress(*PORT_ERRORS):
        port.reset_output_buffer()
    with suppress(*PORT_ERRORS):
        port.close()


def _explain(path: str, baud: int, error: Exception) -> DeviceError:
    code, text = getattr(error, "errno", None), str(error)
    # Windows has one code for a port in use, and pyserial passes it on only as text.
    if code in (errno.EBUSY, errno.EAGAIN) or "PermissionError(13" in text:
        return DeviceError(
            f"{path} is in use. Stop the other program, which may be another ledloom."
        )
    if code in (errno.EACCES, errno.EPERM):
        return DeviceError(
            f"You have no permission to open {path}. Join the group that owns it (dialout or "
            "uucp) and log in again, or install the udev rule in docs/boards.md."
        )
    if code in (errno.ENOENT, errno.ENODEV, errno.ENXIO) or "FileNotFoundError" in text:
        return DeviceError(
            f"There is no port {path}. Plug the board in; `ledloom devices` lists the ports."
        )
    if code == errno.EINVAL or "baud" in text.lower() or "Cannot configure port" in text:
        return BaudError(
            f"{path} cannot run at {baud:,} baud on this computer. Lower baud, and build again."
        )
    return DeviceError(
        f"{path} cannot be opened as a serial port ({text.rstrip('.')}). `ledloom devices` lists "
        "the ports."
    )
