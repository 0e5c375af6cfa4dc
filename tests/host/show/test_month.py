"""A month of playlist, schedule, reloads and unplugging, on a simulated clock."""

import gc
import logging
import sys
import threading
from datetime import datetime
from pathlib import Path
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from ledloom import LedloomError
from tests.host.media.builders import fseq_file, write_animation, write_video
from tests.host.show.stage import Stage, save_solid, solid, write_small_wall

OPEN_FILES = Path("/proc/self/fd")
BERLIN = ZoneInfo("Europe/Berlin")
START_S = datetime(2026, 3, 10, 12, 10, tzinfo=BERLIN).timestamp()  # clocks go forward on the 29th
SCHEDULE = [
    {"at": "07:00", "brightness": 1},
    {"at": "22:00", "brightness": 0.5},
    {"at": "01:00", "brightness": 0},
]
HOURLY_BRIGHTNESS = [0.5] + [0] * 6 + [1] * 15 + [0.5] * 2
PICTURE = np.arange(2, 50, 2, dtype=np.uint8).reshape(2, 4, 3)
STILLS = {"1.png": solid((200, 0, 100)), "6.npy": PICTURE}
HOLD_S, STEP_S, DAY_S = 3000, 600, 86_400


def fill(folder):
    folder.mkdir()
    frames = [solid(level) for level in (10, 20)]
    save_solid(folder / "1.png", (200, 0, 100))
    write_video(folder / "2.mkv", frames)
    write_animation(folder / "3.gif", frames, "GIF")
    (folder / "4.fseq").write_bytes(fseq_file(np.reshape(frames, (2, -1)), compression=1))
    (folder / "5.png").write_bytes(b"\x89PNG\r\n\x1a\n cut short")
    np.save(folder / "6.npy", PICTURE)
    return folder


class Caretaker:
    """Looks at the wall every ten minutes, and now and then meddles with it."""

    def __init__(self, stage, folder):
        self.stage, self.folder = stage, folder
        self.visits = self.pictures = self.reloads = self.refusals = 0
        self.is_reversed, self.due_s, self.usage = False, STEP_S, []

    def __call__(self):
        stage = self.stage
        if stage.now < self.due_s or stage.running.state().playing not in STILLS:
            return
        if stage.now - self.faded_in_at_s() < 1:
            return
        self.visits += 1
        self.due_s = stage.now + STEP_S - 1
        cable = stage.simulation.cables["main"]
        if not cable.is_plugged_in:
            if self.visits % 2:
                stage.simulation.board_set.reset("main")
            cable.is_plugged_in = True
            stage.running.wall.sleep(3)
        self.look()
        stage.shown.clear()
        if stage.now >= DAY_S * (len(self.usage) + 1):
            gc.collect()
            sys._clear_type_cache()  # which slowly fills with up to 4,096 names
            files = len(list(OPEN_FILES.iterdir()))
            self.usage.append((sys.getallocatedblocks(), files, threading.active_count()))
            stage.source.is_closed = len(self.usage) == 31
        elif self.visits % 41 == 0:
            self.reload()
        elif self.visits % 67 == 0:
            cable.is_plugged_in = False

    def faded_in_at_s(self):
        return self.stage.shown[0][0] if self.stage.shown else 0

    def look(self):
        stage = self.stage
        hour = datetime.fromtimestamp(START_S + stage.now, BERLIN).hour
        expected = STILLS[stage.running.state().playing] * HOURLY_BRIGHTNESS[hour]
        assert_array_equal(stage.leds(), expected[:, ::-1] if self.is_reversed else expected)
        self.pictures += 1

    def reload(self):
        is_reversed = not self.is_reversed
        pixels = 400 if self.visits % 3 == 0 else 4  # which the board was not built for
        write_small_wall(self.folder, pixels, {"reverse": is_reversed}, schedule=SCHEDULE)
        try:
            self.stage.running.reload()
        except LedloomError:
            self.refusals += 1
        else:
            self.reloads, self.is_reversed = self.reloads + 1, is_reversed


@pytest.mark.skipif(not OPEN_FILES.exists(), reason="needs Linux to count open files")
def test_a_month_ends_with_the_right_picture_and_no_growth(tmp_path, monkeypatch):
    monkeypatch.setattr(logging.getLogger("ledloom"), "disabled", True)  # pytest keeps records
    with Stage(write_small_wall(tmp_path, schedule=SCHEDULE), START_S, BERLIN) as stage:
        stage.on_wait = caretaker = Caretaker(stage, tmp_path)
        stage.play(fill(tmp_path / "media"), hold_s=HOLD_S, fade_s=0.07, loop=True, poll_s=STEP_S)
        caretaker.look()
    objects, files, threads = np.transpose(caretaker.usage)
    print(f"\n{caretaker.pictures} pictures. Objects, files and threads: {caretaker.usage}")
    assert caretaker.pictures > 3000 and caretaker.reloads > 40 and caretaker.refusals > 20
    assert objects[-5:].min() - objects[2:7].min() < 200
    assert files[-5:].max() <= files[:5].max() and threads[-1] <= threads[0]
