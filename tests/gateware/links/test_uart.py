# amaranth: UnusedElaboratable=no
import random

import numpy as np
import pytest
from amaranth.sim import Simulator

from ledloom_gateware.links.uart import Uart
from ledloom_gateware.support.errors import InputError
from ledloom_sim.parts.uart import UartDecoder, encode_uart
from ledloom_sim.trace import Trace
from tests.gateware.links.streams import consumer, producer

RATES = [
    (48e6, 12_000_000),
    (60e6, 12_000_000),
    (60e6, 8_000_000),
    (48e6, 11_900_000),
    (48e6, 5_052_632),
    (48e6, 3_000_000),
]
# Bytes whose last edges come latest and earliest, and whose every bit is an edge.
HARD_BYTES = bytes([0x00, 0x55, 0x80, 0x7F, 0xAA, 0xFF, 0x01])
START_PS = 1_000_000


def receive(clock_hz, baud, edges_ps, end_ps, *, take_from_ps=0):
    """Play edges into ``rx``. Returns the bytes, and the number of cycles with ``error`` high."""
    uart, received, errors = Uart(clock_hz, baud), bytearray(), []

    async def line(ctx):
        for number, gap_ps in enumerate(np.diff(edges_ps, prepend=0)):
            await ctx.delay(gap_ps * 1e-12)
            ctx.set(uart.rx, number & 1)

    async def take(ctx):
        await ctx.delay(take_from_ps * 1e-12)
        await consumer(uart.o, received)(ctx)

    async def watch(ctx):
        while True:
            await ctx.posedge(uart.error)
            while ctx.get(uart.error):
                errors.append(1)
                await ctx.tick()

    sim = Simulator(uart)
    sim.add_clock(1 / clock_hz)
    for testbench in (line, take, watch):
        sim.add_testbench(testbench, background=True)
    sim.run_until(end_ps * 1e-12 + 3 / baud)
    return bytes(received), len(errors)


@pytest.mark.parametrize(("clock_hz", "baud"), RATES)
@pytest.mark.parametrize(("rate", "duty"), [(0.98, 0.5), (1.02, 0.5), (1, 0.43), (1, 0.57)])
def test_receives_at_every_phase(clock_hz, baud, rate, duty):
    cycle_ps, phases = 1e12 / clock_hz, 12
    bursts, end_ps = [], START_PS
    for phase in range(phases):
        start_ps = (end_ps // cycle_ps + 1 + (phase + 0.01) / phases) * cycle_ps
        edges_ps, end_ps = encode_uart(HARD_BYTES, baud=baud * rate, start_ps=start_ps, duty=duty)
        bursts.append(edges_ps)
    assert receive(clock_hz, baud, np.concatenate(bursts), end_ps) == (HARD_BYTES * phases, 0)


@pytest.mark.parametrize("rate", [0.98, 0.9993, 1.02])
def test_error_does_not_build_up_over_bytes_sent_back_to_back(rate):
    data = random.Random(0).randbytes(400)
    edges_ps, end_ps = encode_uart(data, baud=12e6 * rate, start_ps=START_PS)
    assert receive(48e6, 12_000_000, edges_ps, end_ps) == (data, 0)


def test_a_sender_far_off_the_rate_is_not_understood():
    edges_ps, end_ps = encode_uart(HARD_BYTES, baud=12e6 * 0.92, start_ps=START_PS)
    received, errors = receive(48e6, 12_000_000, edges_ps, end_ps)
    assert received != HARD_BYTES
    assert errors > 0


@pytest.mark.parametrize(("clock_hz", "baud"), [(48e6, 9600), (60e6, 115_200)])
def test_receives_at_slow_rates(clock_hz, baud):
    edges_ps, end_ps = encode_uart(b"\xa5", baud=baud * 1.02, start_ps=START_PS)
    assert receive(clock_hz, baud, edges_ps, end_ps - 3e12 / baud) == (b"\xa5", 0)


def test_holds_a_byte_and_reports_each_overrun():
    edges_ps, end_ps = encode_uart(b"abcde", baud=12e6, start_ps=START_PS)
    during_fourth_ps = START_PS + 35 * 1e12 / 12e6
    assert receive(48e6, 12_000_000, edges_ps, end_ps, take_from_ps=during_fourth_ps) == (b"ade", 2)


def test_a_byte_may_wait_nine_bit_times():
    edges_ps, end_ps = encode_uart(b"ab", baud=12e6, start_ps=START_PS)
    late_ps = START_PS + 19.5 * 1e12 / 12e6
    assert receive(48e6, 12_000_000, edges_ps, end_ps, take_from_ps=late_ps) == (b"ab", 0)


@pytest.mark.parametrize("low_bits", [10, 11.3, 200])
def test_a_missing_stop_bit_or_a_break_is_one_error_and_no_byte(low_bits):
    rise_ps = START_PS + round(low_bits * 1e12 / 12e6)
    edges_ps, end_ps = encode_uart(b"ok", baud=12e6, start_ps=rise_ps + 100_000)
    assert receive(48e6, 12_000_000, [START_PS, rise_ps, *edges_ps], end_ps) == (b"ok", 1)


def test_a_glitch_is_not_a_byte():
    edges_ps, end_ps = encode_uart(b"ok", baud=3e6, start_ps=2 * START_PS)
    assert receive(48e6, 3_000_000, [START_PS, START_PS + 90_000, *edges_ps], end_ps) == (b"ok", 0)


@pytest.mark.parametrize("missed_edges", [2, 4, 6, 8])
@pytest.mark.parametrize("rate", [0.98, 1.02])
def test_two_zero_bytes_restore_alignment(missed_edges, rate):
    edges_ps, end_ps = encode_uart(b"UUUU\0\0ledloom", baud=12e6 * rate, start_ps=START_PS)
    received, _ = receive(48e6, 12_000_000, edges_ps[missed_edges:], end_ps)
    assert received.endswith(b"\0ledloom")


@pytest.mark.parametrize(("clock_hz", "baud"), [*RATES, (48e6, 921_600)])
def test_transmits_back_to_back_with_each_edge_within_half_a_cycle(clock_hz, baud):
    uart, cycles = Uart(clock_hz, baud), []

    async def watch(ctx):
        cycle = 0
        async for _, _, level in ctx.tick().sample(uart.tx):
            cycle += 1
            if level == len(cycles) & 1:
                cycles.append(cycle)

    sim = Simulator(uart)
    sim.add_clock(1 / clock_hz)
    sim.add_testbench(producer(uart.i, HARD_BYTES), background=True)
    sim.add_testbench(watch, background=True)
    end_s = (len(HARD_BYTES) + 2) * 10 / baud
    sim.run_until(end_s)

    cycle_ps = 1e12 / clock_hz
    edges_ps = np.rint(np.array(cycles) * cycle_ps).astype(np.int64)
    data, ends_ps = UartDecoder(baud).feed(Trace(1, edges_ps, 0, round(end_s * 1e12)))
    assert data == HARD_BYTES
    byte_ps = 1e13 / baud
    assert all(byte_ps - 2 <= gap_ps < byte_ps + cycle_ps for gap_ps in np.diff(ends_ps))
    ideal_ps = [
        encode_uart(bytes([byte]), baud=baud, start_ps=end_ps - byte_ps)[0]
        for byte, end_ps in zip(data, ends_ps, strict=True)
    ]
    assert np.abs(edges_ps - np.concatenate(ideal_ps)).max() <= cycle_ps / 2 + 2


@pytest.mark.parametrize("baud", [12_000_001, 0, -9600])
def test_refuses_a_rate_that_cannot_work(baud):
    with pytest.raises(InputError, match=r"48 MHz.*from 1 to 12,000,000"):
        Uart(48e6, baud)
