"""The OrangeCrab."""

from .model import Model, library_platform
from .programmers import DfuUtil

__all__ = ["MODELS"]

MODELS = tuple(
    Model(
        name=f"orangecrab-{size}f",
        title=f"OrangeCrab r0.2 {size}F",
        revisions="It fits revision 0.2. On 0.1, leave out the pins a0 to a4, which are wired "
        "otherwise there.",
        make_platform=library_platform("orangecrab_r0_2", f"OrangeCrabR0_2_{size}FPlatform"),
        links=("usb",),
        programmers=(DfuUtil(usb_id=(0x1209, 0x5AF0)),),
    )
    for size in (25, 85)
)
