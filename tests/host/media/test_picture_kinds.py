import io
import struct

import pytest
from PIL import Image

from ledloom import InputError
from ledloom.media import open_media
from tests.host.media.builders import make_wall


def tiff(*, bits=8, channels=3, sample_format=1, compression=1, missing_bytes=0):
    """A picture of one pixel, with its directory first."""
    size = channels * bits // 8
    tags = {256: 1, 257: 1, 258: bits, 259: compression, 262: 2, 273: 134, 277: channels}
    tags |= {278: 1, 279: size, 339: sample_format}
    entries = b"".join(struct.pack("<HHII", tag, 3, 1, value) for tag, value in tags.items())
    return b"II*\0\x08\0\0\0\x0a\0" + entries + bytes(4 + size - missing_bytes)


def saved(kind):
    file = io.BytesIO()
    Image.new("RGB", (1, 1)).save(file, kind)
    return file.getvalue()


@pytest.mark.parametrize(
    ("content", "words"),
    [
        (tiff(bits=32, sample_format=3), "3 channels of 32-bit floating-point values"),
        (tiff(bits=64), "64-bit integer"),
        (tiff(compression=50002), "compression 50002"),
        (saved("JPEG").replace(b"\xff\xc0\0\x11\x08", b"\xff\xc1\0\x11\x0c"), "12-bit"),
        (saved("BMP")[:30] + b"\x05" + saved("BMP")[31:], "its compression"),
    ],
    ids=["floating TIFF", "64-bit TIFF", "JPEG XL in TIFF", "12-bit JPEG", "PNG in BMP"],
)
def test_an_unsupported_picture_is_not_called_damaged(path, content, words):
    path.write_bytes(content)
    with pytest.raises(InputError, match="not supported") as caught:
        open_media(path, make_wall(1, 1))
    assert words in str(caught.value) and "It may be damaged" not in str(caught.value)


@pytest.mark.parametrize(
    "content", [tiff(missing_bytes=2), tiff(bits=64)[:40]], ids=["data", "tags"]
)
def test_a_tiff_that_is_cut_short_still_is(path, content):
    path.write_bytes(content)
    with pytest.raises(InputError, match="damaged or cut short"):
        open_media(path, make_wall(1, 1))
