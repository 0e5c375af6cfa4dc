"""nextpnr's report is believed only where it timed each clock at its real rate."""

import pytest

from ledloom_gateware.support.errors import BuildError
from ledloom_platforms.flow.pad_timing import PadCheck
from ledloom_platforms.flow.report import Clock, read_report

CLOCKS_HZ = {"sync": 48e6, "usb": 12e6}
NAMES = {"clk": "sync", "usb_clk": "usb"}
TIMED = {"$glbnet$usb_clk": (12, 40), "clk_$glb_clk": (48.0007, 50)}


def report(clocks, pads=()):
    timing = {
        "fmax": {net: {"constraint": mhz[0], "achieved": mhz[1]} for net, mhz in clocks.items()},
        "utilization": {"ICESTORM_LC": {"used": 900, "available": 1280}},
    }
    return read_report(timing, CLOCKS_HZ, NAMES, pads)


def test_clocks_go_by_their_domains():
    result = report(TIMED)
    assert result.clocks == (Clock("sync", 48, 50), Clock("usb", 12, 40))
    assert (result.tightest_clock.name, result.logic_cells) == ("sync", 900)


@pytest.mark.parametrize(
    ("clocks", "message"),
    [
        ({**TIMED, "clk_$glb_clk": (12, 50)}, "sync runs at 48 MHz but was timed for 12 MHz"),
        ({**TIMED, "stray": (12, 200)}, "a clock, stray, whose frequency is not known"),
        ({"clk": (48, 50)}, "clock usb was not timed at all"),
    ],
)
def test_an_unconstrained_clock_fails_however_fast_it_is(clocks, message):
    with pytest.raises(BuildError, match=f"unconstrained: .*{message}"):
        report(clocks)


def test_a_late_pad_is_a_miss_although_the_clocks_are_met():
    def pad(taken_ns):
        return PadCheck(interface="bus", rule="set-up", pin="A1", taken_ns=taken_ns, budget_ns=5)

    assert report(TIMED, [pad(5.0)]).miss is None
    assert report(TIMED, [pad(1.0), pad(5.01)]).miss == (
        "bus, set-up: FPGA pin A1 takes 5.01 ns of the 5.00 allowed"
    )
