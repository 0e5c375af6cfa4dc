"""Maps that scripts and people write loosely, and maps whose picture would be lost in silence."""

import json

import numpy as np
import pytest

from tests.host.wallfile.walls import load_map, picture, refusal


@pytest.mark.parametrize(
    ("content", "pixels", "expected"),
    [
        ("0,1,2\n6,5,4\n8,9,10\n", 11, "0 1 2 / 6 5 4 / 8 9 10"),
        ("0,1\n4,3\n6,7\n", 8, "0 1 / 4 3 / 6 7"),
        ("0,,2\n6,5,4\n", 7, "0 . 2 / 6 5 4"),
    ],
)
def test_a_narrow_grid_that_skips_leds_is_a_grid(tmp_path, content, pixels, expected):
    wall = load_map(tmp_path, content, pixels=pixels)
    (warning,) = wall.warnings
    assert picture(wall) == expected
    assert "read as a grid" in warning and "x,y,z" in warning


def test_the_same_table_with_a_row_for_each_pixel_is_points(tmp_path):
    assert picture(load_map(tmp_path, "0,1\n2,3\n4,5\n6,7\n8,10\n", pixels=5)).startswith("0 .")


@pytest.mark.parametrize(
    "content",
    [
        "[0, 0, 10]\n[10, 0, 10]\n[10, 0, 0]\n[0, 0, 0]\n",
        "[0, 0],\n[1, 0],\n[1, 1],\n[0, 1],\n",
        "(0, 0)\n(1, 0)\n\n(1, 1)\n(0, 1)\n",
        "[(0., 0.), (+.5, 0.), (.5, .5), (0., .5)]",
        '{"point": [0, 0, 0]}\n{"point": [1, 0, 0]}\n{"point": [1, 1, 0]}\n{"point": [0, 1, 0]}',
        '{"0":[0,0],"1":[1,0],"2":[1,1],"3":[0,1]}',
        '{"3":[0,1],"1":[1,0],"0":[0,0],"2":[1,1]}',
        '{"1":[0,0],"2":[1,0],"3":[1,1],"4":{"point":[0,1]}}',
        '{"n":"(007)","width":02,"map":[00,01,003,02]}',
        "[[-010, 1e-00], [-00.0, 1], [0, 1.05], [-10, 01.05]]",
    ],
)
def test_json_as_scripts_print_it(tmp_path, content):
    wall = load_map(tmp_path, content, pixels=4)
    assert (picture(wall), wall.warnings) == ("0 1 / 3 2", ())


def test_a_ledmap_padded_with_zeros(tmp_path):
    wall = load_map(tmp_path, '{"width":3,"height":2,"map":[00,01,02,05,04,03]}')
    assert picture(wall) == "0 1 2 / 5 4 3"


@pytest.mark.parametrize(
    ("step", "places", "columns", "rows"),
    [(0.11, 2, 3, 6), (1 / 3, 2, 4, 4), (255 / 31, 0, 32, 8), (0.0625, 2, 16, 16)],
)
def test_a_grid_with_rounded_coordinates_is_a_grid(tmp_path, step, places, columns, rows):
    points = [
        {"point": [round(x * step, places), 0, round((y - (rows - 1) / 2) * step, places)]}
        for y in range(rows)
        for x in range(columns)
    ]
    wall = load_map(tmp_path, json.dumps(points), pixels=len(points))
    assert (wall.width, wall.height, wall.warnings) == (columns, rows, ())
    assert np.array_equal(wall.cells.reshape(rows, columns)[::-1].ravel(), range(len(points)))


@pytest.mark.parametrize(
    ("strays", "named"), [("9999,9999", "LED 20 so"), ("2,-500\n900,1", "LEDs 20, 21 so")]
)
def test_a_stray_led_is_named(tmp_path, strays, named):
    rows = "".join(f"{x},{y}\n" for y in range(4) for x in range(5))
    (warning,) = load_map(tmp_path, f"x,y\n{rows}{strays}\n", pixels=22).warnings
    assert named in warning


def test_leds_that_share_cells_are_counted(tmp_path):
    turns = np.arange(8) * np.pi / 4
    drum = [[np.cos(t).round(3), np.sin(t).round(3), z / 3] for z in range(4) for t in turns]
    warning = load_map(tmp_path, json.dumps(drum), pixels=32).warnings[-1]
    assert "32 of its 32 LEDs share a cell" in warning and "only 8 cells" in warning


def test_coordinates_may_be_cells_as_they_stand(tmp_path):
    content = "x,y\n1,1\n3,1\n3,1\n"
    wall = load_map(tmp_path, content, 'map_fit = "cells"', pixels=3)
    assert (picture(wall), wall.warnings) == (". . . . / . 0 . 1+2", ())
    assert "whole numbers" in refusal(load_map, tmp_path, "x,y\n.5,1\n", 'map_fit = "cells"')
    small = 'map_fit = "cells"\narea = { width = 2, height = 2 }'
    assert "area of 4 × 2" in refusal(load_map, tmp_path, content, small)
