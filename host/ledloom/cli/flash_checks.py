"""What ``ledloom flash`` knows of a board: what it last wrote there, and what the board says."""

import hashlib
import time
from contextlib import suppress
from pathlib import Path

from ledloom import DeviceError, LedloomError
from ledloom.model import Board, WallSpec
from ledloom.transport.asking import ask_board
from ledloom_gateware.spec.description import describe
from ledloom_gateware.support.files import cache_folder, replacing

__all__ = ["WriteRecord", "confirm", "runs_as_built"]

#: A USB device needs this long to come back and be given its port.
_RETURN_S = 6.0
_RETRY_S = 0.25


class WriteRecord:
    """The bitstream that this computer last wrote to a board, and to which of its memories.

    A description does not tell two bitstreams apart that differ only inside, nor whether the board
    runs from its flash.
    """

    def __init__(self, wall: WallSpec, board: Board, bitstream: bytes, *, sram: bool) -> None:
        key = repr((str(wall.path.resolve()), board.name)).encode()
        self._path: Path = cache_folder("flashed") / hashlib.sha256(key).hexdigest()[:32]
        self._text = f"{'sram' if sram else 'flash'} {hashlib.sha256(bitstream).hexdigest()}"

    @property
    def is_current(self) -> bool:
        with suppress(OSError):
            return self._path.read_bytes() == self._text.encode()
        return False

    def forget(self) -> None:
        with suppress(OSError):
            self._path.unlink()

    def save(self) -> None:
        with suppress(LedloomError), replacing(self._path) as scratch:  # it only saves time
            scratch.write_bytes(self._text.encode())


def runs_as_built(board: Board) -> bool:
    """Whether the board answers now, with the description of its wall file."""
    with suppress(DeviceError):
        return ask_board(board)[1] == describe(board.controller)
    return False


def confirm(board: Board) -> tuple[bool, str]:
    """Ask a board that has just been programmed: whether it answered, and on what port or why not.

    Raises `DeviceError` if it answers as something else.
    """
    until_s = time.perf_counter() + _RETURN_S
    while True:
        try:
            path, found = ask_board(board)
            break
        except DeviceError as error:
            if time.perf_counter() >= until_s:
                return False, str(error)
            time.sleep(_RETRY_S)
    if found != describe(board.controller):
        raise DeviceError(
            f"Board {board.name!r} was not programmed: {path} still answers with another "
            "bitstream. Check the programmer's messages and the board's jumpers, or switch the "
            "board off and on and try again."
        )
    return True, path
