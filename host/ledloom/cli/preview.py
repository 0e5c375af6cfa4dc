"""``ledloom preview``: what a viewer would see, and the current that it would draw."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import islice
from pathlib import Path
from typing import Annotated

import typer
from rich.progress import BarColumn, MofNCompleteColumn, Progress, TextColumn

from ledloom import InputError
from ledloom.media import Media, MediaFrame, open_media
from ledloom.media.save import save_png
from ledloom.media.source import DEFAULT_FRAME_S

from .common import (
    JsonOption,
    WallArgument,
    err,
    load_wall,
    out,
    print_json,
    refuse_overwriting,
)
from .media_options import (
    BrightnessOption,
    CanvasOrderOption,
    FitOption,
    FpsOption,
    FramesOption,
    MediaArgument,
    SizeOption,
    StartChannelOption,
    parse_size,
)
from .tables import count

__all__ = ["command"]

_ENDLESS_S = 10
_STILL_S = 1.0


def command(
    wall_path: WallArgument,
    source: MediaArgument,
    out_path: Annotated[
        Path, typer.Option("--out", metavar="FILE", help="A .png, .gif or .mp4 file to write.")
    ],
    plot: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE",
            help="The PNG plot of the current. [default: NAME-current.png, for several frames]",
        ),
    ] = None,
    width: Annotated[
        int | None, typer.Option(metavar="PIXELS", min=16, max=3840, help="The picture's width.")
    ] = None,
    fps: FpsOption = None,
    frames: FramesOption = None,
    fit: FitOption = "fit",
    canvas_order: CanvasOrderOption = False,
    start_channel: StartChannelOption = None,
    size: SizeOption = None,
    brightness: BrightnessOption = None,
    as_json: JsonOption = False,
) -> None:
    """Draw what a viewer would see of media on the wall, and estimate the current."""
    from ledloom.film.clip import SUFFIXES, render_clip
    from ledloom.film.current import plot_draws

    if out_path.suffix.lower() not in SUFFIXES:
        raise InputError(f"--out cannot write {out_path}. End its name in {' or '.join(SUFFIXES)}.")
    if plot and plot.suffix.lower() != ".png":
        raise InputError(f"--plot cannot write {plot}. End its name in .png.")
    spec = load_wall(wall_path)
    if brightness is not None:
        spec = replace(spec, color=replace(spec.color, brightness=brightness))
    media = open_media(
        source,
        spec,
        fit=fit,
        canvas_order=canvas_order,
        size=parse_size(size),
        start_channel=start_channel,
    )
    total = min(filter(None, (frames, media.frame_count)), default=None)
    if not plot and total != 1:
        plot = out_path.with_name(f"{out_path.stem}-current.png")
    refuse_overwriting([wall_path, Path(source)], [out_path, plot])
    if media.endless and not frames:
        err.print(f"This media never ends, so {_ENDLESS_S} seconds are drawn. See --frames.")

    columns = BarColumn(), MofNCompleteColumn(), TextColumn("frames drawn")
    with Progress(*columns, console=err, transient=True, disable=not err.is_terminal) as progress:
        task = progress.add_task("", total=total)
        clip = _timed(media, frames, fps)
        draws = render_clip(
            spec, clip, out_path, width_px=width, on_frame=lambda: progress.advance(task)
        )
    if plot:
        save_png(plot, plot_draws(draws))

    whole = draws[0]
    files = {"out": str(out_path)} | ({"plot": str(plot)} if plot else {})
    if as_json:
        amps = [{"peak_amps": draw.peak_amps, "mean_amps": draw.mean_amps} for draw in draws]
        supplies = [
            {"name": supply.name, "budget_amps": supply.amps, **drawn}
            for supply, drawn in zip(spec.supplies, amps[1:], strict=True)
        ]
        length = {"frames": len(whole.amps), "seconds": float(whole.ends_s[-1])}
        print_json({**length, **amps[0], "supplies": supplies, "files": files})
        return
    out.print(f"Drew {count(len(whole.amps), 'frame')}. The current, by the chips' datasheets:")
    for draw in draws:
        out.print(f"  {draw}")
    for path in files.values():
        out.print(f"Wrote {path}")


def _timed(media: Media, limit: int | None, fps: float | None) -> Iterator[MediaFrame]:
    """The frames to draw, each with a duration."""
    usual_s = _STILL_S if media.frame_count == 1 else DEFAULT_FRAME_S
    passed_s = 0.0
    for frame in islice(media, limit and min(limit, 10**9)):
        frame.duration_s = 1 / fps if fps else frame.duration_s or usual_s
        yield frame
        passed_s += frame.duration_s
        if media.endless and not limit and round(passed_s, 6) >= _ENDLESS_S:
            return
