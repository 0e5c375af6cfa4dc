"""``ledloom virtual``, with `play`, `status` and the Python API on its ports."""

import json
import signal
import socket
import sys

import numpy as np
import pytest
from PIL import Image

import ledloom
from ledloom.driver.wall_driver import WallDriver
from ledloom.transport import discovery, probe
from ledloom.transport.discovery import SerialDevice
from ledloom.wallfile import load
from tests.host.live_page import expect_picture
from tests.host.network import packets
from tests.host.simulation.runs import noise
from tests.host.virtual_wall import PATIENCE_S, VirtualWall, started, wait_until
from tests.support import WALLS, run_ledloom

pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")

LIMITED = WALLS / "limited-supply.toml"


def dim_noise(frames, seed=0):
    """Too dim for the supply's limit to change it."""
    return noise(load(LIMITED), frames, seed) // 4


@pytest.fixture
def virtual(tmp_path):
    with VirtualWall(LIMITED, tmp_path / "pictures") as wall:
        yield wall


def test_a_picture_played_from_another_process_appears_in_the_browser(virtual, browser, tmp_path):
    (picture,) = dim_noise(1)
    Image.fromarray(picture).save(tmp_path / "picture.png")
    browser.goto(virtual.preview)
    assert virtual.ports["main"].startswith("/dev/")
    result = run_ledloom("play", LIMITED, tmp_path / "picture.png", "--port", virtual.ports["main"])
    assert result.returncode == 0, result.stderr
    expect_picture(browser, picture)
    browser.get_by_text("new frames").wait_for()
    np.testing.assert_array_equal(virtual.pictures(), [picture])


@pytest.mark.parametrize("options", [(), ("--sockets",)], ids=["pty", "socket"])
def test_hosts_come_and_go_and_every_frame_is_recorded(tmp_path, options):
    frames = dim_noise(12)
    with VirtualWall(LIMITED, tmp_path / "pictures", *options) as virtual:
        assert virtual.ports["main"].startswith("socket://127.0.0.1:") == bool(options)
        for half in np.split(frames, 2):
            with ledloom.connect(LIMITED, port=virtual.ports["main"]) as wall:
                for frame in half:
                    wall.show(frame)
        np.testing.assert_array_equal(virtual.pictures(), frames)
    (board,) = wall.status().boards
    assert (board.frames_shown, board.damaged_packets, board.resent_bytes) == (12, 0, 0)


@pytest.mark.slow
def test_the_host_waits_for_a_board_that_is_far_slower_than_real_time(tmp_path):
    (tmp_path / "wall.toml").write_text(LIMITED.read_text().replace('"pmod_0"', '"pmod_0:1"'))
    frame = dim_noise(1)[0, :1]
    with VirtualWall(tmp_path / "wall.toml", tmp_path / "p", "--backend", "amaranth") as virtual:
        with ledloom.connect(virtual.path, port=virtual.ports["main"]) as wall:
            wall.show(frame)
        np.testing.assert_array_equal(virtual.pictures(), [frame])


def test_each_board_has_a_port_and_they_show_one_picture(tmp_path):
    path = WALLS / "two-boards.toml"
    frames = noise(load(path), 3)
    frames[:, 2:, 20:] = 0
    np.save(tmp_path / "frames.npy", frames)
    (tmp_path / "pictures").mkdir()
    Image.fromarray(frames[-1]).save(tmp_path / "pictures" / "000007.png")
    with VirtualWall(path, tmp_path / "pictures") as virtual:
        result = run_ledloom("play", path, tmp_path / "frames.npy", *virtual.port_options())
        assert result.returncode == 0, result.stderr
        np.testing.assert_array_equal(virtual.pictures(), [frames[-1], *frames])

        ports = *virtual.port_options(["left"]), f"--port=right={tmp_path}/none"
        result = run_ledloom("status", path, *ports, "--json")
    left, right = json.loads(result.stdout)["boards"]
    assert (result.returncode, left["frames_shown"], right["connected"]) == (1, 3, False)
    assert "There is no port" in right["problem"]


def test_boards_are_found_by_name_while_others_are_being_opened(tmp_path, monkeypatch):
    path = WALLS / "two-boards.toml"
    with VirtualWall(path, tmp_path) as virtual:
        listed = [
            SerialDevice(port, (0x0403, 0x6010), None, None, None)
            for port in virtual.ports.values()
        ]
        monkeypatch.setattr(discovery, "serial_ports", lambda: listed)
        # A virtual board on a busy computer answers far later than a real one.
        monkeypatch.setattr(probe, "_ANSWER_S", 2.0)
        for named in {}, {"left": virtual.ports["left"]}, {}:
            with ledloom.connect(path, port=named) as wall:
                assert {board.name: board.port for board in wall.status().boards} == virtual.ports


def test_a_failure_of_the_walls_own_thread_reaches_a_source_that_never_waits(virtual, monkeypatch):
    with pytest.raises(ledloom.DeviceError, match=r"has stopped .* \(ZeroDivisionError"):
        with ledloom.connect(LIMITED, port=virtual.ports["main"], drop_stale=True) as wall:
            monkeypatch.setattr(WallDriver, "step", lambda self: 1 / 0)
            wait_until(lambda: wall.show(dim_noise(1)[0]), "the error")


def test_status_gives_counters_and_the_present_current(virtual, tmp_path, monkeypatch):
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path))  # other tests keep notes on this wall too

    def status(*options):
        result = run_ledloom("status", LIMITED, *virtual.port_options(), *options)
        assert result.returncode == 0, result.stderr
        return json.loads(result.stdout) if options else result.stdout

    assert "Supply 'psu': from 0.09 to 2.00 A" in status()
    with started("play", LIMITED, "pattern:white", "--loop", *virtual.port_options()):
        wait_until(virtual.pictures, "the first frame")
        live = wait_until(lambda: (s := status("--json"))["supplies"][0]["amps"] and s, "the note")
        assert live["from_running_host"] and 1.8 <= live["supplies"][0]["amps"] <= 2

    run_ledloom("play", LIMITED, "pattern:black", *virtual.port_options())
    after = status("--json")
    assert not after["from_running_host"] and after["boards"][0]["frames_shown"] >= 2
    assert after["supplies"][0]["amps"] == pytest.approx(128 * 0.0007)

    with ledloom.connect(LIMITED, port=virtual.ports["main"]) as wall:
        wall.show(dim_noise(1)[0])
    assert status("--json")["supplies"][0]["amps"] is None


@pytest.mark.parametrize("command", ["play", "serve"])
def test_play_and_serve_go_on_when_the_board_comes_back(tmp_path, command):
    """The link stands for a USB port's name, which a board gets again when it is plugged in."""
    port, red = tmp_path / "ttyUSB0", np.broadcast_to(np.uint8([60, 0, 0]), (8, 16, 3))
    Image.fromarray(red.copy()).save(tmp_path / "red.png")
    options = {"play": (tmp_path / "red.png", "--loop"), "serve": ("--opc", 0, "--json")}[command]
    with VirtualWall(LIMITED, tmp_path / "first") as first:
        port.symlink_to(first.ports["main"])
        with started(command, LIMITED, *options, "--port", port) as host:
            if command == "serve":
                send_opc(json.loads(host.stdout.readline())["ports"]["opc"], red.tobytes())
            first.wait_for(red)
            port.unlink()
            first.close()
            with VirtualWall(LIMITED, tmp_path / "second") as second:
                port.symlink_to(second.ports["main"])
                second.wait_for(red)
                port.unlink()  # the pty's number may soon be another test's
            host.send_signal(signal.SIGINT)
            errors = host.communicate(timeout=PATIENCE_S)[1]
    assert "has gone" in errors and "is back" in errors and "Traceback" not in errors


def send_opc(port, data):
    with socket.create_connection(("127.0.0.1", port)) as client:
        client.sendall(packets.opc(data))
