"""``ledloom boards``."""

import json
import tomllib

from tests.platforms.targets import ALL_BOARDS
from tests.support import ROOT, call_ledloom, run_ledloom


def test_every_model_and_link_is_listed():
    boards = json.loads(call_ledloom("boards", "--json").stdout)["boards"]
    listed = [(board["name"], link["kind"]) for board in boards for link in board["links"]]
    assert listed == ALL_BOARDS
    rows = [" ".join(line.split()) for line in call_ledloom("boards").stdout.splitlines()]
    assert "icebreaker iCE40UP5K uart, 12 Mbaud 24 21,845" in rows
    assert any(row.startswith("ecpix5-85f LFE5UM5G-85F usb, high speed 64") for row in rows)


def test_one_boards_pins():
    assert "pmod_0: 1 (4), 2 (2), 3 (47)" in call_ledloom("boards", "icebreaker").stdout
    assert "j_1 (output only): " in call_ledloom("boards", "colorlight-5a75b").stdout


def test_a_model_says_which_revisions_it_fits():
    assert "For 3.1, use ulx3s-85f-v3.1" in call_ledloom("boards", "ulx3s-85f").stdout
    assert "v0 prototype has USB on other" in call_ledloom("boards", "icebreaker-bitsy").stdout


def test_the_version():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    assert call_ledloom("--version").stdout == f"ledloom {project['version']}\n"


def test_the_pins_of_a_board_of_ones_own(monkeypatch):
    monkeypatch.chdir(ROOT / "examples" / "own-board")
    assert "4 (48), 6 (47)" in call_ledloom("boards", "board.py:SignBoard").stdout


def test_an_unknown_model():
    result = run_ledloom("boards", "icebraker")
    assert result.returncode == 2 and "Did you mean 'icebreaker'" in result.stderr
