"""The server and the relay, through real sockets on loopback."""

import socket
import sys
from ipaddress import IPv4Address

import numpy as np
import pytest

from ledloom import DeviceError, InputError
from ledloom.network import sockets
from ledloom.network.report import listening_lines
from ledloom.network.settings import parse_allow_list, parse_listen_address
from ledloom.network.socket_reader import MAX_CONNECTIONS
from ledloom.wallfile import load, loads
from tests.host.network import packets as p
from tests.host.network.served_wall import WALL_TEXT, ServedWall
from tests.support import WALLS

FRAME, NEXT = p.noise(1200), p.noise(1200, 1)
PACKETS = {
    "ddp": lambda frame: p.ddp_frame(frame, 500),
    "e131": p.e131_frame,
    "artnet": p.art_frame,
    "opc": lambda frame: [p.opc(frame)],
}
on_linux = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's sockets")


@pytest.fixture
def served():
    with ServedWall() as made:
        yield made


def is_closed(sock):
    try:
        return sock.recv(1) == b""
    except ConnectionResetError:
        return True


@pytest.mark.parametrize("protocol", PACKETS)
def test_a_frame_after_a_bad_packet_reaches_the_wall_and_the_page(served, protocol):
    served.send(protocol, b"\xffjunk", *PACKETS[protocol](FRAME))
    served.run_until(lambda: served.wall.shown)
    assert served.wall.shown == [FRAME]
    assert (served.counters(protocol).frames, served.counters(protocol).bad_packets) == (1, 1)


def test_protocols_may_share_the_wall(served):
    served.send("ddp", p.ddp(FRAME[510:], 510, push=True))
    served.send("artnet", p.art_dmx(1, FRAME[:510]))
    served.run_until(lambda: served.wall.shown and served.counters("artnet").packets)
    assert served.wall.shown == [bytes(510) + FRAME[510:]]
    served.now += 0.2
    served.relay.turn(0)
    assert served.wall.shown[1:] == [FRAME]


def test_a_pause_of_the_server_is_not_taken_for_the_end_of_a_frame(served):
    first, *rest = p.e131_frame(FRAME)
    served.send("e131", first)
    served.run_until(lambda: served.counters("e131").packets)
    served.send("e131", *rest)
    served.now += 1
    served.run_until(lambda: served.wall.shown)
    assert served.wall.shown == [FRAME]


def test_canvas_order_shows_a_picture():
    with ServedWall(canvas_order=True) as served:
        served.send("ddp", p.ddp(FRAME, push=True))
        served.run_until(lambda: served.wall.canvases)
    canvas = np.frombuffer(FRAME, np.uint8).reshape(20, 20, 3)
    np.testing.assert_array_equal(served.wall.canvases, [canvas])


def test_the_newest_of_a_burst_of_frames_wins(served):
    served.connect().sendall(p.opc(NEXT) * 9 + p.opc(FRAME))
    served.run_until(lambda: served.server.picture.frames == 10)
    assert served.wall.shown[-1] == FRAME
    assert (
        len(served.wall.shown)
        == served.relay.frames_passed
        == 10 - served.relay.frames_overtaken
        < 10
    )


@pytest.mark.parametrize(("show_s", "shows"), [(0.001, 5), (0.2, 2)])
def test_a_backlog_is_shown_in_full_unless_showing_is_its_cause(served, show_s, shows):
    def slow_show(channels):
        served.wall.shown.append(channels.tobytes())
        served.now += show_s

    served.wall.show_channels = slow_show
    # Five turns' worth of packets. After one slow show, the next should be of the newest frame.
    served.send("ddp", *[p.ddp(b"old", push=True)] * 256, p.ddp(FRAME, push=True))
    served.run_until(lambda: served.server.picture.frames == 257)
    assert served.wall.shown[-1] == FRAME
    assert len(served.wall.shown) == shows


def test_a_backlog_that_never_ends_does_not_freeze_the_wall(served):
    served.send("ddp", *[p.ddp(b"abc", push=True)] * 256)
    for count in range(1, 4):
        served.relay.turn(1)
        served.now += 0.2
        assert len(served.wall.shown) == count


def test_colour_correction_is_applied_to_the_picture_that_is_showing(served):
    client = served.connect()
    client.sendall(p.opc_color('{"gamma": 2.5}'))
    served.run_until(lambda: served.wall.colors)
    assert served.wall.shown == []
    client.sendall(p.opc(FRAME))
    served.run_until(lambda: served.wall.shown)
    client.sendall(p.opc_color('{"gamma": 2}'))
    served.run_until(lambda: len(served.wall.colors) == 2)
    assert [color.gamma for color in served.wall.colors] == [2.5, 2]
    assert served.wall.shown == [FRAME, FRAME]


def test_connections_do_not_mix_and_a_broken_one_is_counted(served):
    first, second = served.connect(), served.connect()
    first.sendall(p.opc(NEXT)[:700])
    second.sendall(p.opc(FRAME))
    first.close()
    served.run_until(lambda: served.wall.shown and served.counters("opc").bad_packets)
    assert served.wall.shown == [FRAME]


def test_idle_connections_are_bounded_and_do_not_displace_a_working_one(served):
    working = served.connect()
    working.sendall(p.opc(FRAME))
    served.run_until(lambda: served.wall.shown)
    idle = []
    for _ in range(MAX_CONNECTIONS + 4):
        served.now += 1
        idle.append(served.connect())
        served.relay.turn(1)
    served.run_until(lambda: served.counters("opc").displaced_sources == 5)
    assert all(map(is_closed, idle[:5]))
    working.sendall(p.opc(NEXT))
    served.run_until(lambda: served.wall.shown == [FRAME, NEXT])


def test_replies_go_to_the_asker_s_own_port(served):
    ddp, artnet = (
        served.send("ddp", p.ddp(flags=0x42, target=251)),
        served.send("artnet", p.ART_POLL),
    )
    served.run_until(lambda: served.counters("ddp").packets and served.counters("artnet").packets)
    reply, origin = ddp.recvfrom(2000)
    assert b'"man": "ledloom"' in reply and origin == served.address("ddp")
    reply, origin = artnet.recvfrom(2000)
    assert (socket.inet_ntoa(reply[10:14]), int.from_bytes(reply[14:16], "little")) == origin


def test_a_computer_announces_only_its_boards_universes():
    with ServedWall(boards=("lower",), channels_per_universe=240) as served:
        asker = served.send("artnet", p.ART_POLL)
        served.run_until(lambda: served.counters("artnet").packets)
        assert [asker.recv(2000)[190] for _ in range(2)] == [1, 2]
        asker.setblocking(False)
        with pytest.raises(BlockingIOError):
            asker.recv(2000)


@on_linux  # elsewhere, loopback has one address
def test_the_allow_list_covers_pixels_queries_and_connections():
    with ServedWall(allow=parse_allow_list(["127.0.0.2/31"])) as served:
        for protocol, packets in PACKETS.items():
            served.send(protocol, packets(NEXT)[0])
        asker, client = served.send("ddp", p.ddp(flags=0x42, target=251)), served.connect()
        client.sendall(p.opc(NEXT))
        served.run_until(
            lambda: sum(c.refused_packets for c in served.server.counters().values()) == 6
        )
        served.send("ddp", p.ddp(FRAME, push=True), source="127.0.0.3")
        served.now += 1
        served.run_until(lambda: served.wall.shown)
        assert served.wall.shown == [FRAME] and is_closed(client)
        asker.setblocking(False)
        with pytest.raises(BlockingIOError):
            asker.recv(2000)
        assert sum("--allow 127.0.0.1" in line for line in served.server.take_warnings()) == 4


def test_a_wrong_setting_is_warned_of_once(served):
    for universe in 9, 10:
        served.send("e131", p.e131(universe, b"abc"))
        served.run_until(lambda count=universe - 8: served.counters("e131").packets == count)
        assert len(served.server.take_warnings()) == (universe == 9)


def test_universes_that_a_protocol_lacks_are_warned_of():
    for first, title in (0, "E1.31"), (32766, "Art-Net"):
        with ServedWall(first_universe=first) as served:
            (warning,) = served.server.take_warnings()
            assert warning.startswith(f"{title} cannot reach all of the wall")


def test_a_small_receive_buffer_is_warned_of_with_the_remedy(monkeypatch):
    monkeypatch.setattr(sockets, "grow_receive_buffer", lambda sock, size: 425_984)  # Linux's own
    with ServedWall(load(WALLS / "ecpix5-64x1024.toml"), {"ddp": 0, "e131": 0}) as served:
        (warning,) = served.server.take_warnings()
    assert "--e131" in warning and "sysctl net.core.rmem_max=" in warning


@on_linux
def test_packets_that_overflow_the_buffer_are_counted():
    with ServedWall(ports={"ddp": 0}) as served:
        served.send("ddp", *[p.ddp(bytes(60_000))] * 100)
        served.run_until(
            lambda: (c := served.counters("ddp")).packets + c.overflowed_packets == 100
        )
        assert served.counters("ddp").overflowed_packets > 0


@pytest.mark.parametrize("protocol", PACKETS)
def test_a_busy_port_names_the_flag(served, protocol):
    port = served.server.ports[protocol]
    with pytest.raises(DeviceError, match=f"port {port} on 127.0.0.1 is in use.*--{protocol}"):
        ServedWall(ports={protocol: port})


def test_an_address_of_another_computer_is_refused_with_this_one_s():
    with pytest.raises(InputError, match=r"no address 192\.0\.2\.77.*127\.0\.0\.1"):
        ServedWall(listen=IPv4Address("192.0.2.77"))


def test_it_says_that_it_listens_on_loopback(served):
    text = "\n".join(listening_lines(served.server))
    assert f"E1.31    127.0.0.1:{served.server.ports['e131']} (UDP, universes 1 to 3 of 510" in text
    assert "Listening on loopback" in text and "--listen" in text


def test_a_wall_file_s_odd_name_is_no_trouble(tmp_path):
    with ServedWall(loads(WALL_TEXT, path=tmp_path / ("\udcff✨" * 99 + ".toml"))) as served:
        asker = served.send("ddp", p.ddp(flags=0x42, target=251))
        served.run_until(lambda: served.counters("ddp").packets)
        assert len(asker.recv(9999)) < 1024


def test_addresses_are_read_as_people_write_them():
    assert str(parse_listen_address(" LocalHost ")) == "127.0.0.1"
    networks = parse_allow_list(["10.0.0.5, 192.168.1.7/24", "172.16.0.0/255.255.0.0"])
    assert list(map(str, networks)) == ["10.0.0.5/32", "192.168.1.0/24", "172.16.0.0/16"]


@pytest.mark.parametrize("text", ["", "::1", "wall.local", "10.0.0.1:4048", "10.0.0", "10.0.0.1,"])
def test_what_is_no_ipv4_address_is_refused(text):
    with pytest.raises(InputError, match="--listen"):
        parse_listen_address(text)
    with pytest.raises(InputError, match="--allow"):
        parse_allow_list([text])
