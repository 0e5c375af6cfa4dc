"""One sync wire whose leader and follower are driven by two computers."""

import pytest

from tests.host.driver.walls import WIRED
from tests.host.driver.watched import Watched

INTERVAL_S = 0.033


def play(leader_s, follower_s, *, drop_stale=True):
    """Give each computer frame n at its nth time. Returns the follower's status too."""
    simulation = Watched(WIRED)
    with (
        simulation.connect(boards=["left"], drop_stale=drop_stale) as leader,
        simulation.connect(boards=["right"], drop_stale=drop_stale) as follower,
    ):
        frames = [simulation.frame() for _ in leader_s]
        start_s = simulation.time_s
        events = [
            (at_s, wall, frame)
            for wall, times_s in ((leader, leader_s), (follower, follower_s))
            for at_s, frame in zip(times_s, frames, strict=True)
        ]
        events.sort(key=lambda event: event[0])
        while events or simulation.time_s < start_s + max(leader_s) + 0.08:
            while events and start_s + events[0][0] <= simulation.time_s:
                _, wall, frame = events.pop(0)
                wall.show(frame)
            leader.sleep(0.0005)
            follower.sleep(0.0005)
    simulation.shown()
    in_step = [number for number, skew in simulation.skews_us().items() if abs(skew) < 1]
    return in_step, follower.status()


def steady(count, late_s=0.0):
    return [0.01 + number * INTERVAL_S + late_s for number in range(count)]


@pytest.mark.parametrize("late_s", [-0.008, 0.008])
def test_the_leader_holds_back_until_the_follower_is_armed(late_s):
    in_step, follower = play(steady(3), steady(3, late_s))
    assert in_step == [0, 1, 2]
    assert follower.frames_dropped == follower.boards[0].sync_missed == 0


def test_frames_that_come_at_once_are_spaced_for_the_follower():
    in_step, follower = play([0.0] * 3, [0.0] * 3, drop_stale=False)
    assert in_step == [0, 1, 2] and follower.frames_dropped == 0


@pytest.mark.parametrize(("drop_stale", "late_s"), [(True, 0.0), (True, 0.007), (False, 0.0)])
def test_a_follower_that_missed_the_leader_drops_a_frame_and_catches_up(drop_stale, late_s):
    follower_s = steady(6, late_s)
    follower_s[1] = follower_s[2] - 0.005
    in_step, follower = play(steady(6), follower_s, drop_stale=drop_stale)
    assert in_step[0] == 0 and in_step[-2:] == [4, 5] and follower.frames_dropped == 1
