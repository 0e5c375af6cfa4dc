"""`ledloom init`: write a wall file to start from."""

import shlex
from pathlib import Path
from typing import Annotated

import typer

from ledloom import InputError

from .common import out, refuse_overwriting, warn

__all__ = ["command"]

_DEFAULT_PATH = Path("wall.toml")


def command(
    path: Annotated[
        Path, typer.Argument(metavar="PATH", help="The file to write, or its folder.")
    ] = _DEFAULT_PATH,
    model: Annotated[
        str, typer.Option("--model", "--board", metavar="MODEL", help="See `ledloom boards`.")
    ] = "icebreaker",
    chip: Annotated[
        str, typer.Option("--chip", metavar="CHIP", help="See `ledloom chips`.")
    ] = "ws2813",
    link: Annotated[
        str | None,
        typer.Option(
            "--link", metavar="LINK", help="uart, fifo or usb. [default: the model's first]"
        ),
    ] = None,
    strands: Annotated[
        int | None, typer.Option(min=1, metavar="N", help="One on each pin. [default: 8]")
    ] = None,
    pixels: Annotated[int, typer.Option(min=1, metavar="N", help="On each strand.")] = 8,
    force: Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")] = False,
) -> None:
    """Write a commented wall file for a board and a chip."""
    from ledloom.wallfile import loads
    from ledloom.wallfile.boards import model_named
    from ledloom.wallfile.limits import MAX_PIXELS
    from ledloom.wallfile.template import starter_text
    from ledloom_gateware.spec.chip_revisions import other_revisions
    from ledloom_gateware.spec.chip_table import find_chip
    from ledloom_gateware.support.files import replacing

    if path.is_dir():
        path /= _DEFAULT_PATH
    refuse_overwriting([], [path])
    if (path.exists() or path.is_symlink()) and not force:
        raise InputError(f"{path} already exists. Choose another path, or replace it with --force.")
    if pixels > MAX_PIXELS:
        raise InputError(f"--pixels is past the limit of {MAX_PIXELS:,}. Give one strand's count.")
    text = starter_text(
        model_named(model, path.parent), find_chip(chip), link=link, strands=strands, pixels=pixels
    )
    try:
        wall = loads(text, path=path)
    except InputError as error:
        # Its line number would point into a file that was never written.
        raise InputError(f"{path} was not written. {error.__cause__ or error}") from error
    with replacing(path) as scratch:
        scratch.write_text(text, encoding="utf-8")
    for message in wall.warnings:
        warn(message)
    name = shlex.quote(str(path))
    out.print(
        f"Wrote {path}: {wall.width} × {wall.height} {wall.outputs[0].spec.chip.name} pixels on "
        f"{wall.boards[0].target.model.title}. Edit it to match your wall, then:\n"
        f"  ledloom plan {name}\n"
        f"  ledloom sim {name} pattern:rainbow --frames 1 --png wall.png\n"
        f"  ledloom build {name} --out build"
    )
    for revision in other_revisions(wall.outputs[0].spec.chip):
        out.print(f'Try chip = "{revision.chip}" if {revision.symptom}.')
