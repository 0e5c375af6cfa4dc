"""Tells when a design in Amaranth's simulator has come back to a state that it was in before."""

from collections.abc import Iterator
from itertools import chain
from typing import Any

from amaranth.hdl import Fragment, MemoryInstance

__all__ = ["Repeats"]

_FIRST_COPY_CYCLES = 128


def _fragments(fragment: Fragment) -> Iterator[Fragment]:
    yield fragment
    for subfragment, *_ in fragment.subfragments:
        yield from _fragments(subfragment)


class Repeats:
    """Finds the period of ``design``'s registers, by keeping a copy at ever longer intervals."""

    def __init__(self, design: Fragment) -> None:
        self._registers: list[Any] = []
        self._write_enables: list[Any] = []
        # Amaranth has no public way to list a design's state.
        for fragment in _fragments(design):
            if isinstance(fragment, MemoryInstance):
                self._registers += [port._data for port in fragment._read_ports]
                self._write_enables += [port._en for port in fragment._write_ports]
            elif "sync" in fragment.statements:
                self._registers += fragment.statements["sync"]._lhs_signals()
        self._differs = 0
        self.restart()

    def restart(self) -> None:
        """Something has happened at the design's ports."""
        self._quiet = self._copied = 0
        self._copy: list[Any] = []
        self._has_repeated = False

    def period(self, ctx: Any) -> int:
        """Call after each quiet cycle. Returns 0 until the whole state is known to repeat."""
        self._quiet += 1
        # Looking at the memories is slow, so that waits until the registers have come round once.
        if self._has_repeated and any(ctx.get(enable) for enable in self._write_enables):
            self.restart()
        elif self._copy and self._matches(ctx):
            if self._has_repeated:
                return self._quiet - self._copied
            self._has_repeated = not any(ctx.get(enable) for enable in self._write_enables)
            self._copied = self._quiet
        elif self._quiet >= max(_FIRST_COPY_CYCLES, 2 * self._copied):
            self._copy = [ctx.get(register) for register in self._registers]
            self._copied, self._has_repeated = self._quiet, False
        return 0

    def _matches(self, ctx: Any) -> bool:
        for place in chain([self._differs], range(len(self._registers))):
            if ctx.get(self._registers[place]) != self._copy[place]:
                self._differs = place
                return False
        return True
