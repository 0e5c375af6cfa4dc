"""Several boards that show one picture, with a sync wire and without."""

import pytest

from ledloom import DeviceError
from ledloom.driver import durations
from ledloom_gateware.spec.protocol import Command
from tests.host.driver.faults import Lose, LoseReply, Noise, silence
from tests.host.driver.walls import UNWIRED, WIRED
from tests.host.driver.watched import Watched

both_walls = pytest.mark.parametrize("spec", [WIRED, UNWIRED], ids=["wired", "unwired"])
#: At 8 MHz a cycle is 125 ns, and a follower is a few cycles behind its leader.
IN_STEP_US = 1


@both_walls
@pytest.mark.parametrize("slow", [0, 1])
def test_no_board_shows_a_frame_that_another_lacks(spec, slow):
    simulation = Watched(spec)
    cable = simulation.cables[spec.boards[slow].name]
    with simulation.connect() as wall:
        cable.to_board = Lose(Command.WRITE, count=10**6)
        simulation.play(wall, 1, interval_s=0.1)
        assert [simulation.shown(name) for name in simulation.judges] == [[], []]
        cable.to_board = bytes
    simulation.assert_all_shown()


def test_wired_boards_stay_in_step_under_noise():
    simulation = Watched(WIRED, clock_ppm={"left": 100, "right": -100})
    with simulation.connect() as wall:
        for seed, cable in enumerate(simulation.cables.values()):
            cable.to_board, cable.to_host = Noise(600, seed), Noise(600, seed + 2)
        simulation.play(wall, 12)
    simulation.assert_all_shown()
    assert max(map(abs, simulation.skews_us().values())) < IN_STEP_US
    assert all(board.resent_bytes and not board.sync_missed for board in wall.status().boards)


def test_unwired_boards_are_released_together_under_noise():
    simulation = Watched(UNWIRED)
    with simulation.connect() as wall:
        for seed, cable in enumerate(simulation.cables.values()):
            cable.to_board, cable.to_host = Noise(2000, seed), Noise(2000, seed + 2)
        simulation.play(wall, 8)
    simulation.assert_all_shown()
    first, second = (judge.ends_ps for judge in simulation.judges.values())
    assert all(max(first[n], second[n]) < min(first[n + 1], second[n + 1]) for n in range(7))


@pytest.mark.parametrize(
    ("direction", "fault"),
    [
        ("to_board", Lose(Command.SHOW)),
        ("to_board", Lose(Command.SHOW, Command.POLL, count=2)),
        ("to_host", LoseReply(after=1)),
    ],
    ids=["its SHOW", "its SHOW and the POLL behind it", "the reply to its SHOW"],
)
def test_the_leader_waits_for_a_follower_that_loses(direction, fault):
    simulation = Watched(WIRED)
    with simulation.connect() as wall:
        setattr(simulation.cables["right"], direction, fault)
        simulation.play(wall, 1)
    simulation.assert_all_shown()
    assert abs(simulation.skews_us()[0]) < IN_STEP_US and fault.left == 0


def test_a_broken_wire_is_reported_and_does_not_freeze_the_follower(caplog):
    simulation = Watched(WIRED)
    with simulation.connect() as wall:
        simulation.board_set.sync_wire_cut = True
        simulation.play(wall, 5)
        wall.flush()
        assert simulation.time_s < 0.4  # only the first frame waits for the leader
        assert wall.status().boards[1].sync_missed == 5
        simulation.board_set.sync_wire_cut = False
        simulation.play(wall, 3)
    simulation.assert_all_shown()
    (warning,) = caplog.messages
    assert "'right' showed a frame without its leader. Check the sync wire" in warning
    assert abs(simulation.skews_us()[7]) < IN_STEP_US


@pytest.mark.parametrize(("lost", "other"), [("left", "right"), ("right", "left")])
def test_the_rest_go_on_without_a_lost_board_and_it_rejoins(lost, other):
    simulation = Watched(WIRED)
    with simulation.connect(reconnect=True) as wall:
        simulation.play(wall, 4)
        simulation.cables[lost].is_plugged_in = False
        simulation.play(wall, 6)
        assert {b.name: b.connected for b in wall.status().boards} == {lost: False, other: True}
        simulation.cables[lost].is_plugged_in = True
        wall.flush()
        assert simulation.shown(lost)[-1] == 9
        simulation.play(wall, 3)
    assert simulation.shown(other) == list(range(13))
    assert simulation.shown(lost)[-4:] == [9, 10, 11, 12]
    assert abs(simulation.skews_us()[12]) < IN_STEP_US


def test_a_board_that_stops_answering_is_left_out_after_a_time_out(monkeypatch, caplog):
    monkeypatch.setattr(durations, "_SILENCE_S", 0.1)
    simulation = Watched(UNWIRED, limit_s=0.6)
    with simulation.connect() as wall:
        simulation.play(wall, 1)
        wall.flush()
        simulation.cables["uart"].to_board = silence
        simulation.play(wall, 4)
    assert (simulation.shown("uart"), simulation.shown("usb")) == ([0], [0, 1, 2, 3, 4])
    assert "'uart': It has stopped answering" in caplog.text


def test_losing_every_board_is_an_error_that_names_each():
    simulation = Watched(UNWIRED)
    with pytest.raises(DeviceError, match=r"'uart'.*has gone.*'usb'.*has gone"):
        with simulation.connect() as wall:
            for cable in simulation.cables.values():
                cable.is_plugged_in = False
            simulation.play(wall, 5)


def test_counters_are_read_while_a_still_picture_is_sent_without_pause():
    simulation = Watched(WIRED)
    with simulation.connect() as wall:
        frame = simulation.frame()
        while simulation.time_s < 0.6:
            wall.show(frame)
        assert all(board.frames_shown for board in wall.status(refresh=False).boards)
