"""The boards with an iCE40: 1BitSquared's iCEBreakers and Lattice's own two."""

from .bridges import FT2232H
from .model import Model, library_platform
from .programmers import DfuUtil, Iceprog, OpenFpgaLoader

__all__ = ["MODELS"]

_OVER_FTDI = (
    # In SPI mode openFPGALoader accepts a serial number and then takes the first board anyway.
    OpenFpgaLoader(board="ice40_generic", usb_id=(0x0403, 0x6010), heeds_serial=False),
    Iceprog(usb_id=(0x0403, 0x6010)),
)

MODELS = (
    Model(
        name="icebreaker",
        title="iCEBreaker",
        make_platform=library_platform("icebreaker", "ICEBreakerPlatform"),
        links=("uart", "fifo"),
        bridge=FT2232H,
        fifo_pins=("6", "9", "18", "19", "20", "21", "23", "25", "26", "27", "11", "37"),
        sram_needs="its programming jumpers moved from flash to SRAM",
        programmers=_OVER_FTDI,
    ),
    Model(
        name="icestick",
        title="iCEstick",
        make_platform=library_platform("icestick", "ICEStickPlatform"),
        links=("uart",),
        bridge=FT2232H,
        sram_needs="its flash chip and a resistor removed, and a wire added",
        programmers=_OVER_FTDI,
    ),
    Model(
        name="hx8k-breakout",
        title="iCE40-HX8K Breakout Board",
        make_platform=library_platform("ice40_hx8k_b_evn", "ICE40HX8KBEVNPlatform"),
        links=("uart",),
        bridge=FT2232H,
        sram_needs="its programming jumpers moved from flash to SRAM",
        programmers=_OVER_FTDI,
    ),
    Model(
        name="icebreaker-bitsy",
        title="iCEBreaker-bitsy v1",
        revisions="It fits revisions 1.0 and later. A v0 prototype has USB on other pins, and "
        "needs a platform class of its own.",
        make_platform=library_platform("icebreaker_bitsy", "ICEBreakerBitsyPlatform"),
        links=("usb",),
        programmers=(DfuUtil(usb_id=(0x1D50, 0x6146), reset=True),),
    ),
)
