"""Faults in a routed netlist or a bitstream, each of which a check must find."""

import re
from dataclasses import replace

import pytest

from ledloom.verify import BoardChecks
from ledloom.verify.wiring import board_wiring
from ledloom.wallfile import load
from ledloom_gateware.support.toolchain import run_tool
from ledloom_sim.verify.failure import CheckFailure
from ledloom_sim.verify.netlist.cells import read_routed
from tests.support import WALLS
from tests.walls import board, make_wall, output

pytestmark = pytest.mark.slow


@pytest.fixture(scope="module")
def fifo_board(need):
    """An iCEBreaker whose frame reaches the SPRAM's highest address line, and little further."""
    need("g++")
    strands = output("zh5050", ["pmod_0", "pmod_1"], 342)
    (only,) = make_wall(board(strands, link="fifo")).boards
    return only.target


def changed(target, kind, change):
    """The target's checks, and its routed cells with ``change`` made to those of one kind."""
    checks = BoardChecks(target)
    cells = read_routed(checks.build.routed_netlist)
    faulty = [change(cell) if cell.kind == kind else cell for cell in cells]
    assert faulty != cells
    return checks, faulty


def failure(checks, cells):
    with pytest.raises(CheckFailure) as caught:
        checks.run_cells(cells)
    return caught.value


def with_parameter(name, value):
    return lambda cell: replace(cell, parameters={**cell.parameters, name: f"{value:b}"})


def test_a_sound_fifo_board_passes_and_a_wrong_pll_divider_fails(fifo_board):
    assert BoardChecks(fifo_board).run("routed").result == "passed"
    found = failure(*changed(fifo_board, "ICESTORM_PLL", with_parameter("DIVF", 47)))
    assert re.match(
        r"Pin pmod_\d:\d+, a_\d+ at [\d,.]+ µs: T\d\w: .* should be at most", str(found)
    )
    assert found.vcd
    found = failure(*changed(fifo_board, "ICESTORM_PLL", with_parameter("DIVF", 31)))
    assert "384 MHz" in str(found)


def test_two_swapped_pins_fail(fifo_board):
    first, second = board_wiring(fifo_board).leds[2:4]
    other = {first: second, second: first}
    swapped = changed(fifo_board, "SB_IO", lambda c: replace(c, site=other.get(c.site, c.site)))
    assert re.match(r"Pin pmod_0:3, a_2 at .*: pixel 0 latched", str(failure(*swapped)))


def test_a_stuck_high_address_line_fails(fifo_board):
    def stuck(spram):
        return replace(spram, nets={**spram.nets, "ADDRESS_13": spram.nets["CHIPSELECT"]})

    # The frame's last bytes land on its first.
    assert "a_0 at" in str(failure(*changed(fifo_board, "ICESTORM_SPRAM", stuck)))


def repacked(target, change, folder):
    """The bitstream check's verdict on the target's configuration, changed and packed again."""
    text = BoardChecks(target).build.configuration.decode()
    (folder / "changed").write_text(change(text))
    assert change(text) != text
    tool = "icepack" if text.startswith(".comment") else "ecppack"
    run_tool([tool, "changed", "packed"], folder, makes=["packed"])
    return BoardChecks(target, bitstream=(folder / "packed").read_bytes()).run("bitstream")


def test_a_changed_lut_in_an_ice40_bitstream_fails_by_what_it_does(tmp_path, icestorm_database):
    icestorm_database("1k")
    (stick,) = make_wall(board(output(pixels=3), model="icestick", baud=12_000_000)).boards
    checks = BoardChecks(stick.target)
    assert checks.run("bitstream").result == "passed"
    cells = read_routed(checks.build.routed_netlist)
    site = board_wiring(stick.target).leds[0]
    (pad,) = (cell for cell in cells if cell.site == site)
    (lut,) = (cell for cell in cells if cell.nets.get("O") == pad.nets["D_OUT_0"])
    x, y, number = map(int, re.findall(r"\d+", lut.site))

    def invert_table(text):
        lines = text.splitlines()
        first = lines.index(f".logic_tile {x} {y}") + 1 + 2 * number
        for row in first, first + 1:
            table = lines[row][36:44].translate(str.maketrans("01", "10"))
            lines[row] = lines[row][:36] + table + lines[row][44:]
        return "\n".join(lines) + "\n"

    check = repacked(stick.target, invert_table, tmp_path)
    assert check.result == "failed" and "Pin pmod_0:1" in check.detail and check.vcd


def test_a_changed_lut_or_a_damaged_file_fails_on_an_ecp5(tmp_path):
    target = load(WALLS / "ulx3s-mixed.toml").boards[0].target
    check = repacked(target, lambda text: text.replace(".INIT 0", ".INIT 1", 1), tmp_path)
    assert check.result == "failed" and "sections that differ: 1," in check.detail
    cut = (tmp_path / "packed").read_bytes()[:5000]
    check = BoardChecks(target, bitstream=cut).run("bitstream")
    assert check.result == "failed" and "not a sound ecp5 bitstream" in check.detail
