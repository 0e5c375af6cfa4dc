"""The delays of a routed design's fabric, from the SDF file that nextpnr writes."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Mapping
from functools import reduce
from operator import or_

from ..fpga.pads import Delay

__all__ = ["DelayGraph", "Node", "either"]

#: A cell's name, and one of its pins.
Node = tuple[str, str]
_Arcs = Mapping[Node, list[tuple[Node, Delay]]]

_CLOCK_PIN = re.compile(r"CLK[AB0-3]?|\w+_CLK|[RW]CLK|CLOCK|WCK")
_TIMES_PS = re.compile(r"\((-?[\d.]+):[-\d.]+:(-?[\d.]+)\)")


def either(delays: Iterable[Delay | None]) -> Delay | None:
    """The range that covers all the delays that there are."""
    known = [delay for delay in delays if delay is not None]
    return reduce(or_, known) if known else None


class DelayGraph:
    """Every wire and gate with its delay. Clocks are taken to reach all registers at once.

    Attributes
    ----------
    cell_types
        The type of each cell that was placed, by its name.
    """

    def __init__(self, text: str) -> None:
        self.cell_types: dict[str, str] = {}
        self._onward: dict[Node, list[tuple[Node, Delay]]] = defaultdict(list)
        self._backward: dict[Node, list[tuple[Node, Delay]]] = defaultdict(list)
        self._clock_to_output: dict[Node, Delay] = {}
        self._windows: dict[Node, Delay] = {}
        cell = cell_type = ""
        for line in text.replace("\\", "").splitlines():
            keyword, _, rest = line.strip().partition(" ")
            if keyword == "(CELLTYPE":
                cell_type = rest.strip('")')
            elif keyword == "(INSTANCE":
                cell = rest.removesuffix(")")
                self.cell_types[cell] = cell_type
            elif keyword == "(INTERCONNECT":
                start, end, times = rest.split(" ", 2)
                self._join(_node(start), _node(end), _delay(times))
            elif keyword == "(IOPATH":
                start, end, times = rest.split(" ", 2)
                if _CLOCK_PIN.fullmatch(start):
                    self._clock_to_output[cell, end] = _delay(times)
                else:
                    self._join((cell, start), (cell, end), _delay(times))
            elif keyword == "(SETUPHOLD":
                setup_ps, hold_ps = (float(most) for _, most in _TIMES_PS.findall(rest))
                pin = rest.split()[1].removesuffix(")")
                self._windows[cell, pin] = Delay(-hold_ps / 1000, setup_ps / 1000)

    def _join(self, start: Node, end: Node, delay: Delay) -> None:
        self._onward[start].append((end, delay))
        self._backward[end].append((start, delay))

    def from_registers(self, end: Node) -> Delay | None:
        """From a clock edge until ``end`` changes. None if no register leads to it."""
        return _search(end, self._backward, self._clock_to_output.get, {})

    def to_registers(self, start: Node) -> Delay | None:
        """The ways from ``start`` into registers: the most with set-up, the least less hold."""
        return _search(start, self._onward, self._windows.get, {})

    def to_nodes(self, start: Node, is_end: Callable[[Node], bool]) -> Delay | None:
        """The ways from ``start`` to certain pins that pass no register."""
        return _search(start, self._onward, lambda node: Delay() if is_end(node) else None, {})


def _search(
    node: Node,
    arcs: _Arcs,
    ending: Callable[[Node], Delay | None],
    seen: dict[Node, Delay | None],
) -> Delay | None:
    if node not in seen:
        seen[node] = None  # a loop adds nothing
        ways = [ending(node)]
        for neighbour, delay in arcs.get(node, ()):
            rest = _search(neighbour, arcs, ending, seen)
            ways.append(rest and delay + rest)
        seen[node] = either(ways)
    return seen[node]


def _node(path: str) -> Node:
    cell, _, pin = path.rpartition("/")
    return cell, pin


def _delay(times: str) -> Delay:
    """From the (least:typical:most) of a rising and of a falling edge."""
    edges = _TIMES_PS.findall(times)
    return Delay(min(float(e[0]) for e in edges) / 1000, max(float(e[1]) for e in edges) / 1000)
