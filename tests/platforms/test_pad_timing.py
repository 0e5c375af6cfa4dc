"""Pads against their budgets: the sums on a design small enough to add up, and a real late pad."""

from itertools import pairwise
from types import SimpleNamespace

import pytest
from amaranth.hdl import Instance, Signal

from ledloom_gateware.support.errors import BuildError
from ledloom_platforms.budgets import PadBudget, pad_budgets
from ledloom_platforms.flow.build import build
from ledloom_platforms.flow.pad_timing import RoutedPads, check_pads
from ledloom_platforms.fpga.pads import Delay, PadCells
from ledloom_platforms.top import Top
from tests.platforms.targets import plain_target

CELLS = PadCells(
    input=Delay(0.5, 1),
    output=Delay(2, 3),
    enable=Delay(2, 3),
    output_register=Delay(2.5, 3.5),
    ddr_output_register=Delay(2.5, 3.5),
    enable_register=Delay(2.5, 3.5),
    input_register=Delay(0, 2),
    ddr_input_register=Delay(0, 2),
    clock_tree=Delay(1, 2),
)
#: Pin 1 is a clock that comes in, 2 is driven through a gate, 3 is read, and 4 has a pad register.
PIN_TYPES = {"1": "000001", "2": "011001", "3": "000001", "4": "010101"}
SDF = """
    (INTERCONNECT pad1/D_IN_0 buffer/USER_SIGNAL_TO_GLOBAL_BUFFER (250:250:250) (250:250:250))
    (INTERCONNECT register/O gate/I0 (1000:1000:1000) (1000:1000:1000))
    (INTERCONNECT gate/O pad2/D_OUT_0 (2000:2000:2000) (2000:2000:2000))
    (INTERCONNECT pad3/D_IN_0 register/I0 (1500:1500:1500) (1500:1500:1500))
  (CELLTYPE "SB_IO")
  (INSTANCE pad1)
  (CELLTYPE "SB_GB")
  (INSTANCE buffer)
  (CELLTYPE "ICESTORM_LC")
  (INSTANCE gate)
    (IOPATH I0 O (400:400:400) (400:400:400))
  (CELLTYPE "ICESTORM_LC")
  (INSTANCE register)
    (IOPATH CLK O (500:500:500) (500:500:500))
    (SETUPHOLD (posedge I0) (posedge CLK) (300:300:300) (100:100:100))
"""


def taken_ns(direction, pin, clock_pin):
    netlist = {
        "ports": {f"port{pin}": {"bits": [int(pin)]} for pin in PIN_TYPES},
        "cells": {
            f"pad{pin}": {
                "type": "SB_IO",
                "parameters": {"PIN_TYPE": pin_type},
                "connections": {"PACKAGE_PIN": [int(pin)]},
            }
            for pin, pin_type in PIN_TYPES.items()
        },
    }
    constraints = "".join(f"set_io port{pin} {pin}\n" for pin in PIN_TYPES)
    budget = PadBudget(
        interface="bus",
        direction=direction,
        pins=(pin,),
        clock_pin=clock_pin,
        setup_ns=9,
        hold_ns=0,
    )
    checks = check_pads(RoutedPads(netlist, constraints, SDF, CELLS), [budget])
    return [check.taken_ns for check in checks]


def test_an_output_on_a_clock_that_comes_in_pays_for_the_clock_tree():
    fabric = 0.5 + 1 + 0.4 + 2
    latest, earliest = (1 + 0.25 + 2) + fabric + 3, (0.5 + 0.25 + 1) + fabric + 2
    assert taken_ns("out", "2", "1") == pytest.approx([latest, -earliest])


def test_an_input_gains_set_up_from_the_clock_tree_and_loses_hold():
    setup, hold = (1 + 1.5 + 0.3) - (0.5 + 0.25 + 1), (1 + 0.25 + 2) - (0.5 + 1.5 - 0.1)
    assert taken_ns("in", "3", "1") == pytest.approx([setup, hold])


def test_an_answer_to_our_own_strobe_pays_for_the_way_out_and_the_way_in():
    assert taken_ns("in", "3", "4")[0] == pytest.approx(3.5 + 1 + 1.5 + 0.3)


def test_a_pin_that_cannot_be_timed_is_not_passed():
    with pytest.raises(BuildError, match="pin 3 cannot be timed, since it is not driven from"):
        taken_ns("out", "3", "1")


def test_ulpi_has_the_times_of_its_specification():
    outputs, inputs = pad_budgets(plain_target("ecpix5-85f", "usb"))
    assert (len(outputs.pins), round(outputs.setup_ns, 2)) == (9, 10.67)
    assert (len(inputs.pins), round(inputs.setup_ns, 2)) == (10, 7.67)


def test_a_uart_and_one_wire_strands_have_no_clocked_pins():
    assert pad_budgets(plain_target("icebreaker", "uart")) == ()


@pytest.mark.slow
def test_a_pad_made_late_on_purpose_fails_the_build(monkeypatch, tmp_path):
    def late_read_strobe(top, m, platform, role, direction, link_pad=Top._link_pad):
        pad = link_pad(top, m, platform, role, direction)
        if role != "rd_n":
            return pad
        chain = [Signal() for _ in range(16)]
        m.d.comb += pad.o.eq(chain[-1])
        for before, after in pairwise(chain):
            m.submodules += Instance("SB_LUT4", a_keep=1, p_LUT_INIT=2, i_I0=before, o_O=after)
        return SimpleNamespace(o=chain[0])

    monkeypatch.setattr(Top, "_link_pad", late_read_strobe)
    monkeypatch.setattr("ledloom_platforms.flow.build._SEEDS", [1])
    with pytest.raises(BuildError, match=r"FIFO reads, set-up: FPGA pin \d+ takes \d+\.\d+ ns of"):
        build(plain_target("icebreaker", "fifo", strands=1))
    assert not (tmp_path / "cache").exists()
