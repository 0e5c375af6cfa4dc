"""The counters that a STATUS request reads."""

from collections.abc import Sequence
from typing import Any

from amaranth.hdl import Cat, Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

__all__ = ["COUNTER_BITS", "Counters", "counter_port"]

COUNTER_BITS = 16


def counter_port(counters: int) -> wiring.Signature:
    """Reads a counter. ``value`` comes in the cycle after ``en``, and stays until the next read."""
    return wiring.Signature(
        {"number": Out(range(counters)), "en": Out(1), "value": In(COUNTER_BITS)}
    )


class Counters(wiring.Component):
    """One counter for each of ``names``, which starts from zero and wraps round.

    Members
    -------
    events : In(a bit for each name)
        Each cycle in which a bit is set is counted.
    values : Out(a count for each name)
    read : In(counter_port(len(names)))
        Counters are numbered in the order of ``names``.
    """

    events: Any
    values: Any
    read: Any

    def __init__(self, names: Sequence[str]) -> None:
        self._names = tuple(names)
        super().__init__(
            {
                "events": In(data.StructLayout(dict.fromkeys(names, 1))),
                "values": Out(data.StructLayout(dict.fromkeys(names, COUNTER_BITS))),
                "read": In(counter_port(len(names))),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        counts = [Signal(COUNTER_BITS, name=name) for name in self._names]
        for name, count in zip(self._names, counts, strict=True):
            with m.If(self.events[name]):
                m.d.sync += count.eq(count + 1)
        m.d.comb += self.values.eq(Cat(counts))
        with m.If(self.read.en):
            m.d.sync += self.read.value.eq(Cat(counts).word_select(self.read.number, COUNTER_BITS))
        return m
