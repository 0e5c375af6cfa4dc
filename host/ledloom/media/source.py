"""What every kind of media has in common: frames, their times, and how reading can fail."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property, partial
from itertools import count
from pathlib import Path
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.errors import InputError, LedloomError

__all__ = [
    "DEFAULT_FRAME_S",
    "Fit",
    "Media",
    "MediaFrame",
    "Pixels",
    "WallLike",
    "check_size",
    "endless",
    "reading",
    "still",
]

#: How long a frame lasts when its media does not say.
DEFAULT_FRAME_S = 1 / 30

Fit = Literal["fit", "fill", "stretch"]
#: An array of uint8 or uint16.
Pixels = NDArray[np.unsignedinteger[Any]]


class WallLike(Protocol):
    """The part of `ledloom.Wall` that media is shown on."""

    def show(self, frame: Any, /) -> object: ...

    def show_channels(self, channels: Any, /) -> object: ...


class MediaFrame:
    """One frame. It is drawn when first wanted, so that skipping it costs little.

    Attributes
    ----------
    duration_s
        The time until the next frame, or None if that is due as soon as it exists.
    """

    def __init__(self, draw: Callable[[], Pixels], duration_s: float | None) -> None:
        self._draw = draw
        self.duration_s = duration_s

    @cached_property
    def pixels(self) -> Pixels:
        """The canvas as (height, width, channels), or channels in wiring order.

        Those are flat if they are RGB, and otherwise (pixels, channels).
        """
        return self._draw()

    def show_on(self, wall: WallLike) -> None:
        if self.pixels.ndim < 3:
            wall.show_channels(self.pixels)
        else:
            wall.show(self.pixels)


@dataclass(frozen=True)
class Media:
    """An iterable of frames. Each pass starts afresh, and closes its file when it is dropped.

    Attributes
    ----------
    frame_count
        The frames of a pass as the file states them, or None if unknown or endless.
    has_time_line
        Whether a frame belongs to a moment, so that a late one is better skipped than shown.
    """

    read: Callable[[], Iterator[MediaFrame]]
    frame_count: int | None
    endless: bool = False
    has_time_line: bool = False

    def __iter__(self) -> Iterator[MediaFrame]:
        return self.read()


def still(pixels: Pixels) -> Media:
    """Media of one frame."""
    return Media(lambda: iter([MediaFrame(lambda: pixels, None)]), frame_count=1)


def endless(draw: Callable[[int], Pixels], duration_s: float) -> Media:
    """Media that never ends, whose frames ``draw`` makes from their index."""

    def read() -> Iterator[MediaFrame]:
        return (MediaFrame(partial(draw, index), duration_s) for index in count())

    return Media(read, frame_count=None, endless=True)


def check_size(name: object, width: int, height: int, limit: int) -> None:
    """Refuse frames that are empty or have more than ``limit`` pixels."""
    if min(width, height) < 1:
        raise InputError(f"{name} is {width}x{height} pixels. Give it at least one each way.")
    if width * height > limit:
        raise InputError(
            f"{name} is {width}x{height} pixels, over the limit of {limit:,}. Scale it down."
        )


@contextmanager
def reading(path: Path, kind: str) -> Iterator[None]:
    """Turn a decoder's failure into an `InputError` that names the file.

    Pillow, FFmpeg and NumPy raise nearly every built-in exception on damaged input, and none of
    them lists which.
    """
    try:
        yield
    except LedloomError:
        raise
    except Exception as error:
        if type(error) is MemoryError:  # FFmpeg's subclass mostly means an absurd header
            raise
        cause = str(getattr(error, "strerror", None) or error).rstrip(".") or type(error).__name__
        raise InputError(
            f"Cannot read {path} as {kind} ({cause}). It may be damaged or cut short: "
            "copy or export it again."
        ) from error
