"""The live page's server, as the rest of the host sees it."""

import asyncio
import socket
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Future
from contextlib import contextmanager
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ledloom.media.source import Pixels
from ledloom.model import WallSpec
from ledloom.show.control_api import ControlApi
from ledloom.show.controls import Controls
from ledloom_gateware.support.errors import InputError

from .feed import Feed
from .listener import open_listener, page_url, parse_address
from .messages import Counters, condition_message, status_message, wall_message
from .scene import Scene
from .site import serving

__all__ = ["PreviewServer"]


class PreviewServer:
    """Serves the live page, from a thread of its own, inside a ``with`` block.

    Its methods may be called from any thread, and never wait for a viewer.

    Parameters
    ----------
    port
        The TCP port, or 0 for any free one. None prefers the same port each time.
    listen
        The IP address to listen on.
    source
        Where the picture comes from, in a few words that the page shows.
    as_light
        Start with the page's "As light" switch on. It suits colours that are past the gamma
        curve, such as those on the pins, which would look too dark drawn as they are.
    after_gamma
        The colours are past the gamma curve, as the page then says.
    """

    def __init__(
        self,
        wall: WallSpec,
        *,
        port: int | None = 0,
        source: str,
        as_light: bool = False,
        after_gamma: bool = False,
        listen: str = "127.0.0.1",
    ) -> None:
        if port is not None and not 0 <= port <= 65535:
            raise InputError(f"The live page's port is {port}. Choose one from 0 to 65535.")
        self._address, self._port = parse_address(listen), port
        self._source, self._as_light, self._after_gamma = source, as_light, after_gamma
        self._activity: str | None = None
        self._api: ControlApi | None = None
        self._feed = Feed(self._scene_of(wall), self._condition)
        self._stop: Future[None] = Future()
        self.is_listening = False

    @property
    def url(self) -> str:
        """The page's address, once the block is entered."""
        return page_url(self._address, self._port or 0)

    def publish(self, colors: NDArray[np.uint8]) -> None:
        """Show a copy of ``colors``: RGB of shape (pixels, 3), in wiring order. The newest wins."""
        self._feed.scene.set_colors(colors)
        self._feed.ring()

    def show(self, frame: Pixels) -> None:
        """Show a canvas or channels. They are not copied, and are read only if a page asks."""
        self._feed.scene.set_frame(frame)
        self._feed.ring()

    def set_wall(self, wall: WallSpec) -> None:
        """Show another wall, which is dark until its first frame. Open pages follow."""
        self._feed.set_scene(self._scene_of(wall))

    def set_status(
        self,
        fps: float,
        counters: Counters,
        violations: Sequence[str] = (),
        violation_count: int = 0,
    ) -> None:
        """Replace the frame rate, the counters (group title, label, value) and the violations.

        ``violation_count`` is needed only where there were more than ``violations`` lists.
        """
        count = max(violation_count, len(violations))
        self._feed.set_status(status_message(fps, counters, violations, count))

    def set_activity(self, activity: str | None) -> None:
        """Say in a word or two why the wall is not live yet, or with None that it is."""
        self._activity = activity

    @contextmanager
    def controlled_by(self, controls: Controls, is_token: Callable[[str], bool]) -> Iterator[None]:
        """Offer ``controls``, while the block lasts, to callers whose token passes."""
        self._api = ControlApi(controls, lambda: self._feed.scene.wall, is_token)
        try:
            yield
        finally:
            self._api = None

    def __enter__(self) -> Self:
        listener = open_listener(self._address, self._port)
        self._port = listener.getsockname()[1]
        self._stop = Future()
        # Visitors queue on the listening socket, so there is no need to wait for the thread.
        self._thread = threading.Thread(
            target=lambda: asyncio.run(self._serve(listener)), name="ledloom-preview", daemon=True
        )
        self._thread.start()
        self.is_listening = True
        return self

    def __exit__(self, *exception: object) -> None:
        self.is_listening = False
        self._stop.set_result(None)
        self._thread.join()

    def _scene_of(self, wall: WallSpec) -> Scene:
        return Scene(wall, wall_message(wall, self._source, self._as_light, self._after_gamma))

    def _condition(self) -> str:
        api = self._api
        return condition_message(self._activity, api.state() if api else None)

    async def _serve(self, listener: socket.socket) -> None:
        with listener:
            async with serving(self._feed, lambda: self._api, listener):
                await asyncio.wrap_future(self._stop)
