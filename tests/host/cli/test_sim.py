"""``ledloom sim``, run as a user runs it."""

import json
import os
import re
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image, ImageSequence
from typer.testing import CliRunner

from ledloom.cli.main import make_app
from ledloom.wallfile import load
from ledloom_gateware.spec.chip import Window
from ledloom_sim import strands
from tests.host.media.builders import write_video
from tests.host.simulation.runs import noise
from tests.support import WALLS, call_ledloom, run_ledloom
from tests.walls import board, output, write_wall

FIVE_CHIPS = WALLS / "five-chips.toml"
LENGTHS = [8, 8, 8, 5, 8, 3, 8, 8, 8]


def as_lit(frame):
    """Each strand is a row, and a short one leaves the rest of its row dark."""
    return frame * (np.arange(8) < np.array(LENGTHS)[:, None])[..., None]


def simulate(*arguments, **options):
    result = run_ledloom("sim", *arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)


@pytest.fixture
def frames(tmp_path):
    sent = noise(load(FIVE_CHIPS), 6)
    np.save(tmp_path / "frames.npy", sent)
    return sent


def test_random_frames_reach_all_five_chips_and_every_file_agrees(tmp_path, frames):
    png, vcd = tmp_path / "leds.png", tmp_path / "pins.vcd"
    report = simulate(FIVE_CHIPS, tmp_path / "frames.npy", "--png", png, "--vcd", vcd)
    assert (report["frames_sent"], report["frames_shown"], report["violations"]) == (6, 6, [])
    assert 0.9 * report["ceiling_fps"] < report["fps"] <= report["ceiling_fps"]
    np.testing.assert_array_equal(Image.open(png), as_lit(frames[-1]))
    with Image.open(tmp_path / "leds.gif") as gif:
        assert gif.n_frames == 6
        for number, frame in enumerate(frames):
            gif.seek(number)
            np.testing.assert_array_equal(gif.convert("RGB"), as_lit(frame))

    names = re.findall(r"\$var wire 1 \S+ (\S+)", vcd.read_text())
    assert names == ["a_0", "a_1", "b_0", "b_1", "c_0", "d_0", "d_1", "e_0", "e_1", "e_clock_0"]
    checked = json.loads(run_ledloom("check", vcd, "--wall", FIVE_CHIPS, "--json").stdout)
    found = [(each["frames"], each["pixels"], each["violations"]) for each in checked["signals"]]
    assert found == [(1 + 6, pixels, []) for pixels in LENGTHS]  # black at power-up comes first


def test_the_report_gives_measured_times_beside_the_datasheet(tmp_path, frames):
    result = run_ledloom("sim", FIVE_CHIPS, tmp_path / "frames.npy", "--frames", 2)
    assert re.search(r"T0H +[\d,]+ +\d+\.\d +\d+\.\d +250-350 ns +ok", result.stdout)
    assert "Sent 2 frames, and the LEDs showed 2" in result.stdout
    assert re.search(r"\((cxxrtl|amaranth) back end\)", result.stdout)


def test_a_still_picture_is_repeated_at_the_rate_asked_for(tmp_path):
    Image.new("RGB", (16, 18), (1, 2, 3)).save(tmp_path / "still.png")
    report = simulate(FIVE_CHIPS, tmp_path / "still.png", "--frames", 4, "--fps", 100)
    assert report["frames_shown"] == 4
    assert report["fps"] == pytest.approx(100, rel=0.02)
    assert simulate(FIVE_CHIPS, tmp_path / "still.png")["frames_shown"] == 1


def test_endless_media_stops_and_every_board_is_simulated():
    report = simulate(WALLS / "two-boards.toml", "pattern:rainbow")
    assert [board["frames_shown"] for board in report["boards"]] == [10, 10]
    assert report["skew_ns"] < 1000


def test_with_no_compiler_amaranth_runs_it_and_usb_is_said_to_be_left_out(tmp_path):
    write_wall(tmp_path, board(output("zh3535", ["edge_0:0"], 2), model="icebreaker-bitsy"))
    arguments = tmp_path / "wall.toml", "pattern:red", "--png", tmp_path / "leds.png"
    no_compiler = {**os.environ, "CXX": "no-such-compiler"}
    report = simulate(*arguments, "--usb-delay", 0, env=no_compiler)
    assert report["backend"] == "amaranth" and "paced at 1 MB/s" in report["notes"][0]
    np.testing.assert_array_equal(Image.open(tmp_path / "leds.png"), [[[255, 0, 0]] * 2])
    result = run_ledloom("sim", *arguments, "--backend", "cxxrtl", env=no_compiler)
    assert result.returncode == 2 and "needs a C++ compiler" in result.stderr


def test_a_violation_is_reported_and_fails_the_command(monkeypatch):
    def fussy(chip, **options):
        return model(replace(chip, t0h=Window(10, 20)), threshold_ns=500, **options)

    model = strands.NzrModel
    monkeypatch.setattr(strands, "NzrModel", fussy)
    arguments = ["sim", str(FIVE_CHIPS), "pattern:red", "--json"]
    result = CliRunner().invoke(make_app(arguments), arguments)
    first = json.loads(result.stdout)["violations"][0]
    assert result.exit_code == 1 and (first["kind"], first["limit"]) == ("T0H", 20)


def test_the_media_is_never_overwritten(tmp_path):
    pictures = [Image.new("RGB", (8, 9), (level, 0, 0)) for level in (10, 200)]
    media = tmp_path / "clip.gif"
    pictures[0].save(media, save_all=True, append_images=pictures[1:])
    before = media.read_bytes()
    assert run_ledloom("sim", FIVE_CHIPS, media, "--gif", media).returncode == 2
    assert list(simulate(FIVE_CHIPS, media, "--png", tmp_path / "clip.png")["files"]) == ["png"]
    assert media.read_bytes() == before


@pytest.mark.parametrize("option", [("--fps", "0"), ("--fps", "nan"), ("--backend", "other")])
def test_bad_options_are_usage_errors(option):
    result = run_ledloom("sim", FIVE_CHIPS, "pattern:red", *option)
    assert result.returncode == 2 and option[0] in result.stderr


@pytest.mark.slow
def test_amaranths_simulator_gives_all_five_chips_their_frames(tmp_path, frames):
    png = tmp_path / "leds.png"
    arguments = tmp_path / "frames.npy", "--frames", 2, "--png", png, "--backend", "amaranth"
    report = simulate(FIVE_CHIPS, *arguments, timeout=1200)
    assert (report["frames_shown"], report["violations"], report["backend"]) == (2, [], "amaranth")
    np.testing.assert_array_equal(Image.open(png), as_lit(frames[1]))


@pytest.mark.parametrize(
    ("times_ms", "levels", "expected"),
    [
        ([0, 500, 600, 1600], [1, 2, 2, 3], [(1, 500), (2, 1100), (3, 40)]),
        (list(range(0, 80, 10)), range(1, 9), [(2, 20), (4, 20), (6, 20), (8, 50)]),
    ],
)
def test_the_gif_keeps_the_medias_time(tmp_path, times_ms, levels, expected):
    frames = [np.full((1, 8, 3), level, np.uint8) for level in levels]
    clip = write_video(tmp_path / "clip.mkv", frames, times_ms=times_ms)
    wall, path = write_wall(tmp_path), tmp_path / "leds.gif"
    call_ledloom("sim", wall, clip, "--gif", path, "--backend", "model")
    with Image.open(path) as gif:
        found = [
            (picture.convert("RGB").getpixel((0, 0))[0], picture.info["duration"])
            for picture in ImageSequence.Iterator(gif)
        ]
    assert found == expected


def test_a_slow_simulation_names_the_model(tmp_path, monkeypatch):
    monkeypatch.setattr("ledloom.cli.sim._SLOW_S", 0)
    assert "--backend model" in call_ledloom("sim", FIVE_CHIPS, "pattern:red").stderr
