"""The socket that the live page listens on."""

import errno
import os
import socket
from contextlib import suppress
from ipaddress import IPv4Address, IPv6Address, ip_address

from ledloom_gateware.support.errors import InputError

__all__ = ["USUAL_PORTS", "Address", "open_listener", "page_url", "parse_address"]

#: Tried in turn, so that a command that is started again is found by the page that is still open.
USUAL_PORTS = range(8720, 8740)

Address = IPv4Address | IPv6Address


def parse_address(text: str) -> Address:
    try:
        return ip_address("127.0.0.1" if text == "localhost" else text)
    except ValueError:
        raise InputError(
            f"The live page cannot listen on {text!r}. Give one of this computer's IP addresses, "
            "or 0.0.0.0 for all."
        ) from None


def page_url(address: Address, port: int) -> str:
    """Where this computer finds a page that listens on ``address``."""
    if address.version == 6:
        return f"http://[{'::1' if address.is_unspecified else address}]:{port}/"
    return f"http://{'127.0.0.1' if address.is_unspecified else address}:{port}/"


def open_listener(address: Address, port: int | None) -> socket.socket:
    """With no ``port``, the first of `USUAL_PORTS` that is free, or else any."""
    family = socket.AF_INET6 if address.version == 6 else socket.AF_INET
    for usual in USUAL_PORTS if port is None else ():
        with suppress(OSError):
            return socket.create_server((str(address), usual), family=family)
    try:
        return socket.create_server((str(address), port or 0), family=family)
    except OSError as error:
        where = f"port {port}"
        if error.errno == errno.EADDRINUSE:
            cause = "another program is using it. Stop that program, or choose another port"
        elif error.errno == errno.EADDRNOTAVAIL or not port:
            where, cause = str(address), "it is not an address of this computer. Choose another"
        else:
            cause = f"{os.strerror(error.errno or errno.EIO)}. Choose another port"
        raise InputError(f"The live page cannot listen on {where}: {cause}.") from None
