"""The real controller, with room beside it for what is claimed about it."""

import math
from collections.abc import Callable
from fractions import Fraction

from amaranth.hdl import Cat, ClockDomain, Const, Fragment, Module, Mux, Signal, Value

from ledloom_gateware.controller import PacketController
from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import Chip, Window
from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_gateware.store.ram import BlockRam, RamFactory

__all__ = ["Harness", "Theorem"]

#: Adds its claims to a harness.
Theorem = Callable[["Harness"], None]

_ALWAYS = Const(1)


class Harness:
    """A `PacketController` whose inputs are all free, and the claims of one theorem about it.

    A *property* is what the theorem is about. A *lemma* is proved with the properties, and only
    helps the induction. A *premise* is a property of another theorem, and is taken as true here.
    A *cover* is an event that must be able to happen, or a property would say nothing.

    Claims read the components' ports, and the signals that each offers in its ``probes``.

    Attributes
    ----------
    depth
        The cycles that the induction needs to look back.
    freed
        Paths of submodules whose outputs the solver may choose freely, in every cycle, as it may
        those of every memory. That adds behaviour and removes none, so what is proved without
        them holds with them.
    choices
        The free inputs behind `any_of`.
    """

    def __init__(self, spec: ControllerSpec, theorem: Theorem, ram: RamFactory = BlockRam) -> None:
        self.spec, self.plan = spec, plan_scan(spec)
        self.controller = PacketController(spec, ram=ram)
        self.m = Module()
        self.m.domains.sync = self.domain = ClockDomain(reset_less=True)
        # A component has its probes once it has been elaborated.
        self.m.submodules.controller = Fragment.get(self.controller, None)
        self.properties: dict[str, Value] = {}
        self.lemmas: dict[str, Value] = {}
        self.premises: list[Value] = []
        self.covers: dict[str, list[Value]] = {}
        self.choices: list[Signal] = []
        self.depth = 2
        self.freed: list[str] = []
        theorem(self)

    def require(self, name: str, when: Value, holds: Value) -> None:
        """A property. That ``when`` happens at all is a cover of the same name."""
        self.properties[name] = self.properties.get(name, _ALWAYS) & (~when | holds)
        self.cover(name, when)

    def lemma(self, name: str, *holds: Value, when: Value = _ALWAYS) -> None:
        self.lemmas[name] = self.lemmas.get(name, _ALWAYS) & (~when | Cat(holds).all())

    def cover(self, name: str, event: Value) -> None:
        self.covers.setdefault(name, []).append(event)

    def past(self, value: Value, init: int = 0) -> Signal:
        """``value`` as it was in the last cycle."""
        register = Signal(len(value), init=init)
        self.m.d.sync += register.eq(value)
        return register

    def any_of(self, count: int, name: str) -> Signal:
        """A number below ``count`` that the solver picks at power-up, and that then stays.

        What is proved of the strand with this number is proved of them all, with one monitor.
        """
        choice, chosen = Signal(range(count)), Signal(range(count), name=name)
        self.choices.append(choice)
        with self.m.If(self.past(Const(0), init=1) & (choice < count)):
            self.m.d.sync += chosen.eq(choice)
        self.lemma("choices are in range", chosen < count)
        return chosen

    def timer(
        self, name: str, *, restart: Value, limit: int, counts: Value = _ALWAYS, init: int = 0
    ) -> Signal:
        """The cycles in which ``counts`` was set, from the last ``restart`` on, up to ``limit``."""
        timer = Signal(range(limit + 1), name=name, init=init)
        self.m.d.sync += timer.eq(Mux(restart, counts, timer + (counts & (timer < limit))))
        self.lemma("timers stop at their limits", timer <= limit)
        return timer

    def fewest_cycles(self, window: Window) -> int:
        """The fewest cycles that fit ``window`` with the fastest oscillator allowed.

        The timing solver has no part in this.
        """
        return math.ceil(Fraction(window.min_ns) * self._cycles_per_ns(+1))

    def most_cycles(self, window: Window, limit: int) -> int:
        """The most cycles that fit ``window`` with the slowest oscillator, up to ``limit``."""
        if window.max_ns == math.inf:
            return limit
        return min(limit, math.floor(Fraction(window.max_ns) * self._cycles_per_ns(-1)))

    def _cycles_per_ns(self, sign: int) -> Fraction:
        error = Fraction(self.spec.tolerance_ppm) / 10**6
        return Fraction(self.spec.clock_hz, 10**9) * (1 + sign * error)

    def fits(self, count: Value, window: Window) -> Value:
        most = self.most_cycles(window, 1 << len(count))
        return (count >= self.fewest_cycles(window)) & (count <= most)

    def banks(self, kind: type[Chip]) -> list[tuple[int, Bank]]:
        """Each bank of this kind of chip, with its number."""
        return [item for item in enumerate(self.plan.banks) if isinstance(item[1].chip, kind)]
