"""``ledloom build``: one bitstream for each board."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledloom.model import Board

from .building import OutOption, bitstream_path, build_boards, chosen_boards, out_folder
from .common import BoardsOption, JsonOption, WallArgument, load_wall, out, print_json

if TYPE_CHECKING:
    from ledloom_platforms.flow.build import Build

__all__ = ["command"]


def command(
    wall_path: WallArgument,
    out_option: OutOption = None,
    boards: BoardsOption = None,
    keep: Annotated[
        bool,
        typer.Option("--keep", help="Save the logs, netlist and timing report in BOARD.keep/."),
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Run the tools even if nothing has changed.")
    ] = False,
    json: JsonOption = False,
) -> None:
    """Build a bitstream for each board, and check that it meets timing."""
    wall = load_wall(wall_path)
    chosen, folder = chosen_boards(wall, boards), out_folder(wall, out_option)
    builds = build_boards(chosen, folder, keep=keep, force=force)
    results = [
        (board, build, bitstream_path(folder, board))
        for board, build in zip(chosen, builds, strict=True)
    ]
    if json:
        print_json({"boards": [_as_dict(*result) for result in results]})
    else:
        for result in results:
            _print(*result, keep=keep)


def _as_dict(board: Board, build: "Build", path: Path) -> dict[str, object]:
    return {
        "name": board.name,
        "model": board.target.model.name,
        "bitstream": str(path),
        "logic_cells": build.report.logic_cells,
        "clocks": [asdict(clock) for clock in build.report.clocks],
        "pads": [{**asdict(pad), "slack_ns": pad.slack_ns} for pad in build.report.pads],
        "resources": [asdict(resource) for resource in build.report.resources],
        "seed": build.seed,
        "cached": build.from_cache,
    }


def _print(board: Board, build: "Build", path: Path, *, keep: bool) -> None:
    unchanged = ", unchanged since it was last built" if build.from_cache else ""
    title = f"{board.name} ({board.target.model.title}, {board.link.kind} link){unchanged}"
    out.print(title, style="bold")
    for item in build.report.resources:
        if item.used:
            share = item.used / item.available
            out.print(f"  {item.name:<14}{item.used:,} of {item.available:,} ({share:.0%})")
    for clock in build.report.clocks:
        out.print(
            f"  {'clock ' + clock.name:<14}runs at {clock.required_mhz:g} MHz, and could at "
            f"{clock.achieved_mhz:.1f}"
        )
    for pad in build.report.pads:
        out.print(f"  {'pads':<14}{pad}")
    out.print(f"  {'bitstream':<14}{path}")
    if keep:
        out.print(f"  {'logs':<14}{path.with_suffix('.keep')}")
