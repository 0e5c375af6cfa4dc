"""The pages' links lead somewhere, their flags exist, and their commands and snippets run."""

import re

import pytest
import typer
from amaranth.hdl import Fragment

from ledloom.cli.main import COMMANDS, make_app
from ledloom.plan.report import plan_wall
from tests.host.virtual_wall import VirtualWall
from tests.pages import PAGES, blocks, commands, text_of
from tests.support import ROOT, WALLS, run_ledloom
from tests.walls import board, make_wall, output


def anchors(path):
    prose = re.sub(r"(?ms)^```.*?^```", "", path.read_text("utf-8"))
    titles = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES)
def test_links_lead_somewhere(page):
    for target in re.findall(r"\]\((?!https?:)([^)]+)\)", text_of(page)):
        file, _, anchor = target.partition("#")
        path = PAGES[page].parent / (file or page)
        assert path.exists(), target
        assert not anchor or anchor in anchors(path), target


def test_the_readme_lists_every_page():
    assert set(re.findall(r"\(docs/([\w-]+\.md)", text_of("README.md"))) == set(PAGES) - {
        "README.md"
    }


def test_the_pages_and_the_commands_have_the_same_flags():
    group = typer.main.get_command(make_app([]))
    flags = {
        name: {flag for option in group.commands[name].params for flag in option.opts}
        for name in COMMANDS
    }
    everything = "".join(map(text_of, PAGES))
    for name, rest in re.findall(rf"ledloom ({'|'.join(COMMANDS)})\b([^`\n|]*)", everything):
        assert set(re.findall(r"(?<!\S)--[\w-]+", rest)) <= flags[name], f"{name}{rest}"
    unsaid = {flag for each in flags.values() for flag in each if flag[:2] == "--"}
    assert {flag for flag in unsaid if not re.search(rf"{flag}(?![\w-])", everything)} == set()


@pytest.fixture
def in_a_clone(tmp_path, monkeypatch):
    (tmp_path / "examples").symlink_to(ROOT / "examples")
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize(
    "page", ["simulation.md", "scaling.md", "bring-up.md", "power.md", "tutorial.md", "preview.md"]
)
def test_commands_and_snippets_that_need_no_board_run(page, in_a_clone):
    assert commands(page)
    for arguments in commands(page):
        result = run_ledloom(*arguments)
        assert result.returncode == 0, result.stderr
    for block in blocks(page, "python"):
        exec(block, {})


def test_snippets_that_need_a_board_run_on_a_virtual_one(in_a_clone):
    path = WALLS / "limited-supply.toml"
    with VirtualWall(path, in_a_clone / "pictures") as virtual:
        with_port = f'[[board]]\nport = "{virtual.ports["main"]}"'
        (in_a_clone / "wall.toml").write_text(path.read_text().replace("[[board]]", with_port))
        for page in "README.md", "api.md":
            before = len(virtual.pictures())
            for block in blocks(page, "python"):
                exec(block, names := {})
                if "m" in names:
                    Fragment.get(names["m"], None)
            assert len(virtual.pictures()) > before


def test_the_table_of_sizes_is_what_plan_says():
    rows = re.findall(
        r"(?m)^\| ([\d,]+) \| (\d+) \| `(.*?)` \| `(\w+)`(.*?) \| "
        r"(\d+) × ([\d,]+) \| (\d+) \| (.*?) \|",
        text_of("scaling.md"),
    )
    assert len(rows) == 7
    for pixels, boards, model, link, baud, strands, length, fps, amps in rows:
        pins = [f"pmod_{n // 8}:{(1, 2, 3, 4, 7, 8, 9, 10)[n % 8]}" for n in range(int(strands))]
        settings = {"model": model, "link": link, "baud": 12_000_000 if baud else None}
        strands = output(pins=pins, pixels=int(length.replace(",", "")))
        tables = (board(strands, name=f"b{n}", **settings) for n in range(int(boards)))
        plan = plan_wall(make_wall(*tables), ())
        figures = [f"{plan[key]:,.0f}" for key in ("pixels", "fps", "full_white_amps")]
        assert figures == [pixels, fps, amps]
