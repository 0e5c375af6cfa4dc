"""``ledloom verilog``. tests/platforms/test_verilog.py runs what it writes."""

import json
import re
from pathlib import Path

import pytest

from tests.platforms.targets import write_plain_wall
from tests.support import WALLS, call_ledloom, run_ledloom


def export(wall, folder, *options):
    result = call_ledloom("verilog", wall, "--out", folder, "--json", *options)
    return json.loads(result.stdout)["boards"]


def test_a_file_for_each_board_whose_header_lists_exactly_its_ports(tmp_path):
    boards = export(WALLS / "two-boards.toml", tmp_path)
    assert [board["module"] for board in boards] == ["ledloom_left", "ledloom_right"]
    for board, sync in zip(boards, [("output", "sync_out"), ("input", "sync_in")], strict=True):
        text = Path(board["verilog"]).read_text()
        documented = set(re.findall(r"^// (input|output) +\d+ +(\w+)", text, re.M))
        declared = set(re.findall(r"^  (input|output) (?:\[\d+:0\] )?(\w+);", text, re.M))
        assert documented == declared >= {sync, ("input", "uart_rx"), ("output", "led_data")}


def test_a_usb_board_gets_byte_streams_and_its_name_stays_in_the_folder(tmp_path):
    wall = write_plain_wall(tmp_path, {"name": "../é x", "model": "orangecrab-25f"})
    [board] = export(wall, tmp_path / "out", "--clock-hz", "100000000")
    assert (board["interface"], board["clock_hz"]) == ("stream", 100_000_000)
    [path] = set((tmp_path / "out").iterdir()) - {tmp_path / "out" / "testbench.v"}
    assert path.read_text("ascii").count("100000000 Hz") == 1


@pytest.mark.parametrize(
    ("baud", "clock_hz", "message"),
    [(12_000_000, 25_000_000, "baud"), (115_200, 2_000_000, "cannot meet ws2813")],
)
def test_a_clock_too_slow_for_the_link_or_the_chip(baud, clock_hz, message, tmp_path):
    wall = write_plain_wall(tmp_path, {"baud": baud})
    result = run_ledloom("verilog", wall, "--clock-hz", clock_hz, cwd=tmp_path)
    assert result.returncode == 2 and message in result.stderr.splitlines()[-1]
    assert "Unused" not in result.stderr and list(tmp_path.iterdir()) == [wall]
