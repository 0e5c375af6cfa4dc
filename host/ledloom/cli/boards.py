"""``ledloom boards``: the supported boards, or one board's pins."""

from itertools import groupby
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import box
from rich.table import Column, Table

from ledloom.wallfile.boards import model_named
from ledloom_gateware.spec.link import LinkKind
from ledloom_platforms.boards.catalog import MODELS, Model
from ledloom_platforms.flow.summary import most_pixels

from .common import JsonOption, out, print_json

__all__ = ["command", "link_title"]


def command(
    model_name: Annotated[
        str | None,
        typer.Argument(metavar="[MODEL]", help="A model or platform class, to list its pins."),
    ] = None,
    json: JsonOption = False,
) -> None:
    """List the supported boards, with their links, pins and room for pixels."""
    models = [model_named(model_name, Path.cwd())] if model_name else list(MODELS.values())
    rows = [_describe(model) for model in models]
    if json:
        print_json({"boards": rows})
        return
    numbers = (Column(title, justify="right") for title in ("Pins", "RGB pixels"))
    table = Table(Column("Model", no_wrap=True), "FPGA", "Link", *numbers, box=box.SIMPLE_HEAD)
    for model, row in zip(models, rows, strict=True):
        for link in row["links"]:
            counts = (str(len(link["pins"])), f"{link['pixels']:,}")
            table.add_row(row["name"], row["fpga"], link_title(model, link["kind"]), *counts)
    out.print(table)
    if model_name:
        if models[0].revisions:
            out.print(f"This model is the {models[0].title}. {models[0].revisions}")
        _print_pins(models[0])
    else:
        out.print("`ledloom boards MODEL` lists a board's pins.")


def _describe(model: Model) -> dict[str, Any]:
    return {
        "name": model.name,
        "title": model.title,
        "revisions": model.revisions or None,
        "family": model.fpga.family.name,
        "fpga": model.platform.device,
        "links": [
            {
                "kind": link,
                "high_speed": link == "usb" and model.has_ulpi,
                "max_baud": model.bridge.top_baud if link == "uart" else None,
                "pins": list(model.example_pins(link)),
                "pixels": most_pixels(model, link),
            }
            for link in model.links
            if model.wired_link_pins(link)
        ],
    }


def link_title(model: Model, link: LinkKind) -> str:
    """A link with its top speed on this board."""
    if link == "uart":
        baud = model.bridge.top_baud
        return f"uart, {baud / 1e6:g} Mbaud" if baud else "uart, by adapter"
    if link == "usb":
        return f"usb, {'high' if model.has_ulpi else 'full'} speed"
    return link


def _print_pins(model: Model) -> None:
    out.print("Each connector's pins, with the FPGA's pin in brackets. Write one as CONNECTOR:PIN.")
    usable = (item for item in model.connector_pins.items() if item[1] not in model.reserved_pins)
    for connector, pins in groupby(usable, key=lambda item: item[0].partition(":")[0]):
        listed = ", ".join(f"{name.partition(':')[2]} ({pin})" for name, pin in pins)
        note = " (output only)" if connector in model.output_only else ""
        out.print(f"  {connector}{note}: {listed}")
