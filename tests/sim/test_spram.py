"""The SPRAM stand-in is no kinder than the silicon."""

from ledloom_gateware.store.ram import SPRAM_BYTES
from ledloom_sim.parts.spram import SpramStandIn, simulated_spram
from tests.gateware.simulator import simulate


async def access(ctx, ram, address, data=None):
    """One cycle, which writes if there is ``data``. Returns ``r_data`` after it."""
    ctx.set(ram.addr, address)
    ctx.set(ram.w_en, data is not None)
    ctx.set(ram.w_data, 0x1111 if data is None else data)
    await ctx.tick()
    return ctx.get(ram.r_data)


def test_it_holds_garbage_at_power_up():
    ram = SpramStandIn()

    async def check(ctx):
        words = [await access(ctx, ram, address) for address in range(256)]
        assert 0 not in words and len(set(words)) > 200

    simulate(ram, check)


def test_its_one_port_reads_nothing_of_use_while_it_writes():
    ram = SpramStandIn()

    async def check(ctx):
        ctx.set(ram.w_mask, 0b1111)
        await access(ctx, ram, 9, 0x1234)
        assert await access(ctx, ram, 9) == 0x1234
        assert await access(ctx, ram, 9, 0xABCD) not in (0x1234, 0xABCD)
        assert await access(ctx, ram, 9) == 0xABCD

    simulate(ram, check)


def test_a_write_changes_only_the_nibbles_of_its_mask():
    ram = SpramStandIn()

    async def check(ctx):
        for mask, data, word in (15, 0x1234, 0x1234), (1, 0xFFFF, 0x123F), (12, 0, 0x003F):
            ctx.set(ram.w_mask, mask)
            await access(ctx, ram, 0x3FFF, data)
            assert await access(ctx, ram, 0x3FFF) == word

    simulate(ram, check)


def test_a_buffer_of_two_blocks_gives_each_byte_back_two_cycles_later():
    ram = simulated_spram(2 * SPRAM_BYTES)
    addresses = [
        0,
        SPRAM_BYTES + 1,
        SPRAM_BYTES - 1,
        2 * SPRAM_BYTES - 1,
        *(1 << n for n in range(16)),
    ]

    async def check(ctx):
        for byte, address in enumerate(addresses, 100):
            await access(ctx, ram, address, byte)
        read = [await access(ctx, ram, address) for address in (*addresses, 0)]
        assert read[1:] == list(range(100, 100 + len(addresses)))

    simulate(ram, check)
