"""The pages on the wall file and on layout are true, and leave out no key."""

import re
import shlex

import pytest

from ledloom.layout.maps import pixel_map
from ledloom.wallfile import limits, load
from ledloom.wallfile.validate import schema_tables
from tests.host.wallfile.walls import BOARD, as_picture, load_saved, picture
from tests.support import ROOT, run_ledloom

PAGES = {name: (ROOT / "docs" / f"{name}.md").read_text() for name in ("wall-file", "layout")}
BOTH = "\n".join(PAGES.values())
SNIPPETS = re.findall(r"```toml\n([^`]*)```\n(?:\n```text\n([^`]*)```)?", BOTH)
#: The headings whose tables hold each schema table's keys.
HEADINGS = {
    (): ["Top of the file"],
    ("wall",): ["`[wall]`"],
    ("color",): ["`[color]`"],
    ("channels",): ["`[channels]`"],
    ("channels", "universes"): ["`universes`"],
    ("board", "output", "runs"): ["`runs`"],
    ("chip",): ["`[[chip]]`"],
    ("schedule",): ["`[[schedule]]`"],
    ("supply",): ["`[[supply]]`"],
    ("board",): ["`[[board]]`"],
    ("board", "sync"): ["`sync`"],
    ("board", "output"): ["`[[board.output]]`", "Layout", "Maps"],
    ("board", "output", "area"): ["`area`"],
    ("board", "output", "panels"): ["`panel` and `panels`"],
    ("board", "output", "spacers"): ["`spacers`"],
}


@pytest.mark.parametrize(("snippet", "drawn"), SNIPPETS, ids=range(len(SNIPPETS)))
def test_a_snippet_loads_and_gives_the_canvas_under_it(tmp_path, snippet, drawn):
    for name, content in re.findall(r"```\w+ file=(\S+)\n([^`]*)```", BOTH):
        (tmp_path / name).write_text(content)
    is_whole = snippet.startswith("format")
    wall = load_saved(tmp_path, snippet if is_whole else BOARD + snippet)
    assert wall.warnings == ()
    assert is_whole or picture(wall) == as_picture(drawn)


def test_no_snippet_is_missed():
    assert len(SNIPPETS) == BOTH.count("```toml") > 0


@pytest.mark.parametrize("names", schema_tables(), ids=".".join)
def test_a_table_documents_exactly_its_keys(names):
    sections = dict(re.findall(r"(?ms)^#+ ([^\n]*)\n(.*?)(?=^#|\Z)", BOTH))
    is_panel = names[-1:] == ("panel",)
    headings = HEADINGS[(*names[:-1], "panels") if is_panel else names]
    cells = re.findall(r"(?m)^\|([^|]*)\|", "".join(sections[heading] for heading in headings))
    documented = set(re.findall(r"`(\w+)`", "".join(cells))) - ({"x", "y"} if is_panel else set())
    fields = schema_tables()[names].model_fields
    assert documented == set(fields)
    required = {key for key, field in fields.items() if field.is_required()}
    assert required <= set(re.findall(r"\*\*`(\w+)`", "".join(cells)))


@pytest.mark.parametrize(("page", "module"), [("wall-file", limits), ("layout", pixel_map)])
def test_the_limits_are_stated(page, module):
    for name in module.__all__:
        if name.startswith("MAX_") and name != "MAX_COORDINATE":
            value = getattr(module, name)
            shown = f"{value >> 20} MiB" if name.endswith("BYTES") else f"{value:,}"
            assert f"| {shown} |" in PAGES[page].partition("# Limits")[2]


def test_the_init_command_runs(tmp_path):
    (command,) = re.findall(r"```sh\nledloom (.*)\n```", PAGES["wall-file"])
    assert run_ledloom(*shlex.split(command), cwd=tmp_path).returncode == 0
    wall = load(tmp_path / "wall.toml")
    assert (wall.width, wall.height) == (64, 8)
