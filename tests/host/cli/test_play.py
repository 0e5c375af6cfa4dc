"""``ledloom play`` in this process, with a wall that only records and a clock that never waits."""

import errno
import json
from functools import partial

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from PIL import Image
from typer.testing import CliRunner

import ledloom
from ledloom.cli import play
from ledloom.cli.main import make_app
from ledloom.media.pacing import Player
from tests.host.media.builders import fseq_file, noise
from tests.walls import board, output, wall_text

WALL = wall_text(
    *(board(output(pixels=4), name=name) for name in ("left", "right")), color={"gamma": None}
)
FRAMES = noise(10, 2, 4, 3)
CHANNELS = FRAMES.reshape(10, 24)


class RecordingWall:
    def __init__(self):
        self.now = self.show_s = 0.0
        self.shown, self.times, self.calls = [], [], []
        self.interrupt_after = None

    def connect(self, spec, **options):
        self.spec, self.options = spec, options
        self.calls.append("connect")
        return self

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.calls.append("close")

    def sleep(self, seconds):
        self.now += seconds

    def show(self, frame):
        assert frame.shape == (2, 4, 3)
        self._record(frame)

    def show_channels(self, channels):
        assert channels.shape == (24,)
        self._record(channels)

    def _record(self, pixels):
        if len(self.shown) == self.interrupt_after:
            raise KeyboardInterrupt
        self.shown.append(pixels.copy())
        self.times.append(self.now)
        self.now += self.show_s

    def flush(self):
        self.calls.append("flush")

    def status(self, refresh=True):
        return ledloom.WallStatus(
            frames_sent=len(self.shown), frames_dropped=0, boards=(), supplies=()
        )


@pytest.fixture
def wall(monkeypatch, tmp_path):
    wall = RecordingWall()
    monkeypatch.setattr(ledloom, "connect", wall.connect, raising=False)
    monkeypatch.setattr(play, "Player", partial(Player, clock=lambda: wall.now, sleep=wall.sleep))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path))  # for the note that `status` reads
    (tmp_path / "wall.toml").write_text(WALL)
    (tmp_path / "show.fseq").write_bytes(fseq_file(CHANNELS, compression=1, frame_ms=50))
    np.save("frames.npy", FRAMES)
    return wall


def run(*arguments, **options):
    arguments = ["play", "wall.toml", *arguments]
    return CliRunner().invoke(make_app(arguments), arguments, catch_exceptions=False, **options)


def test_a_still_is_shown_and_the_command_ends(wall):
    Image.fromarray(FRAMES[0]).save("picture.png")
    result = run("picture.png")
    assert result.exit_code == 0
    assert_array_equal(wall.shown, FRAMES[:1])
    assert (wall.now, wall.calls) == (0, ["connect", "flush", "close"])
    assert wall.options == {"port": {}, "boards": ["left", "right"], "reconnect": True}
    assert result.stdout.startswith("Played 1 frame in")


def test_json_is_alone_on_standard_output_and_progress_on_standard_error(wall):
    result = run("show.fseq", "--json")
    report = json.loads(result.stdout)
    assert (report["frames_played"], report["frames_skipped"], report["frames_sent"]) == (10, 0, 10)
    assert "10/10" in result.stderr
    assert_array_equal(wall.shown, CHANNELS)
    assert wall.times == pytest.approx(np.arange(10) * 0.05)


def test_a_slow_wall_skips_within_a_time_line(wall):
    wall.show_s = 0.21
    result = run("show.fseq")
    assert_array_equal(wall.shown, CHANNELS[[0, 4, 8, 9]])
    assert "Skipped 6" in result.stdout


@pytest.mark.parametrize(
    "arguments",
    [["show.fseq", "--every-frame", "--canvas-order"], ["frames.npy"], ["-", "--fps", "50"]],
)
def test_a_slow_wall_otherwise_gets_every_frame(wall, arguments):
    wall.show_s = 0.21
    run(*arguments, input=FRAMES.tobytes())
    assert_array_equal(wall.shown, FRAMES)


def test_loop_frames_and_fps(wall):
    run("frames.npy", "--loop", "--frames", "25", "--fps", "4")
    assert_array_equal(wall.shown, FRAMES[np.arange(25) % 10])
    assert wall.times == pytest.approx(np.arange(25) / 4)


def test_size_and_fit(wall):
    wide = noise(2, 8, 3)
    run("-", "--size", "8x2", "--fit", "Fill", input=wide.tobytes())
    assert_array_equal(wall.shown, [wide[:, 2:6]])


def test_boards_port_and_brightness_reach_the_wall(wall):
    run("pattern:red", "--boards", "Right", "--port", "loop://", "--brightness", "0")
    assert (wall.options["boards"], wall.options["port"]) == (["right"], {"right": "loop://"})
    assert wall.spec.color.brightness == 0


def test_an_interruption_closes_the_wall_and_reports(wall):
    wall.interrupt_after = 7
    result = run("pattern:rainbow", "--json")
    assert (result.exit_code, json.loads(result.stdout)["frames_played"]) == (130, 7)
    assert wall.calls == ["connect", "close"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["missing.png"], "Cannot open missing.png"),
        (["frames.npy", "--fps", "0"], "--fps is 0"),
        (["frames.npy", "--fps", "nan"], "--fps is nan"),
        (["frames.npy", "--brightness", "50"], "from 0 to 1"),
        (["frames.npy", "--hold", "0"], "--hold is 0"),
        (["frames.npy", "--fade", "nan"], "--fade is nan"),
        (["frames.npy", "--control-listen", "lan"], "cannot listen on 'lan'"),
        (["-", "--size", "big"], "--size 640x360"),
    ],
)
def test_bad_input_is_refused_before_a_port_is_opened(wall, arguments, message):
    with pytest.raises(ledloom.InputError, match=message):
        run(*arguments)
    assert not wall.calls


def test_several_items_are_held_for_ten_seconds_each(wall):
    run("pattern:red", "missing.png", "show.fseq", "pattern:blue")
    assert wall.times == pytest.approx([0, *(10 + np.arange(11) * 0.05)])
    assert wall.now == pytest.approx(20.5)


def test_a_computer_with_no_network_plays_without_a_page(wall, monkeypatch):
    def refuse(*arguments, **options):
        raise OSError(errno.EADDRNOTAVAIL, "Cannot assign requested address")

    monkeypatch.setattr("socket.create_server", refuse)
    assert "no live page" in run("frames.npy").stderr
    assert_array_equal(wall.shown, FRAMES)
    with pytest.raises(ledloom.InputError, match="cannot listen"):
        run("frames.npy", "--preview-port", "8080")
