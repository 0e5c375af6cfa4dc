"""Every use of names that Amaranth keeps private, so that a new version has one place to break."""

from collections.abc import Iterator
from contextlib import contextmanager
from copy import copy
from typing import Any

from amaranth.back import rtlil

__all__ = ["allow_unused", "quick_memories"]


def allow_unused(elaboratable: Any) -> None:
    """Keep Amaranth from warning if ``elaboratable`` is dropped without being elaborated."""
    elaboratable._MustUse__silence = True


@contextmanager
def quick_memories() -> Iterator[None]:
    """Within the block, RTLIL comes out the same but memories that start as zeros cost no time.

    Amaranth 0.5 has no memory without initial contents, and makes an object for every bit of them:
    three million for a wall of 65,536 pixels.
    """
    emit_memory = rtlil.ModuleEmitter.emit_memory

    def emit_quickly(emitter: Any, index: int, memory: Any) -> None:
        bits = memory.width * memory.depth
        if not bits or any(memory.init):
            emit_memory(emitter, index, memory)
            return
        blank = copy(memory)
        blank.init = ()
        emit_memory(emitter, index, blank)
        contents = next(reversed(emitter.builder.contents.values()))
        contents.ports["DATA"] = f"{bits}'{'0' * bits}"

    rtlil.ModuleEmitter.emit_memory = emit_quickly
    try:
        yield
    finally:
        rtlil.ModuleEmitter.emit_memory = emit_memory
