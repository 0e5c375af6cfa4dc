"""The numbers that the host may change with a SET request."""

from collections.abc import Sequence
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Signal
from amaranth.lib import data, wiring
from amaranth.lib.wiring import In, Out

from ..spec.protocol import SETTING_VALUE_BITS, Setting
from .messages import HEADER

__all__ = ["Settings", "setting_values"]

#: The argument of a SET.
_ARGUMENT = data.StructLayout(
    {"value": SETTING_VALUE_BITS, "number": HEADER["argument"].width - SETTING_VALUE_BITS}
)


def setting_values(settings: Sequence[Setting]) -> data.StructLayout:
    """A field for each setting, under its name."""
    return data.StructLayout({setting.name: range(setting.most + 1) for setting in settings})


class Settings(wiring.Component):
    """Holds each setting, and never lets one leave its bounds.

    Members
    -------
    argument : In(24)
        The argument of a SET: which setting, and its new value.
    allowed : Out(1)
        In the last cycle, ``argument`` named a setting and a value within its bounds.
    write : In(1)
        Store the value that ``argument`` had in the last cycle, if that is ``allowed``.
    values : Out(setting_values(settings))
        Each starts at its upper bound.
    """

    argument: Signal
    allowed: Signal
    write: Signal
    values: Any

    def __init__(self, settings: Sequence[Setting]) -> None:
        self._settings = tuple(settings)
        at_most = {setting.name: setting.most for setting in settings}
        super().__init__(
            {
                "argument": In(_ARGUMENT.size),
                "allowed": Out(1),
                "write": In(1),
                "values": Out(setting_values(settings), init=at_most),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        asked = _ARGUMENT(self.argument)
        value, chosen = Signal(SETTING_VALUE_BITS), Signal(len(self._settings))
        m.d.comb += self.allowed.eq(chosen.any())
        m.d.sync += value.eq(asked.value)
        for number, setting in enumerate(self._settings):
            in_bounds = (asked.value >= setting.least) & (asked.value <= setting.most)
            m.d.sync += chosen[number].eq((asked.number == number) & in_bounds)
            with m.If(self.write & chosen[number]):
                m.d.sync += self.values[setting.name].eq(value)
        self.probes = SimpleNamespace(value=value, chosen=chosen)
        return m
