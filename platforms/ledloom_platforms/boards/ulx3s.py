"""Radiona's ULX3S, in four sizes and two layouts.

The board's ESP32 can reset the FPGA if its GPIO0 is left low, so each bitstream holds that pin
high. Revision 3.1 moved GPIO0 from L2 to F1. Neither pin may be driven on the other layout, where
F1 is the ESP32's enable, which a jumper grounds, and L2 is a GPIO that the ESP32 may drive.
"""

from .bridges import FT231X
from .model import Model, library_platform
from .programmers import OpenFpgaLoader

__all__ = ["MODELS"]


def _ulx3s(size: int, *, suffix: str, revision: str, gpio0_pin: str, revisions: str) -> Model:
    return Model(
        name=f"ulx3s-{size}f{suffix}",
        title=f"ULX3S {revision} {size}F",
        revisions=revisions,
        make_platform=library_platform("ulx3s", f"ULX3S_{size}F_Platform"),
        links=("uart", "usb"),
        bridge=FT231X,
        held_high=(gpio0_pin,),
        programmers=(OpenFpgaLoader(board="ulx3s", usb_id=(0x0403, 0x6015)),),
    )


_SIZES = (12, 25, 45, 85)

MODELS = (
    *(
        _ulx3s(
            size,
            suffix="",
            revision="v3.0",
            gpio0_pin="L2",
            revisions=f"It fits revisions 2.0 to 3.0. For 3.1, use ulx3s-{size}f-v3.1.",
        )
        for size in _SIZES
    ),
    *(
        _ulx3s(
            size,
            suffix="-v3.1",
            revision="v3.1",
            gpio0_pin="F1",
            revisions=f"It fits revision 3.1. For 2.0 to 3.0, use ulx3s-{size}f.",
        )
        for size in _SIZES
    ),
)
