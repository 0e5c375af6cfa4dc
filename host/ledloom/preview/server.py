"""The live page's server, as the rest of the host sees it."""

import asyncio
import errno
import os
import socket
import threading
from collections.abc import Sequence
from concurrent.futures import Future
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .feed import Feed
from .messages import Counters, cells_message, status_message, wall_message
from .site import serving

__all__ = ["PreviewServer"]

_LOOPBACK = "127.0.0.1"


class PreviewServer:
    """Serves the live page on loopback, from a thread of its own, inside a ``with`` block.

    `publish` and `set_status` may be called from any thread, and never wait for a viewer.

    Parameters
    ----------
    port
        The TCP port, or 0 for any free one.
    source
        Where the picture comes from, in a few words that the page shows.
    as_light
        Start with the page's "As light" switch on. It suits colours that are past the gamma
        curve, such as those on the pins, which would look too dark drawn as they are.
    """

    def __init__(
        self, wall: WallSpec, *, port: int = 0, source: str, as_light: bool = False
    ) -> None:
        if not 0 <= port <= 65535:
            raise InputError(f"The live page's port is {port}. Choose one from 0 to 65535.")
        self._port = port
        self._shape = (wall.pixels, 3)
        self._feed = Feed(wall_message(wall, source, as_light), cells_message(wall))
        self._stop: Future[None] = Future()

    @property
    def url(self) -> str:
        """The page's address, once the block is entered."""
        return f"http://{_LOOPBACK}:{self._port}/"

    def publish(self, colors: NDArray[np.uint8]) -> None:
        """Show a copy of ``colors``: RGB of shape (pixels, 3), in wiring order. The newest wins."""
        if colors.shape != self._shape or colors.dtype != np.uint8:
            raise InputError(
                f"The live page was given {colors.dtype} colours of shape {colors.shape}. "
                f"Give uint8 of shape {self._shape}."
            )
        self._feed.set_frame(colors.tobytes())

    def set_status(self, fps: float, counters: Counters, violations: Sequence[str] = ()) -> None:
        """Replace the frame rate, the counters (group title, label, value) and the violations."""
        self._feed.set_status(status_message(fps, counters, violations))

    def __enter__(self) -> Self:
        listener = _listen(self._port)
        self._port = listener.getsockname()[1]
        self._stop = Future()
        # Visitors queue on the listening socket, so there is no need to wait for the thread.
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listener)), name="ledloom-preview", daemon=True
        )
        self._thread.start()
        return self

    def __exit__(self, *exception: object) -> None:
        self._stop.set_result(None)
        self._thread.join()

    async def _serve(self, listener: socket.socket) -> None:
        with listener:
            async with serving(self._feed, listener):
                await asyncio.wrap_future(self._stop)


def _listen(port: int) -> socket.socket:
    try:
        return socket.create_server((_LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause = "another program is using it. Stop that program, or choose another port"
        else:
            cause = f"{os.strerror(error.errno or errno.EIO)}. Choose another port"
        raise InputError(f"The live page cannot listen on port {port}: {cause}.") from None
