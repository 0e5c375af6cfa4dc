"""What `serve` listens for, and from whom."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from ipaddress import IPv4Address, IPv4Network

from ledloom import InputError

__all__ = ["LOOPBACK", "Settings", "parse_allow_list", "parse_listen_address"]

LOOPBACK = IPv4Address("127.0.0.1")


@dataclass(frozen=True, kw_only=True)
class Settings:
    """The settings of network input.

    Attributes
    ----------
    ports
        The port of each protocol to listen for: ``ddp``, ``e131``, ``artnet`` or ``opc``. 0 takes
        any free port.
    allow
        The networks that senders must be in. Empty lets everyone in.
    boards
        The boards that this computer drives. Empty means all.
    sync_universe
        An E1.31 sync universe to join although no data names it.
    channels_per_universe, first_universe, ddp_start_channel
        None takes the wall file's.
    ping_port
        Where to answer Falcon Player's ping, if at all.
    """

    ports: Mapping[str, int]
    listen: IPv4Address = LOOPBACK
    allow: tuple[IPv4Network, ...] = ()
    boards: tuple[str, ...] = ()
    canvas_order: bool = False
    channels_per_universe: int | None = None
    first_universe: int | None = None
    sync_universe: int | None = None
    ddp_start_channel: int | None = None
    ping_port: int | None = None


def parse_listen_address(text: str) -> IPv4Address:
    if text.strip().casefold() == "localhost":
        return LOOPBACK
    try:
        address = IPv4Address(text.strip())
    except ValueError:
        address = None
    if address is None or address.is_multicast:
        raise InputError(
            f"Cannot listen on {text!r}. Give --listen one of this computer's IPv4 addresses, "
            "without a port, or 0.0.0.0 for all of them."
        )
    return address


def parse_allow_list(values: Iterable[str]) -> tuple[IPv4Network, ...]:
    """The networks that ``--allow`` names. An empty entry is an error, not leave for everyone."""
    networks = []
    for entry in (entry.strip() for value in values for entry in value.split(",")):
        try:
            networks.append(IPv4Network(entry, strict=False))
        except ValueError:
            raise InputError(
                f"Cannot allow {entry!r}. Give --allow an IPv4 address such as 192.168.1.20, or "
                "a network such as 192.168.1.0/24."
            ) from None
    return tuple(networks)
