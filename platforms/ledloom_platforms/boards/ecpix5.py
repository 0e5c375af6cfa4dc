"""LambdaConcept's ECPIX-5. Revisions 2 and 3 have the same pins, and differ in their bridge."""

from .bridges import FT4232H
from .model import Model, library_platform
from .programmers import OpenFpgaLoader

__all__ = ["MODELS"]

MODELS = tuple(
    Model(
        name=f"ecpix5-{size}f",
        title=f"ECPIX-5 {size}F",
        make_platform=library_platform("ecpix5", f"ECPIX5{size}Platform"),
        links=("uart", "usb"),
        bridge=FT4232H,
        programmers=(
            OpenFpgaLoader(board="ecpix5", usb_id=(0x0403, 0x6010)),
            # Revision 3. Only recent releases of the tool know it as the board "ecpix5_r03".
            OpenFpgaLoader(board="ecpix5", cable="ft4232", usb_id=(0x0403, 0x6011)),
        ),
    )
    for size in (45, 85)
)
