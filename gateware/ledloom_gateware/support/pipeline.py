"""Pipelines whose values travel together, so that nobody has to count their cycles."""

from typing import Any

from amaranth.hdl import Module, Signal, Value, ValueLike

__all__ = ["Stage"]


class Stage:
    """The values at one point of a pipeline that never stalls. Each is an attribute.

    Whatever a step does not replace is carried along, so a ``valid`` bit or a tag that enters
    with some data leaves with it.

    Attributes
    ----------
    cycles
        How many registers lie between the pipeline's first stage and this one.
    """

    def __init__(self, m: Module, name: str, cycles: int = 0, /, **values: ValueLike) -> None:
        self._m, self._name, self._values = m, name, values
        self.cycles = cycles

    def __getattr__(self, name: str) -> Any:
        try:
            return self._values[name]
        except KeyError:
            raise AttributeError(f"Pipeline {self._name} carries no {name} here") from None

    def having(self, **changes: ValueLike | None) -> "Stage":
        """The same cycle with values added or replaced. A value of None is dropped."""
        merged = self._values | changes
        values = {name: value for name, value in merged.items() if value is not None}
        return Stage(self._m, self._name, self.cycles, **values)

    def step(self, **changes: ValueLike | None) -> "Stage":
        """The next cycle: everything in ``having(**changes)`` goes through a register."""
        registers = {}
        for name, value in self.having(**changes)._values.items():
            register = Signal.like(value, name=f"{self._name}_{self.cycles + 1}_{name}")
            self._m.d.sync += Value.cast(register).eq(value)
            registers[name] = register
        return Stage(self._m, self._name, self.cycles + 1, **registers)

    def wait(self, cycles: int) -> "Stage":
        """The same values, ``cycles`` later."""
        stage = self
        for _ in range(cycles):
            stage = stage.step()
        return stage
