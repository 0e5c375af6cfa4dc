"""What files, folders and lists stand for, and how their items follow each other."""

import os
import random
import subprocess
import sys
from itertools import pairwise

import numpy as np
import pytest

from ledloom import InputError
from ledloom.show.playlist import Playlist, name_of
from tests.host.show.stage import Stage, save_solid, solid, write_small_wall


def names(playlist):
    return [name_of(item) for item in playlist.next_round()]


@pytest.fixture
def stage(tmp_path):
    with Stage(write_small_wall(tmp_path)) as stage:
        yield stage


@pytest.fixture
def folder(tmp_path):
    (folder := tmp_path / "media").mkdir()
    save_solid(folder / "1.png", (90, 0, 0))
    save_solid(folder / "2.png", (0, 60, 0))
    return folder


def test_a_folder_is_in_the_order_of_a_file_manager_without_its_litter(tmp_path):
    for name in "b10.png", "B2.png", "a.mp4", ".DS_Store", "Thumbs.db", "c.mp4.part", "all.m3u":
        (tmp_path / name).touch()
    (tmp_path / "inner").mkdir()
    assert names(Playlist([str(tmp_path)])) == ["a.mp4", "B2.png", "b10.png"]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"])
def test_a_list_as_players_and_editors_save_it(tmp_path, folder, encoding, line_end):
    lines = ["#EXTM3U", "#EXTINF:5,One", "media\\2.png", "", f' "{folder / "1.png"}" ']
    lines += [(folder / "é x.png").as_uri(), "pattern:red", "media"]
    (tmp_path / "show.M3U").write_bytes(line_end.join(lines).encode(encoding))
    items = Playlist([str(tmp_path / "show.M3U")]).next_round()
    files = [folder / name for name in ("2.png", "1.png", "é x.png")]
    assert items == [*files, "pattern:red", folder / "1.png", folder / "2.png"]


def test_a_list_that_includes_itself_or_is_missing_is_skipped(tmp_path, caplog):
    (tmp_path / "a.m3u").write_text("x.png\nb.m3u\ngone.m3u")
    (tmp_path / "b.m3u").write_text("a.m3u\ny.png")
    assert names(Playlist([str(tmp_path / "a.m3u")])) == ["x.png", "y.png"]
    assert "includes itself" in caplog.text and "Skipping gone.m3u" in caplog.text


@pytest.mark.skipif(sys.platform != "linux", reason="other systems can spell every name")
def test_a_name_that_the_locale_cannot_spell_is_skipped(tmp_path):
    (tmp_path / "a.m3u").write_text("é.png\né.m3u\npattern:red", "utf-8")
    code = "from ledloom.show.playlist import Playlist; print(Playlist(['a.m3u']).next_round())"
    env = {**os.environ, "LC_ALL": "C", "PYTHONUTF8": "0", "PYTHONCOERCECLOCALE": "0"}
    command = [sys.executable, "-c", code]
    result = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
    assert (result.stdout, result.stderr.count("LANG=C.UTF-8")) == ("['pattern:red']\n", 2)


def test_shuffling_plays_everything_and_nothing_twice_running():
    playlist = Playlist(["a", "b", "c"], shuffle=random.Random(1))
    rounds = [names(playlist) for _ in range(50)]
    assert all(sorted(each) == ["a", "b", "c"] for each in rounds)
    assert all(one[-1] != other[0] for one, other in pairwise(rounds))
    assert len(set(map(tuple, rounds))) == 6


def test_stills_and_patterns_are_held_and_films_take_their_own_time(stage, folder):
    np.save(folder / "3.npy", [solid((0, 0, level)) for level in (1, 2, 3)])
    stage.play(folder, "pattern:noise", "pattern:white", hold_s=2)
    times, colors = zip(*stage.shown, strict=True)
    assert colors[:5] == ([90, 0, 0], [0, 60, 0], [0, 0, 1], [0, 0, 2], [0, 0, 3])
    assert times[:6] == pytest.approx([0, 2, 4, 4 + 1 / 30, 4 + 2 / 30, 4.1])
    assert (times[-1], stage.now, len(times)) == pytest.approx((6.1, 8.1, 5 + 60 + 1))
    assert (stage.leds() == 255).all()


def test_a_fade_is_even_and_comes_before_the_hold(stage, folder):
    stage.play(folder, hold_s=2, fade_s=0.1)
    _, colors = zip(*stage.shown, strict=True)
    assert np.allclose(colors, [[90, 0, 0], [60, 20, 0], [30, 40, 0], [0, 60, 0]])
    assert stage.now == pytest.approx(2 + 0.1 + 2)


def test_a_pattern_of_the_strands_fades_into_a_picture(stage, folder):
    stage.play("pattern:strands", folder / "1.png", hold_s=1, fade_s=0.2)
    assert np.allclose(stage.shown[3][1], [45, 0, 127.5], atol=0.01)
    assert (stage.leds() == solid((90, 0, 0))).all()


def test_a_bad_file_warns_once_and_a_folder_is_read_again(stage, folder, caplog):
    (folder / "0.png").write_bytes(b"not a picture")

    def change_the_folder():
        if 2.5 < stage.now < 2.7:
            save_solid(folder / "3.png", (0, 0, 30))
        if stage.now > 3.5:
            (folder / "1.png").unlink(missing_ok=True)

    stage.on_wait = change_the_folder
    stage.play(folder, hold_s=1, loop=True, frames=8)
    assert [max(color) for _, color in stage.shown] == [90, 60, 90, 60, 60, 30, 60, 30]
    assert caplog.text.count("Skipping 0.png") == 1


def test_a_folder_that_is_emptied_is_waited_for(stage, folder, caplog):
    def replace_the_files():
        for path in folder.glob("[12].png"):
            path.unlink()
        if stage.now > 60:
            save_solid(folder / "3.png", (0, 0, 30))

    stage.on_wait = replace_the_files
    stage.play(folder, hold_s=1, loop=True, frames=2)
    assert [color for _, color in stage.shown] == [[90, 0, 0], [0, 0, 30]]
    assert caplog.text.count("Waiting for it") == 1


def test_nothing_to_play_is_an_error_at_once(stage, tmp_path):
    (tmp_path / "empty").mkdir()
    with pytest.raises(InputError, match=r"nothing in .* that can be played"):
        stage.player(tmp_path / "empty", tmp_path / "missing.png")


def test_a_list_cannot_name_an_address_or_standard_input(stage, tmp_path, caplog):
    (tmp_path / "a.m3u").write_text("http://127.0.0.1:9/a.mp4\n-\npattern:red")
    stage.play(tmp_path / "a.m3u")
    assert [color for _, color in stage.shown] == [[255, 0, 0]]
    assert "only local files" in caplog.text and "Skipping -" in caplog.text


def test_next_ends_an_item_at_once(stage, folder):
    stage.on_wait = lambda: 1 <= stage.now < 1.04 and stage.running.next()
    stage.play(folder, hold_s=100)
    assert [time for time, _ in stage.shown] == pytest.approx([0, 1], abs=0.06)
