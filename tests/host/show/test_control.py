"""`ledloom control` and the HTTP API, on `play` and `serve` as a user runs them."""

import configparser
import http.client
import json
import os
import shlex
import shutil
import signal
import socket
import sys
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from urllib.parse import urlsplit

import numpy as np
import pytest

from ledloom import InputError, LedloomError
from ledloom.show.control_runs import Run, find_runs, is_token, recording, user_token
from tests.host.network import packets as p
from tests.host.show.stage import save_solid, solid, write_small_wall
from tests.host.virtual_wall import PATIENCE_S, VirtualWall, started, wait_until
from tests.support import ROOT, call_ledloom

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals and modes")


@pytest.fixture(autouse=True)
def state_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("LEDLOOM_STATE", str(tmp_path / "state"))
    return tmp_path / "state" / "control"


@pytest.fixture
def wall(tmp_path):
    with VirtualWall(write_small_wall(tmp_path), tmp_path / "seen", "--backend", "model") as wall:
        yield wall


@contextmanager
def playing(wall, *arguments):
    with started("play", wall.path, *arguments, *wall.port_options(), "--preview-port", 0) as play:
        wait_until(lambda: find_runs(wall.path) or play.poll(), "the show")
        assert play.poll() is None, play.stderr.read()
        yield play


def control(wall, *words):
    return json.loads(call_ledloom("control", wall.path, *words, "--json").stdout)


def test_every_action_reaches_the_leds_of_play(wall, tmp_path):
    files = [save_solid(tmp_path / f"{level}.png", level) for level in (200, 100)]
    with playing(wall, *files, "--hold", 1000, "--loop") as play:
        wall.wait_for(solid(200))
        assert control(wall, "brightness", "0.5")["brightness"] == 0.5
        wall.wait_for(solid(100))
        control(wall, "next")
        wall.wait_for(solid(50))
        assert control(wall, "blackout")["blackout"]
        wall.wait_for(solid(0))
        control(wall, "brightness", "1")
        control(wall, "resume")
        wall.wait_for(solid(100))
        assert control(wall, "identify", "A:0")["identifying"] == "a:0"
        wall.wait_for([[[0, 255, 0], [0, 0, 255], [0, 0, 255], [255, 0, 0]], [[0, 0, 0]] * 4])
        assert control(wall, "resume")["playing"] == "100.png"
        wall.wait_for(solid(100))

        wall.path.write_text("format = one")
        with pytest.raises(InputError, match="line 1"):
            control(wall, "reload")
        write_small_wall(tmp_path, color={"white_point": [1, 0.5, 0]})
        control(wall, "reload")
        wall.wait_for(solid((100, 50, 0)))
        play.send_signal(signal.SIGHUP)
        assert play.wait(PATIENCE_S) == 130
        assert "old wall runs on" in (log := play.stderr.read()) and user_token() not in log
    with pytest.raises(LedloomError, match="No play or serve"):
        control(wall, "state")


def test_serve_idles_and_follows_a_reload_on_the_same_port(wall, tmp_path):
    frame = np.arange(1, 25, dtype=np.uint8).reshape(2, 4, 3)
    options = "--ddp", 0, "--preview-port", 0, "--idle-after", 1, "--idle-media", "pattern:blue"
    with wall.serve(*options) as serve, socket.socket(type=socket.SOCK_DGRAM) as sender:

        def is_shown(canvas):
            address = "127.0.0.1", serve.ready["ports"]["ddp"]
            sender.sendto(p.ddp(frame.tobytes(), push=True), address)
            return np.array_equal(wall.pictures()[-1:], [canvas])

        wait_until(lambda: is_shown(frame), "the sender's frame")
        wall.wait_for(solid((0, 0, 255)))
        write_small_wall(tmp_path, keys={"reverse": True}, channels={"mode": "controller"})
        control(wall, "reload")
        wait_until(lambda: is_shown(frame[:, ::-1]), "the reversed frame")
        serve.terminate()
        assert serve.wait(PATIENCE_S) == 0


def test_the_api_refuses_strangers_and_nonsense(wall):
    def ask(path, body=None, method="POST", **headers):
        headers = {"Authorization": f"Bearer {user_token()}", **headers}
        connection = http.client.HTTPConnection(urlsplit(run.url).netloc, timeout=PATIENCE_S)
        with closing(connection):
            connection.request(method, path, body, headers)
            response = connection.getresponse()
            return response.status, json.loads(response.read())

    with playing(wall, "pattern:red", "--hold", 1000):
        (run,) = find_runs(wall.path)
        assert urlsplit(run.url).hostname == "127.0.0.1"
        refused = [
            (401, ask("/api/blackout", Authorization="")),
            (401, ask("/api/blackout", Authorization="Bearer " + "0" * 48)),
            (401, ask("/api/state", method="GET", Authorization="Bearer é")),
            (403, ask("/api/blackout", Origin="http://example.org")),
            (403, ask("/api/blackout", Host="example.org")),
            (403, ask("/api/blackout", **{"Sec-Fetch-Site": "cross-site"})),
            (405, ask("/api/blackout", method="GET")),
            (404, ask("/api/play")),
            (400, ask("/api/reload", '{"value": "other.toml"}')),
            (400, ask("/api/next", '{"file": "a.png"}')),
            (400, ask("/api/identify", '{"value": "a:2"}')),
            (400, ask("/api/identify", '{"value": "b:0"}')),
            (413, ask("/api/blackout", " " * 2000)),
        ]
        for value in "NaN", "1.5", "-1", "true", '"0.5"', "null", "[", "9" * 400:
            refused.append((400, ask("/api/brightness", f'{{"value": {value}}}')))
        for expected, (status, answer) in refused:
            assert (status, list(answer)) == (expected, ["error"])
        state = {"playing": "pattern:red", "identifying": None, "has_next": True}
        wall.wait_for(solid((255, 0, 0)))
        assert ask("/api/state", method="GET") == (
            200,
            {"brightness": 1, "blackout": False, **state},
        )


def test_only_the_user_can_read_the_token_and_a_leaked_one_is_void(state_folder, tmp_path):
    run, token = Run(wall=str(tmp_path / "wall.toml"), url="http://127.0.0.1:9/"), user_token()
    with recording(run):
        modes = {path.stat().st_mode & 0o077 for path in (state_folder, *state_folder.iterdir())}
        assert modes == {0}
        assert find_runs(tmp_path / "." / "wall.toml") == [run]
    assert is_token(token, run) and not find_runs(tmp_path / "wall.toml")
    (state_folder / "token").chmod(0o644)
    assert not is_token(token, run) and not is_token("", run) and user_token() != token


def test_a_show_runs_without_control_where_no_token_can_be_kept(wall):
    env = {**os.environ, "LEDLOOM_STATE": str(wall.path)}
    with started("play", wall.path, "pattern:red", *wall.port_options(), env=env) as play:
        assert play.wait(PATIENCE_S) == 0
        assert "cannot be controlled" in play.stderr.read()
    wall.wait_for(solid((255, 0, 0)))


def test_the_systemd_example_plays_a_folder_by_its_schedule(tmp_path):
    unit = configparser.ConfigParser()
    unit.read(ROOT / "examples/systemd/ledloom-play.service")
    command = unit["Service"]["ExecStart"].replace("\\\n", " ")
    for folder in "/etc/ledloom", "/srv/ledloom":
        command = command.replace(folder, str(tmp_path))
    path = shutil.copy(ROOT / "examples/systemd/wall.toml", tmp_path)
    (tmp_path / "media").mkdir()
    np.save(tmp_path / "media" / "white.npy", np.full((8, 64, 3), 255, np.uint8))
    # A zone in which it is now 23:00, when the example's schedule has the wall at a fifth.
    now = datetime.now().astimezone()
    west = (now - now.utcoffset() - timedelta(hours=23)).strftime("%H:%M")
    env = {**os.environ, "TZ": f"XXX+{west}"}
    with VirtualWall(path, tmp_path / "seen", "--backend", "model") as wall:
        with started(*shlex.split(command)[1:], *wall.port_options(), env=env) as play:
            wall.wait_for(np.full((8, 64, 3), 51))
            assert control(wall, "state")["playing"] == "white.npy"
            play.terminate()
            assert str(play.wait(PATIENCE_S)) == unit["Service"]["SuccessExitStatus"]
