"""What the commands that run the toolchain share."""

import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from ledloom.model import Board, WallSpec
from ledloom_gateware.support.errors import BuildError
from ledloom_gateware.support.files import replacing
from ledloom_platforms.flow.names import file_stem
from ledloom_platforms.fpga.devices import ECP5, ICE40

from .common import err, parse_boards

if TYPE_CHECKING:
    from ledloom_platforms.flow.build import Build

__all__ = [
    "OutOption",
    "bitstream_path",
    "build_boards",
    "check_writable",
    "chosen_boards",
    "out_folder",
    "steps",
]

OutOption = Annotated[
    Path | None,
    typer.Option("--out", metavar="DIR", help="Where the files go. [default: build/WALL's name]"),
]


def chosen_boards(wall: WallSpec, values: Sequence[str] | None) -> list[Board]:
    """The boards that ``--boards`` chose, each once."""
    return [wall.board(name) for name in dict.fromkeys(parse_boards(wall, values))]


def out_folder(wall: WallSpec, given: Path | None) -> Path:
    return (given or Path("build", wall.path.stem)).absolute()


def bitstream_path(folder: Path, board: Board) -> Path:
    return folder / f"{file_stem(board.name)}{board.target.model.fpga.family.bitstream_suffix}"


@contextmanager
def steps(name: str) -> Iterator[Callable[[str], None]]:
    """Show each step of a board's build on a line, and on a terminal the time that goes by."""
    started = time.perf_counter()
    columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
    with Progress(
        *columns, console=err, transient=True, redirect_stdout=False, disable=not err.is_terminal
    ) as progress:
        progress.add_task(name, total=None)
        yield lambda step: err.print(f"{name}: {step} ({time.perf_counter() - started:.0f} s)")


def build_boards(
    boards: Sequence[Board], folder: Path, *, keep: bool = False, force: bool = False
) -> list["Build"]:
    """Build each board into ``folder``.

    However this ends, a board's bitstream is either the one that the wall file asks for, or gone.
    """
    from ledloom_platforms.flow.build import build

    for board in boards:
        board.target.model.check_buildable()
    check_writable(folder)
    builds: list[Build] = []
    try:
        for board in boards:
            path = bitstream_path(folder, board)
            with steps(board.name) as progress:
                try:
                    result = build(
                        board.target,
                        progress=progress,
                        keep=path.with_suffix(".keep") if keep else None,
                        use_cache=not force,
                    )
                except BuildError as error:
                    raise BuildError(f"Board {board.name!r} was not built: {error}") from error
            if not path.is_file() or path.read_bytes() != result.bitstream:
                _remove_bitstreams(path)
                with replacing(path) as scratch:
                    scratch.write_bytes(result.bitstream)
            builds.append(result)
    finally:
        for board in boards[len(builds) :]:
            _remove_bitstreams(bitstream_path(folder, board))
    return builds


def _remove_bitstreams(path: Path) -> None:
    """Of either family, since the board's model may be what has changed."""
    for family in (ICE40, ECP5):
        with suppress(OSError):
            path.with_suffix(family.bitstream_suffix).unlink()


def check_writable(folder: Path) -> None:
    """Find out now, not after minutes of building."""
    probe = folder / ".ledloom-probe"
    with replacing(probe) as scratch:
        scratch.touch()
    probe.unlink(missing_ok=True)
