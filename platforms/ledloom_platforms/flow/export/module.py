"""Turns Amaranth components into one flat Verilog module with plainly named ports."""

import itertools
import json
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple

from amaranth.back import rtlil
from amaranth.hdl import Module, Signal, Value

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.support.amaranth_internals import quick_memories
from ledloom_gateware.support.files import write_for_tool
from ledloom_gateware.support.toolchain import Progress, run_tool

__all__ = ["ModulePort", "write_module"]

# One flat module, of assignments and clocked blocks only: simulators differ over whether a
# combinational `always` block runs at time 0.
_FLATTEN = (
    "read_rtlil top.il; proc -norom; flatten -noscopeinfo; memory_collect; pmuxtree; "
    "splitnets -driver; opt_clean -purge; write_json top.json"
)
_WRITE = "read_json top.json; opt_clean; write_verilog -noattr top.v"
#: No design has this many nets, so from here on the numbers are free.
_FIRST_SPARE_NET = 1 << 30
_SHIFTS = {"$shift", "$shl", "$shr", "$sshr"}
_COMPARISONS = {"$eq", "$ne", "$lt", "$le", "$gt", "$ge"}
_ARITHMETIC = {"$add", "$sub", "$mul", "$and", "$or", "$xor"}


class ModulePort(NamedTuple):
    """A port, the value behind it, and what the file's header says of it."""

    name: str
    is_input: bool
    inner: Value
    meaning: str


def write_module(
    m: Module,
    name: str,
    ports: Sequence[ModulePort],
    spec: ControllerSpec,
    *,
    title: str,
    notes: Iterable[str],
    progress: Progress | None = None,
) -> str:
    """The Verilog of ``m``, under a comment with ``title``, a list of its ports and ``notes``."""
    outer = [Signal(len(port.inner), name=port.name) for port in ports]
    for port, signal in zip(ports, outer, strict=True):
        m.d.comb += port.inner.eq(signal) if port.is_input else signal.eq(port.inner)
    with TemporaryDirectory(prefix="ledloom-") as folder_name, quick_memories():
        folder = Path(folder_name)
        write_for_tool(folder / "top.il", rtlil.convert(m, name, ports=outer, emit_src=False))
        run_tool(("yosys", "-q", "-p", _FLATTEN), folder, makes=["top.json"], progress=progress)
        design = json.loads((folder / "top.json").read_bytes())
        spare_nets = itertools.count(_FIRST_SPARE_NET)
        for cell in design["modules"][name]["cells"].values():
            _match_widths(cell, spare_nets)
        write_for_tool(folder / "top.json", json.dumps(design))
        run_tool(("yosys", "-q", "-p", _WRITE), folder, makes=["top.v"])
        body = (folder / "top.v").read_text("utf-8")
    rows = [
        ("clk", True, 1, f"{spec.clock_hz} Hz, within {spec.tolerance_ppm:g} ppm"),
        ("rst", True, 1, "synchronous, active high; may be tied low"),
        *((port.name, port.is_input, len(port.inner), port.meaning) for port in ports),
    ]
    header = [
        f"{title} Made by `ledloom verilog`.",
        "Registers and memories have initial values, which the target must load.",
        "",
        *(
            f"{'input' if i else 'output':<6} {width:>3}  {n:<13} {text}"
            for n, i, width, text in rows
        ),
        "",
        *notes,
        "",
    ]
    return "".join(f"// {line}".rstrip() + "\n" for line in header) + body


def _match_widths(cell: dict[str, Any], spare_nets: Iterator[int]) -> None:
    """Give an operator's operands the width that it works at.

    Verilog would do so by itself, but a linter warns of every such place.
    """
    ports, parameters = cell["connections"], cell["parameters"]
    if cell["type"] == "$logic_not" and len(ports["A"]) > 1:
        cell["type"], ports["B"], parameters["B_SIGNED"] = "$eq", ["0"], parameters["A_SIGNED"]
    if cell["type"] in _SHIFTS:
        ports["Y"] += itertools.islice(spare_nets, max(0, len(ports["A"]) - len(ports["Y"])))
        parameters["Y_WIDTH"] = len(ports["Y"])
    if cell["type"] not in _COMPARISONS | _ARITHMETIC | _SHIFTS:
        return
    is_comparison = cell["type"] in _COMPARISONS
    width = max(len(ports["A"]), len(ports["B"]), 1) if is_comparison else len(ports["Y"])
    for port in "A" if cell["type"] in _SHIFTS else "AB":
        bits = ports[port]
        filler = bits[-1] if bits and int(parameters[f"{port}_SIGNED"], 2) else "0"
        ports[port] = (bits + [filler] * width)[:width]
        parameters[f"{port}_WIDTH"] = width
