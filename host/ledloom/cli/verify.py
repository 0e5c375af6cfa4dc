"""``ledloom verify``: all the evidence for a wall's own bitstreams."""

import hashlib
import json
from importlib import metadata
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ledloom import InputError
from ledloom.model import Board
from ledloom_gateware.support.files import replacing
from ledloom_platforms.flow.names import file_stem

from .building import OutOption, check_writable, chosen_boards, out_folder, steps
from .common import BoardsOption, JsonOption, WallArgument, load_wall, out, print_json

if TYPE_CHECKING:
    from ledloom.verify import Check

__all__ = ["command"]

_STYLES = {"passed": "green", "skipped": "yellow", "failed": "red"}
#: The largest ECP5's bitstream has 2.3 MB.
_MOST_BITSTREAM_BYTES = 16 << 20


def command(
    wall_path: WallArgument,
    bitstream: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Judge this file, built earlier.")
    ] = None,
    checks: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME,...", help="Only these of rtl, proof, timing, routed, bitstream."
        ),
    ] = None,
    boards: BoardsOption = None,
    out_option: OutOption = None,
    seed: Annotated[int, typer.Option(min=0, help="Chooses the frames that are sent.")] = 0,
    as_json: JsonOption = False,
) -> None:
    """Simulate, prove and time each board, down to its bitstream. Exits with 1 on a failure."""
    from ledloom.verify import CHECKS

    wall = load_wall(wall_path)
    chosen, folder, names = (
        chosen_boards(wall, boards),
        out_folder(wall, out_option),
        _names(checks),
    )
    given = None if bitstream is None else _read_bitstream(bitstream, chosen, names)
    check_writable(folder)
    reports = [_verify(board, names, given, seed, folder, quiet=as_json) for board in chosen]
    results = [check["result"] for board in reports for check in board["checks"]]
    report = {
        "ledloom": metadata.version("ledloom"),
        "wall": wall.path.name,
        "wall_sha256": hashlib.sha256(wall_path.read_bytes()).hexdigest(),
        "seed": seed,
        "passed": set(results) == {"passed"},
        "boards": reports,
    }
    path = folder / "verify.json"
    with replacing(path) as scratch:
        scratch.write_text(json.dumps(report, indent=2) + "\n", "utf-8")
    if as_json:
        print_json(report)
    else:
        counts = ", ".join(f"{results.count(kind)} {kind}" for kind in _STYLES if kind in results)
        unasked = [name for name in CHECKS if name not in names]
        out.print(f"\n{counts}." + f" Not asked for: {', '.join(unasked)}." * bool(unasked))
        out.print(f"All of this is simulation and analysis. The report is {path}")
    if "failed" in results:
        raise typer.Exit(1)


def _names(values: list[str] | None) -> list[str]:
    from ledloom.verify import CHECKS

    asked = {name.strip().casefold() for value in values or CHECKS for name in value.split(",")}
    if unknown := sorted(asked - set(CHECKS)):
        raise InputError(f"There is no check {unknown[0]!r}. Choose from {', '.join(CHECKS)}.")
    return [name for name in CHECKS if name in asked]


def _read_bitstream(path: Path, boards: list[Board], names: list[str]) -> bytes:
    if len(boards) > 1:
        raise InputError(
            f"The wall has {len(boards)} boards. Say which one {path} is for, with --boards."
        )
    if "bitstream" not in names:
        raise InputError("Only the bitstream check judges --bitstream. Add it to --checks.")
    if not path.is_file() or path.stat().st_size > _MOST_BITSTREAM_BYTES:
        raise InputError(f"{path} is not a bitstream. Name a file that `ledloom build` wrote.")
    return path.read_bytes()


def _verify(
    board: Board, names: list[str], given: bytes | None, seed: int, folder: Path, *, quiet: bool
) -> dict[str, Any]:
    from ledloom.verify import BoardChecks

    if not quiet:
        out.print(
            f"{board.name} ({board.target.model.title}, {board.link.kind} link)", style="bold"
        )
    results, doing = [], ""
    with steps(board.name) as progress:
        checks = BoardChecks(
            board.target, bitstream=given, seed=seed, progress=lambda s: progress(f"{doing}: {s}")
        )
        for doing in names:
            results.append(
                _keep(checks.run(doing), folder / f"{file_stem(board.name)}.{doing}.vcd")
            )
    for result in results * (not quiet):
        out.print(f"  {result['name']:<11}", end="")
        out.print(f"{result['result']:<9}", style=_STYLES[result["result"]], end="")
        out.print(result["detail"] + (f" See {result['vcd']}" if result["vcd"] else ""))
    judged = checks.judged_bitstream
    return {
        "name": board.name,
        "model": board.target.model.name,
        "bitstream_sha256": None if judged is None else hashlib.sha256(judged).hexdigest(),
        "checks": results,
    }


def _keep(check: "Check", vcd_path: Path) -> dict[str, Any]:
    """Save the check's waveform, or remove an earlier run's, which would mislead."""
    vcd_path.unlink(missing_ok=True)
    if check.vcd:
        with replacing(vcd_path) as scratch:
            scratch.write_bytes(check.vcd)
    return {
        "name": check.name,
        "result": check.result,
        "detail": check.detail,
        "seconds": round(check.seconds, 1),
        "vcd": str(vcd_path) if check.vcd else None,
    }
