"""Amaranth platforms for revision 8 of the Colorlight 5A-75B and 5A-75E.

The pins are those that the chubby75 project traced, and that LiteX's boards use. The PHYs' reset
pin, R6, is left out on purpose: the FPGA's clock comes from a PHY, and stops while it is in reset.
"""

from typing import Any, ClassVar

from amaranth.build import Attrs, Clock, Connector, Pins, Resource, Subsignal
from amaranth.vendor import LatticeECP5Platform
from amaranth_boards.resources import LEDResources, SDRAMResource, UARTResource

__all__ = ["Colorlight5A75BV8Platform", "Colorlight5A75EV8Platform"]

_LVCMOS33 = Attrs(IO_TYPE="LVCMOS33")
#: HUB75 pins 8 to 15 (E, A, B, C, D, CLK, STB and OE), which every connector of a card shares.
_SHARED_PINS = "N4 N5 N3 P3 P4 M3 N1 M4"


def _connectors(*own_pins: str) -> list[Connector]:
    """The HUB75 connectors, given pins 1, 2, 3, 5, 6 and 7 of each. Pins 4 and 16 are ground."""
    connectors = []
    for number, pins in enumerate(map(str.split, own_pins), 1):
        order = [*pins[:3], "-", *pins[3:], _SHARED_PINS, "-"]
        connectors.append(Connector("j", number, " ".join(order)))
    return connectors


class _ColorlightV8Platform(LatticeECP5Platform):
    """What the two cards share. Even revision 8.2 has been sold with speed grade 6."""

    device = "LFE5U-25F"
    package = "BG256"
    speed = "6"
    default_clk = "clk25"

    resources: ClassVar[list[Resource]] = [
        Resource("clk25", 0, Pins("P6", dir="i"), Clock(25e6), _LVCMOS33),
        *LEDResources(pins="T6", invert=True, attrs=Attrs(IO_TYPE="LVCMOS33", DRIVE="4")),
        # The button's pin and the LED's, which are KEY+ and DATA_LED- on J19.
        UARTResource(0, rx="R7", tx="T6", attrs=_LVCMOS33),
        # An M12L64322A, with its chip select and byte masks grounded and its clock enable high.
        SDRAMResource(
            0, clk="C8", we_n="B5", cas_n="A6", ras_n="B6", ba="B7 A8",
            a="A9 B9 B10 C10 D9 C9 E9 D8 E8 C7 B8",
            dq="B2 A2 C3 A3 B3 A4 B4 A5 E7 C6 D7 D6 E6 D5 C5 E5 "
               "A11 B11 B12 A13 B13 A14 B14 D14 D13 E11 C13 D11 C12 E10 C11 D10",
            attrs=Attrs(IO_TYPE="LVCMOS33", PULLMODE="NONE", DRIVE="4", SLEWRATE="FAST"),
        ),
        Resource(
            "eth_rgmii", 0,
            Subsignal("rx_clk", Pins("J1", dir="i")),
            Subsignal("rx_ctl", Pins("J2", dir="i")),
            Subsignal("rx_data", Pins("K2 J3 K1 K3", dir="i")),
            Subsignal("tx_clk", Pins("L1", dir="o")),
            Subsignal("tx_ctl", Pins("L2", dir="o")),
            Subsignal("tx_data", Pins("M2 M1 P1 R1", dir="o")),
            _LVCMOS33,
        ),
    ]  # fmt: skip

    def toolchain_prepare(self, fragment: Any, name: str, **overrides: Any) -> Any:
        return super().toolchain_prepare(
            fragment, name, **{"ecppack_opts": "--compress", **overrides}
        )


class Colorlight5A75BV8Platform(_ColorlightV8Platform):
    """The 5A-75B, revisions 8.0 and 8.2."""

    connectors = _connectors(
        "C4 D4 E4 D3 F5 E3", "F1 F2 G2 G1 H2 H3", "B1 C2 C1 D1 E2 E1", "P5 R3 P2 R2 T2 N6",
        "T13 R12 R13 R14 T14 P12", "R15 T15 P13 P14 N14 H15",
        "G16 H14 G15 F15 F16 E16", "D16 E15 C16 B16 C15 B15",
    )  # fmt: skip


class Colorlight5A75EV8Platform(_ColorlightV8Platform):
    """The 5A-75E, revisions 6.0, 8.0 and 8.2."""

    connectors = _connectors(
        "C4 D4 E4 D3 E3 F4", "F3 F5 G3 G4 H3 H4", "G5 H5 J5 J4 B1 C2", "C1 D1 E2 E1 F2 F1",
        "G2 G1 H2 K5 K4 L3", "L4 L5 P2 R2 T2 R3", "T3 R4 M5 P5 N6 N7", "P7 M7 P8 R8 M8 M9",
        "P11 N11 M11 T13 R12 R13", "R14 T14 D16 C15 C16 B16",
        "B15 C14 T15 P15 R15 P12", "P13 N12 N13 M12 P14 N14",
        "H15 H14 G16 F16 G15 F15", "E15 E16 L12 L13 M14 L14",
        "J13 K13 J12 H13 H12 G12", "G14 G13 F12 F13 F14 E14",
    )  # fmt: skip
