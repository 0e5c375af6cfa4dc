"""`ledloom init` writes a wall file that works."""

import re
import tomllib

import pytest

from ledloom.wallfile import load, loads
from ledloom.wallfile.template import starter_text
from ledloom_gateware.spec.chip_table import CHIPS, find_chip
from ledloom_platforms.boards.catalog import MODELS
from tests.support import run_ledloom


def check_starter(model, chip, link):
    text = starter_text(model, chip, link=link, strands=None, pixels=8)
    switched_on = re.sub(r"(?m)^# (?=\[|\w+ = )", "", text)
    for each in (text, switched_on):
        assert tomllib.loads(each)["format"] == 1
        wall = loads(each)
        (board,), (output,) = wall.boards, wall.outputs
        assert (board.target.model, board.link.kind, output.spec.chip) == (model, link, chip)
        assert (wall.width, wall.height, wall.pixels) == (8, 8, 64)
    assert loads(text).warnings == ()
    assert wall.supplies and board.controller.dither


@pytest.mark.parametrize(
    ("name", "link"), [(name, link) for name, model in MODELS.items() for link in model.links]
)
def test_every_model_and_link_also_with_each_comment_switched_on(name, link):
    check_starter(MODELS[name], find_chip("ws2813"), link)


@pytest.mark.parametrize("name", CHIPS)
def test_every_chip_also_with_each_comment_switched_on(name):
    check_starter(MODELS["icebreaker"], find_chip(name), "uart")


def test_the_options_reach_the_file(tmp_path):
    options = "--model", "ULX3S-85F", "--chip", "APA102H", "--link", "usb", "--strands", 3
    result = run_ledloom("init", tmp_path, *options, "--pixels", 20)
    assert result.returncode == 0 and "ledloom plan" in result.stdout
    wall = load(tmp_path / "wall.toml")
    (board,), (output,) = wall.boards, wall.outputs
    assert (board.target.model.name, board.link.kind) == ("ulx3s-85f", "usb")
    assert (output.spec.chip.name, output.spec.lengths) == ("apa102h", (20, 20, 20))


def test_only_force_replaces_a_file(tmp_path):
    path = tmp_path / "wall.toml"
    path.write_text("mine")
    result = run_ledloom("init", cwd=tmp_path)
    assert (result.returncode, path.read_text()) == (2, "mine")
    assert "--force" in result.stderr
    assert run_ledloom("init", "--force", cwd=tmp_path).returncode == 0
    assert load(path).pixels == 64


@pytest.mark.parametrize(
    ("options", "words"),
    [
        (["--model", "icebraker"], "Did you mean 'icebreaker'?"),
        (["--link", "usb"], "Set --link to uart or fifo"),
        (["--strands", 25], "pins for 24 strands"),
        (["--pixels", 50_000], "wall.toml was not written"),
    ],
)
def test_a_wall_that_cannot_work_is_not_written(tmp_path, options, words):
    result = run_ledloom("init", *options, cwd=tmp_path)
    assert result.returncode == 2
    assert words in result.stderr and "Traceback" not in result.stderr
    assert list(tmp_path.iterdir()) == []
