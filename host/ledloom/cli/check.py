"""``ledloom check``: hold a capture against a datasheet."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledloom import InputError
from ledloom.model import WallSpec
from ledloom_gateware.spec.chip import Chip, NzrChip, SpiChip
from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.support.files import replacing

from .common import JsonOption, load_wall, out, print_json, refuse_overwriting, warn
from .tables import count

if TYPE_CHECKING:
    from ledloom_sim.capture import Capture
    from ledloom_sim.check import SignalReport

__all__ = ["command"]

_EXAMPLES_PER_KIND = 3
_NAMES_LISTED = 8
_STYLES = {"ok": "green", "too coarse to judge": "yellow", "violated": "red"}


def command(
    path: Annotated[Path, typer.Argument(metavar="CAPTURE", help="A VCD or sigrok .sr file.")],
    chip: Annotated[
        str | None, typer.Option(help="The chip. Without it, list the chips that suit.")
    ] = None,
    signal: Annotated[
        list[str] | None,
        typer.Option(metavar="NAME", help="A data signal; * is a wildcard. May be repeated."),
    ] = None,
    clock: Annotated[
        str | None, typer.Option(metavar="NAME", help="The clock of a clocked chip's data.")
    ] = None,
    wall: Annotated[
        Path | None,
        typer.Option(
            help="Take each strand's chip and length from a wall file, or only its own --chip."
        ),
    ] = None,
    pixels: Annotated[
        int | None, typer.Option(min=1, max=1_000_000, help="The pixels that a frame must have.")
    ] = None,
    fast: Annotated[bool, typer.Option("--fast", help='Allow what timing = "fast" does.')] = False,
    sample_rate: Annotated[
        str | None,
        typer.Option(metavar="RATE", help="Such as 24MHz, for a VCD from a logic analyser."),
    ] = None,
    png: Annotated[Path | None, typer.Option(help="Save the frames, one in each row.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Save a PNG plot of the pulse widths.")] = None,
    as_json: JsonOption = False,
) -> None:
    """Hold a VCD or sigrok capture against a datasheet. Exits with 1 on a violation."""
    from ledloom_sim.check import check_strand, find_strands, identify_strand
    from ledloom_sim.check.pictures import draw_frames, draw_pulses

    if wall and not chip and (clock or pixels or fast):
        raise InputError("--wall gives the strands itself. Remove --clock, --pixels and --fast.")
    refuse_overwriting([path, wall], [png, plot])
    spec = None if wall is None else load_wall(wall)
    found = None if chip is None else _find_chip(chip, spec)
    if fast and isinstance(found, SpiChip):
        raise InputError(f"--fast is for one-wire chips, and {found.name} is clocked. Remove it.")
    capture = _read(path, sample_rate)
    sample_ps, names = capture.sample_ps, signal or []
    if spec and not found:
        reports = _check_wall(capture, spec, names)
    else:
        reports = [
            check_strand(strand, found, sample_ps=sample_ps, fast=fast, pixels=pixels)
            if found
            else identify_strand(strand, sample_ps=sample_ps, fast=fast, pixels=pixels)
            for strand in find_strands(capture, found, signals=names, clock=clock)
        ]
    left_out = [] if names else _left_out(capture, reports)
    _warn_of_doubts(capture, reports, left_out)
    if as_json:
        signals = [report.as_dict() for report in reports]
        print_json({"sample_period_ns": sample_ps / 1000, "signals": signals, "left_out": left_out})
    else:
        for report in reports:
            _print_report(report, sample_ps)
    for target, draw in ((plot, draw_pulses), (png, draw_frames)):
        if target and reports:
            with replacing(target) as scratch:
                draw(reports).save(scratch, "PNG")
    if not reports or any(report.violations for report in reports):
        raise typer.Exit(1)


def _read(path: Path, sample_rate: str | None) -> "Capture":
    from ledloom_sim.capture import read_capture
    from ledloom_sim.capture.signals import parse_rate_hz

    if sample_rate is None:
        return read_capture(path)
    rate_hz = parse_rate_hz(sample_rate)
    if rate_hz is None:
        raise InputError(f"--sample-rate is {sample_rate!r}. Write it like 24MHz or 24000000.")
    return replace(read_capture(path), sample_ps=round(1e12 / rate_hz))


def _find_chip(name: str, wall: WallSpec | None) -> Chip:
    own = {chip.name.casefold(): chip for chip in wall.own_chips} if wall else {}
    return own.get(name.strip().casefold()) or find_chip(name)


def _check_wall(capture: "Capture", wall: WallSpec, patterns: list[str]) -> list["SignalReport"]:
    from ledloom_sim.check import check_strand
    from ledloom_sim.check.walls import wall_strands

    chosen = capture.select(patterns) if patterns else capture.signals
    specs = [board.controller for board in wall.boards]
    orders = {output.name: output.order for output in wall.outputs}
    return [
        check_strand(
            strand, replace(output.chip, order=orders[output.name]), sample_ps=capture.sample_ps,
            fast=output.fast, pixels=pixels,
        )
        for strand, output, pixels in wall_strands(capture, chosen, specs)
    ]  # fmt: skip


def _left_out(capture: "Capture", reports: list["SignalReport"]) -> list[str]:
    used = {signal for report in reports for signal in (report.strand.data, report.strand.clock)}
    return [signal.name for signal in capture.signals if signal.pulses and signal not in used]


def _warn_of_doubts(capture: "Capture", reports: list["SignalReport"], left_out: list[str]) -> None:
    for message in capture.warnings:
        warn(message)
    if left_out:
        more = len(left_out) - _NAMES_LISTED
        names = ", ".join(left_out[:_NAMES_LISTED]) + (f" and {more} more" if more > 0 else "")
        warn(
            f"Not checked, since they do not look like such a strand's data: {names}. See --signal."
        )
    if not reports:
        warn(f"Nothing was checked: no chosen signal of {capture.path} has a pulse.")
    for report in reports:
        for signal in (report.strand.data, report.strand.clock):
            if signal and signal.undefined_ps is not None:
                time_us = signal.undefined_ps / 1e6
                warn(f"{signal.name} goes to x or z at {time_us:,.3f} µs, which is read as low.")
        if report.readable and not report.frames:
            warn(f"{report.strand.data.name} holds no whole frame, so only pulses were checked.")


def _print_report(report: "SignalReport", sample_ps: int) -> None:
    strand, chip = report.strand, report.chip
    title = strand.data.name + (f" (clock {strand.clock.name})" if strand.clock else "")
    frames = count(len(report.frames), "frame")
    frames += f" of {count(report.pixels, 'pixel')}" if report.frames else ""
    frames += f", and {report.cut_frames} cut off by the capture" if report.cut_frames else ""
    out.print(f"{title} as {chip.name}: {frames}", style="bold")
    if report.pulses:
        out.print(f"  {'Pulse':<11}{'Count':>11}{'Min ns':>15}{'Max ns':>15}  Window")
    for name, pulse in report.pulses.items():
        times = f"{pulse.count:>11,}{pulse.min_ns:>15,.1f}{pulse.max_ns:>15,.1f}"
        out.print(f"  {name:<11}{times}  {pulse.window!s:<20} ", end="")
        out.print(pulse.verdict, style=_STYLES[pulse.verdict])
    for kind, number in report.violation_counts.most_common():
        out.print(f"  {kind}: {count(number, 'violation')}", style="red")
        for violation in [v for v in report.violations if v.kind == kind][:_EXAMPLES_PER_KIND]:
            out.print(f"    {violation}")
    out.print(f"  {_conclusion(report, sample_ps)}", style=_STYLES[report.verdict])
    if report.suitable_chips == {}:
        out.print(f"  No chip suits it; {chip.name} is the nearest.")
    for verdict, label in (("ok", "Suits"), ("too coarse to judge", "May suit")):
        if names := [name for name, v in (report.suitable_chips or {}).items() if v == verdict]:
            out.print(f"  {label}: {', '.join(names)}")
    out.print()


def _conclusion(report: "SignalReport", sample_ps: int) -> str:
    samples = f"a sample period of {sample_ps / 1000:,.1f} ns"
    if report.verdict == "too coarse to judge":
        risk = "a time may lie either side of its bound" if report.readable else "pulses are lost"
        return f"The capture is too coarse to judge: with {samples}, {risk}. Sample faster."
    allowing = f", allowing for {samples}" if sample_ps else ""
    if report.verdict == "ok":
        return f"No violations{allowing}."
    conclusion = f"{count(report.violation_counts.total(), 'violation')}{allowing}."
    chip = report.chip
    if isinstance(chip, NzrChip) and set(report.violation_counts) == {"period"}:
        period = report.pulses["period"]
        if chip.fast_period.margin_ns(period.min_ns, period.max_ns) >= 0:
            conclusion += f" --fast would set aside {chip.fast_sets_aside}."
    return conclusion
