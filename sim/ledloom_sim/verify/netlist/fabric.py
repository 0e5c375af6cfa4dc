"""A netlist as an Amaranth design: the nets, clocks and pads that the cell models share."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

from amaranth.hdl import Cat, ClockDomain, Const, Elaboratable, Module, Mux, Signal, Value

from ..failure import CheckFailure
from .cells import Cell

__all__ = ["PLL_NET", "CellModel", "Clock", "Fabric", "Gate", "Pad"]

#: Adds the logic of one cell to a fabric.
CellModel = Callable[["Fabric", Cell], None]

#: A PLL locks after this many cycles. Silicon takes longer, in which nothing happens.
_LOCK_CYCLES = 32


#: Stands for the PLL's output, as the input of a `Gate`.
PLL_NET = -1
#: A clock passes through no more gates than this.
_MOST_CLOCK_GATES = 4


class Gate(NamedTuple):
    """Logic that a clock may pass through: a table, and its input nets. None is a low input."""

    table: int
    inputs: tuple[int | None, ...]

    @classmethod
    def buffer(cls, net: int | None) -> "Gate":
        return cls(0b10, (net,))


class Clock(NamedTuple):
    """A cell's clock rises in those cycles of ``domain`` in which ``rises`` is set."""

    domain: str
    rises: Value


class Pad(NamedTuple):
    """A package pin: its level from outside, and what the FPGA drives while ``oe`` is set."""

    i: Signal
    o: Signal
    oe: Signal


class Fabric(Elaboratable):
    """The logic of ``cells``, with no delays. Raises `CheckFailure` for a cell with no model.

    The oscillator and the PLL's loop are not simulated edge by edge. The caller works out the
    PLL's rate from its cell, and toggles ``pll_output`` at that rate. A clock that is
    made from it by ``gates`` becomes an enable, so a glitch on such a clock is not seen.

    Attributes
    ----------
    pads
        By site. A site that the netlist does not use is never driven.
    output_sites
        The sites that the FPGA can drive.
    """

    def __init__(
        self, cells: Iterable[Cell], models: Mapping[str, CellModel], gates: Mapping[int, Gate]
    ) -> None:
        self.m = Module()
        self.pll_output = Signal()
        self.pads: dict[str, Pad] = defaultdict(
            lambda: Pad(*(Signal(name=f"pad_{name}") for name in Pad._fields))
        )
        self.output_sites: set[str] = set()
        self._nets: dict[int, Signal] = defaultdict(lambda: Signal(name="net"))
        self._gates = gates
        self._clocks: dict[int | None, Clock] = {}
        self.m.domains.pll = domain = ClockDomain(reset_less=True, local=True)
        self.m.d.comb += domain.clk.eq(self.pll_output)
        for cell in cells:
            if cell.kind not in models:
                raise self.unmodelled(cell, "kind")
            models[cell.kind](self, cell)

    def elaborate(self, platform: Any) -> Module:
        return self.m

    def unmodelled(self, cell: Cell, what: str) -> CheckFailure:
        return CheckFailure(
            f"The {cell.kind} at {cell.site} has a {what} that ledloom never builds, and has no "
            "model of."
        )

    def read(self, cell: Cell, port: str, default: int = 0) -> Value:
        """An input, which is ``default`` if nothing is connected to it."""
        return self._nets[cell.nets[port]] if port in cell.nets else Const(default, 1)

    def read_bus(self, cell: Cell, prefix: str, width: int) -> Value:
        return Cat(self.read(cell, f"{prefix}{bit}") for bit in range(width))

    def drive(self, cell: Cell, port: str, value: Value) -> None:
        if port in cell.nets:
            self.m.d.comb += self._nets[cell.nets[port]].eq(value)

    def drive_bus(self, cell: Cell, prefix: str, bits: Sequence[Value]) -> None:
        for number, bit in enumerate(bits):
            self.drive(cell, f"{prefix}{number}", bit)

    def drive_pad(self, site: str, level: Value, enable: Value) -> None:
        self.output_sites.add(site)
        self.m.d.comb += [self.pads[site].o.eq(level), self.pads[site].oe.eq(enable)]

    def pad_level(self, site: str) -> Value:
        pad = self.pads[site]
        return Mux(pad.oe, pad.o, pad.i) if site in self.output_sites else pad.i

    def clock(self, cell: Cell, port: str, *, falling: bool = False) -> Clock:
        """The clock at ``port``. One that does not come from the PLL never rises."""
        if falling:
            raise self.unmodelled(cell, "falling-edge clock")
        net = cell.nets.get(port)
        if net not in self._clocks:
            before, after = (self._with_pll_at(level, net, _MOST_CLOCK_GATES) for level in (0, 1))
            self._clocks[net] = Clock("pll", rises := Signal(name="rises"))
            self.m.d.comb += rises.eq(~before & after)
        return self._clocks[net]

    def _with_pll_at(self, level: int, net: int | None, gates_left: int) -> Value:
        """What a net is while the PLL's output is at ``level``."""
        if net is None or net == PLL_NET:
            return Const(level if net else 0, 1)
        if net not in self._gates or not gates_left:
            return self._nets[net]
        table, inputs = self._gates[net]
        return self.look_up(table, [self._with_pll_at(level, n, gates_left - 1) for n in inputs])

    def register(self, clock: Clock, value: Value, enable: Value, *, init: int = 0) -> Signal:
        register = Signal(len(value), init=init, name="register")
        self.m.d[clock.domain] += register.eq(Mux(enable & clock.rises, value, register))
        return register

    def pll_lock(self, is_running: Value) -> Value:
        """Whether a PLL has run for long enough."""
        cycles = Signal(range(_LOCK_CYCLES + 1), name="lock_cycles")
        locked = cycles == _LOCK_CYCLES
        self.m.d.pll += cycles.eq(Mux(is_running, cycles + ~locked, 0))
        return locked

    @staticmethod
    def look_up(table: int, inputs: Sequence[Value]) -> Value:
        """Bit number ``Cat(inputs)`` of ``table``.

        Inputs that make no difference are left out. A carry cell may have its own output on one.
        """
        rows, live, every_row = [0], [], range(1 << len(inputs))
        for place, value in enumerate(inputs):
            if isinstance(value, Const):
                rows = [row | value.value << place for row in rows]
            elif any((table >> row ^ table >> (row ^ 1 << place)) & 1 for row in every_row):
                rows += [row | 1 << place for row in rows]
                live.append(value)
        packed = sum((table >> row & 1) << number for number, row in enumerate(rows))
        return Const(packed, len(rows)).bit_select(Cat(live), 1) if live else Const(packed, 1)
