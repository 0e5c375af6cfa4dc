"""The block RAM that a controller needs besides its frame buffers."""

from ..support.rom import rom_contents
from .color_memory import color_memories
from .controller import ControllerSpec
from .description import describe
from .protocol import INPUT_FIFO_BYTES

__all__ = ["small_memories"]


def small_memories(spec: ControllerSpec) -> list[tuple[int, int]]:
    """The width in bits and the depth of each: input FIFO, packet, description, colour."""
    description = rom_contents(describe(spec).encode())
    memories = [(8, INPUT_FIFO_BYTES), (8, spec.packet_bytes), (8, len(description))]
    return memories + (color_memories(spec) if spec.has_color_pipeline else [])
