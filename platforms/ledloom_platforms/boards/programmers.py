"""The command lines of the tools that program boards."""

import re
from abc import ABC, abstractmethod
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

__all__ = ["DfuUtil", "Iceprog", "OpenFpgaLoader", "Programmer"]

_LIBUSB_NOT_FOUND, _EX_IOERR = -5, 74
_FAILED_STEP = re.compile(r"(FAIL|Fail)(\x1b\[0m)?\s*$", re.MULTILINE)


@dataclass(frozen=True, kw_only=True)
class Programmer(ABC):
    """One tool's way to program one kind of board.

    Attributes
    ----------
    tool, package
        The program, and the Debian package that holds it.
    usb_id
        The vendor and product of the USB device that the tool talks to.
    heeds_serial
        Whether the tool can choose one of several such devices by its USB serial number.
    """

    tool: ClassVar[str]
    package: ClassVar[str]
    loads_sram: ClassVar[bool] = True
    #: What to try when the tool fails.
    advice: ClassVar[str] = "Check the cable, and that you may use the USB device"

    usb_id: tuple[int, int]
    heeds_serial: bool = True

    @abstractmethod
    def command(self, bitstream: Path, *, sram: bool, serial: str | None) -> list[str]:
        """The command that writes ``bitstream`` to the SRAM or else to the flash."""

    def succeeded(self, exit_status: int, printed: str) -> bool:
        """Whether the tool believes that it has written the bitstream."""
        return exit_status == 0


@dataclass(frozen=True, kw_only=True)
class OpenFpgaLoader(Programmer):
    """``cable`` is needed only by a board that has no programmer of its own."""

    tool = "openFPGALoader"
    package = "openfpgaloader"

    board: str
    cable: str | None = None

    def command(self, bitstream: Path, *, sram: bool, serial: str | None) -> list[str]:
        return [
            self.tool,
            *("-b", self.board),
            *(("-c", self.cable) if self.cable else ()),
            *(("--ftdi-serial", serial) if serial else ()),
            "-m" if sram else "-f",
            str(bitstream),
        ]

    def succeeded(self, exit_status: int, printed: str) -> bool:
        # For an iCE40 it exits with 0 whatever happens, and only prints that a step has failed.
        return exit_status == 0 and not _FAILED_STEP.search(printed)


@dataclass(frozen=True, kw_only=True)
class Iceprog(Programmer):
    tool = "iceprog"
    package = "fpga-icestorm"

    def command(self, bitstream: Path, *, sram: bool, serial: str | None) -> list[str]:
        vid, pid = self.usb_id
        return [
            self.tool,
            *(("-d", f"s:{vid:#06x}:{pid:#06x}:{serial}") if serial else ()),
            *(("-S",) if sram else ()),
            str(bitstream),
        ]


@dataclass(frozen=True, kw_only=True)
class DfuUtil(Programmer):
    """``reset`` is for a bootloader that starts the bitstream only after a USB reset."""

    tool = "dfu-util"
    package = "dfu-util"
    loads_sram = False
    advice = "Hold the board's button while you plug it in, and check that you may use the device"

    reset: bool = False

    def command(self, bitstream: Path, *, sram: bool, serial: str | None) -> list[str]:
        vid, pid = self.usb_id
        return [
            self.tool,
            *("-d", f"{vid:04x}:{pid:04x}"),
            *(("-S", serial) if serial else ()),
            *("-a", "0"),
            *(("-R",) if self.reset else ()),
            *("-D", str(bitstream)),
        ]

    def succeeded(self, exit_status: int, printed: str) -> bool:
        # After the reset the bootloader is gone, as it should be, and dfu-util 0.11 exits with
        # libusb's code for that.
        if self.reset:
            return exit_status == 0 or exit_status % 256 == _LIBUSB_NOT_FOUND % 256
        # Other bootloaders leave the bus by themselves, before dfu-util has had its last answer.
        return exit_status == 0 or (exit_status == _EX_IOERR and "Download done." in printed)
