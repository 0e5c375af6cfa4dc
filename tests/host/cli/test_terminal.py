from rich.table import Table

from ledloom.cli.common import out, warn
from tests.support import run_ledloom

NAME = "a\x1b]0;title\x07\r\nb\x9b2J\u202e"
SPELLED = r"a\x1b]0;title\x07\r\nb\x9b2J\u202e"


def test_an_error_spells_out_the_control_characters_of_a_name(tmp_path):
    result = run_ledloom("plan", tmp_path / NAME)
    assert result.returncode == 2 and SPELLED in result.stderr
    assert result.stderr.removesuffix("\n").isprintable()


def test_so_do_warnings_and_tables(capsys):
    warn(NAME)
    table = Table("file")
    table.add_row("a\x1b[2J")
    out.print(table)
    printed = capsys.readouterr()
    assert printed.err == f"Warning: {SPELLED}\n"
    assert r"a\x1b[2J" in printed.out and "\x1b" not in printed.out
