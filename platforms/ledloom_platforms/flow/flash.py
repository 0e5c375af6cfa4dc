"""Chooses the tool that programs a board, and runs it."""

import os
import shlex
import shutil
import subprocess
import sys
from collections.abc import Collection, Sequence
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ledloom_gateware.support.errors import DeviceError, InputError

from ..boards.model import Model
from ..boards.programmers import OpenFpgaLoader, Programmer

__all__ = ["choose_programmer", "program_by_platform", "require_tool", "run_programmer"]


def choose_programmer(
    model: Model,
    *,
    sram: bool,
    by_serial: bool,
    cable: str | None = None,
    plugged_in: Collection[tuple[int, int]] = (),
) -> Programmer:
    """The best of a built-in model's programmers, by the USB IDs and the tools that are here."""
    choices = list(model.programmers)
    if cable:
        choices = [
            replace(tool, cable=cable) for tool in choices if isinstance(tool, OpenFpgaLoader)
        ]
        if not choices:
            raise InputError(
                f"{model.name} is not programmed by openFPGALoader. Leave out --cable."
            )
    choices = [tool for tool in choices if tool.heeds_serial or not by_serial]
    if not choices:
        raise InputError(
            f"openFPGALoader cannot choose an {model.title} by its serial number. Give either "
            "--cable or --serial."
        )
    if sram and not any(tool.loads_sram for tool in choices):
        raise InputError(f"The bootloader of {model.name} writes only the flash. Leave out --sram.")
    return max(choices, key=lambda tool: (tool.usb_id in plugged_in, bool(shutil.which(tool.tool))))


def require_tool(programmer: Programmer) -> None:
    """Say what to install if the tool is missing."""
    if not shutil.which(programmer.tool):
        raise DeviceError(
            f"{programmer.tool} is not on PATH. Install it: `sudo apt install "
            f"{programmer.package}` on Debian or Ubuntu, or from the OSS CAD Suite on any system."
        )


def run_programmer(programmer: Programmer, command: Sequence[str]) -> None:
    """Run one of the programmer's commands. What it prints goes to standard error."""
    printed = b""
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.STDOUT) as process:
        assert process.stdout
        # Read as it comes, since a progress bar ends no line.
        while piece := os.read(process.stdout.fileno(), 4096):
            printed += piece
            print(piece.decode(errors="replace"), end="", file=sys.stderr, flush=True)
    status = process.returncode
    if not programmer.succeeded(status, printed.decode(errors="replace")):
        how = f"failed with status {status}" if status else "printed that it had failed"
        raise DeviceError(f"`{shlex.join(command)}` {how}. {programmer.advice}.")


def program_by_platform(model: Model, bitstream: bytes) -> None:
    """Program a user's own board in the way that its platform class gives."""
    from amaranth.build.run import LocalBuildProducts

    with TemporaryDirectory(prefix="ledloom-") as folder:
        Path(folder, f"top{model.fpga.family.bitstream_suffix}").write_bytes(bitstream)
        try:
            model.platform.toolchain_program(LocalBuildProducts(folder), "top")
        except NotImplementedError as error:
            raise InputError(
                f"{model.title} has no toolchain_program method. Add one, or give the bitstream "
                "to the board's own tool."
            ) from error
        except FileNotFoundError as error:
            raise DeviceError(
                f"{model.title} is programmed with {error.filename}, which is not on PATH. "
                "Install it."
            ) from error
        except Exception as error:
            raise DeviceError(
                f"The toolchain_program of {model.title} failed: {str(error).rstrip('.')}. "
                f"{Programmer.advice}."
            ) from error
