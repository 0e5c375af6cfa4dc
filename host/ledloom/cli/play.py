"""``ledloom play``: stream media to real or virtual boards."""

import random
import time
from collections.abc import Mapping
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer
from rich.progress import (
    BarColumn,
    MofNCompleteColumn,
    Progress,
    TextColumn,
    TimeElapsedColumn,
    TimeRemainingColumn,
)

from ledloom.counters import Groups, board_and_supply_groups
from ledloom.media import Media, open_media
from ledloom.media.pacing import Player
from ledloom.model import WallSpec
from ledloom.show.playing import DEFAULT_HOLD_S, PlaylistPlayer, PlayOptions
from ledloom.show.playlist import Item, Playlist
from ledloom.show.running import Show

from .common import (
    BoardsOption,
    JsonOption,
    PortOption,
    WallArgument,
    err,
    load_wall,
    out,
    print_json,
)
from .live_page import LOOPBACK, ControlListenOption, PreviewPortOption, open_page, page_lines
from .media_options import (
    BrightnessOption,
    CanvasOrderOption,
    FadeOption,
    FitOption,
    FpsOption,
    FramesOption,
    HoldOption,
    ShuffleOption,
    SizeOption,
    StartChannelOption,
    parse_size,
)
from .showing import connector, every_moment, running_show
from .tables import count

if TYPE_CHECKING:
    from ledloom.preview import PreviewServer

__all__ = ["command"]


def command(
    wall_path: WallArgument,
    sources: Annotated[
        list[str],
        typer.Argument(
            metavar="MEDIA...",
            help="Pictures, animations, videos, FSEQ sequences or .npy arrays; folders or .m3u "
            "lists of those; pattern:NAME; or - for raw RGB on standard input.",
        ),
    ],
    port: PortOption = None,
    boards: BoardsOption = None,
    fps: FpsOption = None,
    frames: FramesOption = None,
    loop: Annotated[bool, typer.Option("--loop", help="Start again at the end.")] = False,
    hold: HoldOption = None,
    fade: FadeOption = 0,
    shuffle: ShuffleOption = False,
    every_frame: Annotated[
        bool, typer.Option("--every-frame", help="Slow down rather than skip late frames.")
    ] = False,
    fit: FitOption = "fit",
    canvas_order: CanvasOrderOption = False,
    start_channel: StartChannelOption = None,
    size: SizeOption = None,
    brightness: BrightnessOption = None,
    preview_port: PreviewPortOption = None,
    control_listen: ControlListenOption = LOOPBACK,
    json: JsonOption = False,
) -> None:
    """Stream pictures, videos, sequences or patterns to real or virtual boards."""
    spec = load_wall(wall_path)
    connect = connector(spec, port, boards)
    playlist = Playlist(sources, shuffle=random.Random() if shuffle else None)
    if hold is None and not playlist.is_lone_item:
        hold = DEFAULT_HOLD_S
    raw_size = parse_size(size)
    if "-" in sources:  # a reload may change the canvas, but not what is being piped in
        raw_size = raw_size or (spec.width, spec.height)

    def open_item(item: Item, wall: WallSpec) -> Media:
        return open_media(
            item,
            wall,
            fit=fit,
            loop=loop and hold is None,
            canvas_order=canvas_order,
            size=raw_size if item == "-" or "-" not in sources else None,
            start_channel=start_channel,
        )

    player = Player()
    options = PlayOptions(
        hold_s=hold, fade_s=fade, loop=loop, fps=fps, frames=frames, every_frame=every_frame
    )
    playing = PlaylistPlayer(playlist, open_item, spec, options, player)
    reread = partial(load_wall, wall_path)
    with (
        open_page(spec, port=preview_port, listen=control_listen, source="media, as sent") as page,
        running_show(wall_path, spec, connect, reread, page, brightness) as show,
        every_moment(partial(_update_page, page, show, player)),
    ):
        for line in page_lines(page):
            err.print(line)
        started = time.perf_counter()
        try:
            _play_with_progress(playing, player, show)
            show.flush()
        except KeyboardInterrupt:  # the usual end of a loop, and its counts are still wanted
            status = show.wall.status(refresh=False).as_dict()
            _report(player, time.perf_counter() - started, status, json)
            raise
        status = show.wall.status().as_dict()
        _report(player, time.perf_counter() - started, status, json)
    if not all(board["connected"] for board in status["boards"]):
        raise typer.Exit(1)


def _update_page(page: "PreviewServer", show: Show, player: Player) -> None:
    media: Groups = {
        "Media": {"frames played": player.frames_played, "frames skipped": player.frames_skipped}
    }
    status = show.wall.status(refresh=False)
    page.set_status(show.rate.fps(), media | board_and_supply_groups(status))


def _play_with_progress(playing: PlaylistPlayer, player: Player, show: Show) -> None:
    columns = (
        BarColumn(),
        MofNCompleteColumn(),
        TextColumn("frames, {task.fields[skipped]:,} skipped"),
        TimeElapsedColumn(),
        TimeRemainingColumn(),
    )
    with Progress(*columns, console=err, refresh_per_second=4, redirect_stdout=False) as progress:
        task = progress.add_task("", total=playing.frame_count, skipped=0)
        playing.play(
            show.source(), lambda: progress.update(task, advance=1, skipped=player.frames_skipped)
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
