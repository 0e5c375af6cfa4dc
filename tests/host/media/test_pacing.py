import numpy as np
import pytest

from ledloom.media import MediaFrame
from ledloom.media.pacing import Player


class FakeClockWall:
    """A clock that moves only when told to, and a wall that notes when each frame came."""

    def __init__(self, *, show_s=0.0, decode_s=0.0, oversleep_s=0.0, stalls=None):
        self.now = self.start = 1000.0
        self.show_s, self.decode_s, self.oversleep_s = show_s, decode_s, oversleep_s
        self.stalls = stalls or {}
        self.shown = {}
        self.drawn = []

    def sleep(self, seconds):
        self.now += seconds + self.oversleep_s

    def show_channels(self, channels):
        index = int(channels[0])
        self.shown[index] = self.now - self.start
        self.now += self.stalls.get(index, self.show_s)

    def frames(self, durations):
        for index, duration_s in enumerate(durations):
            self.now += self.decode_s

            def draw(index=index):
                self.drawn.append(index)
                return np.array([index])

            yield MediaFrame(draw, duration_s)

    def play(self, durations, **options):
        player = Player(clock=lambda: self.now, sleep=self.sleep, **options)
        player.play(self.frames(durations), self)
        assert player.frames_played == len(self.shown)
        assert player.frames_played + player.frames_skipped == len(durations)
        return player


@pytest.mark.parametrize("skip_late", [False, True])
def test_no_drift_from_work_or_from_sleeps_that_overrun(skip_late):
    wall = FakeClockWall(show_s=0.011, decode_s=0.005, oversleep_s=0.003)
    wall.play([1 / 30] * 20_000, skip_late=skip_late)
    times = np.array(list(wall.shown.values()))
    assert np.abs(times - times[0] - np.arange(20_000) / 30).max() < 0.0031


def test_frames_keep_their_own_times_and_the_last_has_its_own():
    wall = FakeClockWall()
    wall.play([0.5, 0.02, 2.0], skip_late=True)
    assert wall.shown == pytest.approx({0: 0, 1: 0.5, 2: 0.52})
    assert wall.now - wall.start == pytest.approx(2.52)


def test_fps_replaces_them():
    wall = FakeClockWall()
    wall.play([0.5, None, 2.0], fps=10)
    assert wall.shown == pytest.approx({0: 0, 1: 0.1, 2: 0.2})


def test_untimed_frames_go_as_they_come():
    wall = FakeClockWall(decode_s=0.25)
    wall.play([None] * 3)
    assert wall.shown == {0: 0.25, 1: 0.5, 2: 0.75}


def test_a_slow_wall_gets_the_frame_of_the_moment_and_the_last():
    wall = FakeClockWall(show_s=0.33)
    player = wall.play([0.1] * 12, skip_late=True)
    assert list(wall.shown) == wall.drawn == [0, 3, 6, 9, 11]
    assert player.frames_skipped == 7


def test_a_slow_wall_gets_every_frame_if_none_may_be_skipped():
    wall = FakeClockWall(show_s=0.33)
    wall.play([0.1] * 12)
    assert list(wall.shown.values()) == pytest.approx(np.arange(12) * 0.33)


def test_a_stall_is_not_made_up_in_a_rush():
    wall = FakeClockWall(stalls={1: 5.0})
    wall.play([0.1] * 5)
    assert list(wall.shown.values()) == pytest.approx([0, 0.1, 5.1, 5.2, 5.3])


def test_after_a_stall_a_time_line_goes_on_where_it_should_be():
    wall = FakeClockWall(stalls={1: 0.55})
    wall.play([0.1] * 9, skip_late=True)
    assert wall.shown == pytest.approx({0: 0, 1: 0.1, 6: 0.65, 7: 0.7, 8: 0.8})


def test_a_slow_decoder_does_not_freeze_the_wall():
    wall = FakeClockWall(decode_s=0.03)
    wall.play([0.01] * 100, skip_late=True)
    assert np.diff(list(wall.shown.values())).max() < 0.15
