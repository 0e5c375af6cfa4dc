"""`ledloom serve`: the wall as a network controller for lighting software."""

import random
import time
from contextlib import ExitStack, suppress
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated

import typer

from ledloom import InputError
from ledloom.media import open_media
from ledloom.media.pacing import Player
from ledloom.model import WallSpec
from ledloom.show.idle import IdleWatch
from ledloom.show.playing import DEFAULT_HOLD_S, PlaylistPlayer, PlayOptions
from ledloom.show.playlist import Playlist
from ledloom.show.running import Show, Source

from .common import (
    BoardsOption,
    JsonOption,
    PortOption,
    WallArgument,
    check_range,
    err,
    load_wall,
    parse_boards,
    print_json,
    warn,
)
from .live_page import LOOPBACK, ControlListenOption, PreviewPortOption, open_page, page_lines
from .media_options import (
    STAY_RANGE_S,
    BrightnessOption,
    FadeOption,
    FitOption,
    HoldOption,
    ShuffleOption,
)
from .network_options import ChannelsPerUniverseOption, FirstUniverseOption, FppPingOption
from .showing import connector, running_show

if TYPE_CHECKING:
    from ledloom.network.relay import Relay
    from ledloom.network.server import Server
    from ledloom.preview import PreviewServer

__all__ = ["command"]

_STATUS_INTERVAL_S = 0.5
#: So that a reload is soon noticed while nobody sends.
_LONGEST_TURN_S = 0.1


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
    channels_per_universe: ChannelsPerUniverseOption = None,
    first_universe: FirstUniverseOption = None,
    sync_universe: Annotated[
        int | None,
        typer.Option(metavar="N", min=1, max=63999, help="The E1.31 sync universe set in xLights."),
    ] = None,
    ddp_start_channel: Annotated[
        int | None,
        typer.Option(
            "--ddp-start-channel",
            "--start-channel",
            metavar="N",
            min=1,
            help="The DDP channel of the wall's first pixel. [default: the wall file's, or 1]",
        ),
    ] = None,
    fpp_ping: FppPingOption = None,
    idle_after: Annotated[
        float | None,
        typer.Option(metavar="SECONDS", help="Go dark once no frame has come for this long."),
    ] = None,
    idle_media: Annotated[
        list[str] | None,
        typer.Option(metavar="MEDIA", help="Play this instead of going dark. May be repeated."),
    ] = None,
    hold: HoldOption = None,
    fade: FadeOption = 0,
    shuffle: ShuffleOption = False,
    fit: FitOption = "fit",
    brightness: BrightnessOption = None,
    preview_port: PreviewPortOption = None,
    control_listen: ControlListenOption = LOOPBACK,
    as_json: JsonOption = False,
) -> None:
    """Take frames from lighting software over DDP, E1.31, Art-Net and Open Pixel Control.

    With no protocol named, all four listen on their usual ports. Port 0 is any free port.
    """
    from ledloom.network.relay import Relay
    from ledloom.network.report import counter_groups, listening_lines, summary_lines
    from ledloom.network.server import STANDARD_PORTS, Server, choose_ping_port
    from ledloom.network.settings import Settings, parse_allow_list, parse_listen_address

    check_range("--idle-after", idle_after, *STAY_RANGE_S)
    if idle_media and idle_after is None:
        raise InputError("--idle-media needs to know when senders have stopped. Add --idle-after.")
    spec = load_wall(wall_file)
    connect = connector(spec, port, boards, drop_stale=True)
    given = {"ddp": ddp, "e131": e131, "artnet": artnet, "opc": opc}
    ports = {key: value for key, value in given.items() if value is not None} or STANDARD_PORTS
    settings = Settings(
        ports=ports,
        listen=parse_listen_address(listen),
        allow=parse_allow_list(allow or ()),
        boards=tuple(parse_boards(spec, boards)) if boards else (),
        canvas_order=canvas_order,
        channels_per_universe=channels_per_universe,
        first_universe=first_universe,
        sync_universe=sync_universe,
        ddp_start_channel=ddp_start_channel,
        ping_port=choose_ping_port(ports, is_wanted=fpp_ping),
    )
    idle_player = None
    if idle_media:
        idle_player = PlaylistPlayer(
            Playlist(idle_media, shuffle=random.Random() if shuffle else None),
            partial(open_media, fit=fit, canvas_order=canvas_order),
            spec,
            PlayOptions(hold_s=hold or DEFAULT_HOLD_S, fade_s=fade, loop=True),
            Player(),
        )

    def reread() -> WallSpec:
        wall = load_wall(wall_file)
        with Server(wall, replace(settings, ports={})):  # refuses channels that cannot be served
            return wall

    source_name = "network input, as received"
    # The network comes first, so that a busy port is found before any board is disturbed.
    with ExitStack() as sockets, ExitStack() as stack:
        server = sockets.enter_context(Server(spec, settings))
        page = stack.enter_context(
            open_page(spec, port=preview_port, listen=control_listen, source=source_name)
        )
        show = stack.enter_context(running_show(wall_file, spec, connect, reread, page, brightness))
        source = show.source()
        relay = Relay(server, source)
        idle = stack.enter_context(IdleWatch(show, idle_after, idle_player)) if idle_after else None
        with suppress(KeyboardInterrupt):  # the way to stop, and so no failure
            for line in (*listening_lines(server), *page_lines(page), "Ctrl-C stops."):
                err.print(line)
            _print_warnings(server)
            if as_json:
                ready = {"listen": str(settings.listen), "ports": server.ports}
                print_json({**ready, "preview": page.url})
            while True:
                _serve_one_layout(server, relay, source, show, idle, page)
                sockets.close()
                source.update()
                same_ports = replace(settings, ports=server.ports)
                server = sockets.enter_context(Server(source.spec, same_ports))
                relay = Relay(server, source)
        err.print("Stopped.")
        _print_warnings(server)
        for line in summary_lines(counter_groups(server, relay, show.wall)):
            err.print(f"  {line}")


def _serve_one_layout(
    server: "Server",
    relay: "Relay",
    source: Source,
    show: Show,
    idle: IdleWatch | None,
    page: "PreviewServer",
) -> None:
    """Return once a reload has changed what the channels mean."""
    from ledloom.network.report import counter_groups

    status_at_s = 0.0
    while not source.is_outdated:
        if time.perf_counter() >= status_at_s:
            status_at_s = time.perf_counter() + _STATUS_INTERVAL_S
            page.set_status(show.rate.fps(), counter_groups(server, relay, show.wall))
            _print_warnings(server)
        relay.turn(min(_LONGEST_TURN_S, idle.check() if idle else _LONGEST_TURN_S))


def _print_warnings(server: "Server") -> None:
    for message in server.take_warnings():
        warn(message)
