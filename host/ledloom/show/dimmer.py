"""Which brightness is in force: the wall file's, the schedule's, or one that was asked for."""

import time
from collections.abc import Callable
from datetime import tzinfo

from ..model import WallSpec
from .schedule import Change, latest_change

__all__ = ["Dimmer"]


class Dimmer:
    """A brightness that is asked for lasts until the schedule next changes.

    Parameters
    ----------
    asked
        A brightness to start with.
    clock, zone
        Unix time, and the zone of the schedule's times if that is not the computer's.

    Attributes
    ----------
    brightness
        As of the last call of any method.
    """

    def __init__(
        self,
        wall: WallSpec,
        asked: float | None = None,
        *,
        clock: Callable[[], float] = time.time,
        zone: tzinfo | None = None,
    ) -> None:
        self._wall, self._clock, self._zone = wall, clock, zone
        self._change: Change | None = None
        self.brightness = wall.color.brightness
        self.update()
        if asked is not None:
            self.ask(asked)

    def ask(self, brightness: float) -> None:
        self.update()
        self.brightness = brightness

    def update(self) -> None:
        """Follow the schedule."""
        change = self._latest_change()
        if change and change != self._change:
            self._change, self.brightness = change, change.brightness

    def set_wall(self, wall: WallSpec) -> None:
        """A wall file that says something new about brightness overrules what was asked for."""
        old, self._wall = self._wall, wall
        if (wall.color.brightness, wall.schedule) != (old.color.brightness, old.schedule):
            self._start()

    def _start(self) -> None:
        self._change = self._latest_change()
        self.brightness = (self._change or self._wall.color).brightness

    def _latest_change(self) -> Change | None:
        return latest_change(self._wall.schedule, self._clock(), self._zone)
