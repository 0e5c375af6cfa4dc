"""The PLL settings, against the calculators that come with each family's tools."""

import re

import pytest
from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator
from hypothesis import given
from hypothesis import strategies as st

from ledloom_gateware.support.errors import InputError
from ledloom_gateware.support.toolchain import run_tool
from ledloom_platforms.flow.recipe import make_recipe
from ledloom_platforms.fpga.ice40 import StartGate
from ledloom_platforms.fpga.pll import MHZ, plan_ecp5_pll, plan_ice40_pll
from tests.platforms.targets import plain_target


def instance_settings(target, primitive):
    """The parameters and attributes that the design gives its one ``primitive``."""
    design = make_recipe(target).files["top.il"]
    [cell] = re.findall(rf"(?:  attribute .*\n)*  cell \\{primitive} .*\n(?:    .*\n)*", design)
    settings = re.findall(r"(?:parameter|attribute) \\(\w+) (.*)", cell)
    return {
        name: str(int(value.partition("'")[2], 2)) if "'" in value else value.strip('"')
        for name, value in settings
    }


def icepll(input_mhz, folder):
    text = run_tool(["icepll", "-i", str(input_mhz), "-o", "48"], folder)
    return dict(re.findall(r"(DIV[RFQ]|FILTER_RANGE): +(\d+)", text))


def ecppll(input_mhz, folder):
    run_tool(["ecppll", "-i", str(input_mhz), "-o", "60", "-f", "pll.v"], folder, makes=["pll.v"])
    text = (folder / "pll.v").read_text()
    return dict(re.findall(r'\.(\w+)\("?(\w+)"?\)', text) + re.findall(r'(\w+)="(\w+)"', text))


@pytest.mark.parametrize("input_mhz", [10, 12, 16, 25, 27, 48, 50, 100])
def test_ice40_settings_are_icepll_s(input_mhz, tmp_path):
    pll = plan_ice40_pll(input_mhz * MHZ, 48 * MHZ)
    ours = {"DIVR": pll.divr, "DIVF": pll.divf, "DIVQ": pll.divq, "FILTER_RANGE": pll.filter_range}
    assert {name: str(value) for name, value in ours.items()} == icepll(input_mhz, tmp_path)


@pytest.mark.parametrize(
    ("model", "primitive"),
    # The iCEBreaker's oscillator is on the PLL's own pad, which only one primitive can reach.
    [("icebreaker", "SB_PLL40_PAD"), ("icestick", "SB_PLL40_CORE")],
)
def test_the_ice40_primitive_gets_those_settings(model, primitive, tmp_path):
    settings = instance_settings(plain_target(model), primitive)
    assert settings == {**icepll(12, tmp_path), "FEEDBACK_PATH": "SIMPLE"}


@pytest.mark.parametrize("input_mhz", [12, 16, 25, 30, 48, 50, 100])
def test_ecp5_settings_are_ecppll_s(input_mhz, tmp_path):
    pll, theirs = plan_ecp5_pll(input_mhz * MHZ, (60 * MHZ,)), ecppll(input_mhz, tmp_path)
    assert (pll.input_div, pll.feedback_div, *pll.output_divs) == tuple(
        int(theirs[name]) for name in ("CLKI_DIV", "CLKFB_DIV", "CLKOP_DIV")
    )


def test_where_no_setting_is_exact_the_ecp5_s_output_is_ecppll_s(tmp_path):
    # Its choice among VCO frequencies then hangs on rounding errors, so that is not compared.
    pll, theirs = plan_ecp5_pll(27 * MHZ, (60 * MHZ,)), ecppll(27, tmp_path)
    assert (pll.input_div, pll.feedback_div) == (int(theirs["CLKI_DIV"]), int(theirs["CLKFB_DIV"]))


def test_the_ecp5_primitive_gets_those_settings(tmp_path):
    ours, theirs = instance_settings(plain_target("ulx3s-12f"), "EHXPLLL"), ecppll(25, tmp_path)
    del ours["CLKOP_CPHASE"]  # the feedback cancels any phase of a lone output
    assert len(ours) >= 12 and ours.items() <= theirs.items()


@pytest.mark.parametrize("input_mhz", [12, 25, 48, 100])
def test_one_ecp5_pll_makes_the_usb_clocks_exactly(input_mhz):
    # ecppll does not: it settles the VCO before it looks at further outputs.
    pll = plan_ecp5_pll(input_mhz * MHZ, (60 * MHZ, 48 * MHZ, 12 * MHZ))
    vco_mhz = input_mhz / pll.input_div * pll.feedback_div * pll.output_divs[0]
    assert (vco_mhz, pll.output_divs) == (480, (8, 10, 40))


@given(st.integers(10 * MHZ, 133 * MHZ))
def test_any_oscillator_keeps_the_loop_in_the_data_sheets_ranges(input_hz):
    ice40 = plan_ice40_pll(input_hz, 48 * MHZ)
    detector_hz = input_hz / (ice40.divr + 1)
    assert 10 * MHZ <= detector_hz <= 133 * MHZ
    assert 533 * MHZ <= detector_hz * (ice40.divf + 1) <= 1066 * MHZ
    assert ice40.divr < 16 and ice40.divf < 128 and 1 <= ice40.divq <= 6
    ecp5 = plan_ecp5_pll(input_hz, (60 * MHZ,))
    detector_hz = input_hz / ecp5.input_div
    assert detector_hz >= 3.125 * MHZ
    assert 400 * MHZ <= detector_hz * ecp5.feedback_div * ecp5.output_divs[0] <= 800 * MHZ


def test_an_oscillator_out_of_range_is_refused():
    with pytest.raises(InputError, match="8 MHz, but an iCE40's PLL takes 10 to 133"):
        plan_ice40_pll(8 * MHZ, 48 * MHZ)
    with pytest.raises(InputError, match="4 MHz, but an ECP5's PLL takes 8 to 400"):
        plan_ecp5_pll(4 * MHZ, (60 * MHZ,))


def test_the_clock_waits_for_lock_and_then_never_stops():
    m = Module()
    m.domains.pll = ClockDomain()
    m.submodules.gate = gate = StartGate(20)

    async def pulses(ctx, cycles):
        count = 0
        for _ in range(cycles):
            await ctx.tick("pll")
            await ctx.delay(0.75e-6)
            count += not ctx.get(gate.o)
        return count

    async def bench(ctx):
        assert await pulses(ctx, 100) == 0
        ctx.set(gate.locked, 1)
        assert await pulses(ctx, 20) == 0
        await pulses(ctx, 20)
        ctx.set(gate.locked, 0)
        assert await pulses(ctx, 100) == 100

    simulator = Simulator(m)
    simulator.add_clock(1e-6, domain="pll")
    simulator.add_testbench(bench)
    simulator.run()
