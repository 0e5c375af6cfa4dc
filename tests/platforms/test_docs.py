"""The pages on boards and building say what the code does."""

import re
import shlex

import pytest

from tests.board_table import PAGE, known_cells, line
from tests.platforms.targets import BOARDS
from tests.support import ROOT, run_ledloom

TEXT = PAGE.read_text("utf-8")


def test_the_table_has_every_board_with_todays_pins_and_pixels():
    for board in BOARDS:
        assert line(known_cells(*board)) in TEXT, "run python -m tests.board_table"


def test_the_files_that_are_shown_are_the_examples():
    shown = re.findall(r"<!-- file: (.*?) -->\n\n```\w+\n(.*?)```", TEXT, re.S)
    assert len(shown) == 2
    for path, text in shown:
        assert text == (ROOT / path).read_text("utf-8")


@pytest.mark.slow
def test_the_commands_run(tmp_path):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    others = (ROOT / "docs" / name for name in ("building.md", "verilog.md"))
    pages = "\n".join([TEXT, *(page.read_text("utf-8") for page in others)])
    # `ledloom devices` would write to whatever is plugged in.
    commands = re.findall(r"^ledloom (\w+ examples/.*)", pages, re.M)
    assert len(commands) == 5
    for command in commands:
        result = run_ledloom(*shlex.split(command), cwd=tmp_path)
        assert result.returncode == 0, result.stderr
