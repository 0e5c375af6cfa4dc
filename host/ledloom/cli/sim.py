"""``ledloom sim``: media through the host library, the gateware and the chip models."""

import math
import time
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn, TimeElapsedColumn

from ledloom import InputError
from ledloom.media import Media, MediaFrame, open_media
from ledloom.media.pacing import Player
from ledloom.media.save import GifWriter, save_png
from ledloom.model import WallSpec
from ledloom.plan.prediction import predict

from .common import (
    JsonOption,
    WallArgument,
    check_range,
    check_suffix,
    err,
    load_wall,
    out,
    print_json,
    refuse_overwriting,
)
from .media_options import (
    FPS_RANGE,
    CanvasOrderOption,
    FitOption,
    MediaArgument,
    SizeOption,
    StartChannelOption,
    parse_size,
)
from .simulating import MODEL_HINT, BackendOption, report_step
from .tables import count, print_table

if TYPE_CHECKING:
    from ledloom.simulation import Simulation

__all__ = ["command"]

_ENDLESS_FRAMES = 10
_VIOLATIONS_PRINTED = 20
#: A simulation that has run for this long is slow enough to mention the other way.
_SLOW_S = 10


def command(
    wall_path: WallArgument,
    source: MediaArgument,
    backend: BackendOption = None,
    frames: Annotated[
        int | None,
        typer.Option(min=1, max=10**9, help="Stop after this many. A still picture is repeated."),
    ] = None,
    fps: Annotated[
        float | None, typer.Option(help="Frames a second, instead of as fast as the wall goes.")
    ] = None,
    png: Annotated[
        Path | None,
        typer.Option(
            help="Save what the LEDs show last. Several frames also make a GIF beside it."
        ),
    ] = None,
    gif: Annotated[Path | None, typer.Option(help="Save every picture as a GIF here.")] = None,
    vcd: Annotated[Path | None, typer.Option(help="Save the LED pins.")] = None,
    latency_timer: Annotated[
        int, typer.Option(metavar="MS", min=1, max=255, help="The FTDI bridge's latency timer.")
    ] = 1,
    usb_delay: Annotated[float, typer.Option(metavar="MS", help="USB's delay each way.")] = 1,
    fit: FitOption = "fit",
    canvas_order: CanvasOrderOption = False,
    start_channel: StartChannelOption = None,
    size: SizeOption = None,
    as_json: JsonOption = False,
) -> None:
    """Simulate a wall showing media, and check every pulse. Exits with 1 on a violation."""
    from ledloom.simulation import Simulation

    check_range("--fps", fps, *FPS_RANGE)
    check_range("--usb-delay", usb_delay, 0, 20)
    if png and png.suffix.lower() == ".gif" and not gif:
        png, gif = None, png
    for flag, path in ("--png", png), ("--gif", gif), ("--vcd", vcd):
        check_suffix(flag, path)
    spec = load_wall(wall_path)
    media = open_media(
        source,
        spec,
        fit=fit,
        canvas_order=canvas_order,
        size=parse_size(size),
        start_channel=start_channel,
    )
    total = _frames_to_send(media, frames)
    if png and not gif and total != 1:
        beside = png.parent / f"{png.stem}.gif"
        gif = None if beside.resolve() == Path(source).resolve() else beside
    refuse_overwriting([wall_path, Path(source)], [png, gif, vcd])
    if vcd:
        if backend == "model":
            raise InputError("The model back end has no pins. Leave out --backend, or --vcd.")
        _signal_names(spec)  # refuses before the simulator is compiled

    simulation = Simulation(
        spec,
        backend=backend,
        latency_timer_ms=latency_timer,
        usb_delay_ms=usb_delay,
        progress=report_step,
    )
    with ExitStack() as files:
        report = _run(simulation, _frames(media, total), total, fps, files, gif, vcd)
        if png:
            save_png(png, simulation.canvas())
    saved = {"png": png, "gif": gif, "vcd": vcd}
    report["files"] = {kind: str(path) for kind, path in saved.items() if path and path.exists()}
    if as_json:
        print_json(report)
    else:
        _print_report(spec, simulation, report)
    if report["violations"] or report["frames_shown"] != report["frames_sent"]:
        raise typer.Exit(1)


def _frames_to_send(media: Media, limit: int | None) -> int | None:
    if media.endless and not limit:
        err.print(f"This media never ends, so {_ENDLESS_FRAMES} frames are sent. See --frames.")
        return _ENDLESS_FRAMES
    if limit and media.frame_count not in (None, 1):
        return min(limit, media.frame_count or limit)
    return limit or media.frame_count


def _frames(media: Media, total: int | None) -> Iterator[MediaFrame]:
    repeats = total if media.frame_count == 1 and total else 1
    for frame in islice(media, total):
        for _ in range(repeats):
            yield frame


def _signal_names(spec: WallSpec) -> list[str]:
    from ledloom_sim.strands import pin_names

    names = [name for board in spec.boards for name in pin_names(board.controller)]
    [(name, uses)] = Counter(names).most_common(1)
    if uses > 1:
        raise InputError(
            f"A clock pin and a strand would both be {name!r} in the VCD file. Rename the output "
            f"{name.rpartition('_')[0]!r}."
        )
    return names


def _run(
    simulation: "Simulation",
    frames: Iterator[MediaFrame],
    total: int | None,
    fps: float | None,
    files: ExitStack,
    gif: Path | None,
    vcd: Path | None,
) -> dict[str, Any]:
    from ledloom.simulation import FrameMeter, Leds, Pictures, shortcuts
    from ledloom_sim.strands import Scan
    from ledloom_sim.vcd import VcdWriter

    spec, board_set = simulation.spec, simulation.board_set
    meter, pictures = FrameMeter(spec), None
    media_times_s = [0.0]

    def untimed() -> Iterator[MediaFrame]:
        """The wall gets frames as fast as it takes them, and only the GIF keeps their times."""
        for frame in frames:
            media_times_s.append(media_times_s[-1] + (frame.duration_s or 0))
            frame.duration_s = None
            yield frame

    if gif:
        writer = files.enter_context(GifWriter(gif))

        def add_picture(leds: Leds, time_s: float) -> None:
            if fps or not media_times_s[-1]:
                writer.add(leds.canvas(), time_s)
            else:
                shown = max(meter.frames, 1)
                writer.add_in_time(leds.canvas(), *media_times_s[shown - 1 : shown + 1])

        pictures = Pictures(spec, add_picture)
    if vcd:
        board_set.on_pins = files.enter_context(VcdWriter(vcd, _signal_names(spec))).write

    columns = BarColumn(), MofNCompleteColumn(), TextColumn("frames shown"), TimeElapsedColumn()
    with Progress(
        *columns, console=err, transient=True, redirect_stdout=False, disable=not err.is_terminal
    ) as progress:
        task = progress.add_task("", total=total)

        slow_at_s = math.inf if simulation.backend == "model" else time.perf_counter() + _SLOW_S

        def take(scan: Scan) -> None:
            nonlocal slow_at_s
            if time.perf_counter() > slow_at_s:
                slow_at_s = math.inf
                err.print(MODEL_HINT)
            meter.take(scan)
            progress.update(task, completed=meter.frames)
            if pictures:
                pictures.take(scan)

        simulation.on_scan = take
        report_step(f"simulating with {simulation.backend}")
        with simulation.connect() as wall:
            sent_s = simulation.time_s
            Player(fps=fps, clock=lambda: simulation.time_s, sleep=wall.sleep).play(untimed(), wall)
            wall.flush()
            status = wall.status()
        simulation.decode()
    if pictures:
        pictures.flush()
        if media_times_s[-1] and not fps:
            writer.last_until(media_times_s[-1])  # the last frames may have changed nothing

    prediction = predict(spec)
    return {
        **status.as_dict(),
        "frames_shown": meter.frames,
        "fps": meter.fps(sent_s),
        "ceiling_fps": prediction.ceiling_fps,
        "predicted_fps": prediction.fps,
        "skew_ns": meter.skew_ns,
        "violations": [violation.as_dict() for violation in board_set.violations],
        "violation_count": board_set.violation_count,
        "backend": simulation.backend,
        "simulated_s": board_set.time_ps / 1e12,
        "notes": shortcuts(spec, simulation.backend),
        "pulses": {
            output.name: {
                name: pulse.as_dict()
                for name, pulse in board_set.boards[board.name].strands.pulses(output.name).items()
            }
            for board in spec.boards
            for output in board.outputs
        },
    }


def _print_report(spec: WallSpec, simulation: "Simulation", report: dict[str, Any]) -> None:
    has_pins = simulation.backend != "model"
    for board in spec.boards if has_pins else ():
        for output in board.outputs:
            out.print(f"Output {output.name!r}: {output.spec.chip.name}", style="bold")
            pulses = simulation.board_set.boards[board.name].strands.pulses(output.name)
            rows = [
                (name, f"{p.count:,}", f"{p.min_ns:,.1f}", f"{p.max_ns:,.1f}", p.window, p.verdict)
                for name, p in pulses.items()
            ]
            print_table(("Pulse", ">Count", ">Min ns", ">Max ns", "Datasheet", ""), rows)
    out.print(
        f"\nSent {count(report['frames_sent'], 'frame')}, and the LEDs showed "
        f"{report['frames_shown']:,}, in {report['simulated_s'] * 1000:,.1f} ms of simulated time "
        f"({report['backend']} back end)."
    )
    if report["frames_shown"] > 1:
        out.print(
            f"{report['fps']:,.2f} frames a second. The ceiling, for frames that change "
            f"everywhere, is {report['ceiling_fps']:,.2f}."
        )
    if len(spec.boards) > 1:
        out.print(f"The boards ended each frame within {report['skew_ns']:,.0f} ns of each other.")
    for note in report["notes"]:
        out.print(note)
    for violation in report["violations"][:_VIOLATIONS_PRINTED]:
        out.print(f"  {violation['message']}")
    found = report["violation_count"]
    if has_pins:
        out.print(
            f"{count(found, 'violation')}." if found else "No violations.",
            style="red" if found else "green",
        )
    for path in report["files"].values():
        out.print(f"Wrote {path}")
