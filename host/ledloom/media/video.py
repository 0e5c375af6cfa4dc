"""Video, and pictures with 16-bit channels, through FFmpeg's libraries."""

import logging
import struct
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import cache, partial
from itertools import chain
from pathlib import Path
from typing import cast

import av
from av.container import InputContainer
from av.stream import Disposition
from av.video.reformatter import Colorspace, Interpolation

from ledloom_gateware.support.errors import InputError

from .scale import Scaler, Turn, over_black
from .source import DEFAULT_FRAME_S, Media, MediaFrame, Pixels, check_size, reading

__all__ = [
    "MAX_BROKEN_PACKETS",
    "MAX_VIDEO_FRAME_S",
    "MAX_VIDEO_PIXELS",
    "decode_picture",
    "open_video",
]

MAX_VIDEO_PIXELS = 8192 * 4352
#: A longer step between timestamps is a splice or damage, not a pause.
MAX_VIDEO_FRAME_S = 3600
#: In a row. Encoders rarely put key frames more than 300 apart.
MAX_BROKEN_PACKETS = 1000

# Containers that hold their own frames. Playlists (HLS, DASH, concat, SDP) name other files and
# addresses, and FFmpeg would also render any text file as a terminal.
_CONTAINERS = "mov,matroska,avi,mpegts,mpeg,flv,ogg,asf,mxf,dv,nut,ivf,yuv4mpegpipe"
_BARE_STREAMS = "h264,hevc,m4v,mpegvideo,obu"
_DECODER_OPTIONS = {"max_pixels": str(MAX_VIDEO_PIXELS)}
_OPEN_OPTIONS = {
    "format_whitelist": f"{_CONTAINERS},{_BARE_STREAMS}",
    "protocol_whitelist": "file",
    **_DECODER_OPTIONS,
}
_KIND = "a video"
_ALPHA_DECODERS = {"vp8": "libvpx", "vp9": "libvpx-vp9"}
#: Video that names no colour matrix is BT.709 if it is larger than standard definition, and
#: otherwise BT.601, as in players.
_UNSPECIFIED_MATRIX, _HD_WIDTH, _SD_HEIGHT = 2, 1280, 576
#: Some containers state no duration for their last frame.
_LENGTH_SLACK_S = 0.25

_log = logging.getLogger("ledloom")


def open_video(path: Path, scaler: Scaler) -> Media:
    """The main video stream of a local file, timed by its own timestamps."""

    @cache  # once, however often the video loops
    def warn(problem: str) -> None:
        _log.warning("%s %s. Copy or export it again.", path, problem)

    with _opened(path) as (container, stream):
        first = next(_decoded(container, stream, warn))
        scaler = replace(scaler, turn=_find_turn(first))
        # Scaling a video to the canvas with ffmpeg leaves an aspect that would undo the scaling.
        if (first.width, first.height) != scaler.stored_size:
            scaler = replace(scaler, pixel_aspect=float(stream.sample_aspect_ratio or 1))
        frame_count = _count_frames(stream)

    def read() -> Iterator[MediaFrame]:
        with _opened(path) as (container, stream):
            stream.thread_type = "AUTO"
            for frame, duration_s in _timed(_decoded(container, stream, warn), stream):
                yield MediaFrame(partial(_draw, path, frame, scaler), duration_s)

    return Media(read, frame_count, has_time_line=True)


def _count_frames(stream: av.VideoStream) -> int | None:
    """The frames that are shown. A file that was cut without encoding it again hides some."""
    entries = getattr(stream, "index_entries", ())  # older versions of PyAV do not offer them
    hidden = sum(entry.is_discard for entry in entries)
    if stream.frames and len(entries) and stream.container.format.name.startswith("mov"):
        return len(entries) - hidden or None
    return stream.frames or None


def decode_picture(path: Path, codec: str, scaler: Scaler) -> Pixels:
    """The canvas for a still picture, which the caller has checked."""
    with av.open(_url(path), format=f"{codec}_pipe") as container:
        for frame in container.decode(video=0):
            return _draw(path, frame, scaler)
    raise ValueError("it holds no whole picture")


def _url(path: Path) -> str:
    """Without the prefix, FFmpeg would take a name such as ``udp:x`` for an address."""
    return f"file:{path.absolute()}"


@contextmanager
def _opened(path: Path) -> Iterator[tuple[InputContainer, av.VideoStream]]:
    try:
        container = av.open(_url(path), options=dict(_OPEN_OPTIONS), metadata_errors="replace")
    except av.FFmpegError as error:
        raise InputError(
            f"{path} is not a picture, video, FSEQ sequence or .npy array that can be read. "
            "Playlists are not followed. If it should be one of those, copy or export it again."
        ) from error
    with container, reading(path, _KIND):
        streams = [
            stream
            for stream in container.streams.video
            if not stream.disposition & Disposition.attached_pic  # cover art
        ]
        if not streams:
            raise InputError(f"{path} has no video in it. Choose a file with pictures.")
        stream = streams[0]
        if stream.codec_context is None:
            raise InputError(f"{path} uses a codec that is not known. Convert it to H.264.")
        if stream.width and stream.height:  # some are known only once a frame is decoded
            check_size(path, stream.width, stream.height, MAX_VIDEO_PIXELS)
        stream.codec_context.options = dict(_DECODER_OPTIONS)
        yield container, stream


def _decoded(
    container: InputContainer, stream: av.VideoStream, warn: Callable[[str], None]
) -> Iterator[av.VideoFrame]:
    """At least one frame. Recordings often start or end in a broken one, which is passed over."""
    any_frame, failures, reached_s = False, 0, 0.0
    decode = _choose_decoder(stream)
    # Every stream is read, because the stated length may be that of the sound.
    for packet in container.demux():
        start = packet.dts if packet.pts is None else packet.pts
        if start is not None and packet.time_base:
            reached_s = max(reached_s, float((start + (packet.duration or 0)) * packet.time_base))
        if packet.stream is not stream:
            continue
        try:
            frames = decode(cast("av.Packet[av.VideoStream]", packet))
        except av.InvalidDataError:
            failures += 1
            if failures > MAX_BROKEN_PACKETS:
                raise
            continue
        if frames and failures:
            warn("has damaged frames, which are left out")
            failures = 0
        any_frame = any_frame or bool(frames)
        yield from frames
    if not any_frame:
        raise ValueError("it holds no whole frame")
    stated_s = (container.duration or 0) / av.time_base
    if 0 < reached_s < stated_s - _LENGTH_SLACK_S:
        warn(f"ends after {reached_s:.2f} s of the {stated_s:.2f} s that it states")
    elif failures:
        warn("ends in damaged frames, which are left out")


def _choose_decoder(
    stream: av.VideoStream,
) -> Callable[["av.Packet[av.VideoStream]"], list[av.VideoFrame]]:
    """WebM keeps transparency beside each frame, where only libvpx's decoders look for it."""
    name = _ALPHA_DECODERS.get(stream.codec_context.name)
    tags = {key.lower(): value for key, value in stream.metadata.items()}
    if tags.get("alpha_mode") != "1" or name not in av.codecs_available:
        return stream.decode
    decoder = cast(av.VideoCodecContext, av.CodecContext.create(name, "r"))
    decoder.options = dict(_DECODER_OPTIONS)
    decoder.colorspace = stream.codec_context.colorspace
    decoder.color_range = stream.codec_context.color_range
    return decoder.decode


def _find_turn(frame: av.VideoFrame) -> Turn:
    """The quarter turn or mirror image nearest to the frame's display matrix."""
    matrix = frame.side_data.get("DISPLAYMATRIX")
    if matrix is None:
        return Turn()
    # The stored pixel (x, y) is shown at (a x + c y, b x + d y).
    a, b, _, c, d = struct.unpack_from("=5i", bytes(matrix))
    return Turn(True, c < 0, b < 0) if abs(b) > abs(a) else Turn(False, a < 0, d < 0)


def _timed(
    frames: Iterator[av.VideoFrame], stream: av.VideoStream
) -> Iterator[tuple[av.VideoFrame, float]]:
    """Each frame with the time to the next. Where that is unusable, the stream's rate stands in."""
    usual_s = float(1 / stream.guessed_rate) if stream.guessed_rate else DEFAULT_FRAME_S
    # AVI stores only the order of decoding, so its frames' "presentation" times are shuffled
    # wherever there are B-frames. Files that were copied out of an AVI inherit that.
    is_shuffled = stream.container.format.name == "avi"
    frame = next(frames, None)
    for following in chain(frames, [None]):
        if frame is None:
            return
        ticks = None
        if following is not None:
            shown, decoded = _step(frame.pts, following.pts), _step(frame.dts, following.dts)
            is_shuffled = is_shuffled or (shown or 0) < 0 < (decoded or 0)
            ticks = decoded if is_shuffled else shown
        duration_s = float((frame.duration if ticks is None else ticks) * (stream.time_base or 0))
        if not 0 < duration_s <= MAX_VIDEO_FRAME_S:
            duration_s = min(usual_s, MAX_VIDEO_FRAME_S)
        yield frame, duration_s
        frame = following


def _step(time: int | None, next_time: int | None) -> int | None:
    return None if time is None or next_time is None else next_time - time


def _draw(path: Path, frame: av.VideoFrame, scaler: Scaler) -> Pixels:
    # Shrinking while still in YUV is several times faster than converting every pixel.
    width, height = scaler.stored_size
    shrink = max(1, min(frame.width / width, frame.height / height) / 4)
    with reading(path, _KIND):
        pixels = _to_rgb(frame, round(frame.width / shrink), round(frame.height / shrink))
    return scaler.scale_array(pixels)


def _to_rgb(frame: av.VideoFrame, width: int, height: int) -> Pixels:
    components = frame.format.components
    alpha = frame.format.has_palette or any(component.is_alpha for component in components)
    if components[0].bits > 8:
        layout = "rgba64le" if alpha else "rgb48le"
    else:
        layout = "rgba" if alpha else "rgb24"
    method = Interpolation.AREA | Interpolation.ACCURATE_RND | Interpolation.FULL_CHR_H_INT
    is_hd = frame.width >= _HD_WIDTH or frame.height > _SD_HEIGHT
    matrix = Colorspace.ITU709 if is_hd and frame.colorspace == _UNSPECIFIED_MATRIX else None
    converted = frame.reformat(
        width, height, layout, src_colorspace=matrix, interpolation=method, threads=1
    )
    pixels = cast(Pixels, converted.to_ndarray())
    return over_black(pixels) if alpha else pixels
