"""Falcon Player's ping, on loopback. `in_namespace` has its multicast and broadcast."""

import pytest

from ledloom.network.server import STANDARD_PORTS, choose_ping_port
from ledloom.network.settings import parse_allow_list
from tests.host.network.packets import FPP_PING
from tests.host.network.served_wall import ServedWall
from tests.walls import board, make_wall, output


def ask(served, *packets, source="127.0.0.1"):
    """The socket that sent ``packets``, once the server has dealt with them."""
    sock, counters = served.socket(source=source), served.server.ping.counters
    total = counters.packets + counters.refused_packets + len(packets)
    for packet in packets:
        sock.sendto(packet, ("127.0.0.1", served.server.ping_port))
    served.run_until(lambda: counters.packets + counters.refused_packets == total)
    sock.setblocking(False)
    return sock


@pytest.mark.parametrize(
    ("channels", "flag", "expected"),
    [(None, None, b"0-299"), ({"start": 3001}, None, b"3000-3299"), ({"start": 9}, 4, b"3-302")],
)
def test_the_answer_carries_the_channels(channels, flag, expected):
    wall = make_wall(board(output(pixels=100)), channels=channels)
    with ServedWall(wall, ping_port=0, ddp_start_channel=flag) as served:
        answer = ask(served, FPP_PING).recv(2000)
    assert len(answer) == 301
    assert answer[:10] == b"FPPD\x04" + (294).to_bytes(2, "little") + b"\x03\x00\xc0"
    assert answer[14:19] == bytes([1, 127, 0, 0, 1])
    assert answer[19:84] == b"ledloom-wall".ljust(65, b"\0")
    assert answer[84:125].startswith(b"%d.%d" % (answer[11], answer[13]))
    assert answer[125:166] == b"ledloom".ljust(41, b"\0")
    assert answer[166:] == expected.ljust(135, b"\0")


def test_nothing_but_a_question_is_answered():
    announcement = FPP_PING[:8] + b"\0" + FPP_PING[9:]
    others = [FPP_PING[:4] + bytes([kind]) + FPP_PING[5:] for kind in (0, 1, 3, 6)]
    with ServedWall(ping_port=0) as served:
        sock = ask(served, announcement, *others, b"", FPP_PING[:9], FPP_PING.lower())
        with pytest.raises(BlockingIOError):
            sock.recv(2000)
        assert served.wall.shown == []


def test_only_an_allowed_asker_is_answered():
    with ServedWall(ping_port=0, allow=parse_allow_list(["127.0.0.2"])) as served:
        assert ask(served, FPP_PING, source="127.0.0.2").recv(2000)
        with pytest.raises(BlockingIOError):
            ask(served, FPP_PING).recv(2000)


def test_a_busy_port_costs_only_discovery():
    with ServedWall(ping_port=0) as first, ServedWall(ping_port=first.server.ping_port) as second:
        assert second.server.ping is None
        assert "Discovery" in " ".join(second.server.take_warnings())


def test_it_is_on_where_a_sender_that_finds_the_wall_could_reach_it():
    assert choose_ping_port(STANDARD_PORTS) == choose_ping_port({"e131": 5568}) == 32320
    assert choose_ping_port({"ddp": 0, "opc": 7890}) is None
    assert choose_ping_port({"ddp": 0}, is_wanted=True) == 32320
    assert choose_ping_port(STANDARD_PORTS, is_wanted=False) is None
