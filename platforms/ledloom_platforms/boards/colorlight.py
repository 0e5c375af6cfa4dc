"""Colorlight's receiver cards. Each revision has its own pins, and so its own model."""

from dataclasses import replace
from functools import partial
from typing import Any

from .model import Model, library_platform
from .programmers import OpenFpgaLoader

__all__ = ["FORMER_MODELS", "MODELS"]

_PROGRAMMERS = (OpenFpgaLoader(board="colorlight", cable="ft232", usb_id=(0x0403, 0x6014)),)

_5A75B_V7 = Model(
    name="colorlight-5a75b-v7",
    title="Colorlight 5A-75B v7.0",
    revisions="It fits revision 7.0 only. Its bitstream also loads on a revision 8 card, where it "
    "drives against the Ethernet PHY's outputs and can stop the clock. For that card, use "
    '"colorlight-5a75b-v8".',
    make_platform=library_platform("colorlight_5a75b_r7_0", "Colorlight_5A75B_R70Platform"),
    links=("uart",),
    output_only=tuple(f"j_{number}" for number in range(1, 9)),
    programmers=_PROGRAMMERS,
)


def _make_v8_platform(card: str) -> Any:
    from . import colorlight_v8  # Amaranth is imported only when a wall uses the board

    return getattr(colorlight_v8, f"Colorlight{card.replace('-', '')}V8Platform")()


def _v8_model(card: str, *, connectors: int, revisions: str) -> Model:
    return Model(
        name=f"colorlight-{card.replace('-', '').lower()}-v8",
        title=f"Colorlight {card} v8",
        revisions=f"It fits revisions {revisions}. The others have other pins.",
        make_platform=partial(_make_v8_platform, card),
        links=("uart",),
        # At this clock, shift registers and the SDRAM both have the margins that they need.
        core_hz=55_000_000,
        output_only=tuple(f"j_{number}" for number in range(1, connectors + 1)),
        shared_pin_numbers=tuple(map(str, range(8, 16))),
        programmers=_PROGRAMMERS,
    )


MODELS = (
    _5A75B_V7,
    _v8_model("5A-75B", connectors=8, revisions="8.0 and 8.2"),
    _v8_model("5A-75E", connectors=16, revisions="6.0, 8.0 and 8.2"),
)

#: Names that wall files may still use, and that are no longer listed.
FORMER_MODELS = (
    replace(
        _5A75B_V7,
        name="colorlight-5a75b",
        warning=f'the model "colorlight-5a75b" is now called "{_5A75B_V7.name}". '
        f"{_5A75B_V7.revisions} Read the revision off the card, and write the new name.",
    ),
)
