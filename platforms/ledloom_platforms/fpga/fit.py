"""Whether a controller's memories fit an FPGA, counted in whole blocks."""

from dataclasses import dataclass, replace

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.memory import small_memories
from ledloom_gateware.support.errors import InputError

from ..boards.model import Model
from .devices import Fpga

__all__ = ["Fit", "fit_memory"]

_SPRAM_BYTES = 32768
#: Where many fast boards share a host, its work for each packet is what counts.
_HIGH_SPEED_PACKET_BYTES = 16384


@dataclass(frozen=True)
class Fit:
    """A controller with the packet size that fits, and the most that its buffers could hold."""

    controller: ControllerSpec
    capacity_bytes: int


def fit_memory(model: Model, controller: ControllerSpec, link: LinkSpec) -> Fit:
    """Choose the largest packet size that leaves room for the buffers, or refuse."""
    fpga = model.fpga
    sizes = fpga.family.packet_bytes
    if link.abilities.is_usb_device and link.high_speed:
        sizes = (_HIGH_SPEED_PACKET_BYTES, *sizes)
    choices = [replace(controller, packet_bytes=size) for size in sizes]
    most_bytes = _buffer_capacity_bytes(fpga, choices[-1], link)
    for choice in choices:
        if choice.pixel_memory_bytes <= _buffer_capacity_bytes(fpga, choice, link):
            return Fit(choice, most_bytes * controller.buffers)
    raise InputError(_refusal(model, choices[-1], link, most_bytes))


def _link_memories(link: LinkSpec) -> list[tuple[int, int]]:
    """The (width in bits, depth) of a link's own memories."""
    if not link.abilities.is_usb_device:
        return []
    packet = 512 if link.high_speed else 64
    descriptors, from_host, to_host = (8, 512), (8, 4 * packet), (8, packet)
    return [descriptors, from_host, to_host, to_host]


def _other_blocks(fpga: Fpga, controller: ControllerSpec, link: LinkSpec) -> int:
    """The block RAMs that hold anything but pixels."""
    memories = [*small_memories(controller), *_link_memories(link)]
    return sum(fpga.family.blocks_for(width, depth) for width, depth in memories)


def _buffer_capacity_bytes(fpga: Fpga, controller: ControllerSpec, link: LinkSpec) -> int:
    """The most that each buffer can hold. A block has one port, so buffers cannot share one."""
    spare_blocks = fpga.block_rams - _other_blocks(fpga, controller, link)
    if spare_blocks < 0:
        return 0
    if fpga.spram_blocks:
        return fpga.spram_blocks // controller.buffers * _SPRAM_BYTES
    return spare_blocks // controller.buffers * fpga.family.block_bytes


def _refusal(model: Model, controller: ControllerSpec, link: LinkSpec, most_bytes: int) -> str:
    fpga, buffers, needed = model.fpga, controller.buffers, controller.pixel_memory_bytes
    other_blocks = _other_blocks(fpga, controller, link)
    subject = f"Board {controller.name!r} does not fit the memory of {model.name}"
    if not most_bytes:
        return (
            f"{subject}: packets, colour tables and the link take {other_blocks} of its "
            f"{fpga.block_rams} block RAMs, which leaves no room for {buffers} buffers. Turn off "
            "dither, interpolate and hdr, or use a larger board."
        )
    if fpga.spram_blocks:
        store = f"{fpga.spram_blocks} SPRAM blocks of {_SPRAM_BYTES:,} bytes"
    else:
        store = (
            f"{fpga.block_rams} block RAMs of {fpga.family.block_bytes:,} bytes, of which "
            f"{other_blocks} go to packets, tables and the link"
        )
    spare_buffer = "turn off interpolate, which takes the third buffer, " * controller.interpolate
    return (
        f"{subject}: its {controller.pixels:,} pixels need {buffers} buffers of {needed:,} bytes "
        f"({buffers * needed:,} in all), and there is room for {buffers} of {most_bytes:,} "
        f"({buffers * most_bytes:,} in all) in {store}. Use at most "
        f"{most_bytes * controller.pixels // needed:,} such pixels, {spare_buffer}add a board, or "
        "use a larger one."
    )
