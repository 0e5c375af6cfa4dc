"""Proofs by induction of one board's controller. docs/verification.md states the theorems."""

from ledloom_gateware.spec.chip import NzrChip, SpiChip
from ledloom_gateware.spec.controller import ControllerSpec

from .buffers import buffers
from .clocked import clocked
from .harness import Harness, Theorem
from .one_wire import one_wire
from .solver import Verdict, prove
from .supply import supply

__all__ = ["Harness", "Theorem", "Verdict", "prove", "theorems_for"]


def theorems_for(spec: ControllerSpec) -> dict[str, Theorem]:
    """The theorems that apply to a board, by name. Each may rely on those before it."""
    kinds = {type(output.chip) for output in spec.outputs}
    theorems: dict[str, Theorem] = {"buffers": buffers}
    if NzrChip in kinds:
        theorems |= {"supply": supply, "one-wire": one_wire}
    if SpiChip in kinds:
        theorems["clocked"] = clocked
    return theorems
