"""``ledloom verify``, as a user runs it."""

import json

import pytest

from ledloom_sim.capture import read_capture
from tests.support import WALLS, run_ledloom
from tests.walls import board, output, write_wall


def verify(wall, folder, *options, **keys):
    result = run_ledloom("verify", wall, "--out", folder, "--json", *options, timeout=900, **keys)
    assert result.stdout, result.stderr
    report = json.loads(result.stdout)
    assert report == json.loads((folder / "verify.json").read_text())
    checks = {check["name"]: check for each in report["boards"] for check in each["checks"]}
    assert result.returncode == any(check["result"] == "failed" for check in checks.values())
    assert report["passed"] == all(check["result"] == "passed" for check in checks.values())
    return checks


def results(checks):
    return {name: check["result"] for name, check in checks.items()}


@pytest.mark.slow
@pytest.mark.parametrize("wall", ["five-chips", "ulx3s-mixed"])
def test_all_five_checks_pass(wall, tmp_path, need, icestorm_database):
    need("g++"), icestorm_database("5k")
    checks = verify(WALLS / f"{wall}.toml", tmp_path)
    assert list(checks) == ["rtl", "proof", "timing", "routed", "bitstream"]
    assert set(results(checks).values()) == {"passed"}, checks


@pytest.mark.slow
def test_a_bitstream_for_another_wall_fails_with_or_without_the_database(
    tmp_path, icestorm_database, monkeypatch
):
    icestorm_database("5k")
    assert run_ledloom("build", WALLS / "icebreaker-16x256.toml", "--out", tmp_path).returncode == 0
    options = "--bitstream", tmp_path / "main.bin", "--checks", "bitstream"
    check = verify(WALLS / "five-chips.toml", tmp_path, *options)["bitstream"]
    assert check["result"] == "failed" and "pads that this wall does not use" in check["detail"]

    monkeypatch.setenv("ICEBOX", str(tmp_path))
    check = verify(WALLS / "five-chips.toml", tmp_path, *options)["bitstream"]
    assert check["result"] == "failed" and "not what this wall builds to" in check["detail"]
    check = verify(WALLS / "icebreaker-16x256.toml", tmp_path, *options)["bitstream"]
    assert check["result"] == "skipped" and "fpga-icestorm-chipdb" in check["detail"]


@pytest.mark.parametrize(
    "settings",
    [
        pytest.param({"color": {"dither": True, "interpolate": True, "hdr": True}}, id="colour"),
        pytest.param({"role": "follower", "link": "fifo"}, id="follower"),
    ],
)
@pytest.mark.slow
def test_the_rtl_check_follows_colour_options_and_the_sync_wire(settings, tmp_path, need):
    need("g++")
    clocked = output("apa102h", ["pmod_1:1"], 3, clock_pins=["pmod_1:2"])
    boards = [board(output("tm1814", pixels=5), clocked, baud=12_000_000)]
    if "role" in settings:
        boards = [
            board(name=role, link="fifo", sync={"pin": "pmod_1:1", "role": role})
            for role in ("leader", "follower")
        ]
    wall = write_wall(tmp_path, *boards, color=settings.get("color"))
    checks = verify(wall, tmp_path, "--checks", "RTL", "--boards", boards[-1]["name"])
    assert results(checks) == {"rtl": "passed"}, checks


def test_what_cannot_run_is_skipped_and_does_not_pass(tmp_path, monkeypatch):
    monkeypatch.setenv("CXX", "no-such-compiler")
    arty = board(output(pins=["pmod_0:1"]), model="amaranth_boards.arty_a7:ArtyA7_35Platform")
    checks = verify(write_wall(tmp_path, arty), tmp_path, "--checks", "rtl,timing,bitstream")
    assert set(results(checks).values()) == {"skipped"}
    assert "Install g++" in checks["rtl"]["detail"]


@pytest.mark.slow
def test_a_usb_core_that_is_left_out_is_no_pass(tmp_path, need):
    need("g++")
    usb = board(output(pins=["io_0:0"]), model="orangecrab-25f")
    check = verify(write_wall(tmp_path, usb), tmp_path, "--checks", "rtl")["rtl"]
    assert check["result"] == "skipped"
    assert "USB core is left out" in check["detail"] and "bit for bit" in check["detail"]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--checks", "rtl,nope"], "no check 'nope'"),
        (["--bitstream", "x.bin"], "with --boards"),
        (["--bitstream", "x.bin", "--boards", "left"], "is not a bitstream"),
        (["--bitstream", "x.bin", "--boards", "left", "--checks", "rtl"], "Add it to --checks"),
    ],
)
def test_wrong_options_are_refused(options, message, tmp_path):
    result = run_ledloom("verify", WALLS / "two-boards.toml", *options, cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr
    assert list(tmp_path.iterdir()) == []


def test_a_failure_names_the_pin_time_and_window_and_leaves_a_vcd(tmp_path, monkeypatch, need):
    from typer.testing import CliRunner

    from ledloom.cli.main import make_app
    from tests.sim.verify import bugs

    need("g++")
    bugs.long_pulses(monkeypatch)
    wall = write_wall(tmp_path, board(output("zh5050")))
    words = [
        "verify",
        str(wall),
        "--checks",
        "rtl",
        "--out",
        str(tmp_path),
        "--json",
    ]
    result = CliRunner().invoke(make_app(words), words)
    ((check,),) = (each["checks"] for each in json.loads(result.stdout)["boards"])
    assert (result.exit_code, check["result"]) == (1, "failed")
    assert "Pin pmod_0:1, a_0 at" in check["detail"] and "should be at" in check["detail"]
    assert [signal.name for signal in read_capture(check["vcd"]).signals if signal.pulses] == [
        "a_0"
    ]
