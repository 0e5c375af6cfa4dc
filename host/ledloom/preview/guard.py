"""Tells the page's own requests from those that another web site has made a browser send."""

import re
import socket
from ipaddress import ip_address

from aiohttp import web

from .listener import Address

__all__ = ["refusal"]

# Any port will do, so that the page works through an SSH tunnel.
_HOST = re.compile(r"(?:\[([0-9a-f:.]+)\]|([\w.-]+))(?::[0-9]+)?")


def refusal(request: web.BaseRequest, listening_on: Address) -> str | None:
    """Why a request may be some other web site's doing, or None if it cannot be."""
    headers = request.headers
    host = headers.get("Host", "").lower()
    parts = _HOST.fullmatch(host)
    if not parts or not _is_own_name(parts[1] or parts[2], listening_on):
        if listening_on.is_loopback:
            return "This page answers only to 127.0.0.1 and localhost. Use one of those names."
        return "This page answers only to its computer's IP address and own name. Use one of those."
    own_origin = f"http://{host}"
    is_link = request.method in ("GET", "HEAD") and headers.get("Sec-Fetch-Dest") == "document"
    embedded_elsewhere = (
        headers.get("Sec-Fetch-Site") in ("cross-site", "same-site")
        and not is_link  # following a link here is harmless
    )
    if embedded_elsewhere or headers.get("Origin", own_origin).lower() != own_origin:
        return "This page does not answer other sites. Open it in a tab of its own."
    return None


def _is_own_name(name: str, listening_on: Address) -> bool:
    """Another site can point a name of its own at this computer, but not an address."""
    if name in ("127.0.0.1", "localhost", "::1", str(listening_on)):
        return True
    if listening_on.is_loopback:
        return False
    try:
        ip_address(name)
    except ValueError:
        own = socket.gethostname().lower()
        return name in (own, f"{own.partition('.')[0]}.local")
    return True
