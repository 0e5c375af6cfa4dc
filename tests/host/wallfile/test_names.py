"""Names from a wall file stay text."""

import json

import pytest

from ledloom.layout.diagram import draw_wiring
from ledloom.wallfile import loads
from tests.host.wallfile.walls import refusal, wall_text
from tests.support import run_ledloom

NAMES = [
    "../../up",
    "*/ endmodule /*",
    '$(touch x); `y` "z" \\',
    "<script>[bold]{0}%s",
    "# = [[board]] “q” 1,5",
    "Größe 墙 👩‍🎨",
]


def named(name):
    written = json.dumps(name, ensure_ascii=False)
    return wall_text().replace('"main"', written).replace('"leds"', written)


@pytest.mark.parametrize("name", NAMES)
def test_a_name_is_kept_letter_for_letter(tmp_path, name):
    wall = loads(named(name))
    assert wall.boards[0].name == wall.outputs[0].name == name
    draw_wiring(wall, tmp_path / "wall.png")
    assert [path.name for path in tmp_path.iterdir()] == ["wall.png"]


def test_a_name_stays_text_in_paths_and_in_verilog(tmp_path):
    name = "../up */ INJECTED; /* $(x)"
    (tmp_path / "wall.toml").write_text(named(name))
    result = run_ledloom("verilog", "wall.toml", "--out", "out", cwd=tmp_path)
    assert result.returncode == 0, result.stderr
    assert {path.name for path in tmp_path.iterdir()} == {"wall.toml", "out"}
    text = "".join(made.read_text() for made in (tmp_path / "out").glob("*.v"))
    code = [line for line in text.splitlines() if not line.lstrip().startswith("//")]
    assert any("module" in line for line in code)
    assert not any("INJECTED;" in line for line in code)


@pytest.mark.parametrize("escape", [r"\n", r"\u001b[2J", r"\u0000", r"\u202e", r"\u2028"])
@pytest.mark.parametrize(
    "text",
    [
        wall_text().replace('"main"', '"a@b"'),
        wall_text('"a@b" = 1'),
        wall_text(board='link_pins = { "a@b" = "pmod_1:1" }'),
    ],
    ids=["name", "key", "link role"],
)
def test_a_control_character_is_refused_and_not_echoed(text, escape):
    assert "wall.toml, line " in refusal(loads, text.replace("@", escape))
