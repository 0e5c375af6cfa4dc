"""The thread that drives a wall."""

import pytest

from ledloom import DeviceError, Wall
from ledloom.transport.system_ports import SystemPorts
from tests.host.transport.test_serial_ports import LARGE, eventually, grey, levels, make_board

__all__ = ["make_board"]


class OwnPorts:
    """Ports of a class that ledloom has never heard of. ``fault`` is raised by the next wait."""

    def __init__(self, path):
        self._inner, self.fault = SystemPorts({"main": path}), None
        for name in "open", "first_sequence", "now_s", "wake", "finish":
            setattr(self, name, getattr(self._inner, name))

    def wait(self, until_s):
        if self.fault:
            raise self.fault
        self._inner.wait(until_s)


def test_any_ports_get_a_thread(make_board):
    board = make_board()
    with Wall(LARGE, OwnPorts(board.path)) as wall:
        wall.show(grey(3))
        eventually(lambda: board.frames)  # with no further call to the wall
    assert levels(board) == [3]


@pytest.mark.parametrize("reconnect", [False, True])
def test_a_crashed_thread_is_logged_and_shows_in_the_status(make_board, caplog, reconnect):
    board = make_board()
    ports = OwnPorts(board.path)
    wall = Wall(LARGE, ports, reconnect=reconnect, drop_stale=True)
    ports.fault = ZeroDivisionError("seeded")
    eventually(lambda: not wall.status(refresh=False).boards[0].connected)

    assert "ZeroDivisionError('seeded')" in wall.status().boards[0].problem
    (record,) = caplog.records
    assert record.levelname == "ERROR" and record.exc_info[1] is ports.fault
    for call in lambda: wall.show(grey(1)), wall.flush, wall.close:
        with pytest.raises(DeviceError, match="thread that drives the wall has stopped"):
            call()
