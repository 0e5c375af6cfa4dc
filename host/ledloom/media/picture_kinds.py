"""Telling a sound picture of a kind that Pillow cannot decode from a damaged one."""

import re
import struct
from contextlib import suppress
from pathlib import Path

from PIL import Image, UnidentifiedImageError
from PIL import TiffImagePlugin as Tiff

__all__ = ["unsupported_kind"]

_SAMPLE_FORMATS = {1: "integer", 2: "signed integer", 3: "floating-point"}
#: None, the fax codes, LZW, JPEG, both numbers of Deflate, and PackBits. Any other depends on how
#: Pillow's libtiff was built.
_USUAL_COMPRESSIONS = frozenset((1, 2, 3, 4, 5, 7, 8, 32946, 32773))
_BIG_TIFF_VERSION = 43


def unsupported_kind(path: Path, name: str, error: OSError) -> str | None:
    """What is unusual about a picture in the format ``name``, or None if it looks damaged."""
    if name == "TIFF":
        with suppress(OSError, KeyError, TypeError, ValueError, OverflowError, struct.error):
            return _tiff_kind(path, is_refused=isinstance(error, UnidentifiedImageError))
        return None
    cause: Exception = error
    if name == "JPEG" and isinstance(error, UnidentifiedImageError):
        try:  # `Image.open` hides what its reader said
            with path.open("rb") as file:
                Image.OPEN[name][0](file, "")
        except (OSError, SyntaxError) as hidden:
            cause = hidden
    found = re.match(r"cannot handle (12-bit|16-bit) |Unsupported BMP (compression)", str(cause))
    return found and (f"{found[1]} samples" if found[1] else "its compression")


def _tiff_kind(path: Path, *, is_refused: bool) -> str | None:
    with path.open("rb") as file:
        head = file.read(16)
        tags = Tiff.ImageFileDirectory_v2(head if head[2] == _BIG_TIFF_VERSION else head[:8])
        file.seek(tags.next)
        tags.load(file)
    is_tiled = Tiff.TILEOFFSETS in tags
    offsets = tags[Tiff.TILEOFFSETS if is_tiled else Tiff.STRIPOFFSETS]
    sizes = tags[Tiff.TILEBYTECOUNTS if is_tiled else Tiff.STRIPBYTECOUNTS]
    end = max(offset + size for offset, size in zip(offsets, sizes, strict=True))
    if end > path.stat().st_size or not (tags[Tiff.IMAGEWIDTH] and tags[Tiff.IMAGELENGTH]):
        return None
    compression = int(tags.get(Tiff.COMPRESSION, 1))
    if compression not in _USUAL_COMPRESSIONS:
        return f"compression {compression}"
    if not is_refused:
        return None
    bits = max(tags.get(Tiff.BITSPERSAMPLE, (1,)))
    numbers = _SAMPLE_FORMATS.get(max(tags.get(Tiff.SAMPLEFORMAT, (1,))), "other")
    return f"{int(tags.get(Tiff.SAMPLESPERPIXEL, 1))} channels of {bits}-bit {numbers} values"
