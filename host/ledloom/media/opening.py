"""Telling what kind of media a source is, by its content, and opening it."""

import stat
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import get_args

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .arrays import is_array, open_array
from .fseq import is_fseq, open_fseq
from .patterns import open_pattern
from .pictures import is_picture, open_picture
from .raw import open_raw
from .scale import Scaler
from .source import DEFAULT_FRAME_S, Fit, Media, MediaFrame

__all__ = ["open_media"]

_PATTERN_PREFIX = "pattern:"


def open_media(
    source: str | Path,
    wall: WallSpec,
    *,
    fit: Fit = "fit",
    loop: bool = False,
    canvas_order: bool = False,
    size: tuple[int, int] | None = None,
    start_channel: int | None = None,
) -> Media:
    """Open a file, ``"pattern:NAME"`` or ``"-"`` (raw RGB on standard input) for a wall.

    A `Path` is always a file. Headers are checked here, and damage further in raises `InputError`
    when its frame is reached. Warnings go to the ``ledloom`` logger.

    Parameters
    ----------
    fit
        For media of another shape than the canvas: add black bars, crop, or distort.
    canvas_order
        An FSEQ sequence holds the canvas row by row, not the pixels in wiring order.
    size
        The width and height of the frames on standard input, if not the canvas's.
    start_channel
        An FSEQ sequence's number for the wall's first channel, if not the wall file's.
    """
    if fit not in get_args(Fit):
        raise InputError(f"There is no fit called {fit!r}. Use fit, fill or stretch.")
    if start_channel is not None and start_channel < 1:
        raise InputError(f"The start channel is {start_channel}. Channels count from 1.")
    scaler = Scaler(wall.width, wall.height, fit)
    if source == "-":
        if loop:
            raise InputError(
                "Standard input cannot be read twice. Remove --loop, and repeat at the source "
                "(ffmpeg has -stream_loop -1)."
            )
        if sys.stdin is None or sys.stdin.isatty():
            raise InputError("The media - means raw RGB on standard input. Pipe frames into it.")
        return open_raw(sys.stdin.buffer, size or (wall.width, wall.height), scaler)
    if size is not None:
        raise InputError(f"--size is for raw RGB on standard input, not {source}. Remove it.")
    if isinstance(source, str) and source.lower().startswith(_PATTERN_PREFIX):
        media = open_pattern(source[len(_PATTERN_PREFIX) :], wall)
    else:
        media = _open_file(source, wall, scaler, canvas_order, start_channel)
    return _looped(media) if loop else media


def _open_file(
    source: str | Path,
    wall: WallSpec,
    scaler: Scaler,
    canvas_order: bool,
    start_channel: int | None,
) -> Media:
    path = Path(source)
    head = _read_head(source)
    if is_fseq(head):
        return open_fseq(path, wall, canvas_order=canvas_order, start_channel=start_channel)
    if is_array(head):
        return open_array(path, scaler)
    if is_picture(head):
        return open_picture(path, head, scaler)
    if head.startswith(b"PK\x03\x04"):
        raise InputError(
            f"{path} is a zip archive (as .npz files are), not media. Unpack it, or save one "
            "array with numpy.save."
        )
    from .video import open_video  # FFmpeg's libraries are slow to load

    return open_video(path, scaler)


def _read_head(source: str | Path) -> bytes:
    path = Path(source)
    try:
        # Opening a named pipe would block, and its bytes could not be read a second time.
        if not stat.S_ISREG(path.stat().st_mode):
            raise InputError(
                f"{path} is a folder, pipe or device. Name a file, or use - for raw RGB on "
                "standard input."
            )
        with path.open("rb") as file:
            head = file.read(32)
    except OSError as error:
        if "://" in str(source):
            raise InputError(
                f"{source} is an address, and only local files are played. Download it, or pipe "
                "it through ffmpeg as raw RGB."
            ) from error
        raise InputError(
            f"Cannot open {path}: {error.strerror}. Name a file that you can read, pattern:NAME, "
            "or - for standard input."
        ) from error
    if not head:
        raise InputError(f"{path} is empty. Copy or export it again.")
    return head


def _looped(media: Media) -> Media:
    def read() -> Iterator[MediaFrame]:
        while True:
            for frame in media:
                frame.duration_s = frame.duration_s or DEFAULT_FRAME_S  # a still has none
                yield frame

    return Media(read, frame_count=None, endless=True, has_time_line=media.has_time_line)
