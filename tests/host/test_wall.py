"""The Python API, on simulated boards."""

import json

import numpy as np
import pytest
from PIL import Image

import ledloom
from ledloom import Color, DeviceError, InputError
from tests.host.driver.walls import UART, UNWIRED
from tests.host.driver.watched import Watched

#: A frame of `UART` on its link.
FRAME_S = 1536 * 10 / 1e6


def test_arrays_images_and_channels_are_copied_and_shown():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        wall.show(Image.fromarray(simulation.frame()))
        wall.show_channels(simulation.frame().tobytes())
        for _ in range(3):
            wall.show(frame := simulation.frame())
            frame[:] = 0
    simulation.assert_all_shown()


def test_a_bad_frame_is_refused_and_the_wall_goes_on():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        with pytest.raises(InputError):
            wall.show(np.zeros((3, 3, 3), np.uint8))
        simulation.play(wall, 1)
    simulation.assert_all_shown()


def test_a_new_colour_applies_from_the_next_frame():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        wall.set_color(Color(gamma=1.0, brightness=0.2))
        wall.show(np.full((8, 64, 3), 255, np.uint8))
    assert (simulation.canvas() == 51).all()


@pytest.mark.parametrize(("spec", "most_queued"), [(UART, 6), (UNWIRED, 4)], ids=["one", "two"])
def test_show_waits_only_once_the_queue_is_full(spec, most_queued):
    simulation = Watched(spec)
    with simulation.connect() as wall:
        start_s = simulation.time_s
        simulation.play(wall, 3)
        assert simulation.time_s == start_s
        for _ in range(8):
            simulation.play(wall, 1)
            assert simulation.count - len(simulation.shown()) <= most_queued
    simulation.assert_all_shown()
    assert (wall.status().frames_sent, wall.status().frames_dropped) == (11, 0)


@pytest.mark.parametrize("spec", [UART, UNWIRED], ids=["one", "two"])
def test_drop_stale_never_waits_and_counts_what_it_drops(spec):
    simulation = Watched(spec)
    with simulation.connect(drop_stale=True) as wall:
        start_s = simulation.time_s
        simulation.play(wall, 40, interval_s=FRAME_S / 4)
        assert simulation.time_s - start_s == pytest.approx(10 * FRAME_S, rel=1e-3)
    shown, status = simulation.shown(), wall.status()
    assert shown[-1] == 39 and all(simulation.shown(name) == shown for name in simulation.judges)
    assert status.frames_sent == len(shown) == 40 - status.frames_dropped < 15


def test_some_boards_may_be_driven_alone():
    simulation = Watched(UNWIRED)
    with simulation.connect(boards=["USB"]) as wall:
        simulation.play(wall, 2)
    assert (simulation.shown("uart"), simulation.shown("usb")) == ([], [0, 1])


def test_status_as_text_and_as_json():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.play(wall, 2)
        wall.flush()
        status = wall.status()
    assert "Frames sent 2, dropped 0\nBoard 'uart' on simulated:uart: frames shown 2" in str(status)
    (board,) = json.loads(json.dumps(status.as_dict()))["boards"]
    assert board["connected"] and board["frames_shown"] == 2 and board["bytes_sent"] > 2 * 1536


def test_a_closed_wall_says_so():
    simulation = Watched(UART)
    wall = simulation.connect()
    wall.close()
    wall.close()
    with pytest.raises(DeviceError, match="closed"):
        simulation.play(wall, 1)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"port": "COM3"}, "port must say which one is on COM3"),
        ({"port": {"roof": "COM3"}}, "no board called 'roof'"),
        ({"boards": ["roof"]}, "no board called 'roof'"),
        ({"boards": []}, "boards is empty"),
    ],
)
def test_bad_arguments_are_refused_before_any_port_is_opened(options, message):
    with pytest.raises(InputError, match=message):
        ledloom.connect(UNWIRED, **options)
