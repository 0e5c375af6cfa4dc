# amaranth: UnusedElaboratable=no
import random
from itertools import groupby

import pytest

from ledloom_gateware.links.fifo import INPUT_DELAY_NS, OUTPUT_DELAY_NS, OUTPUT_SKEW_NS, FtdiFifo
from ledloom_gateware.support.errors import InputError
from ledloom_sim.parts.ftdi_fifo import FifoBreach, Pads
from tests.gateware.links.fifo_bench import (
    SLOWEST_PADS,
    exchange_with_model,
    fifo_bytes_per_second,
)

DOWN, UP = random.Random(1).randbytes(80), random.Random(2).randbytes(60)
LATE, EARLY = OUTPUT_DELAY_NS, OUTPUT_DELAY_NS - OUTPUT_SKEW_NS
PADS = {
    "none": Pads(),
    "slowest": SLOWEST_PADS,
    "short strobes": Pads(strobe_fall_ns=LATE, strobe_rise_ns=EARLY, data_ns=EARLY),
    "late data": Pads(
        strobe_fall_ns=EARLY, strobe_rise_ns=EARLY, data_ns=LATE, input_ns=INPUT_DELAY_NS
    ),
    "late release": Pads(strobe_rise_ns=OUTPUT_SKEW_NS),
}


@pytest.mark.parametrize("clock_hz", [48e6, 60e6])
@pytest.mark.parametrize("pads", PADS)
@pytest.mark.parametrize(
    "bridge",
    [{"response_ns": 1}, {"response_ns": 14}, {"stall_chance": 0.2, "pause_chance": 0.7}],
    ids=["fastest", "slowest", "stalling"],
)
def test_meets_the_datasheet_in_both_directions(clock_hz, pads, bridge):
    result = exchange_with_model(clock_hz, DOWN, UP, pads=PADS[pads], **bridge)
    assert (result.at_board, result.at_host) == (DOWN, UP)


@pytest.mark.parametrize("clock_hz", [12e6, 33e6, 100e6, 150e6])
@pytest.mark.parametrize("pads", ["slowest", "short strobes", "late data"])
def test_timing_follows_the_clock(clock_hz, pads):
    result = exchange_with_model(clock_hz, DOWN[:30], UP[:30], pads=PADS[pads], stall_chance=0.1)
    assert (result.at_board, result.at_host) == (DOWN[:30], UP[:30])


@pytest.mark.parametrize("clock_hz", [48e6, 60e6])
@pytest.mark.parametrize("pads", ["none", "slowest"])
@pytest.mark.parametrize("response_ns", [1, None, 14])
def test_takes_5_megabytes_a_second(clock_hz, pads, response_ns):
    assert fifo_bytes_per_second(clock_hz, pads=PADS[pads], response_ns=response_ns) >= 5e6


@pytest.mark.parametrize("clock_hz", [12e6, 48e6, 60e6])
def test_reads_and_writes_take_turns(clock_hz):
    result = exchange_with_model(clock_hz, DOWN[:30], UP[:30], response_ns=1)
    turns = [levels for levels, _ in groupby(result.strobes) if levels != (1, 1)]
    assert len(turns) == 60
    assert all(len(list(run)) == 1 for _, run in groupby(turns))


def test_the_model_catches_gateware_built_for_a_slower_clock():
    with pytest.raises(FifoBreach, match="pulse"):
        exchange_with_model(100e6, DOWN, UP, built_for_hz=48e6)


def test_pads_beyond_the_budget_garble_what_is_read():
    pads = Pads(strobe_fall_ns=20, strobe_rise_ns=20, input_ns=10)
    assert exchange_with_model(48e6, DOWN[:1], pads=pads, response_ns=14).at_board != DOWN[:1]


def test_refuses_a_clock_that_is_not_one():
    with pytest.raises(InputError, match="above 0"):
        FtdiFifo(0)
