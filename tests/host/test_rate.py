import numpy as np
import pytest

from ledloom.rate import RateMeter


@pytest.mark.parametrize("fps", [0.1, 0.5, 1, 31.7, 448])
def test_a_rate_reads_the_same_at_any_moment_and_falls_to_zero_after_a_stop(fps):
    now = 0.0
    meter = RateMeter(lambda: now)
    for frame in range(1, 40):
        now = frame / fps
        meter.note(frame)
        for now in (frame + np.array([0, 0.5, 0.99])) / fps:  # noqa: B007 (the clock reads it)
            assert meter.fps() == pytest.approx(fps if frame > 1 else 0)
    now += max(1, 2 / fps)
    assert meter.fps() == 0
