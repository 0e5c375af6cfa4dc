"""Every export's testbench, run in Icarus, and what then goes into ``ledloom check``."""

import json
import subprocess

import pytest

from tests.support import WALLS, call_ledloom, run_ledloom
from tests.walls import board, output, write_wall


@pytest.fixture
def run_testbench(need):
    def run(folder):
        sources = sorted(path.name for path in folder.glob("*.v"))
        subprocess.run([need("iverilog"), "-g2012", *sources], cwd=folder, check=True)
        return subprocess.run([need("vvp"), "a.out"], cwd=folder, capture_output=True, text=True)

    return run


def assert_passes(result):
    assert (result.returncode, result.stdout.splitlines()[-1]) == (0, "PASS"), result.stdout


def checked(*arguments):
    signals = json.loads(call_ledloom("check", *arguments, "--json").stdout)["signals"]
    assert all(each["verdict"] == "ok" and each["frames"] for each in signals)
    return [each["name"] for each in signals]


@pytest.mark.parametrize(
    "chip",
    [
        "ws2813",
        "apa102h",
        *(pytest.param(c, marks=pytest.mark.slow) for c in ("tm1814", "hd108", "ws2801")),
    ],
)
def test_a_transmitter_passes_its_testbench_the_linter_and_check(
    chip, tmp_path, run_testbench, need
):
    options = "--chip", chip, "--clock-hz", 27_000_000, "--strands", 2, "--out", tmp_path, "--json"
    report = json.loads(call_ledloom("verilog", *options).stdout)
    assert_passes(run_testbench(tmp_path))
    subprocess.run([need("verilator"), "--lint-only", report["verilog"]], check=True)
    assert checked(tmp_path / "pins.vcd", "--chip", chip) == ["led_0", "led_1"]


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("#18.519 clk", "#28.519 clk", "T0H|T1H"),
        ("wire [7:0] data_0 = ", "wire [7:0] data_0 = ~", "Not every strand"),
        ("last = sent == 11", "last = sent == 10", "T0L|T1L"),
    ],
)
def test_the_testbench_can_fail(right, wrong, message, tmp_path, run_testbench):
    call_ledloom("verilog", "--chip", "ws2813", "--clock-hz", 27_000_000, "--out", tmp_path)
    path = tmp_path / "testbench.v"
    assert right in path.read_text()
    path.write_text(path.read_text().replace(right, wrong))
    result = run_testbench(tmp_path)
    assert result.returncode and "PASS" not in result.stdout
    assert any(each in result.stdout for each in message.split("|")), result.stdout


@pytest.mark.slow
def test_a_wall_on_another_makers_board_exports_but_does_not_build(tmp_path, run_testbench):
    chip = {"name": "mine", "like": "ws2813", "t0h_ns": [250, 400]}
    outputs = (
        output("mine", pixels=2, name="é x"),
        output("apa102h", ["pmod_1:1"], 2, clock_pins=["pmod_1:2"]),
    )
    arty = board(*outputs, model="amaranth_boards.arty_a7:ArtyA7_35Platform")
    wall, folder = write_wall(tmp_path, arty, chip=[chip]), tmp_path / "out"
    (exported,) = json.loads(call_ledloom("verilog", wall, "--out", folder, "--json").stdout)[
        "boards"
    ]
    assert exported["clock_hz"] == 100_000_000
    assert_passes(run_testbench(folder))
    assert checked(folder / "pins.vcd", "--wall", wall) == ["%C3%A9%20x_0", "b_0"]
    own_chip = "--wall", wall, "--chip", "MINE", "--signal", "*x_0"
    assert checked(folder / "pins.vcd", *own_chip) == ["%C3%A9%20x_0"]

    # A bench that dumps the module's own ports needs no renaming.
    testbench = folder / "testbench.v"
    testbench.write_text(testbench.read_text().replace("(1, pins)", "(1, bench_0.board)"))
    assert_passes(run_testbench(folder))
    assert len(checked(folder / "pins.vcd", "--wall", wall)) == 2

    result = run_ledloom("build", wall, cwd=tmp_path)
    assert result.returncode == 2 and "`ledloom verilog`" in result.stderr


@pytest.mark.slow
@pytest.mark.parametrize("link", ["fifo", "stream"])
def test_boards_with_colour_options_and_a_sync_wire_share_a_testbench(
    link, tmp_path, run_testbench
):
    clocked = output("apa102h", ["pmod_1:2"], 2, clock_pins=["pmod_1:3"])
    boards = [
        board(each, name=role, link="fifo", sync={"pin": "pmod_1:1", "role": role})
        for role, each in (("leader", clocked), ("follower", output("ws2816", pixels=2)))
    ]
    wall = write_wall(tmp_path, *boards, color={"dither": True, "interpolate": True, "hdr": True})
    call_ledloom("verilog", wall, "--out", tmp_path, *["--stream"] * (link == "stream"))
    assert_passes(run_testbench(tmp_path))


@pytest.mark.parametrize(
    "arguments", [[], ["--chip", "ws2813"], [WALLS / "five-chips.toml", "--chip", "ws2813"]]
)
def test_it_takes_a_wall_or_else_a_chip_and_a_clock(arguments, tmp_path):
    result = run_ledloom("verilog", *arguments, cwd=tmp_path)
    assert result.returncode == 2 and "--chip" in result.stderr
