"""Boards that are not the ones in the wall file."""

from dataclasses import replace

import pytest

from ledloom import DeviceError, Wall
from ledloom.driver import durations
from ledloom.wallfile import loads
from ledloom_gateware.spec.protocol import ReplyReader, encode_reply
from tests.host.driver.faults import silence
from tests.host.driver.walls import UART, WIRED, linked_board, slow_wall, slowed
from tests.host.driver.watched import Watched
from tests.support import WALLS


def refusal(simulation):
    with pytest.raises(DeviceError) as caught:
        simulation.connect()
    return str(caught.value)


def plug(simulation, **boards):
    """Put ``boards`` on the ports where the host looks for those names."""
    open_port = simulation._ports.open
    simulation._ports.open = lambda board: open_port(boards[board.name])


def test_another_board():
    simulation = Watched(UART)
    simulation.spec = slow_wall(linked_board("roof"))
    plug(simulation, roof=UART.boards[0])
    message = refusal(simulation)
    assert "Board 'roof': simulated:uart is board 'uart'" in message and "ledloom flash" in message


@pytest.mark.slow
def test_boards_on_a_sync_wire_that_were_built_for_different_scans():
    """Only the follower was flashed again, after its strands grew."""
    text = (WALLS / "two-boards.toml").read_text().replace("pixels = 20", "pixels = 40")
    grown = slowed(loads(text), 8_000_000)
    simulation = Watched(replace(WIRED, boards=(WIRED.board("left"), grown.board("right"))))
    simulation.spec = grown
    assert "share a sync wire, but were built for different scans" in refusal(simulation)


def test_swapped_ports():
    simulation = Watched(WIRED)
    plug(simulation, left=WIRED.board("right"), right=WIRED.board("left"))
    message = refusal(simulation)
    assert "Board 'left': simulated:right is board 'right'. If the ports are swapped" in message
    assert "Board 'right': simulated:left is board 'left'" in message


@pytest.mark.parametrize(
    ("change", "difference"),
    [
        ({"pixels": 60}, "pixels of output 'uart_leds' is 64 on the board and 60 in the wall file"),
        ({"chip": "ws2815"}, 'is "ws2813" on the board and "ws2815" in the wall file'),
        ({"blank_after_ms": 900}, "blank_after_ms is not set on the board and 900 in"),
    ],
)
def test_other_outputs_are_named(change, difference):
    simulation = Watched(UART)
    simulation.spec = slow_wall(linked_board("uart", **change))
    message = refusal(simulation)
    assert difference in message and "ledloom flash" in message


@pytest.mark.parametrize(("version", "remedy"), [(0, "Build and flash"), (2, "Upgrade ledloom")])
def test_another_protocol_version(version, remedy):
    simulation, reader = Watched(UART), ReplyReader()
    simulation.cable.to_host = lambda data: b"".join(
        encode_reply(reply._replace(version=version)) for reply in reader.feed(data)
    )
    message = refusal(simulation)
    assert f"speaks protocol {version}, and this ledloom speaks 1. {remedy}" in message


@pytest.mark.parametrize(
    ("to_host", "heard"),
    [(silence, "nothing answers"), (lambda data: data[::2], "only garbled bytes came")],
)
def test_no_ledloom_board_at_this_rate(to_host, heard, monkeypatch):
    monkeypatch.setattr(durations, "_SILENCE_S", 0)
    simulation = Watched(UART)
    simulation.cable.to_host = to_host
    message = refusal(simulation)
    assert f"{heard} at 1,000,000 baud" in message and "ledloom flash" in message


class StuckPorts:
    """A system whose port is never done opening."""

    path, time_s = None, 0.0

    def open(self, board):
        return self

    def read(self):
        return b""

    def close(self):
        pass

    def now_s(self):
        return self.time_s

    def wait(self, until_s):
        assert until_s <= 60
        self.time_s = until_s


def test_a_port_that_never_opens():
    with pytest.raises(DeviceError, match=r"has not opened in 60 s\. Unplug"):
        Wall(UART, StuckPorts())
