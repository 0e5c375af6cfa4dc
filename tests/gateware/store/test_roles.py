"""When the buffers change roles."""

import pytest

from ledloom_gateware.store.roles import BufferSwitch
from tests.gateware.simulator import pulse, simulate

BUFFERS = pytest.mark.parametrize("buffers", [2, 3])


def roles(ctx, switch):
    names = ("back", "newer", "older", "newer_valid", "older_valid", "blend")
    return {name: ctx.get(getattr(switch.roles, name)) for name in names}


async def show(ctx, switch, step=0):
    ctx.set(switch.blend_step, step)
    await pulse(ctx, switch.show)
    ctx.set(switch.blend_step, 1234)


async def scan(ctx, switch, *, swap):
    """One scan, as the scanner signals it. Returns the roles, and ``unsettled``, during it."""
    await pulse(ctx, switch.begin, *[switch.swap] * swap)
    ctx.set(switch.scanning, 1)
    await ctx.tick().repeat(3)
    during = {**roles(ctx, switch), "unsettled": ctx.get(switch.unsettled)}
    ctx.set(switch.scanning, 0)
    await ctx.tick()
    return during


@BUFFERS
def test_a_frame_waits_for_a_scan_that_swaps_and_settles_as_that_ends(buffers):
    dut = BufferSwitch(buffers)

    async def check(ctx):
        before = roles(ctx, dut)
        await show(ctx, dut)
        await pulse(ctx, dut.swap)
        await scan(ctx, dut, swap=False)
        assert (roles(ctx, dut), ctx.get(dut.swap_due)) == (before, 1)
        during = await scan(ctx, dut, swap=True)
        assert (during["newer"], during["blend"], during["unsettled"]) == (before["back"], 256, 1)
        assert (ctx.get(dut.swap_due), ctx.get(dut.unsettled)) == (0, 0)

    simulate(dut, check)


@BUFFERS
def test_power_up_and_a_blank_each_ask_for_one_black_scan(buffers):
    dut = BufferSwitch(buffers)

    async def check(ctx):
        for _ in range(2):
            assert ctx.get(dut.black_due)
            during = await scan(ctx, dut, swap=False)
            assert (during["newer_valid"], during["older_valid"], ctx.get(dut.black_due)) == (
                0,
            ) * 3
            for older_valid in 0, buffers == 3:
                await show(ctx, dut)
                during = await scan(ctx, dut, swap=True)
                assert (during["newer_valid"], during["older_valid"]) == (1, older_valid)
            await pulse(ctx, dut.blank)
            assert ctx.get(dut.roles.newer_valid), "a scan that is under way keeps its frame"

    simulate(dut, check)


@pytest.mark.parametrize("step", [1000, 0x4000, 0x5555, 0xFFFF])
def test_a_blend_grows_by_its_step_and_is_unsettled_until_a_whole_scan_of_full_weight(step):
    dut = BufferSwitch(3)

    async def check(ctx):
        await show(ctx, dut, step)
        for nth in range(1, 140):
            weight = min(256, nth * step >> 8)
            assert (await scan(ctx, dut, swap=nth == 1))["blend"] == weight
            assert ctx.get(dut.unsettled) == (weight < 256)

    simulate(dut, check)
