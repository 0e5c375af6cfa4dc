"""The frames that the encoder takes, and those that it refuses."""

import io

import numpy as np
import pytest
from PIL import Image

from ledloom.frames import FrameEncoder
from ledloom_gateware.support.errors import InputError
from tests.host.frames.walls import board, noise, output, wall

WALL = wall(board(output("gg3528", range(48))), size=(16, 3))
WIDE_WALL = wall(board(output("ucs8903", range(48))), size=(16, 3))


def shown(frame):
    return FrameEncoder(WALL).encode(frame).boards["main"].reshape(3, 16, 3)


def test_arrays_of_any_strides_and_byte_order():
    picture = noise(WALL)
    read_only = np.frombuffer(picture.tobytes(), np.uint8).reshape(picture.shape)
    for frame in (
        read_only,
        picture[::-1, ::-1, ::-1],
        np.asfortranarray(picture),
        np.repeat(picture, 2, axis=1)[:, ::2],
        np.broadcast_to(picture[0, 0], picture.shape),
    ):
        np.testing.assert_array_equal(shown(frame), frame)
    deep = noise(WIDE_WALL, dtype=np.uint16)
    for dtype in ("<u2", ">u2"):
        encoded = FrameEncoder(WIDE_WALL).encode(deep.astype(dtype)).boards["main"]
        assert encoded.tobytes() == deep.astype(">u2").tobytes()


@pytest.mark.parametrize("mode", Image.MODES)
def test_images_of_every_mode(mode):
    white = {"I": 65535, "F": 255.0, "LAB": (255, 128, 128), "CMYK": (0, 0, 0, 0)}
    if mode in ("P", "PA", "YCbCr", "HSV"):
        image = Image.new("RGB", (16, 3), "white").convert(mode)
    else:
        full = white.get(mode.split(";")[0], (255,) * Image.getmodebands(mode))
        image = Image.new(mode, (16, 3), full)
    assert shown(image).min() >= 254


def test_transparency_shows_black():
    assert (shown(Image.new("RGBA", (16, 3), (255, 100, 0, 51))) == (51, 20, 0)).all()
    palette = Image.new("P", (16, 3), 1)
    palette.putpalette([9, 9, 9, 200, 100, 50])
    assert (shown(palette) == (200, 100, 50)).all()
    palette.info["transparency"] = 1
    assert not shown(palette).any()


def test_sixteen_bit_grey_keeps_its_depth():
    encoded = FrameEncoder(WIDE_WALL).encode(Image.new("I;16", (16, 3), 0x1234))
    assert encoded.boards["main"].tobytes() == b"\x12\x34" * 144


def truncated_image():
    file = io.BytesIO()
    Image.fromarray(noise(WALL)).save(file, "PNG")
    return Image.open(io.BytesIO(file.getvalue()[:80]))


@pytest.mark.parametrize(
    ("frame", "message"),
    [
        (np.zeros((16, 3, 3), np.uint8), "3 wide and 16 high, but the canvas is 16 wide"),
        (Image.new("RGB", (8, 8)), "8 wide and 8 high"),
        (np.zeros((3, 16), np.uint8), r"shape is \(3, 16\).*\(3, 16, 3\)"),
        (np.zeros((3, 16, 2), np.uint8), "shape"),
        (np.zeros((3, 16, 6), np.uint8), "shape"),
        (np.zeros((1, 3, 16, 3), np.uint8), "shape"),
        (np.zeros((3, 16, 4), np.uint8), "white, not alpha"),
        (np.zeros((3, 16, 3)), "float64. Give uint8"),
        (np.zeros((3, 16, 3), np.int16), "int16. Give uint8"),
        (np.zeros((3, 16, 3), bool), "bool. Give uint8"),
        (None, "NoneType is not a frame"),
        ("picture.png", "str is not a frame"),
        ([[1, 2], [3]], "list is not a frame"),
        (truncated_image(), "image cannot be read"),
    ],
)
def test_refusals(frame, message):
    with pytest.raises(InputError, match=message):
        shown(frame)


def test_channel_data_may_be_flat_or_rows_or_bytes():
    rgb = noise(WALL).reshape(-1, 3)
    for channels in (rgb, rgb.ravel(), rgb.tobytes(), bytearray(rgb.tobytes())):
        assert (
            FrameEncoder(WALL).encode_channels(channels).boards["main"].tobytes() == rgb.tobytes()
        )


def test_channel_data_of_the_wrong_length_is_refused():
    with pytest.raises(InputError, match=r"48 pixels\. Give 144 values"):
        FrameEncoder(WALL).encode_channels(np.zeros(143, np.uint8))
