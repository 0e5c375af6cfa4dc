"""How many of an iCE40's logic cells a controller will take, without running the toolchain."""

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.schedule import plan_scan

from .devices import ICE40, Fpga

__all__ = ["estimate_logic_cells", "logic_warning"]

#: Above this share of a device, the estimate's error decides whether a wall fits.
_DOUBTFUL_SHARE = 0.97
#: The smallest devices spend cells on enables and resets, so that every tile can be filled.
_SMALL_DEVICE_FACTOR = 1.04


def estimate_logic_cells(fpga: Fpga, spec: ControllerSpec, link: LinkSpec) -> int | None:
    """The estimate, or None where logic is not what runs out first.

    The weights are fitted to the builds of random walls. A test holds the result within a tenth of
    real builds.
    """
    if fpga.family is not ICE40:
        return None
    banks = plan_scan(spec).banks
    block_rams = spec.buffers * -(-spec.pixel_memory_bytes // fpga.family.block_bytes)
    cells = 990 + {"uart": 0, "fifo": -75, "usb": 1620}[link.kind]
    cells += -33 if fpga.spram_blocks else 14 + 6 * block_rams
    for bank in banks:
        cells += 33 + round(7.5 * spec.pixel_memory_bytes.bit_length())
        cells += round(len(bank.lanes) * (0.8 + 2 * bank.word_bits))
        cells += 3 * (len({lane.pixels for lane in bank.lanes}) - 1)
    cells += 315 * spec.has_color_pipeline + 700 * spec.interpolate
    cells += 240 * any(bank.hdr for bank in banks)
    cells += 60 * bool(spec.sync) + 57 * bool(spec.blank_after_ms)
    return round(cells * (_SMALL_DEVICE_FACTOR if fpga.is_small else 1))


def logic_warning(fpga: Fpga, cells: int | None) -> str | None:
    """What to say of a wall that needs about ``cells``, if it may not fit."""
    if cells is None or cells <= _DOUBTFUL_SHARE * fpga.logic_cells:
        return None
    verdict = "is not expected to" if cells > fpga.logic_cells else "may not"
    return (
        f"it needs about {cells:,} logic cells and the FPGA has {fpga.logic_cells:,}, so it "
        f"{verdict} build. Use fewer strands, pixels, kinds of chip or options, or a larger board."
    )
