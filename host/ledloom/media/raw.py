"""Raw RGB frames from a pipe, as ``ffmpeg -f rawvideo -pix_fmt rgb24`` writes them."""

from collections.abc import Iterator
from functools import partial
from typing import BinaryIO

import numpy as np

from ledloom_gateware.support.errors import InputError

from .scale import Scaler
from .source import Media, MediaFrame, check_size

__all__ = ["MAX_RAW_PIXELS", "open_raw"]

MAX_RAW_PIXELS = 1 << 26


def open_raw(stream: BinaryIO, size: tuple[int, int], scaler: Scaler) -> Media:
    """Frames of ``size`` from a buffered stream, each yielded as soon as it is whole."""
    width, height = size
    check_size("A frame on standard input", width, height, MAX_RAW_PIXELS)
    frame_bytes = width * height * 3

    def read() -> Iterator[MediaFrame]:
        frames = 0
        while len(data := stream.read(frame_bytes)) == frame_bytes:
            pixels = np.frombuffer(data, np.uint8).reshape(height, width, 3)
            yield MediaFrame(partial(scaler.scale_array, pixels), None)
            frames += 1
        if data or not frames:
            raise InputError(
                f"Standard input ended {len(data):,} bytes into frame {frames + 1}, and a "
                f"{width}x{height} frame has {frame_bytes:,}. Send whole rgb24 frames, and give "
                "their size with --size if it is not the canvas's."
            )

    return Media(read, frame_count=None)
