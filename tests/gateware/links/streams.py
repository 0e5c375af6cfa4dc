"""Producers and consumers for the byte streams of a link under test."""

import random


async def put(ctx, port, data, *, pause_chance=0.0, seed=1):
    """Offer ``data``, with random pauses."""
    chance = random.Random(seed)
    for byte in data:
        while chance.random() < pause_chance:
            await ctx.tick()
        ctx.set(port.payload, byte)
        ctx.set(port.valid, 1)
        while not (await ctx.tick().sample(port.ready))[-1]:
            pass
        ctx.set(port.valid, 0)
        if isinstance(byte, int):  # what is not valid must not be looked at
            ctx.set(port.payload, ~byte)


def producer(port, data, **options):
    """`put` as a testbench."""

    async def produce(ctx):
        await put(ctx, port, data, **options)

    return produce


def consumer(port, received, *, pause_chance=0.0, seed=2, stalled=lambda: False):
    """A background testbench that appends every byte to ``received``, with random pauses."""

    async def consume(ctx):
        chance = random.Random(seed)
        while True:
            if not ctx.get(port.valid):
                await ctx.posedge(port.valid)
            ready = not stalled() and chance.random() >= pause_chance
            ctx.set(port.ready, ready)
            *_, valid, byte = await ctx.tick().sample(port.valid, port.payload)
            if ready and valid:
                received.append(byte)

    return consume
