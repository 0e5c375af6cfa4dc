"""Hosts that die or fall silent, and boards that are unplugged or reset."""

from contextlib import suppress

import pytest

from ledloom import DeviceError
from ledloom.driver import board_driver, durations, wall_driver
from ledloom_gateware.spec.protocol import Command
from tests.host.driver.faults import Lose, silence
from tests.host.driver.walls import BLANK_AFTER_MS, SMOOTH, UART, USB
from tests.host.driver.watched import Watched

both_links = pytest.mark.parametrize("spec", [UART, USB], ids=["uart", "usb"])


@both_links
@pytest.mark.parametrize("sent", [0.3, 0.8, 0.999])
def test_a_host_killed_in_mid_frame_leaves_the_last_and_the_next_host_works(spec, sent):
    simulation = Watched(spec)
    with suppress(KeyboardInterrupt), simulation.connect() as wall:
        simulation.play(wall, 2)
        wall.flush()
        simulation.cable.to_board = lambda data: data[: int(len(data.rstrip(b"\0")) * sent)]
        simulation.play(wall, 1)
        simulation.run(0.04)
        raise KeyboardInterrupt
    assert simulation.shown() == [0, 1]

    simulation.cable.to_board = bytes
    with simulation.connect() as wall:
        assert simulation.shown() == [0, 1]
        simulation.play(wall, 3, changes=1)
    assert simulation.shown() == [0, 1, 3, 4, 5]
    assert wall.status().boards[0].resent_bytes == 0


def test_a_host_connects_while_the_frames_of_the_last_are_still_arriving():
    simulation = Watched(UART)
    simulation.play(simulation.connect(), 3)
    with simulation.connect() as wall:
        simulation.play(wall, 2)
    simulation.assert_all_shown()


def test_a_board_holds_its_picture_when_the_host_is_silent():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.play(wall, 1)
    simulation.run(0.5)
    assert simulation.shown() == [0]


def test_a_board_goes_black_by_itself_at_the_time_set():
    simulation = Watched(USB)
    with simulation.connect() as wall:
        simulation.play(wall, 1)
    silent_ms = simulation.time_s * 1000
    simulation.run(0.2)
    assert simulation.shown() == [0, None]
    scan_ms = 512 * 24 * 1.5e-3
    black_ms = simulation.judges["usb"].ends_ps[None] / 1e9 - scan_ms
    assert black_ms - silent_ms == pytest.approx(BLANK_AFTER_MS, abs=3)


def test_an_idle_host_keeps_the_wall_lit_and_relights_it_after_a_pause():
    simulation = Watched(USB)
    with simulation.connect() as wall:
        simulation.play(wall, 1)
        wall.sleep(3 * BLANK_AFTER_MS / 1000)
        assert simulation.shown() == [0]
        simulation.run(0.2)
        wall.sleep(0.1)
    assert simulation.shown() == [0, None, 0]
    assert wall.status().boards[0].blanks == 1 and wall.status().frames_sent == 1


def test_a_board_does_not_take_its_own_wait_for_the_silence_of_the_host():
    simulation = Watched(SMOOTH)
    with simulation.connect() as wall:
        simulation.play(wall, 1, interval_s=2 * BLANK_AFTER_MS / 1000)
        frame = simulation.frame()
        wall.show(frame)  # it is blended in over that interval, and closing waits for that
    assert wall.status().boards[0].blanks == 0
    assert (simulation.canvas() == frame).all()


def test_a_host_that_was_suspended_does_not_blame_the_board(monkeypatch):
    monkeypatch.setattr(durations, "_SILENCE_S", 0.1)
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.cable.to_board = Lose(Command.SHOW)
        simulation.play(wall, 1, interval_s=0.03)
        simulation.run(0.6)
    simulation.assert_all_shown()


def unplug(simulation):
    simulation.cable.is_plugged_in = False


def reset(simulation):
    simulation.board_set.reset(simulation.spec.boards[0].name)


def mute(simulation):
    simulation.cable.to_board = silence


@pytest.mark.parametrize(
    ("fault", "message", "within_s"),
    [
        (unplug, "has gone. Check the USB cable", 0.01),
        (reset, "was reset. Check its power supply", 0.1),
        (mute, "stopped answering on simulated:uart. Check its power and cable", 2.3),
    ],
)
def test_a_lost_board_is_an_error_in_every_call(fault, message, within_s):
    simulation = Watched(UART)
    wall = simulation.connect()
    simulation.play(wall, 3, interval_s=0.01)
    fault(simulation)
    fault_s = simulation.time_s
    with pytest.raises(DeviceError, match=f"Board 'uart'.*{message}.*reconnect=True"):
        simulation.play(wall, 20)
    assert simulation.time_s - fault_s < within_s
    assert message in wall.status().boards[0].problem
    for call in wall.flush, lambda: wall.sleep(1), lambda: simulation.play(wall, 1), wall.close:
        with pytest.raises(DeviceError, match=message):
            call()
    assert simulation.shown()[0] == 0


@both_links
@pytest.mark.parametrize("delay_s", [0.003, 0.011])
def test_a_board_that_is_reset_in_mid_stream_is_reloaded(spec, delay_s):
    simulation = Watched(spec)
    with simulation.connect(reconnect=True) as wall:
        simulation.play(wall, 8, changes=10)
        wall.sleep(delay_s)
        reset(simulation)
        simulation.play(wall, 32, changes=10)
    assert simulation.shown()[-4:] == [36, 37, 38, 39]
    assert wall.status().boards[0].reconnections == 1


def test_a_still_picture_returns_after_a_reset(caplog):
    simulation = Watched(UART)
    with simulation.connect(reconnect=True) as wall:
        simulation.play(wall, 1)
        wall.flush()
        reset(simulation)
        wall.sleep(0.6)
        assert simulation.shown() == [0, None, 0]
    assert "was reset" in caplog.messages[0] and "is back" in caplog.messages[1]


def test_an_unplugged_board_is_tried_with_back_off_and_gets_the_newest_frame(monkeypatch, caplog):
    simulation = Watched(UART)
    tried_s, open_port = [], simulation._ports.open
    with simulation.connect(reconnect=True) as wall:
        simulation.play(wall, 1)
        wall.flush()
        monkeypatch.setattr(
            simulation._ports,
            "open",
            lambda *arguments: tried_s.append(simulation.time_s - lost_s) or open_port(*arguments),
        )
        unplug(simulation)
        lost_s = simulation.time_s
        simulation.play(wall, 10, interval_s=0.04)
        assert not wall.status().boards[0].connected
        simulation.cable.is_plugged_in = True
    assert tried_s == pytest.approx([0.1, 0.3, 0.7], abs=0.01)
    assert simulation.shown() == [0, 10]
    assert wall.status().frames_dropped == 10 and len(caplog.messages) == 2


def test_a_source_does_not_race_to_its_end_while_the_board_is_away():
    simulation = Watched(UART)
    with simulation.connect(reconnect=True) as wall:
        unplug(simulation)
        simulation.play(wall, 1)
        simulation.cable.is_plugged_in = True
        simulation.play(wall, 50, changes=1)
    assert simulation.shown()[-5:] == [46, 47, 48, 49, 50]


def test_closing_waits_only_so_long_for_a_board_that_stays_away(monkeypatch):
    monkeypatch.setattr(wall_driver, "_RETURN_S", 0.3)
    simulation = Watched(UART, limit_s=0.4)
    with pytest.raises(DeviceError, match="has gone"), simulation.connect(reconnect=True) as wall:
        unplug(simulation)
        simulation.play(wall, 1)


def test_a_board_that_resets_on_every_frame_does_not_hold_up_closing(monkeypatch):
    monkeypatch.setattr(wall_driver, "_RETURN_S", 0.3)
    monkeypatch.setattr(board_driver, "_LONGEST_RETRY_S", 0.15)
    simulation = Watched(UART, limit_s=1)

    def brown_out(data):
        if len(data) > 1000:
            reset(simulation)
        return data

    with pytest.raises(DeviceError, match="power supply"):
        with simulation.connect(reconnect=True) as wall:
            simulation.cable.to_board = brown_out
            simulation.play(wall, 1)
    assert 1 < wall.status().boards[0].reconnections < 5
