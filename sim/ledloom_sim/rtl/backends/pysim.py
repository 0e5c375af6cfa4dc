"""The reference back end: Amaranth's own simulator."""

from bisect import bisect_right
from collections.abc import Callable
from typing import Any

import numpy as np
from amaranth.hdl import Fragment
from amaranth.sim import Simulator

from ..design import SimulatedDesign
from .engine import Changes, Cycles
from .repeats import Repeats

__all__ = ["AmaranthEngine"]


class AmaranthEngine:
    """An `Engine` whose testbench works the clock itself, so that a run can stop and go on."""

    def __init__(self, design: SimulatedDesign) -> None:
        self._design = design
        self._job: Callable[[Any], Changes] | None = None
        design = Fragment.get(design, None)
        self._repeats = Repeats(design)
        self._simulator = Simulator(design)
        self._simulator.add_testbench(self._run_jobs)

    def reset(self) -> None:
        # Python warns of a testbench that is thrown away before it has started.
        self._simulator.advance()
        self._simulator.reset()

    def advance(self, cycles: int, rx: Cycles, sync_in: Cycles, feed: bytes) -> Changes:
        self._job = lambda ctx: self._run(ctx, cycles, rx, sync_in, feed)
        while self._job is not None:
            self._simulator.advance()
        return self._changes

    async def _run_jobs(self, ctx: Any) -> None:
        while True:
            if self._job:
                self._changes, self._job = self._job(ctx), None
            await ctx.delay(1e-9)

    def _run(self, ctx: Any, cycles: int, rx: Cycles, sync_in: Cycles, feed: bytes) -> Changes:
        design = self._design
        toggles: dict[int, list[Any]] = {}
        for signal, moments in (design.rx, rx), (design.sync_in, sync_in):
            for cycle in moments.tolist():
                toggles.setdefault(cycle, []).append(signal)

        def offer(place: int) -> None:
            ctx.set(design.feed_valid, place < len(feed))
            ctx.set(design.feed_data, feed[place] if place < len(feed) else 0)

        row_bytes = (len(design.pins) + 7) // 8
        changed, values, taken = [], bytearray(), 0
        pins = ctx.get(design.pins)
        offer(0)
        stops = sorted([*toggles, cycles])
        self._repeats.restart()
        cycle = 0
        while cycle < cycles:
            is_active = cycle in toggles
            for signal in toggles.get(cycle, ()):
                ctx.set(signal, not ctx.get(signal))
            ctx.set(design.clk, 1)
            ctx.set(design.clk, 0)
            if feed and ctx.get(design.feed_taken):
                is_active, taken = True, taken + 1
                offer(taken)
            if (now := ctx.get(design.pins)) != pins:
                is_active, pins = True, now
                changed.append(cycle)
                values += pins.to_bytes(row_bytes, "little")
            if is_active:
                self._repeats.restart()
            elif period := self._repeats.period(ctx):
                cycle += (stops[bisect_right(stops, cycle)] - 1 - cycle) // period * period
                self._repeats.restart()
            cycle += 1
        rows = np.frombuffer(values, np.uint8).reshape(-1, row_bytes)
        return Changes(np.array(changed, np.int64), rows, taken)
