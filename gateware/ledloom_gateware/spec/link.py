"""The description of a board's link."""

from dataclasses import dataclass
from typing import Literal

__all__ = ["ABILITIES", "DEFAULT_BAUD", "LinkAbilities", "LinkKind", "LinkSpec"]

LinkKind = Literal["uart", "fifo", "usb"]

#: The fastest rate that every FTDI driver reaches.
DEFAULT_BAUD = 3_000_000


@dataclass(frozen=True, kw_only=True)
class LinkAbilities:
    """What one kind of link can and cannot do. Code asks these, and not the link's kind.

    Attributes
    ----------
    has_baud
        Bytes cross at a fixed rate, which both ends must be set to.
    has_flow_control
        The board can make the host wait.
    carries_packets
        The link keeps requests apart by itself, so they need no stuffing and no filler.
    may_lose, may_reorder
        Whether a working link can lose what the host sends, or deliver it in another order.
    is_usb_device
        The FPGA itself is the USB device, with no bridge chip.
    word_bytes
        The bytes that the link hands to the controller at a time.
    max_packet_bytes
        The largest payload that the link can carry in one request, or None for no limit.
    """

    has_baud: bool = False
    has_flow_control: bool = False
    carries_packets: bool = False
    may_lose: bool = False
    may_reorder: bool = False
    is_usb_device: bool = False
    word_bytes: int = 1
    max_packet_bytes: int | None = None


ABILITIES: dict[LinkKind, LinkAbilities] = {
    "uart": LinkAbilities(has_baud=True, may_lose=True),
    "fifo": LinkAbilities(has_flow_control=True),
    "usb": LinkAbilities(has_flow_control=True, is_usb_device=True),
}


@dataclass(frozen=True, kw_only=True)
class LinkSpec:
    """How a board is reached.

    Attributes
    ----------
    baud
        The rate of a ``uart`` link.
    high_speed
        Whether the USB side, in the FPGA or in the bridge, runs at high speed.
    bridge_buffer_bytes
        The size of the FTDI bridge's buffer in each direction; 0 for a ``usb`` link.
    vid, pid
        The USB identity of a ``usb`` link. The default is pid.codes' test identity.
    """

    kind: LinkKind
    baud: int = DEFAULT_BAUD
    high_speed: bool = False
    bridge_buffer_bytes: int = 0
    vid: int = 0x1209
    pid: int = 0x0001

    @property
    def abilities(self) -> LinkAbilities:
        return ABILITIES[self.kind]

    @property
    def has_flow_control(self) -> bool:
        """Whether the board can make the host wait."""
        return self.abilities.has_flow_control

    @property
    def bridge_packet_bytes(self) -> int:
        """The data in a bridge's USB packet to the host. Two more bytes are its status."""
        return (512 if self.high_speed else 64) - 2

    @property
    def bytes_per_second(self) -> float:
        """The rate from host to board: exact for a UART, and the modelled rate otherwise."""
        if self.abilities.has_baud:
            return self.baud / 10
        if not self.abilities.is_usb_device:
            return 5e6
        return 20e6 if self.high_speed else 1e6
