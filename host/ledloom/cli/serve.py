"""`ledloom serve`: the wall as a network controller for lighting software."""

import time
from contextlib import suppress
from typing import TYPE_CHECKING, Annotated

import typer

import ledloom

from .common import (
    BoardsOption,
    JsonOption,
    PortOption,
    WallArgument,
    err,
    load_wall,
    parse_boards,
    parse_ports,
    print_json,
    warn,
)
from .network_options import ChannelsPerUniverseOption, FirstUniverseOption
from .status_notes import keeping_note

if TYPE_CHECKING:
    from ledloom.network.relay import Relay
    from ledloom.network.server import Server
    from ledloom.preview import PreviewServer

__all__ = ["command"]

_STATUS_INTERVAL_S = 0.5


def _port_option(flag: str, purpose: str) -> object:
    return typer.Option(flag, metavar="PORT", min=0, max=65535, help=purpose)


def command(
    wall_file: WallArgument,
    port: PortOption = None,
    boards: BoardsOption = None,
    ddp: Annotated[int | None, _port_option("--ddp", "Take DDP; usually on 4048.")] = None,
    e131: Annotated[int | None, _port_option("--e131", "Take E1.31; usually on 5568.")] = None,
    artnet: Annotated[
        int | None, _port_option("--artnet", "Take Art-Net; usually on 6454.")
    ] = None,
    opc: Annotated[
        int | None, _port_option("--opc", "Take Open Pixel Control; usually on 7890.")
    ] = None,
    listen: Annotated[
        str,
        typer.Option(metavar="ADDRESS", help="This computer's address, or 0.0.0.0 for all."),
    ] = "127.0.0.1",
    allow: Annotated[
        list[str] | None,
        typer.Option(
            metavar="ADDRESS,...", help="Only these senders or networks. May be repeated."
        ),
    ] = None,
    canvas_order: Annotated[
        bool,
        typer.Option(
            "--canvas-order", help="Channels are the canvas row by row, not in wiring order."
        ),
    ] = False,
    channels_per_universe: ChannelsPerUniverseOption = 510,
    first_universe: FirstUniverseOption = 1,
    sync_universe: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=63999, help="The E1.31 sync universe set in xLights."),
    ] = None,
    ddp_start_channel: Annotated[
        int, typer.Option(metavar="N", min=1, help="The DDP channel of the wall's first pixel.")
    ] = 1,
    preview_port: Annotated[
        int, _port_option("--preview-port", "The live page's port, on loopback.")
    ] = 0,
    as_json: JsonOption = False,
) -> None:
    """Take frames from lighting software over DDP, E1.31, Art-Net and Open Pixel Control.

    With no protocol named, all four listen on their usual ports. Port 0 is any free port.
    """
    from ledloom.network.relay import Relay
    from ledloom.network.report import counter_groups, listening_lines, summary_lines
    from ledloom.network.server import STANDARD_PORTS, Server
    from ledloom.network.settings import Settings, parse_allow_list, parse_listen_address
    from ledloom.preview import PreviewServer

    spec = load_wall(wall_file)
    names = parse_boards(spec, boards)
    board_ports = parse_ports(spec, port, names)
    given = {"ddp": ddp, "e131": e131, "artnet": artnet, "opc": opc}
    settings = Settings(
        ports={key: value for key, value in given.items() if value is not None} or STANDARD_PORTS,
        listen=parse_listen_address(listen),
        allow=parse_allow_list(allow or ()),
        boards=tuple(names) if boards else (),
        canvas_order=canvas_order,
        channels_per_universe=channels_per_universe,
        first_universe=first_universe,
        sync_universe=sync_universe,
        ddp_start_channel=ddp_start_channel,
    )
    # The network comes first, so that a busy port is found before any board is disturbed.
    with (
        Server(spec, settings) as server,
        PreviewServer(spec, port=preview_port, source="network input, as received") as preview,
        ledloom.connect(
            spec, port=board_ports, boards=names, reconnect=True, drop_stale=True
        ) as wall,
        keeping_note(wall),
    ):
        relay = Relay(server, wall, preview)
        with suppress(KeyboardInterrupt):  # the way to stop, and so no failure
            for line in listening_lines(server):
                err.print(line)
            err.print(f"Live page: {preview.url}  Ctrl-C stops.")
            _print_warnings(server)
            if as_json:
                ready = {"listen": str(settings.listen), "ports": server.ports}
                print_json({**ready, "preview": preview.url})
            _serve(server, relay, wall, preview)
        err.print("Stopped.")
        _print_warnings(server)
        for line in summary_lines(counter_groups(server, relay, wall)):
            err.print(f"  {line}")


def _serve(
    server: "Server", relay: "Relay", wall: "ledloom.Wall", preview: "PreviewServer"
) -> None:
    from ledloom.network.report import counter_groups

    while True:
        started_at, frames_before = time.perf_counter(), relay.frames_passed
        while (elapsed_s := time.perf_counter() - started_at) < _STATUS_INTERVAL_S:
            relay.turn(_STATUS_INTERVAL_S - elapsed_s)
        fps = (relay.frames_passed - frames_before) / elapsed_s
        preview.set_status(fps, counter_groups(server, relay, wall))
        _print_warnings(server)


def _print_warnings(server: "Server") -> None:
    for message in server.take_warnings():
        warn(message)
