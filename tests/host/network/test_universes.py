from dataclasses import astuple

import pytest

from ledloom import InputError
from ledloom.channels.mapping import ChannelMap
from ledloom.network.universes import Universes, board_universes, universe_table
from ledloom.wallfile import load, loads
from tests.host.network.served_wall import WALL_TEXT
from tests.support import WALLS

WALL = loads(WALL_TEXT)


def test_each_strand_has_a_row():
    assert [astuple(row) for row in universe_table(WALL)] == [
        ("lower", "a", 0, 100, 1, 1, 1, 1, 300, 300),
        ("lower", "a", 1, 60, 301, 1, 301, 1, 480, 180),
        ("upper", "b", 0, 80, 481, 1, 481, 2, 210, 240),
        ("upper", "b", 1, 80, 721, 2, 211, 2, 450, 240),
        ("upper", "b", 2, 80, 961, 2, 451, 3, 180, 240),
    ]


def test_the_settings_move_the_universes_but_not_the_ddp_channels():
    row = universe_table(WALL, channels_per_universe=512, first_universe=0)[-1]
    assert astuple(row)[4:] == (961, 1, 449, 2, 176, 240)


def test_a_strand_may_end_on_a_universe_s_last_channel():
    _, second, third, *_ = universe_table(WALL, channels_per_universe=480)
    assert astuple(second)[7:9] + astuple(third)[5:7] == (1, 480, 2, 1)


def test_65536_pixels_take_386_universes():
    assert universe_table(load(WALLS / "ecpix5-64x1024.toml"))[-1].end_universe == 386


def test_canvas_order_is_one_matrix_with_its_unlit_cells():
    (row,) = universe_table(load(WALLS / "two-boards.toml"), canvas_order=True)
    assert astuple(row) == ("all", "canvas", 0, 32 * 10, 1, 1, 1, 2, 450, 960)


@pytest.mark.parametrize(
    ("setting", "value"),
    [
        ("channels_per_universe", 0),
        ("channels_per_universe", 513),
        ("first_universe", -1),
        ("first_universe", 64000),
    ],
)
def test_impossible_settings_name_their_flag(setting, value):
    with pytest.raises(InputError, match="--" + setting.replace("_", "-")):
        universe_table(WALL, **{setting: value})


def test_opc_channels_start_at_strands_or_canvas_rows():
    assert [strand.start for strand in ChannelMap(WALL).strands] == [0, 300, 480, 720, 960]
    rows = ChannelMap(WALL, canvas_order=True).strands
    assert [row.start for row in rows] == [60 * row for row in range(20)]


@pytest.mark.parametrize(
    ("board", "size", "canvas_order", "expected"),
    [
        ("lower", 510, False, [1]),
        ("lower", 479, False, [1, 2]),  # only the last pixel's blue is in the second
        ("upper", 480, False, [2, 3]),
        ("lower", 510, True, [2, 3]),
        ("upper", 510, True, [1, 2]),
    ],
)
def test_a_board_needs_only_its_own_universes(board, size, canvas_order, expected):
    universes = Universes(1200, size)
    assert board_universes(WALL, [board], universes, canvas_order=canvas_order) == expected
