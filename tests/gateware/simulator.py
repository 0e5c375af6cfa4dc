"""Runs one component in Amaranth's simulator."""

import random

from amaranth.sim import Simulator

from ledloom_sim.recorder import PinRecorder

CLOCK_HZ = 48_000_000


def simulate(design, testbench, *, background=(), pins=(), clock_hz=CLOCK_HZ, most_cycles=100_000):
    """Run until ``testbench`` ends, or fail as a hang. Returns a trace for each bit of ``pins``."""
    sim = Simulator(design)
    sim.add_clock(1 / clock_hz)

    async def end_a_hang(ctx):
        await ctx.delay(most_cycles / clock_hz)
        raise AssertionError(f"still running after {most_cycles} cycles")

    for helper in end_a_hang, *background:
        sim.add_testbench(helper, background=True)
    sim.add_testbench(testbench)
    recorder = PinRecorder(sim, *pins, clock_hz=clock_hz) if pins else None
    sim.run()
    return recorder and recorder.traces()


async def pulse(ctx, *signals):
    for signal in signals:
        ctx.set(signal, 1)
    await ctx.tick()
    for signal in signals:
        ctx.set(signal, 0)


def frame_words(strands, word_bits, *, end_together):
    """A transmitter's input for each strand's bytes. Short strands start late, or else end early.

    An inactive strand's bits are noise, which must not reach its pin.
    """
    longest, noise = max(map(len, strands)), random.Random(0)
    words = []
    for place in range(longest):
        indices = [place - (longest - len(data)) * end_together for data in strands]
        active = [0 <= index < len(data) for index, data in zip(indices, strands, strict=True)]
        column = [
            data[index] if is_active else noise.getrandbits(8)
            for data, index, is_active in zip(strands, indices, active, strict=True)
        ]
        for shift in range(8 - word_bits, -1, -word_bits):
            words.append(
                {
                    "words": [byte >> shift & (1 << word_bits) - 1 for byte in column],
                    "active": sum(is_active << n for n, is_active in enumerate(active)),
                    "last": place == longest - 1 and shift == 0,
                }
            )
    return words


async def send_words(ctx, port, words, late=None):
    """Offer each word at once, or as many cycles later as ``late`` has for its index."""
    for index, word in enumerate(words):
        if late and late.get(index):
            await ctx.tick().repeat(late[index])
        ctx.set(port.payload, word)
        ctx.set(port.valid, 1)
        await ctx.tick().until(port.ready)
        ctx.set(port.valid, 0)


async def until_idle(ctx, transmitter):
    await ctx.tick().repeat(2)
    await ctx.tick().until(transmitter.idle)
    await ctx.tick().repeat(3)


def latched_bytes(frames):
    """Each frame of an 8-bit chip's model, as bytes."""
    return [frame.values.astype("u1").tobytes() for frame in frames]
