"""The compiled back end against Amaranth's, on one wall and one workload, decoding included."""

import time

from ledloom.simulation import Simulation
from ledloom.wallfile import load
from tests.benchmarks.figure import Figure
from tests.host.simulation.runs import noise
from tests.support import WALLS


def cycles_per_second(wall, backend, simulated_s):
    """While frames come in on the UART and a scan goes out on every strand."""
    simulation = Simulation(wall, backend=backend, usb_delay_ms=0.05, latency_timer_ms=0.1)
    board = simulation.board_set.boards["main"]
    connected = simulation.connect(drop_stale=True)
    frames = iter(noise(wall, 8))
    connected.show(next(frames))
    connected.sleep(0.0002)
    simulation.decode()
    cycles, started_s, until_s = board.cycles, time.process_time(), simulation.time_s + simulated_s
    while simulation.time_s < until_s:
        connected.show(next(frames))
        connected.sleep(min(simulated_s, 0.03))
    assert simulation.violations == [] and board.strands.pulses("a")["T0H"].count > 10_000
    return (board.cycles - cycles) / (time.process_time() - started_s)


def run():
    wall = load(WALLS / "icebreaker-16x800.toml")
    reference = cycles_per_second(wall, "amaranth", 0.002)
    compiled = cycles_per_second(wall, "cxxrtl", 0.2)
    note = f"{compiled:,.0f} and {reference:,.0f} cycles a second"
    ratio = compiled / reference
    return [Figure("icebreaker-16x800: cxxrtl over amaranth", ratio, "x", at_least=100, note=note)]
