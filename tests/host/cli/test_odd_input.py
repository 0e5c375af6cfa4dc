"""Odd names and paths, given to the commands."""

import os
import shlex

import pytest

from ledloom import InputError
from ledloom.cli.common import parse_boards, parse_ports
from ledloom.wallfile import loads
from tests.host.virtual_wall import started
from tests.support import ROOT, WALLS, call_ledloom, run_ledloom

WALL = WALLS / "limited-supply.toml"
BOARD, OUTPUT = "a=b, [red]<i>'é' ../c://", "$end [/b] :smile: ../壁"


def odd_wall():
    text = (WALLS / "two-boards.toml").read_text()
    return text.replace('"left"', f'"{BOARD}"').replace('"b"', f'"{OUTPUT}"')


@pytest.mark.slow  # the names make it a simulator of its own
def test_names_stay_text_and_the_command_that_virtual_offers_runs(tmp_path):
    path = tmp_path / "my wall's.toml"
    path.write_text(odd_wall(), encoding="utf-8")
    assert OUTPUT in call_ledloom("plan", path).stdout
    with started("virtual", path) as virtual:
        offer = next(line for line in virtual.stdout if line.startswith("Try: "))
        _, _, *arguments = shlex.split(offer)
        assert "Played 2 frames" in call_ledloom(*arguments, "--frames", 2).stdout
        assert BOARD in call_ledloom("status", path, *arguments[3:]).stdout


def test_a_board_with_any_name_can_be_chosen_and_given_a_port():
    wall, url = loads(odd_wall()), "socket://127.0.0.1:1?logging=debug"
    assert parse_boards(wall, [BOARD, "Right,"]) == [BOARD, "right"]
    assert (
        parse_ports(wall, [f"{BOARD}={url}"]) == parse_ports(wall, [url], [BOARD]) == {BOARD: url}
    )


def test_letters_that_standard_output_lacks_are_escaped(tmp_path):
    (tmp_path / "wall.toml").write_text(odd_wall(), encoding="utf-8")
    ascii_only = {**os.environ, "PYTHONIOENCODING": "ascii"}
    result = run_ledloom("plan", tmp_path / "wall.toml", env=ascii_only)
    assert result.returncode == 0 and r"../\u58c1" in result.stdout


def test_two_pins_never_share_a_name_in_a_vcd_file(tmp_path):
    path = tmp_path / "wall.toml"
    path.write_text((WALLS / "five-chips.toml").read_text().replace('"a"', '"e_clock"'))
    with pytest.raises(InputError, match="Rename the output 'e_clock'"):
        call_ledloom("sim", path, "pattern:white", "--vcd", tmp_path / "pins.vcd")
    assert list(tmp_path.iterdir()) == [path]


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs a named pipe")
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (("plan", WALL, "--png", ""), "is a folder"),
        (("sim", WALL, "pattern:rainbow", "--png", "."), "is a folder"),
        (("sim", WALL, "pattern:rainbow", "--vcd", "pipe"), "pipe or device"),
        (("init", "pipe", "--force"), "pipe or device"),
        (("virtual", WALL, "--record", WALL), "Give --record a folder"),
    ],
)
def test_a_place_that_cannot_take_the_file_is_refused(arguments, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    os.mkfifo("pipe")
    with pytest.raises(InputError, match=message):
        call_ledloom(*arguments)
    assert [path.is_fifo() for path in tmp_path.iterdir()] == [True]


def test_a_file_that_is_read_is_not_written_over(tmp_path):
    picture = tmp_path / "a.png"
    picture.write_bytes(before := (ROOT / "examples" / "demo.png").read_bytes())
    with pytest.raises(InputError, match="named twice"):
        call_ledloom("sim", WALL, picture, "--png", picture)
    assert picture.read_bytes() == before
