"""One scan of random controllers with very short strands, in Amaranth's simulator.

``LEDLOOM_STRESS_SEEDS=100-200`` runs other seeds than the usual ones.
"""

import random
from dataclasses import replace

import numpy as np
import pytest

from ledloom_gateware.scan.scanner import Scanner
from ledloom_gateware.spec.chip import NzrChip, Window
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_gateware.store.ram import BlockRam
from ledloom_gateware.support.errors import InputError
from ledloom_sim.strands import Strands
from ledloom_sim.trace import Trace
from tests.gateware.random_controllers import random_controller, seeds
from tests.gateware.scans import check_ends, check_pixels, random_frame
from tests.gateware.simulator import pulse, simulate


def hurried(output):
    """The same bits in fewer cycles: one or two pixels, and a short rest."""
    chip = output.chip
    if isinstance(chip, NzrChip):
        chip = replace(chip, reset=Window(12_000), safe_reset_ns=0, refresh_hz=None)
    elif chip.latch_ns:
        chip = replace(chip, latch_ns=12_000)
    return replace(output, chip=chip, lengths=tuple(1 + (n > 16) for n in output.lengths))


def short_controller(chance):
    while True:
        spec = random_controller(chance)
        spec = replace(spec, outputs=tuple(map(hurried, spec.outputs)))
        try:
            plan_scan(spec)
        except InputError:
            continue
        return spec


def scan_once(spec, chance):
    dut, frame = Scanner(spec, BlockRam), random_frame(chance, spec)

    async def run(ctx):
        ctx.set(dut.write.valid, 1)
        for address, byte in enumerate(frame):
            ctx.set(dut.write.payload, {"addr": address, "data": byte})
            await ctx.tick()
        ctx.set(dut.write.valid, 0)
        await ctx.tick().until(dut.idle)
        # The scan may begin at any place in the rotation of reads.
        await ctx.tick().repeat(4 + chance.randrange(plan_scan(spec).rotation_cycles))
        await pulse(ctx, dut.begin)
        for role, value in (dut.roles.back, 0), (dut.roles.newer, 1), (dut.roles.newer_valid, 1):
            ctx.set(role, value)
        await ctx.tick().until(dut.idle)
        await ctx.tick().repeat(3)

    traces = simulate(dut, run, pins=[dut.data, dut.clock], clock_hz=spec.clock_hz)
    strands = Strands(spec)
    scans = strands.feed(traces, Trace(0, np.zeros(1, np.int64), 0, 1))
    assert strands.violations == []
    check_pixels(spec, scans, [frame], step=0)
    check_ends(spec, scans)


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(20))
def test_every_word_is_in_time_wherever_the_rotation_stands(seed):
    chance = random.Random(seed)
    scan_once(short_controller(chance), chance)
