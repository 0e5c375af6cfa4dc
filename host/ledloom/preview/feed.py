"""Hands the newest frame and status to each viewer, at that viewer's own pace."""

import asyncio
import contextlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from aiohttp import web

from .messages import PING
from .scene import Scene

__all__ = ["Feed"]

#: No viewer is served more often than a screen refreshes, however fast frames come.
_SHORTEST_ROUND_S = 1 / 60


@dataclass
class _Wishes:
    """What a viewer has asked for and not yet been sent."""

    frame: bool = False
    condition: bool = False


class Feed:
    """The newest scene and status. Nothing queues: a viewer has at most one frame on its way.

    ``condition`` makes the answer to a viewer's `PING`. The setters may be called from any thread.
    """

    def __init__(self, scene: Scene, condition: Callable[[], str]) -> None:
        self.scene = scene
        self._condition = condition
        self._status: str | None = None
        self._lock = threading.Lock()
        self._alarms: list[Callable[[], object]] = []

    def set_scene(self, scene: Scene) -> None:
        self.scene = scene
        self.ring()

    def set_status(self, status: str) -> None:
        self._status = status
        self.ring()

    async def attend(self, viewer: web.WebSocketResponse) -> None:
        """Keep ``viewer`` up to date until it leaves."""
        news, wishes = asyncio.Event(), _Wishes()
        with self._subscribed(news):
            sender = asyncio.create_task(self._send(viewer, news, wishes))
            try:
                async for message in viewer:
                    if message.data == PING:
                        wishes.condition = True
                    else:
                        wishes.frame = True
                    news.set()
            finally:
                sender.cancel()

    async def _send(
        self, viewer: web.WebSocketResponse, news: asyncio.Event, wishes: _Wishes
    ) -> None:
        scene, frame, status = None, None, None
        with contextlib.suppress(ConnectionError):
            while True:
                news.clear()
                if scene is None or scene is not self.scene:
                    scene, status = self.scene, None
                    await viewer.send_str(scene.description)
                    await viewer.send_bytes(scene.cells)
                if wishes.condition:
                    wishes.condition = False
                    await viewer.send_str(self._condition())
                if self._status is not None and self._status != status:
                    status = self._status
                    await viewer.send_str(status)
                if wishes.frame and scene.frame is not None and scene.frame is not frame:
                    wishes.frame, frame = False, scene.frame
                    await viewer.send_bytes(frame())
                await asyncio.sleep(_SHORTEST_ROUND_S)
                await news.wait()

    @contextlib.contextmanager
    def _subscribed(self, news: asyncio.Event) -> Iterator[None]:
        loop = asyncio.get_running_loop()

        def alarm() -> None:
            if not news.is_set():
                loop.call_soon_threadsafe(news.set)

        with self._lock:
            self._alarms.append(alarm)
        try:
            yield
        finally:
            with self._lock:
                self._alarms.remove(alarm)

    def ring(self) -> None:
        """Have every viewer look for news, such as a new frame of the scene."""
        # The lock keeps a viewer's event loop from closing in the middle of its alarm.
        with self._lock:
            for alarm in self._alarms:
                alarm()
