"""Notices that the host has gone silent."""

from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..support.logic import reached

__all__ = ["Watchdog"]


class Watchdog(wiring.Component):
    """Pulses ``expired`` once, ``timeout_ms`` after the last pulse of ``heard``.

    Members
    -------
    heard : In(1)
    expired : Out(1)
    """

    heard: Signal
    expired: Signal

    def __init__(self, *, clock_hz: int, timeout_ms: int) -> None:
        self._ms_cycles = round(clock_hz / 1000)
        self._timeout_ms = timeout_ms
        super().__init__({"heard": In(1), "expired": Out(1)})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycles, ms_ends = Signal(range(self._ms_cycles)), Signal()
        silent_ms = Signal(range(self._timeout_ms + 1))
        armed = Signal()
        waiting = armed & ~self.expired & ~self.heard
        m.d.sync += [
            ms_ends.eq(reached(cycles, self._ms_cycles - 2) & ~ms_ends & ~self.heard),
            cycles.eq(Mux(ms_ends | self.heard, 0, cycles + 1)),
            silent_ms.eq(Mux(self.heard, 0, silent_ms + ms_ends)),
            self.expired.eq(waiting & reached(silent_ms, self._timeout_ms)),
            armed.eq(self.heard | waiting),
        ]
        return m
