"""``ledloom verilog``: each board's controller, or a transmitter alone, for any FPGA."""

from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

import typer

from ledloom import InputError
from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.spec.schedule import join_sync_wire
from ledloom_gateware.support.files import replacing, write_for_tool
from ledloom_platforms.flow.names import file_stem

from .building import OutOption, chosen_boards, out_folder, steps
from .common import BoardsOption, JsonOption, load_wall, out, print_json

__all__ = ["command"]

_DEFAULT_PIXELS = 1024


def command(
    wall_path: Annotated[
        Path | None, typer.Argument(metavar="[WALL]", help="The wall file, unless --chip is given.")
    ] = None,
    out_option: OutOption = None,
    boards: BoardsOption = None,
    stream: Annotated[
        bool,
        typer.Option("--stream", help="Leave out the link, and take a byte stream each way."),
    ] = False,
    clock_hz: Annotated[
        int | None,
        typer.Option(
            min=1_000_000, max=1_000_000_000, help="Time it for this clock, not the board's."
        ),
    ] = None,
    chip: Annotated[
        str | None, typer.Option(help="Export only a transmitter for this chip.")
    ] = None,
    strands: Annotated[
        int | None, typer.Option(min=1, max=1024, help="The transmitter's strands. [default: 1]")
    ] = None,
    pixels: Annotated[
        int | None,
        typer.Option(
            min=1,
            max=1_000_000,
            help=f"A clocked chip's longest strand. [default: {_DEFAULT_PIXELS}]",
        ),
    ] = None,
    strand_clock_hz: Annotated[
        int | None, typer.Option(min=1000, help="A clocked chip's clock. [default: the chip's]")
    ] = None,
    fast: Annotated[bool, typer.Option("--fast", help='As timing = "fast" in a wall.')] = False,
    json: JsonOption = False,
) -> None:
    """Export each board's controller, or a transmitter alone, as Verilog with a testbench."""
    if wall_path is not None:
        if chip or strands or pixels or strand_clock_hz or fast:
            raise InputError(
                "A wall file gives the chips and strands itself. Leave it out to export a "
                "transmitter, or remove --chip, --strands, --pixels, --strand-clock-hz and --fast."
            )
        report = _export_wall(wall_path, out_option, boards, stream, clock_hz)
    elif chip is None or clock_hz is None or boards or stream:
        raise InputError(
            "Give a wall file. Or, for a transmitter alone, give --chip and --clock-hz, and "
            "neither --boards nor --stream."
        )
    else:
        options = {"fast": fast, "strand_clock_hz": strand_clock_hz}
        sizes = {"strands": strands or 1, "pixels": pixels or _DEFAULT_PIXELS}
        report = _export_transmitter(chip, clock_hz, out_option, **sizes, **options)
    if json:
        print_json(report)
        return
    for each in report.get("boards") or [report]:
        what = f"{each['interface']} interface, " if "interface" in each else ""
        out.print(
            f"{each['verilog']}: module {each['module']}, {what}{each['clock_hz'] / 1e6:g} MHz"
        )
    out.print(f"{report['testbench']}: in its folder, run iverilog -g2012 *.v && vvp a.out")


def _save(path: Path, text: str) -> str:
    with replacing(path) as scratch:
        write_for_tool(scratch, text)
    return str(path)


def _export_transmitter(
    chip: str, clock_hz: int, out_option: Path | None, **options: Any
) -> dict[str, Any]:
    from ledloom_platforms.flow.export import Transmitter, transmitter_testbench

    transmitter = Transmitter(find_chip(chip), clock_hz, **options)
    folder = (out_option or Path("build", transmitter.spec.name)).absolute()
    with steps(transmitter.spec.name) as progress:
        progress("exporting")
        text = transmitter.export(progress)
    return {
        "verilog": _save(folder / f"{transmitter.module_name}.v", text),
        "module": transmitter.module_name,
        "clock_hz": clock_hz,
        "testbench": _save(folder / "testbench.v", transmitter_testbench(transmitter)),
    }


def _export_wall(
    path: Path, out_option: Path | None, names: list[str] | None, stream: bool, clock_hz: int | None
) -> dict[str, Any]:
    from ledloom_platforms.flow.export import controller_testbench, export_verilog, module_name

    wall = load_wall(path)
    specs = [board.controller for board in wall.boards]
    if clock_hz:
        specs = join_sync_wire([replace(spec, clock_hz=clock_hz) for spec in specs])
    folder, results, exported = out_folder(wall, out_option), [], []
    for board in chosen_boards(wall, names):
        spec = specs[wall.boards.index(board)]
        # A USB device needs clocks and pads that only a board can give.
        link = None if stream or board.link.kind not in ("uart", "fifo") else board.link
        with steps(board.name) as progress:
            progress("exporting")
            text = export_verilog(spec, link, progress=progress)
        exported.append((spec, link))
        results.append(
            {
                "name": board.name,
                "verilog": _save(folder / f"{file_stem(board.name)}.v", text),
                "module": module_name(spec),
                "interface": link.kind if link else "stream",
                "clock_hz": spec.clock_hz,
            }
        )
    is_taken = any(board.name.casefold() == "testbench" for board in wall.boards)
    testbench = folder / ("testbench%.v" if is_taken else "testbench.v")
    return {"boards": results, "testbench": _save(testbench, controller_testbench(exported))}
