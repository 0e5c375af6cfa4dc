"""``ledloom plan``."""

import json
import subprocess
import sys

import pytest
from PIL import Image
from typer.testing import CliRunner

from ledloom import InputError
from ledloom.cli.main import make_app
from tests.support import WALLS, call_ledloom
from tests.walls import board, output, write_wall


def plan(wall, *options):
    arguments = ["plan", str(wall), *map(str, options)]
    result = CliRunner().invoke(make_app(arguments), arguments, catch_exceptions=False)
    assert result.exit_code == 0
    return json.loads(result.stdout) if "--json" in options else result.stdout


def edited(tmp_path, name, old, new):
    path = tmp_path / "wall.toml"
    path.write_text((WALLS / f"{name}.toml").read_text().replace(old, new))
    return path


@pytest.mark.parametrize("wall", sorted(WALLS.glob("*.toml")), ids=lambda path: path.stem)
def test_every_example_has_a_plan_with_every_pulse_inside_its_window(wall):
    assert "Frame rate" in plan(wall)
    facts = plan(wall, "--json")
    assert 0 < facts["fps"] <= facts["ceiling_fps"]
    for each in facts["boards"]:
        for pulse in (p for out in each["outputs"] for p in out["pulses"].values()):
            assert pulse["ns"] == pytest.approx(pulse["cycles"] * 1e9 / each["clock_hz"])
            assert 0 <= pulse["margin_ns"] <= pulse["ns"] - pulse["window"]["min_ns"]


@pytest.mark.parametrize(
    ("name", "limit", "remedy"),
    [
        ("icebreaker-16x800", "the link", 'link = "fifo"'),
        ("icebreaker-fifo-16x1024", "the LED wire", 'timing = "fast"'),
        ("two-boards", "USB's round trips", "One board needs none"),
    ],
)
def test_it_names_the_limit_and_what_would_lift_it(name, limit, remedy):
    text = plan(WALLS / f"{name}.toml")
    assert f"Limited by {limit}" in text and remedy in text


def test_a_slow_uart_is_told_of_the_bridges_top_rate(tmp_path):
    wall = edited(tmp_path, "icebreaker-16x800", "12_000_000", "3_000_000")
    assert "Raise baud to 12,000,000" in plan(wall)


def test_a_fast_uart_is_told_of_usb_only_at_high_speed(tmp_path):
    fastest = 'link = "uart"\nbaud = 12_000_000'
    assert 'link = "usb"' in plan(edited(tmp_path, "ecpix5-64x1024", 'link = "usb"', fastest))
    assert 'link = "usb"' not in plan(WALLS / "icebreaker-16x800.toml")


def test_fast_timing_names_the_line_that_it_sets_aside(tmp_path):
    wall = edited(tmp_path, "limited-supply", "pixels = 16", 'pixels = 16\ntiming = "fast"')
    assert "Fast timing sets aside" in plan(wall)


def test_dither_bits_memory_and_the_supplys_worst_case():
    (facts,) = plan(WALLS / "ecpix5-64x64-smooth.toml", "--json")["boards"]
    assert (facts["dither_bits"], facts["memory_bytes"]) == (3, 3 * 4096 * 3)
    (supply,) = plan(WALLS / "limited-supply.toml", "--json")["supplies"]
    assert supply["full_white_amps"] == pytest.approx(128 * (3 * 0.016 + 0.0007))
    assert "full white is dimmed to 31%" in plan(WALLS / "limited-supply.toml")


def test_wiring_universes_and_the_diagram(tmp_path):
    options = "--png", tmp_path / "w.png", "--channels-per-universe", 24, "--first-universe", 7
    facts = plan(WALLS / "five-chips.toml", *options, "--json")
    assert facts["strands"][3] == {
        "board": "main", "output": "b", "strand": 1, "pin": "pmod_0:4", "clock_pin": None,
        "pixels": 5, "start": [0, 3], "end": [4, 3],
    }  # fmt: skip
    assert facts["strands"][-1]["clock_pin"] == "pmod_1:3"
    assert [row["start_universe"] for row in facts["universes"][:4]] == [7, 8, 9, 10]
    assert Image.open(tmp_path / "w.png").width > 100


def test_it_loads_no_toolchain():
    program = (
        "import sys; from ledloom.cli.main import make_app\n"
        "make_app(sys.argv[1:])(standalone_mode=False)\n"
        "assert not [name for name in sys.modules if name.startswith(('yowasp', 'ledloom_sim'))]"
    )
    subprocess.run([sys.executable, "-c", program, "plan", WALLS / "five-chips.toml"], check=True)


def test_the_limit_that_it_names_has_the_lower_ceiling(tmp_path):
    limits = set()
    for number, pixels in enumerate(range(8, 400, 13)):
        strands = output(
            pins=[f"pmod_0:{pin}" for pin in (1, 2, 3, 4, 7, 8)][: 3 + number % 4], pixels=pixels
        )
        facts = plan(write_wall(tmp_path, board(strands, baud=12_000_000 // 3)), "--json")
        assert facts[f"{facts['limit']}_fps"] == facts["ceiling_fps"]
        limits.add(facts["limit"])
    assert limits == {"wire", "link"}


def test_no_remedy_needs_pins_that_the_board_lacks(tmp_path):
    assert "more and shorter strands" in plan(write_wall(tmp_path, board(output(pixels=500))))
    assert "too few pins free" in plan(WALLS / "icebreaker-fifo-16x1024.toml")
    on_the_fifos_pins = output(pins=["pmod_0", "pmod_1", "pmod_2"], pixels=500)
    assert "fifo" not in plan(write_wall(tmp_path, board(on_the_fifos_pins)), "--json")["remedy"]


def test_it_names_a_chips_other_revisions(tmp_path):
    assert 'Try chip = "ws2813b-v5" if recent parts stay dark' in plan(write_wall(tmp_path))


def test_a_diagram_is_not_written_under_another_kinds_name(tmp_path):
    with pytest.raises(InputError, match=r"Name it w\.png"):
        plan(write_wall(tmp_path), "--png", tmp_path / "w.svg")
    assert not (tmp_path / "w.svg").exists()


OWN_CHIP = {
    "name": "my-pixel", "order": "GRB", "channel_ma": 12, "idle_ma": 0.6, "reset_ns": 280_000,
    "t0h_ns": [220, 380], "t1h_ns": [580, 1000], "t0l_ns": [580, 1000], "t1l_ns": [220, 420],
}  # fmt: skip


def test_a_chip_with_no_period_gets_a_safe_margin_and_a_short_period_a_warning(tmp_path):
    facts = plan(write_wall(tmp_path, board(output("my-pixel")), chip=[OWN_CHIP]), "--json")
    pulses = facts["boards"][0]["outputs"][0]["pulses"]
    assert min(pulse["margin_ns"] for pulse in pulses.values()) >= 50 and not facts["warnings"]
    hurried = [{**OWN_CHIP, "period_ns": 800}]
    facts = plan(write_wall(tmp_path, board(output("my-pixel")), chip=hurried), "--json")
    assert "keeps only 3.3 ns" in facts["warnings"][0]


@pytest.mark.parametrize(("pins", "fits"), [(["pmod_0"], True), (["pmod_0", "j_1", "j_3"], False)])
def test_a_wall_with_too_much_logic_is_told_so_at_once(pins, fits, tmp_path):
    """Real builds: 8 strands of 42 fit an iCEstick, and 24 take more than its 1,280 cells."""
    wall = write_wall(tmp_path, board(output(pins=pins, pixels=42), model="icestick"))
    plan = json.loads(call_ledloom("plan", wall, "--json").stdout)
    assert plan["boards"][0]["logic_capacity_cells"] == 1280
    assert any("is not expected to build" in warning for warning in plan["warnings"]) != fits
