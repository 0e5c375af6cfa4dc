"""Saving pictures as an MP4 film. The file appears whole or not at all."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import av
import numpy as np
from av.video.reformatter import Colorspace
from numpy.typing import NDArray

from ledloom_gateware.support.files import replacing

__all__ = ["AddPicture", "writing_mp4"]

#: Takes a picture of RGB and an unused byte, and when it starts and ends, in seconds.
AddPicture = Callable[[NDArray[np.uint8], float, float], None]

_TICKS_PER_S = 90_000
_BT709 = 1


@contextmanager
def writing_mp4(path: Path, size: tuple[int, int]) -> Iterator[AddPicture]:
    """Each picture keeps its own time. Both sides of ``size`` must be even."""
    with replacing(path) as scratch, av.open(f"file:{scratch.absolute()}", "w", "mp4") as file:
        # PyAV's wheels have H.264. A system's own FFmpeg may lack it.
        has_h264 = "libx264" in av.codecs_available
        stream = file.add_stream("libx264" if has_h264 else "mpeg4", rate=30)
        assert isinstance(stream, av.VideoStream)
        stream.width, stream.height = size
        stream.pix_fmt = "yuv420p"
        codec = stream.codec_context
        codec.time_base = Fraction(1, _TICKS_PER_S if has_h264 else 1000)
        codec.colorspace = codec.color_primaries = _BT709
        # With no B-frames the file's length is exactly the sum of its pictures' times.
        codec.max_b_frames = 0
        codec.options = {"preset": "veryfast", "crf": "20"} if has_h264 else {"b": "20M"}
        ticks_per_s = codec.time_base.denominator
        durations: dict[int | None, int] = {}
        next_tick = 0

        def encode(frame: av.VideoFrame | None) -> None:
            for packet in stream.encode(frame):
                packet.duration = durations.pop(packet.pts)
                file.mux(packet)

        def add(picture: NDArray[np.uint8], start_s: float, end_s: float) -> None:
            nonlocal next_tick
            frame = av.VideoFrame.from_ndarray(picture, "rgba")
            frame = frame.reformat(format="yuv420p", dst_colorspace=Colorspace.ITU709)
            frame.pts = max(next_tick, round(start_s * ticks_per_s))
            next_tick = max(frame.pts + 1, round(end_s * ticks_per_s))
            durations[frame.pts] = next_tick - frame.pts
            encode(frame)

        yield add
        encode(None)
