"""What a placed design uses and how fast it runs, held against the clocks that it really has."""

import json
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from math import isclose
from pathlib import Path
from typing import Any

from ledloom_gateware.support.errors import BuildError

from ..top import clock_net
from .pad_timing import PadCheck

__all__ = [
    "RESOURCE_NAMES",
    "Clock",
    "Report",
    "Resource",
    "clock_names",
    "read_report",
]

#: The resources that a user can run out of, by nextpnr's names for them.
RESOURCE_NAMES = {
    "ICESTORM_LC": "logic cells",
    "TRELLIS_COMB": "logic cells",
    "TRELLIS_FF": "flip-flops",
    "ICESTORM_RAM": "block RAMs",
    "DP16KD": "block RAMs",
    "ICESTORM_SPRAM": "SPRAM blocks",
    "ICESTORM_DSP": "multipliers",
    "MULT18X18D": "multipliers",
}

#: What nextpnr adds to a clock's name when it passes through a pad or a global buffer.
_DECORATION = re.compile(r"\$glbnet\$|_\$glb_clk|\$TRELLIS_IO_(IN|OUT)|\$SB_IO_(IN|OUT)")


@dataclass(frozen=True)
class Clock:
    name: str
    required_mhz: float
    achieved_mhz: float


@dataclass(frozen=True)
class Resource:
    name: str
    used: int
    available: int


@dataclass(frozen=True)
class Report:
    """The result of one placement. ``pads`` has the worst pad for each rule of each interface."""

    resources: tuple[Resource, ...]
    clocks: tuple[Clock, ...]
    pads: tuple[PadCheck, ...] = ()

    @property
    def logic_cells(self) -> int:
        """Logic cells on an iCE40, and LUTs on an ECP5."""
        return next(item.used for item in self.resources if item.name == "logic cells")

    @property
    def tightest_clock(self) -> Clock:
        return min(self.clocks, key=lambda clock: clock.achieved_mhz / clock.required_mhz)

    @property
    def miss(self) -> str | None:
        """What the placement falls short of, if anything."""
        clock = self.tightest_clock
        if clock.achieved_mhz < clock.required_mhz:
            return (
                f"clock {clock.name} reached {clock.achieved_mhz:.2f} of {clock.required_mhz:g} MHz"
            )
        pad = min(self.pads, key=lambda pad: pad.slack_ns, default=None)
        return str(pad) if pad and not pad.is_met else None


def clock_names(netlist: Path, clocks_hz: Mapping[str, float]) -> dict[str, str]:
    """The domain behind every name that a clock has in the netlist. nextpnr may pick any."""
    top = json.loads(netlist.read_bytes())["modules"]["top"]
    nets = {name: tuple(net["bits"]) for name, net in top["netnames"].items()}
    domains = {nets[clock_net(name)]: name for name in clocks_hz}
    # A clock from outside goes by the name of its pad.
    for cell in top["cells"].values():
        wires = cell["connections"]
        if cell["type"] == "IB" and tuple(wires["O"]) in domains:
            domains[tuple(wires["I"])] = domains[tuple(wires["O"])]
    return {name: domains[bits] for name, bits in nets.items() if bits in domains}


def read_report(
    timing: Mapping[str, Any],
    clocks_hz: Mapping[str, float],
    names: Mapping[str, str],
    pads: Sequence[PadCheck] = (),
) -> Report:
    """Read nextpnr's report. Raises `BuildError` unless it timed each clock at its real rate.

    nextpnr holds a clock with no constraint to 12 MHz and says nothing, so its verdict is not used.
    """
    clocks = {}
    for net, result in timing["fmax"].items():
        domain = names.get(_DECORATION.sub("", net))
        if domain is None:
            raise _unconstrained(f"the design has a clock, {net}, whose frequency is not known")
        required_mhz = clocks_hz[domain] / 1e6
        if not isclose(result["constraint"], required_mhz, rel_tol=1e-3):
            raise _unconstrained(
                f"clock {domain} runs at {required_mhz:g} MHz but was timed for "
                f"{result['constraint']:.4g} MHz"
            )
        clocks[domain] = Clock(domain, required_mhz, result["achieved"])
    for domain in clocks_hz.keys() - clocks.keys():
        raise _unconstrained(f"clock {domain} was not timed at all")

    usage = timing["utilization"]
    return Report(
        resources=tuple(
            Resource(name, usage[cell]["used"], usage[cell]["available"])
            for cell, name in RESOURCE_NAMES.items()
            if cell in usage
        ),
        clocks=tuple(clocks[name] for name in sorted(clocks, key=lambda name: name != "sync")),
        pads=tuple(pads),
    )


def _unconstrained(problem: str) -> BuildError:
    return BuildError(
        f"a clock is unconstrained: {problem}, so the design cannot be trusted. Build with --keep, "
        "and look for a constraint that the log says was ignored."
    )
