"""What `serve` tells people: where it listens, and what its counters say."""

from dataclasses import asdict
from typing import TYPE_CHECKING

from ledloom.counters import Groups, board_and_supply_groups, labelled
from ledloom_gateware.spec.chip import CHANNEL_LETTERS

from .relay import Relay
from .server import Server

if TYPE_CHECKING:
    from ledloom import Wall

__all__ = ["counter_groups", "listening_lines", "summary_lines"]


def listening_lines(server: Server) -> list[str]:
    """Where each protocol listens, which channels it takes, and who can reach it."""
    settings, universes = server.settings, server.universes
    first_channel = server.ddp_start_channel
    sizes = f"{universes.size} channels" if universes.size else "unequal sizes"
    span = f"universes {universes.first} to {universes.last} of {sizes}"
    details = {
        "ddp": f"UDP, channels {first_channel} to {first_channel + universes.channels - 1}",
        "e131": f"UDP, {span}",
        "artnet": f"UDP, {span}",
        "opc": "TCP and UDP",
    }
    order = "canvas" if settings.canvas_order else "wiring"
    pixels, letters = len(server.mapping.nodes.offsets), CHANNEL_LETTERS[: server.mapping.width]
    lines = [f"Taking {pixels:,} {letters} pixels in {order} order:"]
    for protocol, port in server.ports.items():
        title = server.receivers[protocol].title
        lines.append(f"  {title:8} {settings.listen}:{port} ({details[protocol]})")
    if server.ping:
        lines.append(f"  {server.ping.title} {settings.listen}:{server.ping_port} (UDP, discovery)")
    if settings.listen.is_loopback:
        lines.append(
            "Listening on loopback, so only programs on this computer can send. To open the wall "
            "to a network, use --listen ADDRESS."
        )
    elif not settings.allow:
        lines.append(
            "These protocols have no authentication: anyone who can reach this computer can light "
            "the wall. To limit that, use --allow ADDRESS."
        )
    if settings.allow:
        lines.append(f"Allowing only senders in {', '.join(map(str, settings.allow))}.")
    return lines


def counter_groups(server: Server, relay: Relay, wall: "Wall") -> Groups:
    """Every counter, by group title and label. Does not wait for the boards."""
    status = wall.status(refresh=False)
    groups = {
        server.receivers[protocol].title: labelled(asdict(counters))
        for protocol, counters in server.counters().items()
    }
    groups["Wall"] = {
        "frames received": server.picture.frames,
        "frames sent": status.frames_sent,
        "frames dropped for a newer one": relay.frames_overtaken + status.frames_dropped,
    }
    return groups | board_and_supply_groups(status)


def summary_lines(groups: Groups) -> list[str]:
    """A line for each group, without the counters that stand at 0."""
    return [
        f"{title}: "
        + (", ".join(f"{label} {value}" for label, value in group.items() if value) or "nothing")
        for title, group in groups.items()
    ]
