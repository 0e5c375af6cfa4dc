"""Arguments and output that the commands share."""

import json
import logging
import mimetypes
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Annotated

import typer

from ledloom import InputError
from ledloom.model import WallSpec

from .terminal import PlainConsole, escape_line_ends

__all__ = [
    "BoardsOption",
    "JsonOption",
    "PortOption",
    "WallArgument",
    "check_range",
    "check_suffix",
    "err",
    "load_wall",
    "out",
    "parse_boards",
    "parse_ports",
    "print_json",
    "print_logged_warnings",
    "refuse_overwriting",
    "warn",
]

out = PlainConsole()
err = PlainConsole(stderr=True)

WallArgument = Annotated[Path, typer.Argument(metavar="WALL", help="The wall file.")]
JsonOption = Annotated[bool, typer.Option("--json", help="Print one JSON value.")]
PortOption = Annotated[
    list[str] | None,
    typer.Option(
        "--port", metavar="[BOARD=]PORT", help="A port name or pyserial URL. May be repeated."
    ),
]
BoardsOption = Annotated[
    list[str] | None,
    typer.Option("--boards", metavar="NAME,...", help="Only these boards of the wall."),
]


def print_json(value: object) -> None:
    print(json.dumps(value, allow_nan=False), flush=True)


def warn(message: str) -> None:
    err.print(f"Warning: {escape_line_ends(message)}", style="yellow")


class _WarningPrinter(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        warn(record.getMessage())


def print_logged_warnings() -> None:
    logging.getLogger("ledloom").addHandler(_WarningPrinter(logging.WARNING))


def check_range(flag: str, value: float | None, low: float, high: float) -> None:
    if value is not None and not low <= value <= high:  # typer's own ranges let NaN through
        raise InputError(f"{flag} is {value:g}. Give a number from {low:,} to {high:,}.")


def check_suffix(flag: str, path: Path | None) -> None:
    """Refuse a name that promises another kind of picture or film than ``--png`` or the like."""
    suffix = f".{flag.removeprefix('--')}"
    if path is None or path.suffix.lower() == suffix:
        return
    kind = mimetypes.types_map.get(path.suffix.lower(), "")
    if kind.startswith(("image/", "video/", "application/pdf")) or path.suffix.lower() == ".webp":
        raise InputError(
            f"{flag} writes a {suffix} file, but {path} is named as another kind. Name it "
            f"{path.with_suffix(suffix).name}."
        )


def refuse_overwriting(read: Sequence[Path | None], written: Sequence[Path | None]) -> None:
    """Refuse to write over what is no file, or what the command reads or writes otherwise."""
    seen = {os.path.realpath(path) for path in read if path}
    for path in filter(None, written):
        if path.exists() and not path.is_file():
            raise InputError(f"{path} is a folder, pipe or device. Name a file to write.")
        if (real := os.path.realpath(path)) in seen:
            raise InputError(f"{path} is named twice, and would be overwritten. Give a new name.")
        seen.add(real)


def load_wall(path: Path) -> WallSpec:
    """Read a wall file and print its warnings."""
    from ledloom.wallfile import load

    wall = load(path)
    for message in wall.warnings:
        warn(message)
    return wall


def parse_boards(wall: WallSpec, values: Sequence[str] | None) -> list[str]:
    """The board names that ``--boards`` chose, or all of them."""
    if not values:
        return [board.name for board in wall.boards]
    lists = ([value] if _is_board(wall, value) else value.split(",") for value in values)
    return [wall.board(name).name for names in lists for name in names if name.strip()]


def _is_board(wall: WallSpec, name: str) -> bool:
    try:
        wall.board(name)
    except InputError:
        return False
    return True


def parse_ports(
    wall: WallSpec, values: Sequence[str] | None, boards: Sequence[str] | None = None
) -> dict[str, str]:
    """The ports that ``--port`` gave, by board name. A bare port suits a single board."""
    names = list(boards or (board.name for board in wall.boards))
    ports = {}
    for value in values or ():
        # A board's name may hold "=", and so may a URL.
        starts = [value[:at] for at, letter in enumerate(value) if letter == "="]
        known = [start for start in starts if _is_board(wall, start)]
        if known or (starts and "://" not in starts[0]):
            name = known[-1] if known else starts[0]
            ports[wall.board(name).name] = value[len(name) + 1 :]
        elif len(names) == 1:
            ports[names[0]] = value
        else:
            raise InputError(
                f"The wall has {len(names)} boards, so --port must say which one is on {value}: "
                f"--port {names[0]}={value}"
            )
    return ports
