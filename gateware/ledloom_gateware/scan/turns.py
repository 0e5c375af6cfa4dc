"""Shares the store's one read port among the banks, in the fixed rotation that the plan gives."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Const, Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import Out

from ..spec.schedule import ScanPlan
from ..support.logic import reached

__all__ = ["ReadTurns"]


class ReadTurns(wiring.Component):
    """Runs through the rotation for ever, whether or not the banks use their turns.

    Members
    -------
    turns : Out(len(plan.banks))
        A bank's bit is set in the first cycle of each of its turns.
    """

    turns: Signal

    def __init__(self, plan: ScanPlan) -> None:
        self._plan = plan
        super().__init__({"turns": Out(len(plan.banks))})

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycles = self._plan.rotation_cycles
        cycle = Signal(range(cycles))
        self.probes = SimpleNamespace(cycle=cycle)
        if cycles == 1:
            m.d.comb += self.turns.eq(1)
            return m
        m.d.sync += cycle.eq(Mux(reached(cycle, cycles - 1), 0, cycle + 1))
        start = 0
        for bank, turn in zip(self._plan.banks, self.turns, strict=True):
            own = sum(1 << start + read * bank.read_cycles for read in range(bank.reads))
            m.d.sync += turn.eq(Const(own, 1 << len(cycle)).bit_select(cycle, 1))
            start += bank.reads * bank.read_cycles
        return m
