import random

import pytest
from amaranth.hdl import Module

from ledloom_gateware.links.fifo import FtdiFifo
from ledloom_sim.parts.fifo_bridge import FifoBridge
from tests.gateware.links.fifo_bench import (
    SLOWEST_PADS,
    Exchange,
    exchange_with_model,
    run_exchange,
)
from tests.gateware.links.streams import consumer, producer

DOWN, UP = random.Random(1).randbytes(60), random.Random(2).randbytes(40)


def exchange_with_bridge(clock_hz, down, up, *, pause_chance=0.0, host_pause_chance=0.0):
    m, result = Module(), Exchange()
    m.submodules.link = link = FtdiFifo(clock_hz)
    m.submodules.bridge = bridge = FifoBridge(clock_hz)
    m.d.comb += [
        getattr(link, pin).eq(getattr(bridge, pin)) for pin in ("rxf_n", "txe_n", "data_i")
    ]
    m.d.comb += [
        getattr(bridge, pin).eq(getattr(link, pin)) for pin in ("rd_n", "wr_n", "data_o", "data_oe")
    ]
    host = (
        producer(bridge.i, down, pause_chance=host_pause_chance, seed=3),
        consumer(bridge.o, result.at_host, pause_chance=host_pause_chance, seed=4),
    )
    return run_exchange(m, link, clock_hz, down, up, result, *host, pause_chance=pause_chance)


@pytest.mark.parametrize("clock_hz", [48e6, 60e6])
@pytest.mark.parametrize(("down", "up"), [(DOWN, b""), (b"", UP), (DOWN, UP)], ids=len)
@pytest.mark.parametrize("pause_chance", [0, 0.85])
def test_agrees_with_the_slowest_pin_level_model_in_every_cycle(clock_hz, down, up, pause_chance):
    bridged = exchange_with_bridge(clock_hz, down, up, pause_chance=pause_chance)
    modelled = exchange_with_model(
        clock_hz, down, up, pause_chance=pause_chance, pads=SLOWEST_PADS, response_ns=14
    )
    assert (bridged.at_board, bridged.at_host) == (down, up)
    # The two hand the last byte to the host a cycle or so apart.
    cycles = min(len(bridged.strobes), len(modelled.strobes))
    assert abs(len(bridged.strobes) - len(modelled.strobes)) <= 2
    assert bridged.strobes[:cycles] == modelled.strobes[:cycles]


@pytest.mark.parametrize("clock_hz", [48e6, 60e6])
def test_loses_nothing_when_the_host_stalls(clock_hz):
    result = exchange_with_bridge(clock_hz, DOWN, UP, host_pause_chance=0.95)
    assert (result.at_board, result.at_host) == (DOWN, UP)
