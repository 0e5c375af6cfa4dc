"""Stream pictures to a pixel wall. Importing this loads neither Amaranth nor the toolchain."""

import importlib
from typing import TYPE_CHECKING, Any

from ledloom_gateware.support.errors import (
    BuildError,
    DeviceError,
    InputError,
    LedloomError,
    TimingError,
)

if TYPE_CHECKING:
    from .model import Color, WallSpec
    from .status import BoardStatus, WallStatus
    from .wall import Wall, connect

__all__ = [
    "BoardStatus", "BuildError", "Color", "DeviceError", "InputError", "LedloomError",
    "TimingError", "Wall", "WallSpec", "WallStatus", "connect",
]  # fmt: skip

#: These are loaded when first used, so that a command that needs none of them starts fast.
_MODULES = {
    "BoardStatus": "status", "Color": "model", "Wall": "wall", "WallSpec": "model",
    "WallStatus": "status", "connect": "wall",
}  # fmt: skip

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name not in _MODULES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(importlib.import_module(f".{_MODULES[name]}", __name__), name)
