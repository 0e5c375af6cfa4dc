"""Asks one board of a wall for its description, over whatever link it has."""

from ledloom_gateware.spec.description import Description
from ledloom_gateware.support.errors import DeviceError

from ..model import Board
from .discovery import find_port
from .probe import identify

__all__ = ["ask_board"]


def ask_board(board: Board) -> tuple[str, Description]:
    """The board's port and what it says there, or `DeviceError`. Its picture does not change."""
    path = board.port or find_port(board)
    found = identify(path, [board.link.baud])
    if found is None:
        raise DeviceError(f"Nothing answers on {path}.")
    return path, found
