"""``ledloom status``: a wall's counters and its present current."""

from dataclasses import replace

import typer

import ledloom
from ledloom.plan.power import full_white_amps, idle_amps, supplied_outputs

from .common import (
    BoardsOption,
    JsonOption,
    PortOption,
    WallArgument,
    load_wall,
    out,
    parse_boards,
    parse_ports,
    print_json,
)
from .status_notes import read_note

__all__ = ["command"]


def command(
    wall_path: WallArgument,
    port: PortOption = None,
    boards: BoardsOption = None,
    as_json: JsonOption = False,
) -> None:
    """Show each board's counters and each supply's estimated current. Changes no picture."""
    spec = load_wall(wall_path)
    names = parse_boards(spec, boards)
    ports = parse_ports(spec, port, names)
    note = read_note(spec, names)
    is_live = note is not None and note.is_live and note.is_on(ports)
    if note and is_live:
        status = note.status
    else:
        chosen = (board.name for board in spec.boards if board.name in names)
        found = tuple(_ask(spec, name, ports) for name in chosen)
        if not any(board.connected for board in found):
            raise ledloom.DeviceError(" ".join(str(board.problem) for board in found))
        status = ledloom.WallStatus(frames_sent=0, frames_dropped=0, boards=found, supplies=())
        if note and note.describes_picture_of(status):
            status = replace(status, supplies=note.status.supplies)

    unknown = () if status.supplies else spec.supplies
    if as_json:
        report = {**status.as_dict(), "from_running_host": is_live}
        report["supplies"] += [
            {"name": supply.name, "amps": None, "budget_amps": supply.amps, "scale": None}
            for supply in unknown
        ]
        print_json(report)
    else:
        lines = str(status).splitlines()
        if is_live:
            out.print("From the ledloom that is driving this wall:")
        out.print("\n".join(lines if is_live else lines[1:]))
        for supply in unknown:
            outputs = supplied_outputs(spec, supply)
            most = min(supply.amps, full_white_amps(outputs))
            out.print(
                f"Supply {supply.name!r}: from {idle_amps(outputs):.2f} to {most:.2f} A. Only the "
                "program that sent the picture knows more."
            )
    if not all(board.connected for board in status.boards):
        raise typer.Exit(1)


def _ask(spec: ledloom.WallSpec, name: str, ports: dict[str, str]) -> ledloom.BoardStatus:
    """One board at a time, so that a missing one hides no other's counters."""
    try:
        with ledloom.connect(spec, port=ports, boards=[name]) as wall:
            return wall.status(refresh=False).boards[0]
    except ledloom.DeviceError as error:
        return ledloom.BoardStatus(name=name, port=None, connected=False, problem=str(error))
