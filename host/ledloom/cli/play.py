"""``ledloom play``: stream media to real or virtual boards."""

import sys
import time
from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from typing import Annotated

import typer
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

import ledloom
from ledloom.media import Media, open_media
from ledloom.media.pacing import Player
from ledloom.media.source import WallLike

from .common import (
    BoardsOption,
    JsonOption,
    PortOption,
    WallArgument,
    check_range,
    err,
    load_wall,
    out,
    parse_boards,
    parse_ports,
    print_json,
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
from .status_notes import keeping_note
from .tables import count

__all__ = ["command"]


def command(
    wall_path: WallArgument,
    source: MediaArgument,
    port: PortOption = None,
    boards: BoardsOption = None,
    fps: Annotated[
        float | None, typer.Option(help="Frames a second, instead of the media's own times.")
    ] = None,
    frames: Annotated[
        int | None, typer.Option(min=1, help="Stop after this many frames of the media.")
    ] = None,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    every_frame: Annotated[
        bool, typer.Option("--every-frame", help="Slow down rather than skip late frames.")
    ] = False,
    fit: FitOption = "fit",
    canvas_order: CanvasOrderOption = False,
    start_channel: StartChannelOption = 1,
    size: SizeOption = None,
    brightness: Annotated[
        float | None, typer.Option(help="From 0 to 1, instead of the wall file's.")
    ] = None,
    json: JsonOption = False,
) -> None:
    """Stream a picture, video, sequence or pattern to real or virtual boards."""
    check_range("--fps", fps, *FPS_RANGE)
    check_range("--brightness", brightness, 0, 1)
    spec = load_wall(wall_path)
    if brightness is not None:
        spec = replace(spec, color=replace(spec.color, brightness=brightness))
    names = parse_boards(spec, boards)
    ports = parse_ports(spec, port, names)
    media = open_media(
        source,
        spec,
        fit=fit,
        loop=loop,
        canvas_order=canvas_order,
        size=parse_size(size),
        start_channel=start_channel,
    )
    player = Player(fps=fps, skip_late=media.has_time_line and not every_frame)

    with (
        ledloom.connect(spec, port=ports, boards=names, reconnect=True) as wall,
        keeping_note(wall),
    ):
        started = time.perf_counter()
        try:
            _play_with_progress(player, media, frames, wall)
            wall.flush()
        except KeyboardInterrupt:  # the usual end of a loop, and its counts are still wanted
            _report(
                player, time.perf_counter() - started, wall.status(refresh=False).as_dict(), json
            )
            raise
        status = wall.status().as_dict()
        _report(player, time.perf_counter() - started, status, json)
    if not all(board["connected"] for board in status["boards"]):
        raise typer.Exit(1)


def _play_with_progress(player: Player, media: Media, limit: int | None, wall: WallLike) -> None:
    total = min(filter(None, (limit, media.frame_count)), default=None)
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("frames, {task.fields[skipped]:,} skipped"),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=err, refresh_per_second=4, redirect_stdout=False) as progress:
        task = progress.add_task("", total=total, skipped=0)
        player.play(
            islice(media, limit and min(limit, sys.maxsize)),
            wall,
            lambda: progress.update(task, advance=1, skipped=player.frames_skipped),
        )
        progress.update(task, skipped=player.frames_skipped)


def _report(player: Player, seconds: float, status: Mapping[str, object], json: bool) -> None:
    played, skipped = player.frames_played, player.frames_skipped
    if json:
        counts = {"frames_played": played, "frames_skipped": skipped, "seconds": seconds}
        print_json({**status, **counts})
        return
    out.print(f"Played {count(played, 'frame')} in {seconds:.1f} s.")
    if skipped:
        out.print(f"Skipped {skipped:,} to keep time. --every-frame slows down instead.")
