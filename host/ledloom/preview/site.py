"""The HTTP side of the live page: its files, who may ask for them, and how many at once."""

import asyncio
import contextlib
import logging
import socket
from collections.abc import AsyncIterator, Callable
from importlib import resources
from pathlib import PurePath
from typing import cast

from aiohttp import web

from ledloom.show.control_api import API_PATH, ControlApi, failure

from .feed import Feed
from .guard import refusal
from .listener import Address, parse_address

__all__ = ["MAX_CONNECTIONS", "MAX_VIEWERS", "serving"]

#: Pages that may watch at once. One more is told to try again later.
MAX_VIEWERS = 16
#: Open sockets, viewers included. One more displaces the oldest that is not a viewer.
MAX_CONNECTIONS = 64

_TRY_AGAIN_LATER = 1013  # a WebSocket close code
_HEARTBEAT_S = 60

_CONTENT_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
        "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
        "require-trusted-types-for 'script'"
    ),
    "Cross-Origin-Opener-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-store",
}

# aiohttp logs a traceback for each malformed request, such as https:// typed by mistake. That is
# the visitor's business, and must not land among a command's messages.
_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())
_log.propagate = False


@contextlib.asynccontextmanager
async def serving(
    feed: Feed, api: Callable[[], ControlApi | None], listener: socket.socket
) -> AsyncIterator[None]:
    """Serve the page on ``listener``, and the control API whenever ``api`` gives one.

    Leaving the block drops every connection at once.
    """
    site = _Site(feed, api, parse_address(listener.getsockname()[0]))
    server = await asyncio.get_running_loop().create_server(lambda: _Arrival(site), sock=listener)
    try:
        yield
    finally:
        server.close()
        await site.close()


class _Site:
    def __init__(self, feed: Feed, api: Callable[[], ControlApi | None], address: Address) -> None:
        self._feed, self._api, self._address = feed, api, address
        self._http = web.Server(self._answer, access_log=None, logger=_log)
        self._connections: list[asyncio.Transport] = []
        self._viewers: set[asyncio.Transport | None] = set()
        self._files = {
            f"/{file.name}": (file.read_bytes(), _CONTENT_TYPES[suffix])
            for file in (resources.files(__package__) / "static").iterdir()
            if (suffix := PurePath(file.name).suffix) in _CONTENT_TYPES
        }
        self._files["/"] = self._files.pop("/index.html")

    def admit(self, connection: asyncio.Transport) -> None:
        self._connections = [other for other in self._connections if not other.is_closing()]
        if len(self._connections) >= MAX_CONNECTIONS:
            next(other for other in self._connections if other not in self._viewers).abort()
        self._connections.append(connection)
        handler = self._http()
        connection.set_protocol(handler)
        handler.connection_made(connection)

    async def close(self) -> None:
        # A polite goodbye would wait for viewers that have stopped reading.
        for connection in self._connections:
            connection.abort()
        await self._http.shutdown(timeout=1)

    async def _answer(self, request: web.BaseRequest) -> web.StreamResponse:
        if request.path.startswith(API_PATH):
            response = await self._control(request)
            response.headers.update(_HEADERS)
            return response
        if reason := refusal(request, self._address):
            return web.Response(status=403, text=reason, headers=_HEADERS)
        if request.method not in ("GET", "HEAD"):
            raise web.HTTPMethodNotAllowed(request.method, ["GET", "HEAD"], headers=_HEADERS)
        if request.path == "/live":
            return await self._watch(request)
        if request.path not in self._files:
            raise web.HTTPNotFound(headers=_HEADERS)
        body, content_type = self._files[request.path]
        return web.Response(body=body, content_type=content_type, charset="utf-8", headers=_HEADERS)

    async def _control(self, request: web.BaseRequest) -> web.Response:
        if reason := refusal(request, self._address):
            return failure(403, reason)
        if api := self._api():
            return await api.answer(request)
        return failure(404, "There is no show to control here. Only play and serve have one.")

    async def _watch(self, request: web.BaseRequest) -> web.WebSocketResponse:
        viewer = web.WebSocketResponse(heartbeat=_HEARTBEAT_S, compress=False, max_msg_size=256)
        connection = request.transport
        await viewer.prepare(request)
        if len(self._viewers) >= MAX_VIEWERS:
            await viewer.close(code=_TRY_AGAIN_LATER)
            return viewer
        self._viewers.add(connection)
        try:
            await self._feed.attend(viewer)
        finally:
            self._viewers.remove(connection)
        return viewer


class _Arrival(asyncio.Protocol):
    """Lets the site count a connection before aiohttp, which has no limit, takes it over."""

    def __init__(self, site: _Site) -> None:
        self._site = site

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._site.admit(cast(asyncio.Transport, transport))
