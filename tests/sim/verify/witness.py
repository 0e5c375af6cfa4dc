"""Runs a harness from power-up, with a host that sends frames, to see what really happens.

A reset alone lasts thousands of cycles, which is too deep for a solver to search. A simulation
gets there in seconds, and what it reaches is as reachable as anything that a solver finds.
"""

import random
from typing import NamedTuple

from amaranth.hdl import Cat, Signal
from amaranth.sim import Simulator
from cobs import cobs

from ledloom_gateware.spec.protocol import Command, encode_request
from tests.gateware.driver import show, upload

_STRIDE_CYCLES = 200


class Sighting(NamedTuple):
    """The names of the properties that were broken, and of the covers that were not reached."""

    broken: set[str]
    unreached: set[str]


def witness(harness, *, until_broken=None):
    """Run until the named property breaks, or else until every cover is reached, or give up."""
    spec, requests = harness.spec, harness.controller.requests
    generator = random.Random(0)
    frames = spec.buffers + 1
    framed = [encode_request(Command.OPEN, 0)]
    for number in range(frames):
        framed += [*upload(spec, generator.randbytes(spec.frame_bytes), number), show(number)]
    link_bytes = [byte for request in framed for byte in (*cobs.decode(request[:-1]), None)]
    patience_cycles = (frames + 2) * harness.plan.done_cycles + 8 * len(link_bytes)

    def ever(events):
        seen = Signal(len(events))
        harness.m.d.sync += seen.eq(seen | Cat(events))
        return seen

    broken = {name: ever([~claim]) for name, claim in harness.properties.items()}
    unreached = {name: ~ever(events).all() for name, events in harness.covers.items()}
    sightings = []

    async def host(ctx):
        ctx.set(harness.controller.replies.ready, 1)
        ctx.set(requests.valid, 1)
        for byte in link_bytes:
            ctx.set(requests.payload, {"data": byte or 0, "end": byte is None})
            while not (await ctx.tick().sample(requests.ready))[-1]:
                pass
        ctx.set(requests.valid, 0)

    async def observer(ctx):
        for _ in range(0, patience_cycles, _STRIDE_CYCLES):
            await ctx.delay(_STRIDE_CYCLES / spec.clock_hz)
            names = ({n for n, is_so in f.items() if ctx.get(is_so)} for f in (broken, unreached))
            sightings.append(now := Sighting(*names))
            if until_broken in now.broken or not (until_broken or now.unreached):
                return

    simulator = Simulator(harness.m)
    simulator.add_clock(1 / spec.clock_hz)
    simulator.add_testbench(host, background=True)
    simulator.add_testbench(observer)
    simulator.run()
    return sightings[-1]
