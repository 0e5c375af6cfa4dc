"""Everything that goes into a bitstream, as files and command lines."""

import hashlib
import json
import warnings
from collections.abc import Mapping
from dataclasses import asdict, dataclass
from pathlib import Path

from ledloom_gateware.support.amaranth_internals import quick_memories
from ledloom_gateware.support.errors import BuildError
from ledloom_gateware.support.files import write_for_tool
from ledloom_gateware.support.toolchain import tool_version

from ..budgets import PadBudget, pad_budgets
from ..fpga.devices import ICE40
from ..target import Target
from ..top import Top

__all__ = ["NETLIST", "Recipe", "make_recipe"]

#: What synthesis writes.
NETLIST = "top.json"

_ICE40_FLIP_FLOPS = ("DFF_?", "DFFE_?P", "DFF_?P?", "DFFE_?P?P", "SDFF_?P?", "SDFFCE_?P?P")


@dataclass(frozen=True, kw_only=True)
class Recipe:
    """The inputs of a build. Equal recipes give equal bitstreams.

    Attributes
    ----------
    files
        The design, its constraints and the Yosys script.
    synthesize, place, pack
        The three tools' command lines.
    placed
        The file that ``place`` writes and ``pack`` reads.
    clocks_hz
        The real frequency of each clock.
    """

    files: Mapping[str, str]
    synthesize: tuple[str, ...]
    place: tuple[str, ...]
    pack: tuple[str, ...]
    placed: str
    clocks_hz: Mapping[str, float]
    pad_budgets: tuple[PadBudget, ...]

    @property
    def constraints(self) -> str:
        """The text that gives each port its package pin."""
        return self.files.get("top.pcf") or self.files["top.lpf"]

    def digest(self) -> str:
        """A hash of the recipe and of the tools' versions."""
        versions = [tool_version(command[0]) for command in (self.synthesize, self.place)]
        return hashlib.sha256(json.dumps([asdict(self), versions]).encode()).hexdigest()

    def write(self, folder: Path) -> None:
        for name, text in self.files.items():
            write_for_tool(folder / name, text)


def make_recipe(target: Target) -> Recipe:
    """Elaborate a board's design. No tool runs."""
    top, platform = Top(target), target.model.make_platform()
    with warnings.catch_warnings(), quick_memories():
        warnings.simplefilter("ignore", DeprecationWarning)  # LUNA's, which a user cannot act on
        try:
            plan = platform.prepare(top, "top", emit_src=False, **_synthesis_settings(target))
        except Exception as error:
            if not target.model.is_custom:
                raise
            raise BuildError(
                f"{target.model.title} cannot take the design: {type(error).__name__}: "
                f"{str(error).rstrip('.')}. Correct the platform class or the pins."
            ) from error
    # The platform knows its device's options. Its other commands, such as dfu-suffix, and its
    # shell scripts are left out.
    commands = {
        command[0]: tuple(command)
        for command in json.loads(plan.files["build_top.json"])["commands"]
    }
    family = target.model.fpga.family
    constraints = "top.pcf" if family is ICE40 else "top.lpf"
    return Recipe(
        files={name: plan.files[name] for name in ("top.il", "top.ys", constraints)},
        synthesize=commands["yosys"],
        place=commands[f"nextpnr-{family.name}"],
        pack=commands["icepack" if family is ICE40 else "ecppack"],
        placed="top.asc" if family is ICE40 else "top.config",
        clocks_hz=top.clocks_hz,
        pad_budgets=pad_budgets(target),
    )


def _synthesis_settings(target: Target) -> dict[str, str]:
    """What to add to the platform's Yosys script."""
    if target.model.fpga.family is not ICE40:
        return {}
    device = target.model.platform.device
    series = "u" if device.startswith(("iCE40UP", "iCE5")) else device[5:7].lower()
    # The eight cells of a tile share one clock enable and one reset. Those with few users are slow
    # to route, and strand so many cells that a nearly full device cannot be placed.
    least_users = 4 if target.model.fpga.is_small else 8
    options = f"-device {series} -dffe_min_ce_use {least_users}"
    # `fit` sets blocks aside for these. Where they are small, Yosys would spend logic cells.
    before = 'setattr -set rom_style "block" top.controller.*replier/description'
    before += '; setattr -set ram_style "block" top.controller.*store.buffer_*/m:*'
    # The mapper's longer script takes about 6% fewer cells, which the smallest devices need.
    before += "; scratchpad -copy abc9.script.flow3 abc9.script"
    after = ""
    if target.link.abilities.is_usb_device:
        # The mapper knows of no clocks, and lets every path grow as long as the longest. So the
        # deep 12 MHz logic is mapped apart.
        before += "; setattr -mod -set keep_hierarchy 1 top.link.device"
        after = "setattr -mod -unset keep_hierarchy; flatten; opt_clean"
    if target.model.fpga.is_small:
        # synth_ice40 has no such limit for resets, so it is applied between two halves of it.
        kinds = " ".join(f"-cell $_{kind}_ 0" for kind in _ICE40_FLIP_FLOPS)
        before += f"; synth_ice40 {options} -top top -run :map_ffs; dfflegalize {kinds}"
        before += f" -mince {least_users} -minsrst {least_users}"
        # Speed beyond what the clock needs would cost cells.
        before += "; scratchpad -set abc9.D 15000"
        options += " -run map_ffs:"
    return {"script_after_read": before, "synth_opts": options, "script_after_synth": after}
