"""Figures that compare boards."""

from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_gateware.spec.link import LinkKind

from ..boards.model import Model
from ..target import make_target

__all__ = ["most_pixels"]


def most_pixels(model: Model, link: LinkKind) -> int:
    """The 8-bit RGB pixels that a board's memory holds, with no colour options."""
    chip = find_chip("ws2813")
    output = OutputSpec(name="main", chip=chip, lengths=(1,))
    target = make_target(model, name="main", outputs=(output,), link=link)
    return target.memory_capacity_bytes // target.controller.buffers // chip.pixel_bytes
