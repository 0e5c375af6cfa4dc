"""Listens for the chosen protocols, and keeps one picture up to date from all of them."""

import math
import socket
import time
from collections.abc import Callable, Mapping
from contextlib import ExitStack
from importlib.metadata import version
from typing import Any, Self

from ledloom import DeviceError
from ledloom.channels.mapping import ChannelMap
from ledloom.channels.stretches import raw_mode_warning
from ledloom.model import WallSpec

from . import sockets
from .artnet import LAST_ARTNET_UNIVERSE, ArtNetReceiver
from .ddp import DdpReceiver
from .e131 import E131Receiver, multicast_group
from .multicast import Memberships
from .opc import OpcReceiver
from .picture import Picture
from .ping import PING_GROUP, PingReceiver
from .receiver import Counters, Receiver
from .settings import Settings
from .socket_reader import SocketReader
from .universes import LAST_UNIVERSE, board_universes, wall_universes

__all__ = ["STANDARD_PORTS", "Server", "choose_ping_port"]

STANDARD_PORTS = {
    "ddp": DdpReceiver.standard_port,
    "e131": E131Receiver.standard_port,
    "artnet": ArtNetReceiver.standard_port,
    "opc": OpcReceiver.standard_port,
}

#: Senders write a frame in one burst, which waits in the socket while the last one is encoded.
#: Linux charges a packet with its whole buffer: about this much, from a network card.
_BUFFER_BYTES_PER_PACKET = 2304
_BUFFERED_FRAMES = 8
_BUFFER_RANGE = (1 << 20, 1 << 28)
_DDP_PACKET_CHANNELS = 1440
#: Tries at a port that is free for both TCP and UDP.
_FREE_PORT_TRIES = 8


def choose_ping_port(ports: Mapping[str, int], *, is_wanted: bool | None = None) -> int | None:
    """`Settings.ping_port`. Whoever finds the wall sends to a standard port, so that decides."""
    if is_wanted is None:
        is_wanted = any(ports.get(key) == STANDARD_PORTS[key] for key in ("ddp", "e131", "artnet"))
    return PingReceiver.standard_port if is_wanted else None


class Server:
    """The sockets and receivers that ``settings`` ask for. Bound once made; a context manager.

    Attributes
    ----------
    mapping
        Which pixel shows which of the picture's channels.
    ports
        The port that each protocol was given.
    receivers
        Each protocol's receiver.
    ping, ping_port
        What answers Falcon Player's ping, and where. None if nothing does.
    """

    def __init__(
        self, wall: WallSpec, settings: Settings, clock: Callable[[], float] = time.perf_counter
    ) -> None:
        self.settings = settings
        self.mapping = ChannelMap(wall, canvas_order=settings.canvas_order)
        self.universes = wall_universes(
            wall, self.mapping, settings.channels_per_universe, settings.first_universe
        )
        self.ddp_start_channel = settings.ddp_start_channel or wall.channels.ddp_start
        self.picture = Picture(self.mapping.count, wall.color, lambda: self.mapping.nodes)
        self.ports: dict[str, int] = {}
        self.receivers: dict[str, Receiver[Any]] = {}
        self.ping: PingReceiver | None = None
        self.ping_port: int | None = None
        self._wall = wall
        self._clock = clock
        self._sockets: dict[str, socket.socket] = {}
        self._memberships: Memberships | None = None
        self._warnings: dict[str, None] = {}  # a set that keeps its order
        self._warnings_taken = 0
        if not settings.canvas_order and (warning := raw_mode_warning(wall)):
            self._warn(warning)

        openers: dict[str, Callable[[int], Receiver[Any]]] = {
            "ddp": self._open_ddp,
            "e131": self._open_e131,
            "artnet": self._open_artnet,
            "opc": self._open_opc,
        }
        self._resources = ExitStack()
        self._reader = SocketReader(settings.allow, clock)
        self._resources.callback(self._reader.close)
        try:
            for protocol, port in settings.ports.items():
                receiver = self.receivers[protocol] = openers[protocol](port)
                self._reader.add_datagram_socket(self._sockets[protocol], receiver)
            if settings.ports and settings.ping_port is not None:
                self._open_ping(settings.ping_port)
        except BaseException:
            self._resources.close()
            raise

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self._resources.close()

    def turn(self, timeout_s: float) -> bool:
        """Wait up to ``timeout_s`` for input, and take some. True if more is probably waiting."""
        # Time-outs are judged by the time before reading. Otherwise a pause of this process would
        # pass for a silent sender, whose packets are in fact waiting in the socket.
        now = self._clock()
        deadline = min(receiver.deadline for receiver in self.receivers.values())
        backlog = self._reader.turn(max(0.0, min(timeout_s, deadline - now)))
        for receiver in self.receivers.values():
            receiver.expire(now)
        return backlog

    def counters(self) -> dict[str, Counters]:
        for protocol, receiver in self.receivers.items():
            receiver.counters.overflowed_packets = sockets.overflow_count(self._sockets[protocol])
        return {protocol: receiver.counters for protocol, receiver in self.receivers.items()}

    def take_warnings(self) -> list[str]:
        """The warnings since the last call. Each cause gives one, however often it occurs."""
        for receiver in self.receivers.values():
            for hint in receiver.hints.values():
                self._warn(hint)
        if self._memberships and self._memberships.failure:
            self._warn(
                f"Cannot join multicast group {self._memberships.failure}. Unicast still works; "
                "for multicast, give --listen the address of the lighting network."
            )
        warnings = list(self._warnings)[self._warnings_taken :]
        self._warnings_taken += len(warnings)
        return warnings

    def _warn(self, message: str) -> None:
        self._warnings[message] = None

    def _open_udp(self, protocol: str, port: int, packets_per_frame: int) -> socket.socket:
        listen = self.settings.listen
        sock = sockets.bind(socket.SOCK_DGRAM, listen, port, f"--{protocol}")
        self._sockets[protocol] = self._resources.enter_context(sock)
        self.ports[protocol] = sock.getsockname()[1]
        frame_bytes = packets_per_frame * _BUFFER_BYTES_PER_PACKET
        wanted = min(max(_BUFFER_RANGE[0], _BUFFERED_FRAMES * frame_bytes), _BUFFER_RANGE[1])
        granted = sockets.grow_receive_buffer(sock, wanted)
        if granted < min(frame_bytes, wanted):
            self._warn(
                f"The system allows a receive buffer of {granted:,} bytes, less than one frame "
                f"for --{protocol}, so packets may be lost. On Linux, raise the cap: "
                f"sudo sysctl net.core.rmem_max={wanted}"
            )
        if protocol != "opc" and not listen.is_loopback and not sockets.hears_broadcasts(sock):
            self._warn(
                f"On {listen} alone, this system hears no broadcast or multicast, which discovery "
                "and sync use. If you need them, use --listen 0.0.0.0 with --allow."
            )
        return sock

    def _own_universes(self) -> list[int]:
        if not self.settings.boards:
            return self.universes.numbers
        return board_universes(
            self._wall,
            self.settings.boards,
            self.universes,
            canvas_order=self.settings.canvas_order,
        )

    def _check_universes(self, title: str, lowest: int, highest: int) -> None:
        first, last = self.universes.first, self.universes.last
        if first < lowest or last > highest:
            self._warn(
                f"{title} cannot reach all of the wall: it has universes {lowest} to {highest}, "
                f"and the wall needs {first} to {last}. If you use {title}, change "
                "--first-universe."
            )

    def _open_ddp(self, port: int) -> DdpReceiver:
        self._open_udp("ddp", port, math.ceil(self.universes.channels / _DDP_PACKET_CHANNELS))
        return DdpReceiver(
            self.picture,
            name=self._wall.path.stem,
            version=version("ledloom"),
            start_channel=self.ddp_start_channel,
        )

    def _open_e131(self, port: int) -> E131Receiver:
        self._check_universes(E131Receiver.title, 1, LAST_UNIVERSE)
        universes = self._own_universes()
        sock = self._open_udp("e131", port, len(universes))
        memberships = self._memberships = Memberships(sock, self._multicast_interfaces(sock))
        self._resources.callback(memberships.close)
        if self._wall.supplies and self._wall.color.dimming == "wall":
            # Every computer must work out the same dimming, so each needs the whole picture.
            universes = self.universes.numbers
        for universe in [self.settings.sync_universe, *universes]:
            if universe and universe <= LAST_UNIVERSE:
                memberships.join(multicast_group(universe))
        return E131Receiver(
            self.picture,
            self.universes,
            lambda universe: memberships.join_transient(multicast_group(universe)),
        )

    def _multicast_interfaces(self, sock: socket.socket) -> list[str]:
        listen = self.settings.listen
        if listen.is_loopback or not sockets.hears_broadcasts(sock):
            return []
        if listen.is_unspecified:
            # Left to choose, the system joins only where the default route goes, and a lighting
            # network seldom has that.
            return [addresses[0] for addresses in sockets.interface_addresses().values()]
        return [str(listen)]

    def _open_artnet(self, port: int) -> ArtNetReceiver:
        self._check_universes(ArtNetReceiver.title, 0, LAST_ARTNET_UNIVERSE)
        universes = self._own_universes()
        self._open_udp("artnet", port, len(universes))
        return ArtNetReceiver(
            self.picture,
            self.universes,
            name=self._wall.path.stem,
            announced=universes,
            own_address=lambda asker: (self._own_host(asker), self.ports["artnet"]),
        )

    def _own_host(self, asker: str) -> str:
        listen = self.settings.listen
        return sockets.route_source(asker) if listen.is_unspecified else str(listen)

    def _open_ping(self, port: int) -> None:
        try:
            sock = sockets.bind(socket.SOCK_DGRAM, self.settings.listen, port, "--fpp-ping")
        except DeviceError:
            self._warn(
                f"Discovery by Falcon Player's ping is off, because UDP port {port} is taken, "
                "perhaps by xLights or Falcon Player on this computer. Type the channel count "
                "into the sender. --no-fpp-ping ends this warning."
            )
            return
        self._resources.enter_context(sock)
        memberships = Memberships(sock, self._multicast_interfaces(sock))
        self._resources.callback(memberships.close)
        memberships.join(PING_GROUP)  # if that fails, broadcast and unicast pings still come
        self.ping_port = sock.getsockname()[1]
        self.ping = PingReceiver(
            self.picture,
            name=self._wall.path.stem,
            version=version("ledloom"),
            start_channel=self.settings.ddp_start_channel or self._wall.channels.start,
            own_address=self._own_host,
        )
        self._reader.add_datagram_socket(sock, self.ping)

    def _open_opc(self, port: int) -> OpcReceiver:
        offsets = [strand.start for strand in self.mapping.strands]
        # With gaps or whites, a pixel may end at any channel.
        is_rgb = self.mapping.width == 3 and not (self.mapping.nodes.offsets % 3).any()
        receiver = OpcReceiver(self.picture, offsets, 3 if is_rgb else 1)
        for tries_left in reversed(range(_FREE_PORT_TRIES)):
            listener = sockets.bind(socket.SOCK_STREAM, self.settings.listen, port, "--opc")
            self._resources.enter_context(listener)
            try:
                self._open_udp("opc", listener.getsockname()[1], 1)
                break
            except DeviceError:
                listener.close()
                if port or not tries_left:
                    raise
        self._reader.add_listener(listener, receiver)
        return receiver
