"""ledloom's chip models in the tests of a design that is not ledloom's. Run it with pytest."""

import shutil
import subprocess
from pathlib import Path

import pytest
from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.sim import Simulator

from ledloom_sim.testing import vcd_frames, watch_strands

CLOCK_HZ = 12_000_000
#: Green, red and blue, as a WS2812B takes them.
PIXEL = [0x12, 0xA0, 0x0F]


def one_pixel(zero_cycles):
    """Sends `PIXEL` on a pin, rests, and starts again. Returns the design and the pin."""
    m, pin, phase, bit = Module(), Signal(), Signal(range(15)), Signal(9, init=24)
    m.d.sync += phase.eq(Mux(phase == 14, 0, phase + 1))
    with m.If(phase == 14):
        m.d.sync += bit.eq(bit + 1)
    is_one = Const(int.from_bytes(PIXEL), 24)[::-1].bit_select(bit, 1)
    m.d.sync += pin.eq((bit < 24) & (phase < Mux(is_one, 10, zero_cycles)))
    return m, pin


def latched(zero_cycles):
    design, pin = one_pixel(zero_cycles)
    simulator = Simulator(design)
    simulator.add_clock(1 / CLOCK_HZ)
    strands = watch_strands(simulator, "ws2812b", pin, clock_hz=CLOCK_HZ, pixels=1)
    simulator.run_until(1.2e-3)
    return strands.frames()


def test_an_amaranth_design():
    ((frame,),) = latched(zero_cycles=4)
    assert frame.tolist() == [PIXEL]


def test_a_pulse_that_is_too_short_is_found():
    with pytest.raises(AssertionError, match="T0H"):
        latched(zero_cycles=2)


@pytest.mark.skipif(not shutil.which("iverilog"), reason="needs Icarus Verilog")
def test_a_verilog_core(tmp_path):
    subprocess.run(["iverilog", Path(__file__).with_name("one_pixel.v")], cwd=tmp_path, check=True)
    subprocess.run(["vvp", "a.out"], cwd=tmp_path, check=True)
    ((frame,),) = vcd_frames(tmp_path / "pins.vcd", "ws2812b", "pin", pixels=1)
    assert frame.tolist() == [PIXEL]
