"""``ledloom devices``: the serial ports, and the boards on them."""

from pathlib import Path
from typing import Annotated

import typer

from ledloom.transport.discovery import Answer, SerialDevice, survey

from .common import JsonOption, load_wall, out, print_json

__all__ = ["command"]


def command(
    wall_path: Annotated[
        Path | None,
        typer.Argument(metavar="[WALL]", help="Also try this wall's baud rates and USB IDs."),
    ] = None,
    baud: Annotated[
        list[int] | None,
        typer.Option(min=1200, max=100_000_000, help="Also try this rate. May be repeated."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """List the serial ports, and the ledloom boards on them."""
    answers = survey(load_wall(wall_path).boards if wall_path else (), baud or ())
    if json:
        print_json({"ports": [_as_dict(port, answer) for port, answer in answers.items()]})
        return
    if not answers:
        out.print("There are no serial ports. Plug a board in, with a cable that carries data.")
    for port, answer in answers.items():
        facts = (_usb_id(port), port.product, port.serial_number and f"serial {port.serial_number}")
        out.print(_printable("  ".join([port.path, *filter(None, facts)])), style="bold")
        out.print(_printable(f"  {_finding(port, answer)}"))


def _printable(text: str) -> str:
    """Devices choose their own strings, and a terminal would obey control codes in them."""
    return "".join(char if char.isprintable() else "?" for char in text)


def _usb_id(port: SerialDevice) -> str | None:
    return port.usb_id and "{:04x}:{:04x}".format(*port.usb_id)


def _finding(port: SerialDevice, answer: Answer | None) -> str:
    if answer is None:
        what = "a programmer's channel" if port.is_programming_channel else "not a supported link"
        return f"{what}, so not opened"
    if answer.description is None:
        return answer.problem or "no answer: not programmed yet, or at another baud rate"
    outputs = ", ".join(
        f"{sum(output.lengths):,} {output.chip} on {len(output.lengths)} "
        f"strand{'s' * (len(output.lengths) > 1)}"
        for output in answer.description.outputs
    )
    return f"board {answer.description.name!r}, protocol {answer.description.protocol}: {outputs}"


def _as_dict(port: SerialDevice, answer: Answer | None) -> dict[str, object]:
    board = answer.description if answer else None
    return {
        "port": port.path,
        "usb_id": _usb_id(port),
        "serial_number": port.serial_number,
        "product": port.product,
        "asked": answer is not None,
        "problem": answer.problem if answer else None,
        "board": board
        and {
            "name": board.name,
            "protocol": board.protocol,
            "outputs": [{"chip": item.chip, "lengths": item.lengths} for item in board.outputs],
        },
    }
