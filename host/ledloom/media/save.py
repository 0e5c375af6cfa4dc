"""Saving canvases as PNG pictures and animated GIFs. A file appears whole or not at all."""

import struct
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import NDArray
from PIL import GifImagePlugin, Image

from ledloom_gateware.support.errors import InputError
from ledloom_gateware.support.files import replacing

__all__ = ["GifWriter", "save_png"]

_GIF_MAX = 0xFFFF  # for sizes in pixels, and for delays in hundredths of a second
#: Browsers slow anything shorter down to a tenth of a second.
_SHORTEST_DELAY = 2
_LOOP_FOR_EVER = b"!\xff\x0bNETSCAPE2.0\x03\x01\x00\x00\x00"


def save_png(path: Path, canvas: NDArray[np.uint8]) -> None:
    """Save (height, width, 3) as a PNG, whatever the path's suffix."""
    with replacing(path) as scratch:
        Image.fromarray(canvas).save(scratch, "PNG")


class GifWriter:
    """A context manager that writes a looping GIF, holding only one frame in memory.

    Frames of up to 256 colours are exact. With no frame at all, no file is written.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._stack = ExitStack()
        self._held: Image.Image | None = None
        self._held_since = 0
        self._delay = 10

    def __enter__(self) -> Self:
        return self

    def add(self, canvas: NDArray[np.uint8], time_s: float) -> None:
        """Add (height, width, 3), which appears at ``time_s``. Only differences in time count.

        Every frame is kept, so frames less than 20 ms apart play slower than they came. The last
        lasts as long as the one before it.
        """
        if self._held is None:
            self._start(canvas.shape[1], canvas.shape[0])
        else:
            self.last_until(time_s)
            self._write(self._held)
        # Rounding the times, not the delays, keeps the errors from adding up.
        self._held, self._held_since = _with_palette(canvas), round(time_s * 100)

    def add_in_time(self, canvas: NDArray[np.uint8], start_s: float, end_s: float) -> None:
        """Like `add`, but a frame takes the place of one that would last under 20 ms.

        The last one lasts until ``end_s``.
        """
        if self._held is not None and round(start_s * 100) - self._held_since < _SHORTEST_DELAY:
            self._held = _with_palette(canvas)
        else:
            self.add(canvas, start_s)
        self.last_until(end_s)

    def last_until(self, time_s: float) -> None:
        """Make the newest frame last until ``time_s``, unless another follows."""
        self._delay = min(max(round(time_s * 100) - self._held_since, _SHORTEST_DELAY), _GIF_MAX)

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is not None:
            self._stack.__exit__(kind, error, traceback)
        elif self._held is not None:
            with self._stack:
                self._write(self._held)
                self._file.write(b";")

    def _start(self, width: int, height: int) -> None:
        if max(width, height) > _GIF_MAX:
            raise InputError(
                f"The canvas is {width}x{height}, and a GIF holds at most {_GIF_MAX} pixels each "
                "way. Save a PNG instead."
            )
        scratch = self._stack.enter_context(replacing(self._path))
        self._file = self._stack.enter_context(scratch.open("wb"))
        self._file.write(b"GIF89a" + struct.pack("<HH3x", width, height) + _LOOP_FOR_EVER)

    def _write(self, image: Image.Image) -> None:
        # Pillow's own `save_all` would gather every frame first.
        parts = GifImagePlugin.getdata(image, duration=self._delay * 10, include_color_table=True)
        self._file.writelines(parts)


def _with_palette(canvas: NDArray[np.uint8]) -> Image.Image:
    image = Image.fromarray(canvas)
    if image.getcolors(256) is None:
        return image.quantize(method=Image.Quantize.FASTOCTREE)
    packed = canvas @ np.array([1 << 16, 1 << 8, 1], np.uint32)
    _, first, indices = np.unique(packed.ravel(), return_index=True, return_inverse=True)
    image = Image.fromarray(indices.astype(np.uint8).reshape(packed.shape))
    image.putpalette(canvas.reshape(-1, 3)[first].tobytes())
    return image
