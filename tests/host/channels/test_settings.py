"""What a wall file may say about channels, and what is said back."""

import pytest

from ledloom import InputError
from ledloom.media import open_media
from ledloom.network.universes import universe_table
from ledloom.wallfile import load, loads
from tests.host.channels.test_pins import CONTROLLER, FROZEN, rgb, wall_of
from tests.host.media.builders import fseq_file, noise
from tests.host.network.served_wall import ServedWall
from tests.pages import blocks


@pytest.mark.parametrize(
    ("channels", "runs", "message"),
    [
        (None, [{}], 'Set mode = "controller"'),
        (CONTROLLER, [{"strand": 1}], "no strand 1"),
        (CONTROLLER, [{"at": 8}], "places from 0 to 7"),
        (CONTROLLER, [{}, {"group": 2}], "already has a run at place 0"),
        (CONTROLLER, [{"group": 2, "zigzag": 3}], "multiple of group"),
        (CONTROLLER, [{"order": "RGBW"}], "Give the letters RGB in"),
        ({**CONTROLLER, "start": 10}, [{"start": 9}], "before the wall's first channel, 10"),
        ({"mode": "controler"}, [], "Did you mean"),
        ({"universes": "per-port"}, [], 'Write "per-strand"'),
        ({"universes": [510, 513]}, [], "from 1 to 512"),
        ({"universes": [9, {"number": 1}]}, [], "both numbers and channels rise"),
        ({"universes": [9, {"start": 9}]}, [], "ends at channel 9"),
        ({"universes": [{"number": 63999}, 3]}, [], "no universe 64,000"),
    ],
)
def test_a_mistake_is_refused_with_its_line(channels, runs, message):
    with pytest.raises(InputError, match=rf"line \d+: .*{message}"):
        wall_of(channels, rgb(8, runs=runs))


@pytest.mark.parametrize(
    ("mode", "keys", "warns"),
    [
        (None, {"spacers": [1]}, True),
        (None, {"reverse": True}, True),
        (None, {}, False),
        ("raw", {"reverse": True}, False),
        ("controller", {"reverse": True}, False),
    ],
)
def test_raw_mode_warns_of_the_keys_that_it_ignores(mode, keys, warns, tmp_path, caplog):
    wall = wall_of({"mode": mode}, rgb(2, **keys))
    (tmp_path / "show.fseq").write_bytes(fseq_file(noise(1, 6)))
    open_media(tmp_path / "show.fseq", wall)
    with ServedWall(wall, {"ddp": 0}) as host:
        said = [caplog.text, " ".join(host.server.take_warnings())]
    assert ['mode = "controller"' in text for text in said] == [warns, warns]
    assert wall.warnings == ()


def test_the_table_for_the_sender_follows_the_settings():
    rows = universe_table(load(FROZEN / "channels.toml"))
    assert [(row.ddp_start_channel, row.channels) for row in rows] == [(101, 19), (120, 4)]
    assert [(row.start_universe, row.start_channel) for row in rows] == [(7, 1), (22, 2)]


def test_a_strand_between_universes_has_none():
    channels = {**CONTROLLER, "universes": [3, {"start": 7}]}
    rows = universe_table(wall_of(channels, rgb(1, [f"pmod_0:{pin}" for pin in (1, 2, 3)])))
    assert [row.start_universe for row in rows] == [1, None, 2]


def test_the_example_in_the_manual():
    (text,) = blocks("channels.md", "toml")
    (row,) = universe_table(loads(f"format = 1\n{text}"))
    assert (row.ddp_start_channel, row.channels) == (3001, 1050 + 60)
