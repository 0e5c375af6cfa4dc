"""The five checks. docs/verification.md says what each shows."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Literal

from amaranth.hdl import CombinationalCycle, DriverConflict

from ledloom_gateware.support.errors import BuildError
from ledloom_gateware.support.toolchain import Progress
from ledloom_platforms.flow.build import Build, build
from ledloom_platforms.target import Target
from ledloom_sim.rtl.backends.compiler import find_compiler
from ledloom_sim.rtl.board import SimulatedBoard
from ledloom_sim.verify.exercise import exercise
from ledloom_sim.verify.failure import CheckFailure
from ledloom_sim.verify.netlist import configuration, icestorm
from ledloom_sim.verify.netlist.cells import Cell, read_routed
from ledloom_sim.verify.netlist.design import NetlistDesign, Wiring
from ledloom_sim.verify.proof import Harness, prove, theorems_for

from .wiring import board_wiring, led_pins

__all__ = ["CHECKS", "BoardChecks", "Check"]

CHECKS = ("rtl", "proof", "timing", "routed", "bitstream")

_NEEDS_COMPILER = "It needs a C++ compiler. Install g++ or clang++, or set CXX to one."
_NEEDS_DATABASE = (
    "Running it needs IceStorm's chip database. Install Debian's fpga-icestorm-chipdb, or set "
    "ICEBOX to the folder that holds chipdb-{device}.txt."
)
_USB_LEFT_OUT = "The USB core is left out, since no model of a USB host can drive it here."
_SECTIONS_NAMED = 3


@dataclass(frozen=True)
class Check:
    """One verdict. ``vcd`` is a waveform that shows a failure, or empty."""

    name: str
    result: Literal["passed", "failed", "skipped"]
    detail: str
    seconds: float
    vcd: bytes = field(default=b"", repr=False)


class _Skipped(Exception):
    """A check, or a part of it, cannot be done here."""


class BoardChecks:
    """Runs the checks of one board. Those that need a build share one.

    ``bitstream`` is a file for the ``bitstream`` check to judge, in the place of the build's.

    Attributes
    ----------
    judged_bitstream
        The file that the ``bitstream`` check has judged, if it has run.
    """

    def __init__(
        self,
        target: Target,
        *,
        bitstream: bytes | None = None,
        seed: int = 0,
        progress: Progress = lambda step: None,
    ) -> None:
        self._target, self._given_bitstream = target, bitstream
        self._seed, self._progress = seed, progress
        self.judged_bitstream: bytes | None = None

    def run(self, name: str) -> Check:
        """Run the check called ``name``, which is one of `CHECKS`."""
        started_s = time.perf_counter()
        try:
            detail = getattr(self, f"_check_{name}")()
        except CheckFailure as failure:
            return Check(name, "failed", str(failure), time.perf_counter() - started_s, failure.vcd)
        except _Skipped as reason:
            return Check(name, "skipped", str(reason), time.perf_counter() - started_s)
        return Check(name, "passed", detail, time.perf_counter() - started_s)

    @cached_property
    def _build_or_error(self) -> Build | BuildError:
        try:
            return build(self._target, progress=self._progress)
        except BuildError as error:
            return error

    @property
    def build(self) -> Build:
        """The board's build. Raises `CheckFailure` if there can be none."""
        if self._target.pll is None:
            raise _Skipped("ledloom builds only for the iCE40 and the ECP5.")
        if isinstance(self._build_or_error, BuildError):
            raise CheckFailure(f"The board cannot be built: {self._build_or_error}")
        return self._build_or_error

    @cached_property
    def _wiring(self) -> Wiring:
        return board_wiring(self._target)

    def _exercise(self, board: SimulatedBoard) -> str:
        return exercise(board, led_pins(self._target), seed=self._seed, progress=self._progress)

    def _check_rtl(self) -> str:
        target = self._target
        if not find_compiler():
            raise _Skipped(_NEEDS_COMPILER)
        board = SimulatedBoard(
            target.controller, target.link, spram=target.uses_spram, progress=self._progress
        )
        detail = self._exercise(board)
        if target.link.abilities.is_usb_device:
            raise _Skipped(f"{_USB_LEFT_OUT} Behind it, {detail}")
        return detail

    def _check_proof(self) -> str:
        spec = self._target.controller
        theorems = theorems_for(spec)
        for name, theorem in theorems.items():
            self._progress(f"proving the {name} theorem")
            verdict = prove(Harness(spec, theorem), self._progress)
            if not verdict.proved:
                broken = "; ".join(verdict.broken)
                raise CheckFailure(f"The {name} theorem is not proved: {broken}.", verdict.vcd)
        return f"These theorems hold for any input and for ever: {', '.join(theorems)}."

    def _check_timing(self) -> str:
        report = self.build.report
        clocks = (
            f"Clock {clock.name} runs at {clock.required_mhz:g} MHz, and could at "
            f"{clock.achieved_mhz:.1f}."
            for clock in report.clocks
        )
        pads = [f"{str(pad)[0].upper()}{str(pad)[1:]}." for pad in report.pads]
        return " ".join([*clocks, *(pads or ["No pad is clocked."])])

    def _check_routed(self) -> str:
        return self.run_cells(read_routed(self.build.routed_netlist))

    def run_cells(self, cells: Sequence[Cell]) -> str:
        """Put a netlist on this board and exercise it. Raises `CheckFailure`."""
        spec, link = self._target.controller, self._target.link
        if link.abilities.is_usb_device:
            raise _Skipped(f"{_USB_LEFT_OUT} Nothing else leads to the rest of the netlist.")
        if not find_compiler():
            raise _Skipped(_NEEDS_COMPILER)
        self._progress(f"modelling {len(cells):,} cells")
        design = NetlistDesign(spec, link, cells, self._wiring)
        error_ppm = (design.clock_hz / spec.clock_hz - 1) * 1e6
        try:
            board = SimulatedBoard(
                spec, link, design=design, clock_ppm=error_ppm, progress=self._progress
            )
        except (CombinationalCycle, DriverConflict) as error:
            raise CheckFailure("The cells form a loop, or two of them drive one net.") from error
        return f"With the PLL at {design.clock_hz / 1e6:g} MHz, {self._exercise(board)}"

    def _check_bitstream(self) -> str:
        family, given = self._target.model.fpga.family.name, self._given_bitstream
        built = self.build
        self._progress("unpacking")
        self.judged_bitstream = built.bitstream if given is None else given
        text = configuration.unpack(self.judged_bitstream, family)
        unpacked = configuration.read_sections(text)
        routed = configuration.read_sections(built.configuration)
        if family == "ice40":
            return self._run_ice40(text, _differing(routed, unpacked), len(routed))
        differing = configuration.lost_in_packing(routed, unpacked)
        if given is not None and not differing:
            own = configuration.read_sections(configuration.unpack(built.bitstream, family))
            differing = _differing(own, unpacked)
        if differing:
            raise CheckFailure(_not_as_routed(differing))
        return "The file unpacks to the configuration that was routed."

    def _run_ice40(self, text: bytes, differing: list[str], sections: int) -> str:
        """Another placement of the wall may pass by what it does. An altered copy never passes."""
        unpacked = configuration.Ice40Configuration.read(text)
        if ".device" in " ".join(differing):
            raise CheckFailure(f"It was built for another FPGA, an iCE40 {unpacked.device}.")
        try:
            database = icestorm.find_database(unpacked.device)
            if database is None:
                raise _Skipped(_NEEDS_DATABASE.format(device=unpacked.device))
            detail = self.run_cells(icestorm.read_cells(unpacked, database))
        except _Skipped as reason:
            if differing:
                raise CheckFailure(f"{_not_as_routed(differing)} {reason}") from None
            raise _Skipped(
                f"The file unpacks to what was routed, but did not run. {reason}"
            ) from None
        if not differing:
            return f"The file unpacks to the configuration that was routed. {detail}"
        if len(differing) < sections / 10:
            raise CheckFailure(_not_as_routed(differing))
        return f"The file is another build than the one that the other checks judge. {detail}"


def _differing(first: configuration.Sections, second: configuration.Sections) -> list[str]:
    return [header for header in first | second if first.get(header) != second.get(header)]


def _not_as_routed(differing: list[str]) -> str:
    names = ", ".join(header.lstrip(".") for header in differing[:_SECTIONS_NAMED])
    return (
        f"The file is not what this wall builds to (sections that differ: {len(differing):,}, "
        f"from {names})."
    )
