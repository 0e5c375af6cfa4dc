"""From a [[board]] table and its outputs to what is built for the board."""

from collections.abc import Mapping
from pathlib import Path

from ledloom.text import did_you_mean
from ledloom_gateware.spec.chip import Chip, SpiChip
from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_gateware.support.errors import InputError
from ledloom_platforms.boards.catalog import Model, custom_model, find_model
from ledloom_platforms.target import Target, make_target

from .document import Document, Key
from .paths import find_file
from .schema import OutputTable, WallFile
from .values import folded

__all__ = ["BoardReader", "model_named"]

_END_LEVELS = {None: None, "zeros": 0, "ones": 1}


def model_named(reference: str, folder: Path) -> Model:
    """A built-in model, or a platform class as ``module:Class`` or ``file.py:Class``."""
    source, colon, class_name = (part.strip() for part in reference.rpartition(":"))
    if not colon:
        return find_model(reference)
    if source.lower().endswith(".py"):
        path = find_file(source, folder)
        source = (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()
    return custom_model(f"{source}:{class_name}", folder=folder)


class BoardReader:
    """Resolves the boards of one file. ``own_chips`` are its [[chip]] tables, by folded name."""

    def __init__(self, document: Document, file: WallFile, own_chips: Mapping[str, Chip]) -> None:
        self._document = document
        self._file = file
        self._own_chips = own_chips
        self._models: dict[str, Model] = {}

    def target(self, index: int) -> Target:
        """What is built for the file's board number ``index``."""
        board, key = self._file.board[index], ("board", index)
        model = self._model(index)
        outputs = tuple(
            self._output(table, model, (*key, "output", number))
            for number, table in enumerate(board.output)
        )
        blank_after_ms = board.blank_after_ms
        if blank_after_ms is None:
            blank_after_ms = self._file.wall.blank_after_ms
        with self._document.blaming(key):
            return make_target(
                model,
                name=board.name,
                outputs=outputs,
                link=board.link,
                baud=board.baud,
                link_pins=board.link_pins,
                vid=board.vid,
                pid=board.pid,
                sync_pin=board.sync.pin if board.sync else None,
                sync_role=board.sync.role if board.sync else None,
                dither=self._file.color.dither,
                interpolate=self._file.color.interpolate,
                blank_after_ms=blank_after_ms or None,
            )

    def _model(self, index: int) -> Model:
        board = self._file.board[index]
        reference = board.platform or board.model
        with self._document.blaming(("board", index, "platform" if board.platform else "model")):
            if reference is None or (board.platform and board.model):
                raise InputError(
                    f"Board {board.name!r} needs either model or platform. `ledloom boards` lists "
                    'the models; platform = "module:Class" names a board of your own.'
                )
            if reference not in self._models:
                self._models[reference] = model_named(reference, self._document.path.parent)
            return self._models[reference]

    def _chip(self, name: str) -> Chip:
        # The user's own come first, so that a chip added to ledloom cannot change a wall.
        if folded(name) in self._own_chips:
            return self._own_chips[folded(name)]
        try:
            return find_chip(name)
        except InputError as error:
            if hint := did_you_mean(name, (chip.name for chip in self._own_chips.values())):
                raise InputError(f"There is no chip called {name!r}. {hint.strip()}") from error
            raise

    def _output(self, table: OutputTable, model: Model, key: Key) -> OutputSpec:
        blaming = self._document.blaming
        with blaming((*key, "chip")):
            chip = self._chip(table.chip)
        with blaming((*key, "pins")):
            pins = model.expand_pins(table.pins)
        with blaming((*key, "clock_pins")):
            clock_pins = model.expand_pins(table.clock_pins) if table.clock_pins else ()
        can_hdr = isinstance(chip, SpiChip) and chip.current_fields == 1 and table.current is None
        with blaming(key):
            return OutputSpec(
                name=table.name,
                chip=chip,
                lengths=table.pixels * len(pins) if len(table.pixels) == 1 else table.pixels,
                pins=pins,
                clock_pins=clock_pins,
                fast=table.timing == "fast",
                clock_hz=table.clock_hz,
                current=table.current,
                end_level=_END_LEVELS[table.end_frame],
                hdr=self._file.color.hdr and can_hdr if table.hdr is None else table.hdr,
            )
