"""A frame is written and read by the buffers' roles, and each read comes back with its tag."""

import pytest
from amaranth.lib import data

from ledloom_gateware.store.on_chip import OnChipStore
from ledloom_gateware.store.ram import BlockRam
from ledloom_sim.parts.spram import simulated_spram
from tests.gateware.simulator import simulate


@pytest.mark.parametrize("buffers", [2, 3])
@pytest.mark.parametrize("ram", [BlockRam, simulated_spram])
def test_writes_go_to_the_back_buffer_while_the_others_are_read(buffers, ram):
    dut = OnChipStore(5, buffers, ram, data.StructLayout({"cycle": 4}))

    async def check(ctx):
        newer = older = bytes(5)
        for number, frame in enumerate((b"first", b"other", b"third", b"again", b"final")):
            for age, role in enumerate((dut.roles.back, dut.roles.newer, dut.roles.older)):
                ctx.set(role, (number - age) % buffers)
            ctx.set(dut.roles.newer_valid, number > 0)
            ctx.set(dut.roles.older_valid, number > 1 and buffers == 3)
            asked, read = {0: 4, 1: 3, 3: 2, 4: 1, 8: 0}, []
            for cycle in range(16):
                ctx.set(dut.write.valid, cycle < 5)
                ctx.set(dut.write.payload, {"addr": cycle % 5, "data": frame[cycle % 5]})
                ctx.set(dut.reads.valid, cycle in asked)
                ctx.set(dut.reads.payload, {"addr": asked.get(cycle, 0), "tag": {"cycle": cycle}})
                *_, valid, result = await ctx.tick().sample(dut.results.valid, dut.results.payload)
                read += [(result.tag.cycle, result.newer, result.older)] * valid
            assert read == [(cycle, newer[addr], older[addr]) for cycle, addr in asked.items()]
            newer, older = frame, newer if buffers == 3 else older

    simulate(dut, check)
