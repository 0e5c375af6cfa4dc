"""Scenarios that multicast, broadcast or use the standard ports, in an empty network namespace.

`test_multicast` makes the namespace and runs this module in it, with a scenario's name.
"""

import socket
import subprocess
import sys
from ipaddress import IPv4Address

import sacn

from ledloom.network.report import listening_lines
from ledloom.network.server import STANDARD_PORTS
from ledloom.wallfile import load, loads
from tests.host.network import packets as p
from tests.host.network.served_wall import WALL_TEXT, ServedWall
from tests.support import WALLS

LIGHTING, OFFICE, EVERY = "10.1.0.1", "10.2.0.1", "0.0.0.0"
FRAME, NEXT = p.noise(1200), p.noise(1200, 1)


def ip(command):
    subprocess.run(["ip", *command.split()], check=True)


def make_networks():
    """Two networks that lead nowhere, and no default route."""
    if subprocess.check_output(["ip", "-o", "addr"]):
        sys.exit("This is not a new network namespace, so nothing was sent.")
    ip("link set lo up")
    for name, address in ("lighting", LIGHTING), ("office", OFFICE):
        ip(f"link add {name} type veth peer name {name}-end")
        ip(f"addr add {address}/24 broadcast + dev {name}")
        ip(f"link set {name}-end up")
        ip(f"link set {name} up")


def listening_on(address, spec=None, **settings):
    return ServedWall(spec, STANDARD_PORTS, listen=IPv4Address(address), **settings)


def sender(served, address):
    sock = served.socket(source=address)
    sock.setsockopt(socket.SOL_SOCKET, socket.SO_BROADCAST, 1)
    return sock


def multicast(sock, packets):
    for packet in packets:
        high, low = packet[45:47] if len(packet) == 49 else packet[113:115]
        sock.sendto(packet, (f"239.255.{high}.{low}", 5568))


def joined_groups():
    lines = subprocess.check_output(["ip", "maddr", "show", "lighting"], text=True).split()
    return {word for word in lines if word.startswith("239.")}


def all_386_universes_arrive_by_multicast():
    spec, frame = load(WALLS / "ecpix5-64x1024.toml"), p.noise(3 * 65536)
    for address in LIGHTING, EVERY:
        with listening_on(address, spec) as served:
            sock = sender(served, LIGHTING)
            for count, packet in enumerate(p.e131_frame(frame), start=1):
                multicast(sock, [packet])  # one by one, so that any receive buffer will do
                served.run_until(lambda count=count: served.counters("e131").packets == count)
            assert served.wall.shown == [frame]
            assert not [line for line in served.server.take_warnings() if "multicast" in line]
            assert "no authentication" in listening_lines(served.server)[-1]
        assert joined_groups() == set()


def ledfx_s_multicast_sync_is_heard_though_its_data_is_unicast():
    with listening_on(LIGHTING) as served:
        source = sacn.sACNsender(LIGHTING, bind_port=0, universeDiscovery=False)
        for universe in 1, 2:
            source.activate_output(universe)
            source[universe].destination = LIGHTING
        for count, frame in enumerate([FRAME, NEXT, FRAME], start=1):
            source[1].dmx_data, source[2].dmx_data = tuple(frame[:510]), tuple(frame[510:1020])
            source.flush()
            served.run_until(lambda count=count: served.counters("e131").packets >= 2 * count)
        # Six data packets and two syncs: the first sync left before its group was joined.
        served.run_until(lambda: served.counters("e131").packets == 8)
        assert served.wall.shown[-2:] == [frame[:1020] + bytes(180) for frame in (NEXT, FRAME)]
        assert "239.255.249.255" in joined_groups()


def xlights_sync_needs_its_universe_as_a_setting():
    with listening_on(LIGHTING, sync_universe=999) as served:
        sock = sender(served, LIGHTING)
        multicast(sock, [p.e131_sync(999, 0), *p.e131_frame(FRAME)])
        served.run_until(lambda: served.counters("e131").packets == 4)
        assert served.wall.shown == []
        multicast(sock, [p.e131_sync(999, 1)])
        served.run_until(lambda: served.wall.shown == [FRAME])


def broadcast_pushes_and_polls_are_heard():
    for address in LIGHTING, EVERY:
        with listening_on(address) as served:
            sock = sender(served, LIGHTING)
            sock.sendto(p.ddp(FRAME[:600]), (LIGHTING, 4048))
            sock.sendto(p.ddp(push=True, kind=0x80), ("255.255.255.255", 4048))
            sock.sendto(p.ART_POLL, ("10.1.0.255", 6454))
            served.run_until(lambda: served.wall.shown and served.counters("artnet").packets)
            assert served.wall.shown == [FRAME[:600] + bytes(600)]
            assert socket.inet_ntoa(sock.recv(2000)[10:14]) == LIGHTING


def a_ping_is_heard_on_the_lighting_network_alone():
    targets = "239.70.80.80", "255.255.255.255", "10.1.0.255", LIGHTING
    with listening_on(LIGHTING, ping_port=32320) as served:
        office, asker = sender(served, OFFICE), sender(served, LIGHTING)
        for target in OFFICE, "10.2.0.255", "255.255.255.255", "239.70.80.80":
            office.sendto(p.FPP_PING, (target, 32320))
        for count, target in enumerate(targets, start=1):
            asker.sendto(p.FPP_PING, (target, 32320))
            # The copy for the asker's own port 32320 comes back to this same computer.
            served.run_until(lambda n=count: served.server.ping.counters.ignored_packets == n)
            assert socket.inet_ntoa(asker.recv(2000)[15:19]) == LIGHTING
        assert served.server.ping.counters.packets == 2 * len(targets)


def other_networks_are_not_heard():
    for address in LIGHTING, "127.0.0.1":
        with listening_on(address) as served:
            office = sender(served, OFFICE)
            office.setsockopt(
                socket.IPPROTO_IP,
                socket.IP_ADD_MEMBERSHIP,
                socket.inet_aton("239.255.0.1") + socket.inet_aton(OFFICE),
            )
            for target in OFFICE, "10.2.0.255", "255.255.255.255", "239.255.0.1":
                office.sendto(p.e131(1, NEXT[:510], cid=2), (target, 5568))
            for packet in p.e131_frame(FRAME):
                sender(served, address).sendto(packet, (address, 5568))
            served.run_until(lambda: served.wall.shown)
            assert (served.wall.shown, served.counters("e131").packets) == ([FRAME], 3)
            assert bool(joined_groups()) == (address == LIGHTING)


def one_of_two_addresses_is_bound_alone_with_a_warning():
    ip("addr add 10.1.0.2/24 dev lighting")
    with listening_on(LIGHTING) as first, listening_on("10.1.0.2") as second:
        sender(first, LIGHTING).sendto(p.ddp(FRAME, push=True), ("10.1.0.2", 4048))
        second.run_until(lambda: second.wall.shown == [FRAME])
        (warning,) = first.server.take_warnings()
        assert "hears no broadcast or multicast" in warning


def a_computer_joins_its_own_universes_unless_the_wall_dims_as_one():
    supply = '[[supply]]\nname = "psu"\namps = 5\noutputs = ["a", "b"]'
    for text, count in (WALL_TEXT, 1), (WALL_TEXT + supply, 3):
        with listening_on(LIGHTING, loads(text), boards=("lower",)):
            assert joined_groups() == {f"239.255.0.{n + 1}" for n in range(count)}


SCENARIOS = {
    scenario.__name__: scenario
    for scenario in (
        all_386_universes_arrive_by_multicast,
        ledfx_s_multicast_sync_is_heard_though_its_data_is_unicast,
        xlights_sync_needs_its_universe_as_a_setting,
        broadcast_pushes_and_polls_are_heard,
        a_ping_is_heard_on_the_lighting_network_alone,
        other_networks_are_not_heard,
        one_of_two_addresses_is_bound_alone_with_a_warning,
        a_computer_joins_its_own_universes_unless_the_wall_dims_as_one,
    )
}

if __name__ == "__main__":
    make_networks()
    SCENARIOS[sys.argv[1]]()
