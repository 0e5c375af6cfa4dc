"""The controls, the schedule and reloads, judged by what model boards send to their LEDs."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import DeviceError, InputError
from ledloom.show.idle import IdleWatch
from ledloom.show.running import IDENTIFY_S
from tests.host.show.stage import Stage, solid, write_small_wall
from tests.host.virtual_wall import wait_until

PICTURE = np.arange(10, 250, 10, dtype=np.uint8).reshape(2, 4, 3)
EVENING = [{"at": "13:00", "brightness": 0.5}, {"at": "14:00", "brightness": 0}]
HOUR_S = 3600


@pytest.fixture
def stage(tmp_path):
    with Stage(write_small_wall(tmp_path)) as stage:
        stage.source = stage.running.source()
        stage.source.show(PICTURE)
        yield stage


def test_brightness_and_blackout_act_on_a_still_picture(stage):
    stage.running.set_brightness(0.1)
    assert_array_equal(stage.leds(), PICTURE // 10)
    stage.running.blackout()
    stage.source.show(PICTURE[::-1])
    assert not stage.leds().any() and stage.shown[-1][1] == [0, 0, 0]
    stage.running.resume()
    assert_array_equal(stage.leds(), PICTURE[::-1] // 10)


def test_identify_lights_one_strand_for_a_while(stage):
    stage.running.identify("a", 1)
    stage.source.show(PICTURE)
    assert stage.leds().tolist() == [
        [[0, 0, 0]] * 4,
        [[0, 255, 0], [0, 0, 255], [0, 0, 255], [255, 0, 0]],
    ]
    stage.sleep(IDENTIFY_S)
    assert_array_equal(stage.leds(), PICTURE)


def test_a_strand_is_identified_on_a_wall_that_is_off(stage):
    stage.running.set_brightness(0)
    stage.running.identify("a", 0)
    assert stage.leds()[0, 0].tolist() == [0, 64, 0]
    stage.running.resume()
    assert not stage.leds().any()


def test_next_without_a_playlist_says_so(stage):
    with pytest.raises(InputError, match="No playlist"):
        stage.running.next()


def test_a_brightness_that_was_asked_for_lasts_until_the_schedule_changes(tmp_path):
    with Stage(write_small_wall(tmp_path, schedule=EVENING), brightness=0.1) as stage:
        stage.running.source().show(PICTURE)
        for divisor in 10, 2, 255:
            assert_array_equal(stage.leds(), PICTURE // divisor)
            stage.sleep(HOUR_S)


def test_a_start_at_night_turns_off_what_an_earlier_run_left(tmp_path):
    with Stage(write_small_wall(tmp_path, schedule=EVENING)) as stage:
        stage.running.flush()
        assert stage.running.wall.status().boards[0].frames_shown == 1
        assert stage.shown == [(0, [0, 0, 0])]


def test_a_reload_takes_a_new_layout_colour_and_budget(stage, tmp_path):
    write_small_wall(tmp_path, keys={"reverse": [1]}, color={"brightness": 0.5})
    stage.running.reload()
    assert_array_equal(stage.leds(), [PICTURE[0] // 2, PICTURE[1, ::-1] // 2])
    assert stage.source.is_outdated and stage.wall is stage.running.spec

    write_small_wall(tmp_path, supply=[{"name": "psu", "amps": 0.05, "outputs": ["a"]}])
    stage.running.reload()
    (supply,) = stage.running.wall.status().supplies
    assert supply.scale < 0.5 and supply.amps <= 0.05


def test_a_reload_keeps_a_brightness_that_the_file_does_not_change(stage, tmp_path):
    stage.running.set_brightness(0.5)
    write_small_wall(tmp_path, color={"white_point": [1, 0, 0]})
    stage.running.reload()
    assert_array_equal(stage.leds(), PICTURE // 2 * [1, 0, 0])
    assert not stage.source.is_outdated


@pytest.mark.parametrize(
    ("spoil", "error", "why"),
    [
        (lambda path: path.write_text("format = 1\n[[board"), InputError, "line 2"),
        (lambda path: path.unlink(), InputError, "wall.toml"),
        (lambda path: write_small_wall(path.parent, 400), DeviceError, "400"),
        (
            lambda path: write_small_wall(
                path.parent, supply=[{"name": "psu", "amps": 0.001, "outputs": ["a"]}]
            ),
            InputError,
            "idle draw",
        ),
    ],
)
def test_a_bad_reload_says_why_and_the_old_wall_runs_on(stage, tmp_path, caplog, spoil, error, why):
    spoil(tmp_path / "wall.toml")
    with pytest.raises(error, match=why):
        stage.running.reload()
    assert "old wall runs on" in caplog.text
    assert_array_equal(stage.leds(), PICTURE)
    stage.source.show(PICTURE[::-1])
    assert_array_equal(stage.leds(), PICTURE[::-1])


def test_a_wall_that_was_let_go_for_a_bad_reload_is_found_again(stage, tmp_path):
    write_small_wall(tmp_path, 400)
    stage.simulation.cables["main"].is_plugged_in = False
    with pytest.raises(DeviceError):
        stage.running.reload()
    stage.source.show(PICTURE[::-1])
    stage.simulation.cables["main"].is_plugged_in = True
    stage.sleep(5)
    assert_array_equal(stage.leds(), PICTURE[::-1])


def test_an_item_starts_again_for_a_new_canvas(stage, tmp_path):
    def reload_once():
        stage.on_wait = lambda: None
        write_small_wall(tmp_path, keys={"area": {"width": 2, "height": 4}})
        stage.running.reload()

    stage.on_wait = reload_once
    stage.play("pattern:red", hold_s=1)
    assert stage.running.picture.shape == (4, 2, 3)
    assert_array_equal(stage.leds(), solid((255, 0, 0)))


def test_a_silent_sender_is_followed_by_darkness_until_it_sends_again(stage):
    idle = IdleWatch(stage.running, 5, clock=stage.clock)
    for _ in range(2):
        stage.sleep(4)
        idle.check()
        assert_array_equal(stage.leds(), PICTURE)
        stage.sleep(1)
        idle.check()
        assert not stage.leds().any()
        stage.source.show(PICTURE)
        assert idle.check() == 5


def test_idle_media_plays_until_a_sender_is_back(stage):
    media = stage.player("pattern:blue", "pattern:blue", hold_s=1, loop=True)
    with IdleWatch(stage.running, 5, media, stage.clock) as idle:
        stage.sleep(5)
        idle.check()
        wait_until(lambda: stage.shown[-1][1] == [0, 0, 255], "the idle media")
        assert stage.running.state().playing == "pattern:blue"
        stage.source.show(PICTURE)
    assert_array_equal(stage.leds(), PICTURE)
    assert stage.running.state().playing is None
