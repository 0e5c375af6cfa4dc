"""Hands a harness to the SAT solver in Yosys, for a proof by k-induction."""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

from amaranth.back import rtlil
from amaranth.hdl import Cat, Signal, Value
from amaranth.lib import wiring

from ledloom_gateware.support.amaranth_internals import quick_memories
from ledloom_gateware.support.errors import BuildError
from ledloom_gateware.support.files import write_for_tool
from ledloom_gateware.support.toolchain import Progress, run_tool

from .harness import Harness

__all__ = ["Verdict", "prove"]

_SCRIPT = """\
read_rtlil proof.il
hierarchy -top proof
{free}
proc -norom; flatten -noscopeinfo; memory_collect
cutpoint t:$mem_v2
opt -keepdc; techmap t:*dff*; opt -keepdc; dffunmap; opt_clean
tee -q -o sat.log sat -tempinduct -initsteps {depth} -maxsteps {steps} -set premises 1 \
-prove all_hold 1 -show-outputs -show-regs -dump_vcd steps.vcd
"""


class Verdict(NamedTuple):
    """``broken`` names the claims that fail in the last cycle of the counterexample, ``vcd``."""

    proved: bool
    broken: tuple[str, ...] = ()
    vcd: bytes = b""


def prove(harness: Harness, progress: Progress | None = None) -> Verdict:
    """Whether every property and lemma holds, from power-up and for ever."""
    claims = harness.properties | harness.lemmas
    holding = Signal(len(claims), name="holding")
    all_hold, premises = Signal(name="all_hold"), Signal(name="premises")
    harness.m.d.comb += [
        holding.eq(Cat(claims.values())),
        all_hold.eq(holding.all()),
        premises.eq(Cat(harness.premises).all()),
    ]
    controller = harness.controller
    inputs = [
        value
        for _, member, value in controller.signature.flatten(controller)
        if member.flow == wiring.In
    ]
    ports = [harness.domain.clk, *map(Value.cast, inputs), *harness.choices]
    with quick_memories():
        design = rtlil.convert(
            harness.m, name="proof", ports=[*ports, holding, all_hold, premises], emit_src=False
        )
    cells = [f"t:proof.controller.{path}" for path in harness.freed]
    free = "\n".join(f"select -assert-any {cell}; cutpoint {cell}" for cell in cells)
    script = _SCRIPT.format(free=free, depth=harness.depth - 1, steps=harness.depth)
    with TemporaryDirectory(prefix="ledloom-") as name:
        folder = Path(name)
        write_for_tool(folder / "proof.il", design)
        write_for_tool(folder / "proof.ys", script)
        run_tool(("yosys", "-q", "proof.ys"), folder, makes=["sat.log"], progress=progress)
        log = (folder / "sat.log").read_text("utf-8")
        if "Induction step proven: SUCCESS!" in log:
            return Verdict(True)
        rows = re.findall(r"\\holding .* ([01]+)$", log, re.MULTILINE)
        # A tool that breaks down must not pass for one that has found a fault.
        if not rows:
            raise BuildError("Yosys gave neither a proof nor a counterexample. Report this.")
        broken = tuple(name for name, bit in zip(claims, rows[-1][::-1], strict=True) if bit == "0")
        return Verdict(False, broken, (folder / "steps.vcd").read_bytes())
