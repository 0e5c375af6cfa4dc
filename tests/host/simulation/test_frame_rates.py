"""Frame rates and skew, read off the LED pins. Simulated time is exact, so they can be tests."""

import pytest

from ledloom.plan.prediction import predict
from ledloom.wallfile import load, loads
from tests.host.simulation.runs import assert_bit_for_bit, measure, noise, run_wall
from tests.support import WALLS
from tests.walls import board, make_wall, output

APA102_ALONE = board(output("apa102h", pixels=1024, clock_pins=["pmod_0:2"], clock_hz=1_000_000))


@pytest.mark.parametrize(
    ("name", "ceiling_fps", "limit", "least_fps"),
    [
        ("five-chips-1024", 32.26, "wire", 31.6),
        ("icebreaker-16x800", 31.25, "link", 30.0),
        ("icebreaker-fifo-16x1024", 32.26, "wire", 31.6),
        pytest.param("ecpix5-64x1024", 32.26, "wire", 31.6, marks=pytest.mark.slow),
    ],
)
def test_a_wall_sits_on_its_ceiling_as_predicted(name, ceiling_fps, limit, least_fps):
    wall = load(WALLS / f"{name}.toml")
    fps, prediction = measure(wall).fps(), predict(wall)
    assert least_fps <= fps <= ceiling_fps
    assert prediction.fps == pytest.approx(fps, rel=0.02)
    assert (prediction.limit, round(prediction.ceiling_fps, 2)) == (limit, ceiling_fps)


@pytest.mark.parametrize("name", ["icebreaker-16x800", "five-chips"])
@pytest.mark.slow
def test_a_latency_timer_of_16_ms_costs_under_a_tenth(name):
    wall = load(WALLS / f"{name}.toml")
    frames = 5 if predict(wall).fps < 100 else 150
    assert measure(wall, frames, latency_timer_ms=16).fps() > 0.9 * predict(wall).fps


def test_boards_in_step_do_not_wait_for_it_except_to_arm_followers():
    """Each of the three round trips would otherwise take a whole 16 ms."""
    assert measure(load(WALLS / "two-boards.toml"), latency_timer_ms=16).fps() > 1000 / (2 * 16)


@pytest.mark.slow
def test_1024_apa102_pixels_at_1_mhz_reach_30():
    # The sheet's 30.458 has an end frame of 32 clocks, and this strand needs 512.
    assert 30 <= measure(make_wall(APA102_ALONE)).fps() <= 1e6 / (32 + 32 * 1024 + 512)


@pytest.mark.slow
def test_fast_timing_takes_about_900_ns_a_bit():
    text = (
        (WALLS / "five-chips.toml").read_text().replace('chip = "zh', 'timing = "fast"\nchip = "zh')
    )
    for chip in "gg3528", "ws2813":
        text = text.replace(f'chip = "{chip}"', f'chip = "{chip}"\ntiming = "fast"')
    wall = loads(text)
    sent = noise(wall, 2)
    run = run_wall(wall, sent)
    assert_bit_for_bit(run, sent)
    for name in "abcd":
        period = run.simulation.board_set.boards["main"].strands.pulses(name)["period"]
        assert 850 <= period.min_ns <= period.max_ns <= 950


@pytest.mark.parametrize("ppm", [100, -100])
def test_boards_on_a_sync_wire_end_each_frame_within_a_microsecond(ppm):
    wall = load(WALLS / "two-boards.toml")
    meter = measure(wall, clock_ppm={"left": ppm, "right": -ppm})
    assert meter.skew_ns < 1000
    assert predict(wall).fps == pytest.approx(meter.fps(), rel=0.1)


@pytest.mark.slow
@pytest.mark.parametrize("ppm", [100, -100])
def test_so_do_long_strands_on_boards_with_different_clocks(ppm):
    """Left alone, these clocks would drift 6 µs apart in one scan."""
    text = (WALLS / "two-boards.toml").read_text().replace("pixels = 32", "pixels = 1024")
    leader, follower = text.split('name = "right"')
    follower = follower.replace("icebreaker", "ecpix5-45f").replace("ws2813", "zh5050")
    wall = loads(f'{leader}name = "right"{follower}')
    assert len({board.controller.clock_hz for board in wall.boards}) == 2
    assert measure(wall, 3, clock_ppm={"left": ppm, "right": -ppm}).skew_ns < 1000


def test_a_small_dithered_wall_is_predicted_without_its_colour_tables():
    wall = make_wall(board(output(pins=["pmod_0"])), color={"dither": True})
    assert run_wall(wall, noise(wall, 12)).meter.fps() == pytest.approx(predict(wall).fps, rel=0.05)
