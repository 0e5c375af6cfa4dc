"""Still pictures and animations, through Pillow."""

import io
import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from ledloom_gateware.support.errors import InputError

from .picture_kinds import unsupported_kind
from .scale import Scaler, Turn
from .source import Media, MediaFrame, Pixels, check_size, reading, still

__all__ = [
    "MAX_ANIMATION_PIXELS",
    "MAX_PICTURE_PIXELS",
    "MAX_WHOLE_FILE_BYTES",
    "is_picture",
    "open_picture",
]

MAX_PICTURE_PIXELS = 1 << 26
#: Lower, because a decoder keeps several frames to compose the next from.
MAX_ANIMATION_PIXELS = 1 << 24
#: For WebP and AVIF, whose decoders hold the whole file in memory.
MAX_WHOLE_FILE_BYTES = 256 << 20

# Pillow knows many more, some without a signature, and one that runs Ghostscript.
_FORMATS = ("PNG", "JPEG", "GIF", "BMP", "PPM", "TIFF", "WEBP", "AVIF")
# The further frames of a TIFF or JPEG are pages and thumbnails.
_ANIMATED_FORMATS = ("GIF", "PNG", "WEBP", "AVIF")
_EXIF_TURNS = {
    2: Turn(mirror_x=True),
    3: Turn(mirror_x=True, mirror_y=True),
    4: Turn(mirror_y=True),
    5: Turn(swap=True),
    6: Turn(swap=True, mirror_x=True),
    7: Turn(swap=True, mirror_x=True, mirror_y=True),
    8: Turn(swap=True, mirror_y=True),
}
_PNG_DEPTH_OFFSET = 24
_UNTIMED_FRAME_MS = 100

_log = logging.getLogger("ledloom")


def is_picture(head: bytes) -> bool:
    return _find_format(head) is not None


def open_picture(path: Path, head: bytes, scaler: Scaler) -> Media:
    """A picture or an animation from a file that starts with ``head``."""
    name = _find_format(head)
    assert name is not None
    if name in ("WEBP", "AVIF") and path.stat().st_size > MAX_WHOLE_FILE_BYTES:
        raise InputError(
            f"{path} is over the limit of {MAX_WHOLE_FILE_BYTES >> 20} MiB for its kind. "
            "Convert it to a video."
        )
    if head[8:16] == b"WEBPVP8X":  # opening it would already allocate its frames
        width, height = (int.from_bytes(head[at : at + 3], "little") + 1 for at in (24, 27))
        check_size(path, width, height, MAX_PICTURE_PIXELS)
    with _PictureFile(path) as file, _decoding(path, name):
        image = Image.open(file, formats=[name])
        check_size(path, *image.size, MAX_PICTURE_PIXELS)
        stored = getattr(image, "n_frames", 1) if name in _ANIMATED_FORMATS else 1
        if name == "GIF":
            _check_gif_trailer(path)
        if stored == 1:
            return still(_read_still(path, head, image, scaler))
        check_size(path, *image.size, MAX_ANIMATION_PIXELS)
        # An APNG may start with a stand-in for viewers that cannot animate.
        indices = range(1 if image.info.get("default_image") else 0, stored)
        scaler = _turned(scaler, image)
    read = partial(_read_animation, path, name, indices, scaler)
    return Media(read, len(indices), has_time_line=True)


class _PictureFile(io.BufferedReader):
    """Pillow asks for as many bytes as a damaged length says, and Python would allocate them."""

    def __init__(self, path: Path) -> None:
        super().__init__(io.FileIO(path))
        self._size = path.stat().st_size

    def read(self, size: int | None = -1, /) -> bytes:
        return super().read(size and min(size, self._size))


def _find_format(head: bytes) -> str | None:
    Image.init()
    for name in _FORMATS:
        _, accepts = Image.OPEN.get(name, (None, None))
        if accepts and accepts(head):
            return name
    return None


@contextmanager
def _decoding(path: Path, name: str) -> Iterator[None]:
    # Pillow's other warnings concern metadata, which is not shown.
    with reading(path, f"a {name} picture"), warnings.catch_warnings(action="ignore"):
        warnings.simplefilter("error", Image.DecompressionBombWarning)
        try:
            yield
        except (Image.DecompressionBombError, Image.DecompressionBombWarning) as error:
            raise InputError(
                f"{path} is over the limit of {MAX_PICTURE_PIXELS:,} pixels. Scale it down."
            ) from error
        except OSError as error:
            if kind := unsupported_kind(path, name, error):
                raise InputError(
                    f"{path} is a kind of {name} that is not supported ({kind}). Save it as a PNG, "
                    "with 8 or 16 bits a channel."
                ) from error
            if isinstance(error, UnidentifiedImageError):
                raise ValueError("its header makes no sense") from error
            raise


def _check_gif_trailer(path: Path) -> None:
    """A GIF states no frame count, so its last byte is the only sign that it is whole."""
    with path.open("rb") as file:
        file.seek(-1, 2)
        if file.read() != b";":
            _log.warning("%s does not end as a GIF should. Frames may be missing.", path)


def _turned(scaler: Scaler, image: Image.Image) -> Scaler:
    orientation = image.getexif().get(ExifTags.Base.Orientation, 1)
    return replace(scaler, turn=_EXIF_TURNS.get(orientation, Turn()))


def _read_still(path: Path, head: bytes, image: Image.Image, scaler: Scaler) -> Pixels:
    if _loses_depth(head, image):
        from .video import decode_picture  # FFmpeg's libraries are slow to load

        scaler = _turned(scaler, image)
        if image.format != "PPM":  # Pillow reads a deep one a pixel at a time
            image.load()  # refuses damage that FFmpeg would pass over
        image.close()
        return decode_picture(path, str(image.format).lower(), scaler)
    image.load()  # this turns a TIFF upright, and removes its tag
    scaler = _turned(scaler, image)
    if image.mode.startswith("I;16"):
        grey = scaler.scale_array(np.asarray(image).astype(np.uint16)[..., None])
        return grey.repeat(3, axis=2)
    if image.mode in ("I", "F"):
        raise InputError(
            f"{path} holds signed, 32-bit or floating-point values, whose full brightness is "
            "unknown. Save it with 8 or 16 bits a channel."
        )
    return scaler.scale_image(_flatten(image))


def _loses_depth(head: bytes, image: Image.Image) -> bool:
    """Whether the picture has 16-bit channels of which Pillow would keep only a part."""
    if image.format == "PNG":
        return head[_PNG_DEPTH_OFFSET] == 16
    if image.format == "TIFF" and image.mode in ("RGB", "RGBA"):
        return bool(np.max(image.getexif().get(ExifTags.Base.BitsPerSample, 8)) == 16)
    if image.format == "PPM" and image.mode in ("RGB", "I"):
        arguments = getattr(image, "tile")[0][3]  # noqa: B009 (only file images have tiles)
        return image.mode == "I" or (isinstance(arguments, tuple) and arguments[-1] > 255)
    return False


def _flatten(image: Image.Image) -> Image.Image:
    """The image as RGB over black. An opaque RGB image is returned itself."""
    if not image.has_transparency_data:
        return image if image.mode == "RGB" else image.convert("RGB")
    rgba = image if image.mode == "RGBA" else image.convert("RGBA")
    flat = Image.new("RGB", image.size)
    flat.paste(rgba, mask=rgba)
    return flat


def _compose_apng(image: Image.Image) -> Image.Image:
    """The present frame over black, which is also left for the next frame to be blended over.

    Pillow blends alpha as if it were a colour, so that a half-clear pixel would make a hole in an
    opaque frame. Over a flattened frame its colours are right, and alpha is no longer needed.
    """
    blended = image.tell() > 0 and image.info.get("blend") == PngImagePlugin.Blend.OP_OVER
    frame = image.convert("RGB") if blended else _flatten(image)
    image.paste(frame)
    return frame


def _read_animation(path: Path, name: str, indices: range, scaler: Scaler) -> Iterator[MediaFrame]:
    with reading(path, "an animation"), _PictureFile(path) as file:
        with _decoding(path, name):
            image = Image.open(file, formats=[name])
        for index in indices:
            with _decoding(path, name):
                if index == indices.start == 1:
                    image.paste(0, (0, 0, *image.size))  # Pillow would blend over the stand-in
                image.seek(index)
                check_size(path, *image.size, MAX_ANIMATION_PIXELS)  # a GIF's frames may grow
                is_rgba_png = name == "PNG" and image.mode == "RGBA"
                frame = _compose_apng(image) if is_rgba_png else _flatten(image.copy())
            duration_ms = image.info.get("duration", 0)
            # GIFs are made for browsers, which show frames of 10 ms or less for 100 ms.
            if duration_ms <= (10 if name == "GIF" else 0):
                duration_ms = _UNTIMED_FRAME_MS
            yield MediaFrame(partial(scaler.scale_image, frame), duration_ms / 1000)
