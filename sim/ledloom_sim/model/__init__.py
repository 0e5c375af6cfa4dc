"""A behavioural model of a board: its protocol, scan times and colour arithmetic, with no gateware.

It needs no compiler and keeps up with real time. It has no pins, so it proves nothing about them.
"""

from .board import ModelBoard
from .protocol import ProtocolModel

__all__ = ["ModelBoard", "ProtocolModel"]
