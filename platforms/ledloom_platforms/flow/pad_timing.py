"""Times the pads of a routed design, and holds them to their budgets."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, TypeVar

from ledloom_gateware.support.errors import BuildError

from ..budgets import PadBudget
from ..fpga.pads import DELAY_TAP_NS, Delay, PadCells
from .sdf import DelayGraph, Node, either

__all__ = ["PadCheck", "RoutedPads", "check_pads"]

_PLACED_PORT = re.compile(r'^(?:set_io |LOCATE COMP ")(\w+)(?:\[(\d+)\])?(?: |" SITE ")(\w+)', re.M)
_GLOBAL_BUFFERS = ("DCCA", "SB_GB")


@dataclass(frozen=True, kw_only=True)
class PadCheck:
    """The worst pad of one interface for one rule, which is ``set-up``, ``hold`` or ``release``.

    ``taken_ns`` is how much of ``budget_ns`` the FPGA uses up. It is negative where the FPGA's
    delays work in the rule's favour.
    """

    interface: str
    rule: str
    pin: str
    taken_ns: float
    budget_ns: float

    @property
    def slack_ns(self) -> float:
        return self.budget_ns - self.taken_ns

    @property
    def is_met(self) -> bool:
        return self.slack_ns >= 0

    def __str__(self) -> str:
        return (
            f"{self.interface}, {self.rule}: FPGA pin {self.pin} takes {self.taken_ns:.2f} ns of "
            f"the {self.budget_ns:.2f} allowed"
        )


@dataclass(frozen=True)
class _Pad:
    """One pad's delays, counted from the clock's edge at the registers.

    ``output`` lasts until the pin has changed, and ``input`` from the pin until a register has
    the value. The nodes are where the fabric meets the pad, with the delay between each and the
    pin.
    """

    output: Delay | None
    input: Delay | None
    input_node: Node
    input_delay: Delay
    enable_node: Node


class RoutedPads:
    """The pads of one placement, by package pin.

    ``netlist`` is the top module of Yosys' JSON, ``constraints`` the text of the PCF or LPF file,
    and ``sdf`` the text of nextpnr's SDF file.
    """

    def __init__(
        self, netlist: Mapping[str, Any], constraints: str, sdf: str, cells: PadCells
    ) -> None:
        self._cells, self._graph = cells, DelayGraph(sdf)
        self._pin_nets = {
            pin: netlist["ports"][port]["bits"][int(bit or 0)]
            for port, bit, pin in _PLACED_PORT.findall(constraints)
            if port in netlist["ports"]
        }
        self._on_net: dict[tuple[int | str, str], list[dict[str, Any]]] = {}
        for name, cell in netlist["cells"].items():
            wires = {port: bits[0] for port, bits in cell["connections"].items() if bits}
            entry = {**cell, "name": name, "wires": wires}
            for port, net in wires.items():
                self._on_net.setdefault((net, port), []).append(entry)

    def output(self, pin: str) -> Delay:
        """From the clock's edge at the registers until the pin has changed."""
        return _timed(self._pad(pin).output, pin, "driven from a register")

    def input(self, pin: str) -> Delay:
        """The pin must be steady from the most before that edge until the least before it."""
        return _timed(self._pad(pin).input, pin, "read by a register")

    def clock_edge(self, pin: str) -> Delay:
        """When a clock's pin has its edge, after the edge at the registers.

        This is negative for a clock that comes in.
        """
        pad = self._pad(pin)
        if pad.output is not None:
            return pad.output
        types = self._graph.cell_types
        way = self._graph.to_nodes(pad.input_node, lambda node: types[node[0]] in _GLOBAL_BUFFERS)
        return -(pad.input_delay + _timed(way, pin, "a clock") + self._cells.clock_tree)

    def release(self, control_pin: str, pin: str) -> Delay:
        """From a change at ``control_pin``, through no register, until ``pin`` is released."""
        control, end = self._pad(control_pin), self._pad(pin).enable_node
        way = self._graph.to_nodes(control.input_node, lambda node: node == end)
        way = _timed(way, pin, f"released by pin {control_pin}")
        return control.input_delay + way + self._cells.enable

    def _cell(self, net: int | str | None, port: str, *types: str) -> dict[str, Any] | None:
        found = self._on_net.get((net, port), ()) if isinstance(net, int) else ()
        return next((cell for cell in found if cell["type"] in types), None)

    def _pad(self, pin: str) -> _Pad:
        net = self._pin_nets.get(pin)
        if cell := self._cell(net, "PACKAGE_PIN", "SB_IO"):
            return self._ice40_pad(cell)
        cell = self._cell(net, "B", "TRELLIS_IO")
        return self._ecp5_pad(_timed(cell, pin, "in the design"))

    def _from_fabric(self, node: Node, pad_delay: Delay) -> Delay | None:
        way = self._graph.from_registers(node)
        return way and way + pad_delay

    def _ice40_pad(self, cell: dict[str, Any]) -> _Pad:
        name, cells, pin_type = cell["name"], self._cells, int(cell["parameters"]["PIN_TYPE"], 2)
        input_node, enable_node = (name, "D_IN_0"), (name, "OUTPUT_ENABLE")
        enable_mode, output_mode = pin_type >> 4 & 3, pin_type >> 2 & 3
        output = None
        if enable_mode and output_mode != 0b10:
            output = cells.output_register
        elif enable_mode:
            output = self._from_fabric((name, "D_OUT_0"), cells.output)
        if enable_mode == 0b10:
            output = either([output, self._from_fabric(enable_node, cells.enable)])
        window = self._graph.to_registers(input_node) if pin_type & 1 else cells.input_register
        return _Pad(output, window and cells.input + window, input_node, cells.input, enable_node)

    def _ecp5_pad(self, cell: dict[str, Any]) -> _Pad:
        name, cells, wires = cell["name"], self._cells, cell["wires"]
        input_net, input_node, input_delay = wires.get("O"), (name, "O"), cells.input
        if line := self._cell(input_net, "A", "DELAYG"):
            input_net, input_node = line["wires"]["Z"], (f"{name}$IOL", "INDD")
            input_delay += _taps(line)
        window: Delay | None
        if self._cell(input_net, "D", "IDDRX1F"):
            window = cells.ddr_input_register
        elif self._has_pad_register(input_net, "DI"):
            window = cells.input_register
        else:
            window = self._graph.to_registers(input_node)

        output = self._ecp5_output(name, wires.get("I"))
        if output and "O" in wires:
            is_registered = self._has_pad_register(wires.get("T"), "Q")
            from_fabric = self._from_fabric((name, "T"), cells.enable)
            output = either([output, cells.enable_register if is_registered else from_fabric])
        return _Pad(output, window and input_delay + window, input_node, input_delay, (name, "T"))

    def _ecp5_output(self, name: str, net: int | str | None) -> Delay | None:
        node, added = (name, "I"), Delay()
        if line := self._cell(net, "Z", "DELAYG"):
            net, node, added = line["wires"]["A"], (f"{name}$IOL", "TXDATA0"), _taps(line)
        if self._cell(net, "Q", "ODDRX1F"):
            return self._cells.ddr_output_register + added
        if self._has_pad_register(net, "Q"):
            return self._cells.output_register + added
        return self._from_fabric(node, self._cells.output + added)

    def _has_pad_register(self, net: int | str | None, port: str) -> bool:
        """A flip-flop that nextpnr has moved into the pad is no longer a cell of its own."""
        register = self._cell(net, port, "TRELLIS_FF")
        return register is not None and register["name"] not in self._graph.cell_types


def _taps(delay_line: Mapping[str, Any]) -> Delay:
    value = delay_line["parameters"].get("DEL_VALUE", "0")
    delay_ns = int(value, 2) * DELAY_TAP_NS
    return Delay(delay_ns, delay_ns)


_Found = TypeVar("_Found")


def _timed(found: _Found | None, pin: str, expected: str) -> _Found:
    if found is None:
        raise BuildError(
            f"FPGA pin {pin} cannot be timed, since it is not {expected} as its budget assumes. "
            "Build with --keep to see the netlist."
        )
    return found


def check_pads(pads: RoutedPads, budgets: Sequence[PadBudget]) -> tuple[PadCheck, ...]:
    """The worst pad for each rule of each budget. Raises `BuildError` for one that has no path."""
    return tuple(check for budget in budgets for check in _check(pads, budget))


def _check(pads: RoutedPads, budget: PadBudget) -> Iterable[PadCheck]:
    def worst(rule: str, budget_ns: float, taken_ns: Mapping[str, float]) -> PadCheck:
        pin = max(taken_ns, key=lambda pin: taken_ns[pin])
        return PadCheck(
            interface=budget.interface,
            rule=rule,
            pin=pin,
            taken_ns=round(taken_ns[pin], 3),
            budget_ns=round(budget_ns, 3),
        )

    # How much later than with ideal pads each signal is, against the edge that samples it.
    edge = pads.clock_edge(budget.clock_pin)
    if budget.direction == "out":
        lateness = {pin: pads.output(pin) + -edge for pin in budget.pins}
    else:
        lateness = {pin: pads.input(pin) + edge for pin in budget.pins}
    yield worst("set-up", budget.setup_ns, {pin: late.most_ns for pin, late in lateness.items()})
    if budget.hold_ns is not None:
        yield worst("hold", budget.hold_ns, {pin: -late.least_ns for pin, late in lateness.items()})
    if release := budget.release:
        taken_ns = {pin: pads.release(release.control_pin, pin).most_ns for pin in release.pins}
        yield worst("release", release.within_ns, taken_ns)
