"""A running show: what stands between a source of frames and the wall, and obeys the controls."""

import logging
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from typing import Any, Protocol, Self

import numpy as np

from ledloom_gateware.support.errors import InputError, LedloomError

from ..media.source import Pixels
from ..media.strand_patterns import one_strand
from ..model import Color, WallSpec
from ..rate import RateMeter
from ..wall import Wall
from .connection import Connect, Connection
from .controls import ShowState
from .dimmer import Dimmer

__all__ = ["IDENTIFY_S", "Show", "Source", "Viewer"]

#: A strand that somebody forgot does not stay lit for the rest of the month.
IDENTIFY_S = 60.0
#: For a strand that is identified while the wall is off.
_IDENTIFY_BRIGHTNESS = 0.25
_REOPEN_S = 3.0

_log = logging.getLogger("ledloom")


class Viewer(Protocol):
    """Is told what the wall shows, before gamma and any brightness but 0."""

    def set_wall(self, wall: WallSpec, /) -> None: ...

    def show(self, frame: Pixels, /) -> None: ...


class Show:
    """Implements `Controls` for a wall that ``connect`` opens, inside a ``with`` block.

    Frames come through a `Source`. Any thread may call any method, and one of them should call
    `tick` a few times a second.

    Parameters
    ----------
    read_wall
        Reads the wall file again, or raises a `LedloomError`.
    clock
        A monotonic time in seconds.

    Attributes
    ----------
    frames
        How many frames the sources have given.
    rate
        How fast they come.
    layouts
        How many reloads have changed the layout.
    """

    def __init__(
        self,
        spec: WallSpec,
        connect: Connect,
        read_wall: Callable[[], WallSpec],
        *,
        dimmer: Dimmer | None = None,
        viewer: Viewer | None = None,
        clock: Callable[[], float] = time.perf_counter,
    ) -> None:
        self.spec = spec
        self.frames = self.layouts = 0
        self.rate = RateMeter(clock)
        self.picture: Pixels | None = None
        self._read_wall, self._viewer, self._clock = read_wall, viewer, clock
        self._dimmer = dimmer or Dimmer(spec)
        self._color = spec.color
        self._is_blacked_out = False
        self._identifying: tuple[str, int] | None = None
        self._identify_until_s = self._reopen_at_s = 0.0
        self._source: Source | None = None
        self._stand_in: Source | None = None
        self._lock, self._queue = threading.Lock(), threading.Lock()
        self._connection = Connection(replace(spec, color=self._wanted_color()), connect)

    def __enter__(self) -> Self:
        self._connection.__enter__()
        if self._dimmer.brightness == 0 and self.spec.schedule:
            self._show_again()  # the LEDs may still hold the last frame of an earlier run
        return self

    def __exit__(self, *exception: object) -> None:
        self._connection.__exit__(*exception)

    @property
    def wall(self) -> Wall:
        """For its status. A reload may replace it."""
        return self._connection.wall

    def source(self) -> "Source":
        """The way in for the show's frames."""
        self._source = Source(self)
        return self._source

    def stand_in(self) -> "Source":
        """A second source, which the next frame from the first one closes."""
        source = Source(self)
        with self._turn():
            self._stand_in = source
        return source

    def flush(self) -> None:
        with self._turn():
            if self._connection.is_open:
                self.wall.flush()

    def tick(self) -> None:
        """Do what the time asks for."""
        with self._turn():
            is_changed = False
            self._dimmer.update()
            if self._identifying and self._clock() >= self._identify_until_s:
                self._identifying, is_changed = None, True
            if not self._connection.is_open and self._clock() >= self._reopen_at_s:
                self._connection.reopen()
                self._reopen_at_s, is_changed = self._clock() + _REOPEN_S, True
            is_stale = self._connection.is_open and self._wanted_color() != self.wall.spec.color
            if is_changed or is_stale:
                self._show_again()

    def state(self) -> ShowState:
        source = self._stand_in or self._source
        return ShowState(
            brightness=self._dimmer.brightness,
            is_blacked_out=self._is_blacked_out,
            playing=source.playing if source else None,
            identifying=self._identifying,
            has_next=bool(source and source.on_next),
        )

    def set_brightness(self, brightness: float) -> None:
        with self._turn():
            self._dimmer.ask(brightness)
            self._show_again()

    def blackout(self) -> None:
        with self._turn():
            self._is_blacked_out, self._identifying = True, None
            self._show_again()

    def resume(self) -> None:
        with self._turn():
            self._is_blacked_out, self._identifying = False, None
            self._show_again()

    def next(self) -> None:
        source = self._stand_in or self._source
        if not (source and source.on_next):
            raise InputError(
                "No playlist is playing, so there is no next item. Give play several files, a "
                "folder or an .m3u list."
            )
        source.on_next()

    def identify(self, output: str, strand: int) -> None:
        with self._turn():
            self._strand_picture = one_strand(self.spec, output, strand)
            self._identifying = output, strand
            self._identify_until_s = self._clock() + IDENTIFY_S
            self._show_again()

    def reload(self) -> None:
        try:
            spec = self._read_wall()
            with self._turn():
                try:
                    self._connection.change_to(spec)
                    self._take_wall(spec)
                finally:
                    self._show_again()
        except LedloomError as error:
            _log.warning("The wall file was not reloaded, and the old wall runs on. %s", error)
            raise

    def _take_wall(self, spec: WallSpec) -> None:
        if not _has_same_layout(spec, self.spec):
            self.layouts += 1
            self._identifying = None
            if self.picture is not None and self.picture.shape[:-1] != (spec.height, spec.width):
                self.picture = None
        if replace(spec.color, brightness=1) != replace(self.spec.color, brightness=1):
            self._color = spec.color
        self.spec = spec
        self._dimmer.set_wall(spec)
        if self._viewer:
            self._viewer.set_wall(spec)

    @contextmanager
    def _turn(self) -> Iterator[None]:
        """Hold the lock. `_take_frame` lets the holder of ``_queue`` go first."""
        with self._queue, self._lock:
            yield

    def _take_frame(self, source: "Source", frame: Pixels) -> None:
        # Locks are not fair, and a fast source would keep the controls waiting for ever.
        with self._queue:
            pass
        with self._lock:
            if source.is_closed or source.is_outdated:
                return
            if self._stand_in and source is not self._stand_in:
                self._stand_in.is_closed, self._stand_in = True, None
            self._send(frame)
            self.picture = frame
            self.frames += 1
            self.rate.note(self.frames)

    def _show_again(self) -> None:
        if self.picture is not None:
            with suppress(InputError):  # it has whites, and the reloaded wall has none
                self._send(self.picture)
                return
        self._send(np.zeros((self.spec.height, self.spec.width, 3), np.uint8))

    def _send(self, frame: Pixels) -> None:
        if self._identifying:
            frame = self._strand_picture
        color = self._wanted_color()
        if self._connection.is_open:
            if color != self.wall.spec.color:
                self.wall.set_color(color)
            (self.wall.show if frame.ndim == 3 else self.wall.show_channels)(frame)
        if self._viewer:
            self._viewer.show(frame if color.brightness else np.zeros_like(frame))

    def _wanted_color(self) -> Color:
        brightness = 0.0 if self._is_blacked_out else self._dimmer.brightness
        if self._identifying and not brightness:
            brightness = min(self.spec.color.brightness or 1, _IDENTIFY_BRIGHTNESS)
        return replace(self._color, brightness=brightness)


class Source:
    """Takes frames for a `Show` as a wall would. Once it is outdated or closed, it drops them.

    Attributes
    ----------
    spec
        The wall that frames are to be made for.
    playing, on_next
        For the owner to set: the name of its media, and what skips to the next item.
    """

    def __init__(self, show: Show) -> None:
        self._show = show
        self.is_closed = False
        self.playing: str | None = None
        self.on_next: Callable[[], None] | None = None
        self.update()

    @property
    def is_outdated(self) -> bool:
        """A reload has changed the layout since `update`."""
        return self._layouts != self._show.layouts

    @property
    def picture(self) -> Pixels | None:
        """The show's newest frame, from any source."""
        return self._show.picture

    def update(self) -> None:
        with self._show._lock:
            self._layouts, self.spec = self._show.layouts, self._show.spec

    def show(self, frame: Any, /) -> None:
        """Show a copy of an array, in either form that a wall takes."""
        self._show._take_frame(self, np.array(frame))

    show_channels = show

    def set_color(self, color: Color) -> None:
        """Use this colour from the next frame on, all but its brightness."""
        self._show._color = color


def _has_same_layout(one: WallSpec, other: WallSpec) -> bool:
    """Whether frames and channel numbers that were made for one wall suit the other."""

    def shape(wall: WallSpec) -> object:
        outputs = [
            (board.name, output.name, output.spec.lengths, output.spec.chip.channels)
            for board in wall.boards
            for output in board.outputs
        ]
        return wall.width, wall.height, wall.channels, outputs

    return shape(one) == shape(other) and np.array_equal(one.cells, other.cells)
