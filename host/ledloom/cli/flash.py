"""``ledloom flash``: build, and program each board with its usual tool."""

import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass
from typing import Annotated

import typer

from ledloom import DeviceError, InputError
from ledloom.model import Board, WallSpec
from ledloom.transport.discovery import SerialDevice, find_port, serial_ports
from ledloom_platforms.boards.bridges import ADAPTER
from ledloom_platforms.boards.programmers import Programmer
from ledloom_platforms.flow.flash import (
    choose_programmer,
    program_by_platform,
    require_tool,
    run_programmer,
)

from .building import OutOption, bitstream_path, build_boards, chosen_boards, out_folder
from .common import BoardsOption, WallArgument, err, load_wall, out, warn
from .flash_checks import WriteRecord, confirm, runs_as_built

__all__ = ["command"]


@dataclass(frozen=True)
class _Job:
    """``programmer`` is None for a user's own board. ``is_ambiguous``: it may take another."""

    board: Board
    programmer: Programmer | None = None
    serial: str | None = None
    is_ambiguous: bool = False


def command(
    wall_path: WallArgument,
    out_option: OutOption = None,
    boards: BoardsOption = None,
    sram: Annotated[
        bool,
        typer.Option("--sram/--flash", help="The SRAM forgets at power-off; the flash does not."),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Print the commands. Build and run nothing.")
    ] = False,
    serial: Annotated[
        list[str] | None,
        typer.Option(metavar="[BOARD=]SERIAL", help="A programmer's USB serial number."),
    ] = None,
    cable: Annotated[
        str | None, typer.Option(help="The JTAG cable, from `openFPGALoader --list-cables`.")
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Also program boards that have the bitstream already.")
    ] = False,
) -> None:
    """Build the wall if it has changed, program the boards that need it, and check each."""
    wall = load_wall(wall_path)
    chosen, folder = chosen_boards(wall, boards), out_folder(wall, out_option)
    serials = _parse_serials(wall, chosen, serial or ())
    ports = serial_ports()
    jobs = [
        _plan(
            board, chosen, ports, serials.get(board.name), sram=sram, cable=cable, ask=not dry_run
        )
        for board in chosen
    ]

    def arguments(job: _Job, programmer: Programmer) -> list[str]:
        return programmer.command(bitstream_path(folder, job.board), sram=sram, serial=job.serial)

    if dry_run:
        for job in jobs:
            if job.is_ambiguous:
                warn(_ambiguity(job.board))
            if job.programmer:
                out.print(shlex.join(arguments(job, job.programmer)))
            else:
                path = shlex.quote(str(bitstream_path(folder, job.board)))
                out.print(f"# {job.board.target.model.title}.toolchain_program is given {path}")
        return

    for job in jobs:
        if job.programmer:
            require_tool(job.programmer)
    for job in jobs:
        if job.is_ambiguous and not sys.stdin.isatty():
            raise DeviceError(_ambiguity(job.board))
    for job, build in zip(jobs, build_boards(chosen, folder), strict=True):
        board = job.board
        record = WriteRecord(wall, board, build.bitstream, sram=sram)
        # A serial number may name a replacement, while the old board still answers to the name.
        if not (force or board.name in serials) and record.is_current and runs_as_built(board):
            out.print(f"{board.name} already has this bitstream. --force programs it again.")
            continue
        record.forget()
        if job.is_ambiguous:
            err.print(f"Plug in {job.board.name} and no other board of its kind, then press Enter.")
            if not sys.stdin.readline():
                raise DeviceError(_ambiguity(job.board))
        if job.programmer:
            run_programmer(job.programmer, arguments(job, job.programmer))
        else:
            program_by_platform(job.board.target.model, build.bitstream)
        has_answered, detail = confirm(board)
        if has_answered:
            record.save()
            out.print(f"Programmed {board.name}. It answers on {detail} with the new description.")
        else:
            out.print(
                f"Programmed {board.name}, says the programmer. The board has not confirmed it."
            )
            warn(detail)


def _parse_serials(
    wall: WallSpec, chosen: Sequence[Board], values: Sequence[str]
) -> dict[str, str]:
    serials = {}
    for value in values:
        name, equals, serial = value.rpartition("=")
        if not equals and len(chosen) > 1:
            raise InputError(
                f"The wall has {len(chosen)} boards, so --serial must say which one is {value}: "
                f"--serial {chosen[0].name}={value}"
            )
        serials[wall.board(name).name if equals else chosen[0].name] = serial.strip()
    if len(set(serials.values())) < len(serials):
        raise InputError("Two boards have the same --serial. Give each its own.")
    return serials


def _plan(
    board: Board,
    chosen: Sequence[Board],
    ports: Sequence[SerialDevice],
    serial: str | None,
    *,
    sram: bool,
    cable: str | None,
    ask: bool,
) -> _Job:
    """Work out how to reach this board and no other. With ``ask``, ports may be probed."""
    model = board.target.model
    others = [other.target.model for other in chosen if other is not board]
    if not model.programmers:
        if sram or serial or cable:
            raise InputError(
                f"Board {board.name!r} is programmed by {model.title}.toolchain_program, which "
                "takes no options. Leave out --sram, --serial and --cable."
            )
        return _Job(board, is_ambiguous=any(other.name == model.name for other in others))
    if sram and model.sram_needs:
        warn(f"To load the SRAM, the {model.title} needs {model.sram_needs}.")

    usb_ids = {tool.usb_id for tool in model.programmers}
    alike = [port for port in ports if port.usb_id in usb_ids]
    has_twin = len({port.usb_device for port in alike}) > 1 or any(
        tool.usb_id in usb_ids for other in others for tool in other.programmers
    )
    # Where one chip is both link and programmer, the link's port shows which programmer it is.
    if has_twin and not serial and board.target.bridge not in (None, ADAPTER):
        path = board.port
        if path is None and ask:
            with suppress(DeviceError):  # a new board has no name yet
                path = find_port(board)
        serial = next((port.serial_number for port in alike if path and port.is_at(path)), None)
    # Some boards have no serial number, and some all have the same.
    holders = {port.usb_device for port in alike if port.serial_number == serial}
    if len(holders) > 1:
        serial = None
    programmer = choose_programmer(
        model,
        sram=sram,
        by_serial=bool(serial),
        cable=cable,
        plugged_in={
            port.usb_id for port in alike if port.usb_id and serial in (None, port.serial_number)
        },
    )
    return _Job(board, programmer, serial, is_ambiguous=has_twin and not serial)


def _ambiguity(board: Board) -> str:
    return (
        f"Board {board.name!r} cannot be told from others of its kind. Give --serial "
        f"{shlex.quote(f'{board.name}=SERIAL')} (`ledloom devices` lists the numbers), or plug it "
        f"in alone and give --boards {shlex.quote(board.name)}."
    )
