"""Frame bytes against the formulas of docs/color.md, worked out one value at a time."""

import math

import numpy as np
import pytest

from ledloom.frames import FrameEncoder
from ledloom.model import Color
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.support.errors import InputError
from tests import color_model
from tests.host.frames.walls import board, noise, output, wall

RAMP = np.arange(256, dtype=np.uint8).repeat(3).reshape(1, 256, 3)


def encode(spec, frame):
    return FrameEncoder(spec).encode(frame).boards["main"]


def one_pixel(chip, values, order="RGBW", **color):
    spec = wall(board(output(chip, [0], order=order)), **color)
    return encode(spec, np.array([[values]], np.uint8)).tolist()


@pytest.mark.parametrize("chip", CHIPS.values(), ids=CHIPS)
def test_every_chip_gets_its_own_order_and_depth(chip):
    cells = [4, 0, -1, 2, 2]
    spec = wall(board(output(chip.name, cells)))
    frame = noise(spec, channels=chip.channels)
    expected = b"".join(
        bytes(
            [frame[0, cell, "RGBWC".index(letter)] if cell >= 0 else 0] * (chip.channel_bits // 8)
        )
        for cell in cells
        for letter in chip.order
    )
    assert encode(spec, frame).tobytes() == expected


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("chip", "stored"), [("ws2813", "u1"), ("ws2816", ">u2")])
@pytest.mark.parametrize(
    ("gamma", "brightness", "point"),
    [(1, 1, (1, 1, 1)), (2.2, 1, (1, 1, 1)), (2.8, 0.3, (1, 1, 1)), (2.2, 0.7, (1, 0.9, 0.61))],
)
def test_gamma_brightness_and_white_point(dtype, chip, stored, gamma, brightness, point):
    color = {"gamma": gamma, "brightness": brightness, "white_point": point}
    spec = wall(board(output(chip, range(256), order="BRG")), **color)
    frame = RAMP if dtype is np.uint8 else noise(spec, dtype=dtype)
    full, largest = np.iinfo(stored).max, np.iinfo(dtype).max
    expected = [
        round(full * brightness * point[channel] * (pixel[channel] / largest) ** gamma)
        for pixel in frame[0].tolist()
        for channel in (2, 0, 1)
    ]
    assert encode(spec, frame).view(stored).tolist() == expected


@pytest.mark.parametrize(("slope", "cutoff"), [(1, 0.1), (0.5, 0.1), (3, 0.3), (0.2, 0.5), (2, 1)])
def test_a_linear_foot_is_straight_and_joins_the_curve(slope, cutoff):
    spec = wall(
        board(output("ws2816", range(256))), gamma=2.5, linear_slope=slope, linear_cutoff=cutoff
    )

    def light(x):
        if x * slope <= cutoff:
            return x * slope
        return cutoff + (1 - cutoff) * ((x * slope - cutoff) / (slope - cutoff)) ** 2.5

    expected = [65535 * light(value / 255) for value in range(256)]
    np.testing.assert_allclose(encode(spec, RAMP).view(">u2")[::3], expected, atol=0.501)


def test_outputs_and_boards_follow_one_another():
    spec = wall(
        board(
            output("ws2813", [3], name="a"),
            output("ws2813", [2, 1], name="b"),
            output("ws2813", [0], name="c", order="RGB"),
            output("ucs8903", [0], name="d"),
            name="left",
        ),
        board(output("apa102h", [-1, 3], name="e"), name="right"),
    )
    encoder = FrameEncoder(spec)
    boards = encoder.encode(np.arange(1, 13, dtype=np.uint8).reshape(1, 4, 3)).boards
    assert boards["left"].tolist() == [11, 10, 12, 8, 7, 9, 5, 4, 6, 1, 2, 3, 1, 1, 2, 2, 3, 3]
    assert boards["right"].tolist() == [0, 0, 0, 12, 11, 10]

    channels = np.arange(21, dtype=np.uint8)
    boards = encoder.encode_channels(channels).boards
    assert boards["left"].tolist() == [1, 0, 2, 4, 3, 5, 7, 6, 8, 9, 10, 11, 12, 12, 13, 13, 14, 14]
    assert boards["right"].tolist() == [17, 16, 15, 20, 19, 18]

    boards = FrameEncoder(spec, ["Right"]).encode_channels(channels).boards
    assert {name: frame.tolist() for name, frame in boards.items()} == {
        "right": [17, 16, 15, 20, 19, 18]
    }
    with pytest.raises(InputError, match="Choose from: left, right"):
        FrameEncoder(spec, ["middle"])


def test_the_caller_keeps_its_frame_and_the_result():
    spec = wall(board(output("gg3528", range(32))))
    encoder, frame = FrameEncoder(spec), noise(spec)
    first = encoder.encode(frame).boards["main"]
    frame[:] = 0
    encoder.encode(frame)
    assert first.tobytes() == noise(spec).tobytes()
    assert first.flags.c_contiguous


def test_white_is_taken_from_rgb():
    assert one_pixel("ws2814", (255, 255, 255)) == [0, 0, 0, 255]
    assert one_pixel("ws2814", (200, 90, 30)) == [170, 60, 0, 30]
    assert one_pixel("ws2814", (255, 255, 255), white_led=(1, 0.8, 0.4)) == [0, 51, 153, 255]
    assert one_pixel("ws2814", (255, 255, 255), white_led=(0.6, 0.6, 0)) == [102, 102, 255, 255]
    assert one_pixel("ws2814", (200, 90, 30), white_led=None) == [200, 90, 30, 0]
    assert one_pixel("ws2814", (200, 90, 30), white_point=(1, 1, 0)) == [200, 90, 0, 0]
    assert one_pixel("ws2805", (200, 90, 30), order="CWRGB") == [0, 30, 170, 60, 0]


def test_white_given_directly_is_left_alone():
    assert one_pixel("ws2814", (200, 90, 30, 7)) == [200, 90, 30, 7]
    assert one_pixel("ws2805", (200, 90, 30, 7), order="RGBWC") == [200, 90, 30, 7, 0]
    mixed = wall(board(output("ws2814", [0]), output("gg3528", [0], name="b")))
    assert encode(mixed, np.array([[[1, 2, 3, 4]]], np.uint8)).tolist() == [1, 2, 3, 4, 1, 2, 3]


@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize(("in_fpga", "tolerance"), [(False, 3e-5), (True, 0.008)])
def test_taking_white_keeps_the_light(dtype, in_fpga, tolerance):
    point, led = (1, 0.9, 0.7), (0.9, 0.8, 0.5)
    main = board(output("ucs8904", range(500)), interpolate=in_fpga)
    spec = wall(main, gamma=2.2, brightness=0.8, white_point=point, white_led=led)
    frame = noise(spec, dtype=dtype)
    encoded = encode(spec, frame)
    if in_fpga:
        rgbw = color_model.scan(main.controller, encoded)[0].values / 65535
    else:
        rgbw = encoded.view(">u2").reshape(-1, 4) / 65535
    wanted = 0.8 * np.array(point) * (frame[0] / np.iinfo(dtype).max) ** 2.2
    np.testing.assert_allclose(rgbw[:, :3] + rgbw[:, 3:] * led, wanted, atol=tolerance)
    # White has taken all it can: some colour has run out, or white is at full.
    assert ((rgbw[:, :3].min(axis=1) == 0) | (rgbw[:, 3] >= 0.7999)).all()


def test_a_board_with_the_pipeline_gets_tables_and_unchanged_bytes():
    main = board(
        output("ws2813", range(256), lengths=(200, 56)),
        output("ws2805", range(256), name="b", order="CBWRG"),
        output("hd108", [9, -1], name="c"),
        dither=True,
    )
    point = dict(zip("RGBWC", (1, 0.9, 0.61, 1, 1), strict=True))
    spec = wall(main, gamma=2.2, brightness=0.7, white_point=(1, 0.9, 0.61))
    frame = noise(spec, channels=5)
    encoded = encode(spec, frame)
    assert encoded.size == 5 * 512 + 4 * 8 + 256 * 8 + 2 * 3
    expected = [
        round(65535 * 0.7 * point[x] * (int(frame[0, cell, "RGBWC".index(x)]) / 255) ** 2.2)
        * (cell >= 0)
        for each in main.outputs
        for cell in each.cells.tolist()
        for x in each.order
    ]
    levels = color_model.levels(main.controller, encoded)
    assert np.concatenate([strand.ravel() for strand in levels]).tolist() == expected
    assert encoded[main.controller.pixel_offset :][:3].tolist() == frame[0, 0, [1, 0, 2]].tolist()


def test_the_pipeline_takes_sixteen_bit_frames_as_their_nearest_bytes():
    spec = wall(board(output("gg3528", [0, 1]), dither=True), gamma=2.2)
    frame = np.array([[[0, 128, 129], [257 * 100, 65406, 65535]]], np.uint16)
    assert encode(spec, frame)[-6:].tolist() == [0, 0, 1, 100, 254, 255]


def test_set_color_applies_to_the_next_frame():
    encoder = FrameEncoder(wall(board(output("gg3528", [0]))))
    frame = np.array([[[255, 51, 0]]], np.uint8)
    assert encoder.encode(frame).boards["main"].tolist() == [255, 51, 0]
    encoder.set_color(Color(gamma=2, brightness=0.4))
    assert encoder.encode(frame).boards["main"].tolist() == [102, 4, 0]


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("gamma", 0),
        ("gamma", math.nan),
        ("brightness", 1.01),
        ("brightness", -0.1),
        ("white_point", (1, 1, 2)),
        ("white_point", (1, 1)),
        ("white_led", (0, 0, 0)),
        ("white_led", (1, math.inf, 1)),
        ("linear_slope", -1),
        ("linear_cutoff", 2),
        ("dimming", "board"),
    ],
)
def test_a_bad_colour_is_refused_and_changes_nothing(key, value):
    encoder = FrameEncoder(wall(board(output("gg3528", range(256)))))
    with pytest.raises(InputError, match=f"{key} is .*Set it to"):
        encoder.set_color(Color(**{key: value}))
    assert encoder.encode(RAMP).boards["main"].tobytes() == RAMP.tobytes()
