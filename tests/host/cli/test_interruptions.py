"""Ctrl-C, SIGTERM, a closed terminal and a full disk. `test_build` has the same for builds."""

import json
import os
import re
import shlex
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from tests.host.cli.leftovers import environment, files_in, processes_in
from tests.host.virtual_wall import PATIENCE_S, VirtualWall, running, started, wait_until
from tests.support import LEDLOOM, WALLS, run_ledloom
from tests.walls import write_wall

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and /dev/full")

WALL = WALLS / "limited-supply.toml"
SIM = ("sim", WALL, "pattern:rainbow", "--frames")


def hear_signals():
    """A shell's background jobs inherit an ignored SIGINT, and those of nohup a SIGHUP."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


def stop(process, *names):
    for name in names:
        process.send_signal(signal.Signals[name])
    assert "Traceback" not in process.communicate(timeout=PATIENCE_S)[1]
    return process.returncode


@pytest.fixture(scope="module")
def capture(tmp_path_factory):
    """Making it also leaves the simulator in the cache."""
    path = tmp_path_factory.mktemp("capture") / "pins.vcd"
    assert run_ledloom(*SIM, 1, "--vcd", path).returncode == 0
    return path


@pytest.mark.parametrize(
    "library",
    [
        "stop()",
        "try: stop()\nexcept BaseException: raise ImportError from None",
        "class Lock:\n def __del__(self): stop()\nLock()\nfor _ in range(999): time.sleep(0.01)",
        "try: stop()\nfinally: stop(); print(end='tidied')",
    ],
    ids=["plainly", "as another error", "in a finaliser", "twice"],
)
def test_ctrl_c_while_the_first_library_loads(library, tmp_path):
    start = "import signal, time\ndef stop(): signal.raise_signal(signal.SIGINT)\n"
    (tmp_path / "typer.py").write_text(start + library)
    result = run_ledloom(
        *SIM, 1, env={**os.environ, "PYTHONPATH": tmp_path}, preexec_fn=hear_signals
    )
    assert (result.returncode, result.stderr) == (130, "")
    assert result.stdout == "tidied" * ("tidied" in library)


def test_closing_the_terminal_while_the_simulator_compiles_leaves_nothing(tmp_path):
    with started(*SIM, 1, env=environment(tmp_path), preexec_fn=hear_signals) as process:
        wait_until(lambda: len(processes_in(tmp_path / "tmp")) > 1, "the compiler's own child")
        assert stop(process, "SIGHUP") == 130
    wait_until(lambda: not processes_in(tmp_path / "tmp"), "the compiler's end")
    assert not files_in(tmp_path)


def test_a_stopped_simulation_keeps_the_files_of_the_one_before(capture, tmp_path):
    (tmp_path / "a.vcd").write_text("old")
    options = ("--vcd", "a.vcd", "--png", "a.png")
    with started(*SIM, 10**6, *options, cwd=tmp_path, preexec_fn=hear_signals) as process:
        wait_until(lambda: len(files_in(tmp_path)) == 3, "the VCD and the GIF to be begun")
        assert stop(process, "SIGINT", "SIGTERM") == 130
    assert [path.read_text() for path in files_in(tmp_path)] == ["old"]


def test_commands_that_keep_running_stop_cleanly_and_need_no_cache(capture, tmp_path):
    with VirtualWall(WALL, tmp_path / "pictures") as virtual:
        with virtual.serve("--opc", 0) as serve:
            assert stop(serve, "SIGTERM") == 0
        unwritable = {**os.environ, "LEDLOOM_CACHE": str(capture)}
        with started(
            *("play", WALL, "pattern:rainbow", *virtual.port_options()),
            env=unwritable,
            preexec_fn=lambda: signal.signal(signal.SIGHUP, signal.SIG_IGN),  # as nohup does
        ) as play:
            wait_until(virtual.pictures, "the first frame")
            play.send_signal(signal.SIGHUP)
            shown = len(virtual.pictures())
            wait_until(lambda: len(virtual.pictures()) > shown + 10, "more frames")
            assert stop(play, "SIGTERM") == 130
        assert stop(virtual.process, "SIGTERM") == 0
    assert len(virtual.pictures()) == len(files_in(virtual.folder))


def on_a_full_disk(private_mounts, folder, *arguments):
    """The command, with a full ``out``. Whatever it leaves there is printed last."""
    (folder / "out").mkdir()
    script = (
        "mount -t tmpfs -o size=4k none out && echo >out/full && "
        '"$@"; s=$?; find out -type f ! -name full; exit $s'
    )
    command, pipe = [*private_mounts, "sh", "-c", script, "sh", *LEDLOOM], subprocess.PIPE
    return subprocess.Popen(
        [*command, *map(str, arguments)], cwd=folder, stdout=pipe, stderr=pipe, text=True
    )


@pytest.mark.parametrize(
    "arguments",
    [
        ("init", "out/a.toml"),
        ("plan", WALL, "--png", "out/a.png"),
        ("verilog", WALL, "--out", "out"),
        ("check", "pins.vcd", "--wall", WALL, "--png", "out/a.png"),
        (*SIM, 1, "--png", "out/a.png"),
        (*SIM, 2, "--gif", "a.gif", "--vcd", "out/a.vcd"),
        (*SIM, 2, "--vcd", "a.vcd", "--gif", "out/a.gif"),
    ],
    ids=lambda arguments: arguments[0] + Path(arguments[-1]).suffix,
)
def test_a_full_disk_is_named_and_holds_no_half_file(arguments, capture, private_mounts, tmp_path):
    (tmp_path / "pins.vcd").symlink_to(capture)
    with on_a_full_disk(private_mounts, tmp_path, *arguments) as process:
        printed, errors = process.communicate(timeout=PATIENCE_S)
    assert process.returncode == 1 and "out/" not in printed and "Traceback" not in errors
    assert re.search(f"Cannot write .*{arguments[-1]}.*: No space left", errors), errors
    assert not list(tmp_path.glob(".*"))


@pytest.mark.slow
def test_a_cache_that_cannot_be_written_only_costs_time(capture):
    result = run_ledloom(*SIM, 1, env={**os.environ, "LEDLOOM_CACHE": str(capture)})
    assert result.returncode == 0 and "Not kept for next time" in result.stderr


@pytest.mark.parametrize("log", ["closed pipe", "full disk"])
def test_a_warning_that_cannot_be_written_stops_nothing(log, tmp_path):
    wall = write_wall(tmp_path, color={"hdr": True})  # which earns a warning
    read_end, write_end = os.pipe()
    os.close(read_end)
    with (
        running("virtual", wall, "--backend", "model") as virtual,
        os.fdopen(write_end, "wb") as pipe,
        Path("/dev/full").open("wb") as full,
    ):
        port = virtual.ready["ports"]["main"]
        play = [*LEDLOOM, "play", wall, "pattern:rainbow", "--frames=3", "--json", f"--port={port}"]
        stderr = pipe if log == "closed pipe" else full
        done = subprocess.run([*play, "--every-frame"], stdout=subprocess.PIPE, stderr=stderr)
    assert (done.returncode, json.loads(done.stdout)["boards"][0]["frames_shown"]) == (0, 3)


def test_a_full_disk_ends_a_recording(capture, private_mounts, tmp_path):
    arguments = ("virtual", WALL, "--record", "out", "--json")
    with on_a_full_disk(private_mounts, tmp_path, *arguments) as process:
        port = json.loads(process.stdout.readline())["ports"]["main"]
        with started("play", WALL, "pattern:rainbow", "--port", port):
            printed, errors = process.communicate(timeout=PATIENCE_S)
    assert (process.returncode, printed) == (1, "")
    assert "No space left" in errors and "Traceback" not in errors


@pytest.mark.parametrize(
    ("ending", "status", "message"),
    [
        ("plan WALL >/dev/full", 1, "No space left"),
        ("plan WALL --json >/dev/full", 1, "No space left"),
        ("plan WALL >&-", 0, ""),
        (f"init {'x' * 300} >&-", 1, "File name too long"),
    ],
    ids=["full", "full of JSON", "closed", "closed, with an error"],
)
def test_standard_output_that_takes_nothing(ending, status, message, tmp_path):
    line = f"{shlex.join(LEDLOOM)} {ending.replace('WALL', shlex.quote(str(WALL)))}"
    result = subprocess.run(line, shell=True, cwd=tmp_path, capture_output=True, text=True)
    assert result.returncode == status and message in result.stderr
    assert len(result.stderr.splitlines()) == bool(message)
