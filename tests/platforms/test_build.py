"""Real builds: every board, and every way in which one must fail."""

from dataclasses import replace

import pytest

from ledloom.wallfile import load
from ledloom_gateware.support.errors import BuildError
from ledloom_platforms.boards.catalog import MODELS
from ledloom_platforms.flow import build as building
from ledloom_platforms.flow.build import build
from ledloom_platforms.flow.recipe import make_recipe
from ledloom_platforms.flow.summary import most_pixels
from ledloom_platforms.fpga.devices import ICE40
from ledloom_platforms.fpga.pll import plan_ice40_pll
from ledloom_platforms.target import make_target
from tests.platforms.targets import BOARDS, output, plain_target
from tests.support import WALLS

pytestmark = pytest.mark.slow

#: What each family's configuration logic waits for.
PREAMBLES = {"ice40": b"\x7e\xaa\x99\x7e", "ecp5": b"\xff\xff\xbd\xb3"}


def check(target):
    result = build(target)
    family, link = target.model.fpga.family, target.link
    wanted_mhz = {"sync": 48, "pll": 48} if family is ICE40 else {"sync": 60}
    if target.model.name.endswith("-v8"):  # these cards have the slowest speed grade
        wanted_mhz["sync"] = 55
    if link.kind == "usb":
        wanted_mhz["usb"] = 60 if link.high_speed else 12
        if family is not ICE40 and not link.high_speed:
            wanted_mhz["usb_io"] = 48
    assert {clock.name: clock.required_mhz for clock in result.report.clocks} == wanted_mhz
    assert all(clock.achieved_mhz >= clock.required_mhz for clock in result.report.clocks)
    assert PREAMBLES[family.name] in result.bitstream[:100] and not result.from_cache
    # nextpnr gives a 12F the blocks of a 25F, which is the same die.
    used = {resource.name: resource.used for resource in result.report.resources}
    assert used["block RAMs"] <= target.model.fpga.block_rams
    if target.estimated_logic_cells:
        assert target.estimated_logic_cells == pytest.approx(result.report.logic_cells, rel=0.1)
    timed = {pad.interface.split()[0] for pad in result.report.pads if pad.is_met}
    assert all(pad.is_met for pad in result.report.pads)
    assert ("FIFO" in timed, "ULPI" in timed) == (link.kind == "fifo", wanted_mhz.get("usb") == 60)
    return result.report


@pytest.mark.parametrize(("model", "link"), BOARDS)
def test_every_board_and_link_meets_timing_with_eight_strands(model, link):
    check(plain_target(model, link))


@pytest.mark.parametrize(
    ("model", "link"), [("icestick", "uart"), ("hx8k-breakout", "uart"), ("ulx3s-12f", "usb")]
)
def test_the_pixels_that_are_said_to_fit_do(model, link):
    check(plain_target(model, link, pixels=most_pixels(MODELS[model], link) // 8))


@pytest.mark.parametrize(
    "wall",
    [
        "five-chips", "icebreaker-fifo-16x1024", "ulx3s-mixed", "two-boards",
        "ecpix5-64x1024", "ecpix5-64x64-smooth",
    ],
)  # fmt: skip
def test_the_example_walls_meet_timing(wall):
    for board in load(WALLS / f"{wall}.toml").boards:
        check(board.target)


def test_16_strands_of_256_take_at_most_1200_cells():
    (board,) = load(WALLS / "icebreaker-16x256.toml").boards
    assert check(board.target).logic_cells <= 1200


def test_dither_and_interpolation_fit_an_icebreaker_with_16_strands():
    (board,) = load(WALLS / "icebreaker-16x64-smooth.toml").boards
    check(board.target)


def test_a_clock_out_of_reach_fails_at_once_and_is_not_cached(tmp_path):
    target = replace(plain_target("icebreaker"), pll=plan_ice40_pll(12_000_000, 192_000_000))
    with pytest.raises(BuildError, match=r"misses timing: .* of 192 MHz \(placements tried: 1\)"):
        build(target, keep=tmp_path / "keep")
    assert "Critical path" in (tmp_path / "keep" / "top.tim").read_text()
    assert not (tmp_path / "cache").exists()


def test_a_near_miss_is_placed_again_with_another_seed(monkeypatch):
    reports = []

    def first_is_slow(*arguments, read_report=building.read_report):
        reports.append(report := read_report(*arguments))
        slow = (replace(report.clocks[0], achieved_mhz=47.9), *report.clocks[1:])
        return replace(report, clocks=slow) if len(reports) == 1 else report

    monkeypatch.setattr(building, "read_report", first_is_slow)
    steps = []
    result = build(plain_target("icebreaker", strands=1), progress=steps.append)
    assert (result.seed, result.report) == (2, reports[1]) and reports[0] != reports[1]
    assert "placing and routing again, with seed 2: clock sync reached 47.90 of 48 MHz" in steps


def test_a_constraint_that_gets_lost_fails_the_build(monkeypatch):
    def without_constraint(target):
        recipe = make_recipe(target)
        misspelt = recipe.files["top.pcf"].replace("clock_sync", "no_such_net")
        return replace(recipe, files={**recipe.files, "top.pcf": misspelt})

    monkeypatch.setattr(building, "make_recipe", without_constraint)
    with pytest.raises(BuildError, match="sync runs at 48 MHz but was timed for 12 MHz"):
        build(plain_target("icebreaker", strands=1))


def test_too_much_logic_is_refused_with_the_numbers():
    model = MODELS["icestick"]
    chips = ["ws2813", "zh3535", "zh5050", "gg3528", "ws2812b", "ws2811"]
    outputs = tuple(
        output(model.example_pins()[4 * number :][:4], 4 + number, name=chip, chip=chip)
        for number, chip in enumerate(chips)
    )
    with pytest.raises(BuildError, match=r"needs \d,\d{3} logic cells, and icestick has 1,280\."):
        build(make_target(model, name="main", outputs=outputs))
