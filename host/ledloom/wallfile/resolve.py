"""Putting the tables of a wall file together into a wall, with the checks that span them."""

import os
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from ledloom.model import Board, Color, Output, Supply, WallSpec
from ledloom.plan.power import check_supplies
from ledloom.text import did_you_mean, read_text, tidy
from ledloom_gateware.spec.chip import Chip
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_gateware.spec.schedule import join_sync_wire, plan_scan
from ledloom_gateware.support.errors import InputError
from ledloom_platforms.fpga.logic_estimate import logic_warning
from ledloom_platforms.target import Target

from .boards import BoardReader
from .canvas import lay_out
from .channels import read_channels
from .chips import make_chip
from .document import Document, Key, parse
from .limits import MAX_FILE_BYTES, MAX_PIXELS
from .schedule import read_schedule
from .schema import OutputTable, WallFile
from .validate import validate
from .values import folded

__all__ = ["load", "loads"]


def load(path: str | os.PathLike[str]) -> WallSpec:
    """Read a wall file. Raises `InputError` for anything in it that cannot work."""
    path = Path(path)
    text = read_text(path, kind="wall file", limit_bytes=MAX_FILE_BYTES)
    wall = loads(text.content, path=path)
    parts: list[Board | Output | Supply] = [*wall.boards, *wall.outputs, *wall.supplies]
    doubtful = [part.name for part in parts if not part.name.isascii()]
    if text.code_page and doubtful:
        warning = (
            f"{path} is not Unicode, so it was read as {text.code_page}. If {doubtful[0]!r} is not "
            "what you wrote, save the file as UTF-8."
        )
        return replace(wall, warnings=(warning, *wall.warnings))
    return wall


def loads(text: str, *, path: Path = Path("wall.toml")) -> WallSpec:
    """Read a wall file's text. Messages name ``path``, and other files are found beside it."""
    if len(text) > MAX_FILE_BYTES:
        raise InputError(
            f"{path} is larger than the limit of {MAX_FILE_BYTES / 2**20:g} MiB. Check that it is "
            "a wall file."
        )
    document = parse(tidy(text), path)
    file = validate(document)
    tables: list[tuple[Key, OutputTable]] = [
        (("board", index, "output", number), table)
        for index, board in enumerate(file.board)
        for number, table in enumerate(board.output)
    ]
    _check_names(document, file, tables)
    own_chips = _own_chips(document, file)
    targets, warnings = _targets(document, file, own_chips)
    specs = [spec for target in targets for spec in target.controller.outputs]
    placed = [(key, table, spec) for (key, table), spec in zip(tables, specs, strict=True)]
    canvas = lay_out(document, file, placed)
    outputs = {
        spec.name: Output(spec=spec, order=_order(document, key, table, spec), cells=cells)
        for (key, table, spec), cells in zip(placed, canvas.cells, strict=True)
    }
    if file.color.hdr and not any(spec.hdr for spec in specs):
        warnings.append("hdr in [color] does nothing here: it needs an APA102-family output.")
    wall = WallSpec(
        path=path,
        width=canvas.width,
        height=canvas.height,
        color=Color(**file.color.model_dump(exclude={"dither", "interpolate", "hdr"})),
        boards=tuple(
            Board(
                target=target,
                port=board.port,
                outputs=tuple(outputs[table.name] for table in board.output),
            )
            for board, target in zip(file.board, targets, strict=True)
        ),
        supplies=_supplies(document, file, list(outputs)),
        schedule=read_schedule(document, file),
        own_chips=tuple(own_chips.values()),
        channels=read_channels(document, file.channels, placed),
        warnings=tuple(dict.fromkeys(warnings + canvas.warnings)),
    )
    with document.blaming(("supply", 0) if len(file.supply) == 1 else ()):
        check_supplies(wall)
    return wall


def _check_names(
    document: Document, file: WallFile, outputs: list[tuple[Key, OutputTable]]
) -> None:
    def check(plural: str, key: str, values: Iterable[tuple[Key, str | None]]) -> None:
        seen = set()
        for table, value in values:
            if value is not None and folded(value) in seen:
                raise document.error(
                    (*table, key),
                    f"two {plural} have the {key} {value!r} (letter case does not count). Give "
                    "each its own.",
                )
            seen.add(folded(value or ""))

    check("boards", "name", ((("board", n), board.name) for n, board in enumerate(file.board)))
    check("boards", "port", ((("board", n), board.port) for n, board in enumerate(file.board)))
    check("outputs", "name", ((key, table.name) for key, table in outputs))
    check("supplies", "name", ((("supply", n), each.name) for n, each in enumerate(file.supply)))
    check("chips", "name", ((("chip", n), chip.name) for n, chip in enumerate(file.chip)))


def _own_chips(document: Document, file: WallFile) -> dict[str, Chip]:
    own_chips: dict[str, Chip] = {}
    for index, table in enumerate(file.chip):
        with document.blaming(("chip", index), f"Chip {table.name!r}: "):
            own_chips[folded(table.name)] = make_chip(table)
    return own_chips


def _targets(
    document: Document, file: WallFile, own_chips: dict[str, Chip]
) -> tuple[list[Target], list[str]]:
    """What is built for each board, joined by the sync wire, and the warnings about them."""
    reader = BoardReader(document, file, own_chips)
    targets = [reader.target(index) for index in range(len(file.board))]
    pixels = sum(target.controller.pixels for target in targets)
    if pixels > MAX_PIXELS:
        raise document.error(
            (), f"{pixels:,} pixels are past the limit of {MAX_PIXELS:,}. Split the wall in two."
        )
    synced = [("board", index, "sync") for index, board in enumerate(file.board) if board.sync]
    with document.blaming(synced[-1] if synced else ()):
        controllers = join_sync_wire([target.controller for target in targets])
    warnings: list[str] = []
    for index, controller in enumerate(controllers):
        targets[index] = target = replace(targets[index], controller=controller)
        with document.blaming(("board", index)):
            warnings += [*target.warnings, *plan_scan(controller).warnings]
        if crowded := logic_warning(target.model.fpga, target.estimated_logic_cells):
            warnings.append(f"Board {controller.name!r}: {crowded}")
    return targets, warnings


def _order(document: Document, key: Key, table: OutputTable, spec: OutputSpec) -> str:
    order = (table.order or spec.chip.order).upper()
    if sorted(order) != sorted(spec.chip.order):
        raise document.error(
            (*key, "order"),
            f"order is {table.order!r}, but {spec.chip.name} has the channels {spec.chip.order}. "
            "Give those letters in any order, or choose another chip.",
        )
    return order


def _supplies(document: Document, file: WallFile, outputs: list[str]) -> tuple[Supply, ...]:
    spelling = {folded(name): name for name in outputs}
    fed_by: dict[str, str] = {}
    supplies = []
    for index, table in enumerate(file.supply):
        key = ("supply", index, "outputs")
        names = []
        for written in table.outputs or outputs:
            name = spelling.get(folded(written))
            if name is None:
                hint = did_you_mean(written, outputs) or "Use the name of a [[board.output]]."
                raise document.error(key, f"there is no output called {written!r}. {hint.strip()}")
            if name in fed_by:
                raise document.error(
                    key,
                    f"output {name!r} is already fed by supply {fed_by[name]!r}. List each output "
                    "once; where two supplies feed its strands, split it into two outputs.",
                )
            fed_by[name] = table.name
            names.append(name)
        supplies.append(Supply(table.name, table.amps, tuple(names)))
    return tuple(supplies)
