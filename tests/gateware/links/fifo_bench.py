"""`FtdiFifo` against the pin-level model of the bridge."""

from dataclasses import dataclass, field

from amaranth.sim import Simulator

from ledloom_gateware.links.fifo import INPUT_DELAY_NS, OUTPUT_DELAY_NS, FtdiFifo
from ledloom_sim.parts.ftdi_fifo import FtdiFifoModel, Pads
from tests.gateware.links.streams import consumer, producer

SLOWEST_PADS = Pads(
    strobe_fall_ns=OUTPUT_DELAY_NS,
    strobe_rise_ns=OUTPUT_DELAY_NS,
    data_ns=OUTPUT_DELAY_NS,
    input_ns=INPUT_DELAY_NS,
)


@dataclass
class Exchange:
    """What reached each end, and the levels of (RD#, WR#) in every cycle."""

    at_board: bytearray = field(default_factory=bytearray)
    at_host: bytearray = field(default_factory=bytearray)
    strobes: list = field(default_factory=list)


def run_exchange(design, link, clock_hz, down, up, result, *benches, pause_chance=0.0):
    """Simulate until ``down`` has reached the board and ``up`` the host."""

    async def watch(ctx):
        while len(result.at_board) < len(down) or len(result.at_host) < len(up):
            assert len(result.strobes) < 200 * (len(down) + len(up)), "the link has stopped"
            await ctx.tick()
            result.strobes.append((ctx.get(link.rd_n), ctx.get(link.wr_n)))

    sim = Simulator(design)
    sim.add_clock(1 / clock_hz)
    for testbench in (
        consumer(link.o, result.at_board, pause_chance=pause_chance),
        producer(link.i, up, pause_chance=pause_chance),
        *benches,
    ):
        sim.add_testbench(testbench, background=True)
    sim.add_testbench(watch)
    sim.run()
    return result


def exchange_with_model(clock_hz, down, up=b"", *, built_for_hz=None, pause_chance=0.0, **options):
    link, model = FtdiFifo(built_for_hz or clock_hz), FtdiFifoModel(down, **options)

    async def bridge(ctx):
        await model.serve(ctx, link, clock_hz)

    result = Exchange(at_host=model.received)
    return run_exchange(link, link, clock_hz, down, up, result, bridge, pause_chance=pause_chance)


def fifo_bytes_per_second(clock_hz, **options):
    """The rate from the host, in simulated time."""
    data = bytes(range(200))
    result = exchange_with_model(clock_hz, data, **options)
    assert result.at_board == data
    return len(data) * clock_hz / len(result.strobes)
