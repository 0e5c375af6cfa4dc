"""``ledloom plan``: what a wall will do, with no toolchain and no board."""

import math
from pathlib import Path
from typing import Annotated

import typer

from ledloom.channels.mapping import ChannelMap
from ledloom.channels.stretches import raw_mode_warning
from ledloom.network.universes import universe_table, wall_universes
from ledloom.plan.report import Facts, plan_wall
from ledloom_gateware.spec.chip import Window

from .common import (
    JsonOption,
    WallArgument,
    check_suffix,
    load_wall,
    out,
    print_json,
    refuse_overwriting,
)
from .network_options import ChannelsPerUniverseOption, FirstUniverseOption
from .tables import count, print_table

__all__ = ["command"]

_LIMITS = {"wire": "the LED wire", "link": "the link", "round trips": "USB's round trips"}


def command(
    wall_path: WallArgument,
    png: Annotated[
        Path | None, typer.Option(help="Draw each strand's pin, start and direction.")
    ] = None,
    channels_per_universe: ChannelsPerUniverseOption = None,
    first_universe: FirstUniverseOption = None,
    canvas_order: Annotated[
        bool, typer.Option("--canvas-order", help="Give the universes for serve --canvas-order.")
    ] = False,
    as_json: JsonOption = False,
) -> None:
    """Show pulse times, frame rate, memory, current, wiring and universes."""
    check_suffix("--png", png)
    refuse_overwriting([wall_path], [png])
    wall = load_wall(wall_path)
    universes = universe_table(
        wall,
        channels_per_universe=channels_per_universe,
        first_universe=first_universe,
        canvas_order=canvas_order,
    )
    plan = plan_wall(wall, universes)
    if png:
        from ledloom.layout.diagram import draw_wiring

        draw_wiring(wall, png)
    if as_json:
        print_json(plan)
        return
    size = f"{count(wall.pixels, 'pixel')} on a canvas of {wall.width} × {wall.height}"
    out.print(f"{wall_path.name}: {size}, {count(len(wall.boards), 'board')}", style="bold")
    _print_frame_rate(plan)
    for board in plan["boards"]:
        _print_board(board)
    _print_current(plan)
    _print_wiring(plan)
    mapping = ChannelMap(wall, canvas_order=canvas_order)
    _print_universes(plan, wall_universes(wall, mapping, channels_per_universe).size)
    if not canvas_order and (note := raw_mode_warning(wall)):
        out.print(f"  {note}")
    if png:
        out.print(f"\nThe wiring diagram is {png}")


def _heading(text: str) -> None:
    out.print(f"\n{text}", style="bold")


def _print_frame_rate(plan: Facts) -> None:
    _heading(f"Frame rate: {plan['fps']:,.2f} frames a second, predicted")
    out.print(f"  Limited by {_LIMITS[plan['limit']]} of board {plan['board']!r}.")
    out.print(f"  Ceilings: wire {plan['wire_fps']:,.2f}, link {plan['link_fps']:,.2f}.")
    out.print(f"  {plan['remedy']}")


def _print_board(board: Facts) -> None:
    link = f"uart at {board['baud']:,} baud" if board["baud"] else board["link"]
    _heading(
        f"Board {board['name']!r}: {board['model']} at {board['clock_hz'] / 1e6:g} MHz, {link}"
    )
    if board["revisions"]:
        out.print(f"  Check the board's revision against this model. {board['revisions']}")
    used, room = board["memory_bytes"], board["memory_capacity_bytes"]
    size = f"{used:,} of {room:,} bytes ({used / room:.0%})" if room else f"{used:,} bytes"
    out.print(f"  Memory: {size}, in {board['buffers']} buffers.")
    if cells := board["estimated_logic_cells"]:
        out.print(f"  Logic: about {cells:,} of {board['logic_capacity_cells']:,} cells.")
    when = "Scans continuously," if board["rescans"] else "Scans for each new frame, up to"
    out.print(f"  {when} {board['scan_hz']:,.2f} times a second.")
    if board["dither_bits"] is not None:
        out.print(f"  Dither: {count(board['dither_bits'], 'extra bit')}.")
    if board["sync"]:
        out.print(f"  Sync wire: {board['sync']['role']}, on {board['sync']['pin']}.")
    for output in board["outputs"]:
        _print_output(output)


def _print_output(output: Facts) -> None:
    chip = output["chip"] + (
        " (second-hand figures)" if output["evidence"] == "second-hand" else ""
    )
    size = f"{count(output['strands'], 'strand')}, {count(output['pixels'], 'pixel')}"
    rate = f"{output['bit_hz']:,.0f} bits a second"
    out.print(f"\n  Output {output['name']!r}: {chip}, {output['order']}, {size}, {rate}")
    for other in output["other_revisions"]:
        out.print(f'  Try chip = "{other["chip"]}" if {other["symptom"]}.')
    if output["sets_aside"]:
        out.print(f"  Fast timing sets aside {output['sets_aside']}.")
    rows = [
        (
            name, f"{pulse['cycles']:,}", f"{pulse['ns']:,.1f}",
            Window(pulse["window"]["min_ns"], pulse["window"]["max_ns"] or math.inf),
            f"{pulse['margin_ns']:,.1f}",
        )
        for name, pulse in output["pulses"].items()
    ]  # fmt: skip
    print_table(("Pulse", ">Cycles", ">ns", "Datasheet", ">Margin ns"), rows, indent=4)


def _print_current(plan: Facts) -> None:
    _heading("Current, by the datasheets")
    rows = [
        ("(whole wall)", f"{plan['idle_amps']:,.2f}", f"{plan['full_white_amps']:,.2f}", "", "")
    ]
    for supply in plan["supplies"]:
        idle, full, budget = (supply[f"{key}_amps"] for key in ("idle", "full_white", "budget"))
        effect = (
            f"full white is dimmed to {(budget - idle) / (full - idle):.0%}"
            if full > budget
            else "never dims"
        )
        rows.append((supply["name"], f"{idle:,.2f}", f"{full:,.2f}", f"{budget:,.2f}", effect))
    print_table(("Supply", ">Dark A", ">Full white A", ">Budget A", ""), rows)
    if not plan["supplies"]:
        out.print("  No [[supply]] is set, so nothing limits the current.")


def _print_wiring(plan: Facts) -> None:
    def place(cell: list[int] | None) -> str:
        return "dark" if cell is None else f"{cell[0]}, {cell[1]}"

    _heading("Wiring")
    rows = [
        (
            row["board"], row["output"], row["strand"], row["pin"], row["clock_pin"] or "",
            f"{row['pixels']:,}", place(row["start"]), place(row["end"]),
        )
        for row in plan["strands"]
    ]  # fmt: skip
    columns = "Board", "Output", ">Strand", "Pin", "Clock", ">Pixels", "From x, y", "To x, y"
    print_table(columns, rows)


def _print_universes(plan: Facts, size: int | None) -> None:
    sizes = f"{size} to a universe" if size else "universes of unequal sizes"
    _heading(f"Channels for ledloom serve, with {sizes}")
    places = "start_universe", "start_channel", "end_universe", "end_channel"
    rows = [
        (
            row["output"], row["strand"], row["ddp_start_channel"], row["channels"],
            *("" if row[key] is None else row[key] for key in places),
        )
        for row in plan["universes"]
    ]  # fmt: skip
    starts = ">DDP start", ">Channels", ">Universe", ">Channel"
    print_table(("Output", ">Strand", *starts, ">To universe", ">Channel"), rows)
