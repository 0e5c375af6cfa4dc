"""Finding a board by its name, without writing to anything that might not be one."""

import pytest

from ledloom import DeviceError
from ledloom.transport import discovery
from ledloom.transport.discovery import find_port, survey
from ledloom.wallfile import load
from tests.host.usb_bus import ARDUINO, FT231X, FT2232H, TEST_ID
from tests.platforms.targets import write_plain_wall


@pytest.fixture
def board(tmp_path):
    return lambda **settings: load(write_plain_wall(tmp_path, settings)).boards[0]


def test_a_board_is_found_among_others_and_strangers_hear_nothing(plug_in, board):
    strangers = [
        plug_in(ARDUINO, "main"),
        plug_in(None, "main"),
        plug_in(FT231X, "main"),  # supported, but not this model's bridge
        plug_in(FT2232H, "main", location="1-9:1.0"),  # the programmer's channel
    ]
    other, _ = plug_in(FT2232H, "other"), plug_in(FT2232H)
    wanted = plug_in(FT2232H, "Main", location="1-9:1.1")
    assert find_port(board()) == wanted.path
    assert other.heard and not any(device.heard for device in strangers)


def test_a_usb_link_is_found_by_its_serial_number_alone(plug_in, board):
    devices = [plug_in((0x1234, 0x5678), serial=name) for name in ("other", "MAIN")]
    assert find_port(board(model="orangecrab-25f", vid=0x1234, pid=0x5678)) == devices[1].path
    assert not any(device.heard for device in devices)


def test_a_usb_link_whose_serial_number_is_garbled_is_asked(plug_in, board):
    device = plug_in(TEST_ID, "Façade", serial="6&1A2B")
    assert find_port(board(model="orangecrab-25f", name="Façade")) == device.path


def test_a_port_in_use_is_left_alone_under_any_name(plug_in, board, tmp_path):
    busy, free = plug_in(FT2232H, "main"), plug_in(FT2232H, "main")
    (tmp_path / "by-id").symlink_to(busy.path)
    assert find_port(board(), taken=[str(tmp_path / "by-id")]) == free.path
    assert not busy.heard


def test_two_boards_of_one_name(plug_in, board):
    paths = [plug_in(FT2232H, "main").path for _ in range(2)]
    with pytest.raises(DeviceError, match="2 boards are called 'main'") as error:
        find_port(board())
    assert all(path in str(error.value) for path in paths)


def test_with_nothing_plugged_in_the_message_gives_the_usb_id(plug_in, board):
    plug_in(ARDUINO)
    with pytest.raises(DeviceError, match="no free serial port has the USB ID 0403:6010"):
        find_port(board())


def test_the_message_says_what_each_port_was(plug_in, board):
    other, silent = plug_in(FT2232H, "other"), plug_in(FT2232H)
    newer = plug_in(FT2232H, "main", protocol=9)
    with pytest.raises(DeviceError) as error:
        find_port(board())
    message = str(error.value)
    assert f"{other.path} is board 'other'" in message
    assert f"{silent.path} does not answer at 3,000,000 baud" in message
    assert newer.path in message and "protocol" in message


def test_a_survey_adds_the_walls_rates_and_ids(plug_in, board, monkeypatch):
    asked = {}
    monkeypatch.setattr(discovery, "identify", lambda path, bauds: asked.update({path: bauds}))
    bridge, own, _ = plug_in(FT231X), plug_in((0x1234, 0x0001)), plug_in(ARDUINO)
    answers = survey([board(baud=500_000), board(model="orangecrab-25f", vid=0x1234)], [9600])
    assert asked.keys() == {bridge.path, own.path} and len(answers) == 3
    assert asked[bridge.path][:3] == (9600, 500_000, 3_000_000) and 12_000_000 in asked[bridge.path]
