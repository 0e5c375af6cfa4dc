"""Every map format, told apart by content."""

import json
import math

import numpy as np
import pytest

from tests.host.layout.map_files import MAPS, PICTURE, PIXELS
from tests.host.wallfile.walls import load_map, picture, refusal, wall_text

LEDMAP = '{"width": 3, "map": [1, 2, -1, 4, 0, 3]}'
UNSIZED = '{"map": [1, 2, -1, 4, 0, 3]}'
CORNER = "[[0, 0], [10, 0], [10, 10]]"
SHOW = """<xrgb><models>
<model name="Roof" DisplayAs="Single Line" parm2="3" Dir="R"/>
<model name="Star" DisplayAs="Custom" CustomModel="2,3,1"/>
<model name="Arch" DisplayAs="Custom" CustomModel="3;1;2"/>
</models></xrgb>"""


@pytest.mark.parametrize("kind", MAPS)
def test_every_format_gives_the_same_layout(tmp_path, kind):
    wall = load_map(tmp_path, MAPS[kind], pixels=[4, PIXELS - 4], strands=2)
    assert (picture(wall), wall.warnings) == (PICTURE, ())
    assert wall.cells[3] == -1


@pytest.mark.parametrize(
    ("content", "keys", "expected"),
    [
        (LEDMAP, "", "1 2 . / 4 0 3"),
        (LEDMAP.replace("-1", "-7"), "", "1 2 . / 4 0 3"),
        (LEDMAP.replace('"width": 3', '"height": 3'), "", "1 2 / . 4 / 0 3"),
        (LEDMAP, "area = { x = 1 }", ". 1 2 . / . 4 0 3"),
        (LEDMAP, "[wall]\nwidth = 4\nheight = 3", "1 2 . . / 4 0 3 . / . . . ."),
        (LEDMAP, "area = { width = 6, height = 2 }", ". 1 . 2 . . / . 4 . 0 . 3"),
        (LEDMAP, "area = { width = 3, height = 1 }", "1+4 0+2 3"),
        (LEDMAP, "rotate = 90", "4 1 / 0 2 / 3 ."),
        (LEDMAP, "spacers = [1]", "2 3 . / 5 0 4"),
        (LEDMAP, "reverse = true", "4 3 . / 1 5 2"),
        (LEDMAP, "map_first_led = 1", "0 1 . / 3 . 2"),
        (UNSIZED, "area = { width = 2, height = 3 }", "1 2 / . 4 / 0 3"),
        (UNSIZED, "[wall]\nwidth = 3\nheight = 2", "1 2 . / 4 0 3"),
        (SHOW, 'map_model = "Roof"', "2 1 0"),
        (SHOW, 'map_model = "arch"', "2 / 0 / 1"),
        ('<custommodel CustomModel="2,;,3|,1;4"/>', "", "1 0 / 3 2"),
        ('<custommodel CustomModel="2,0,-1; 3"/>', "", "1 . . / 2 . ."),
        ('<custommodel CustomModelCompressed="2,0,0,0;1,1,1,5;"/>', "", "1 . / . 0"),
        (
            '[{"index": 2, "point": [0, 0, 0]}, {"line": [[1, -1, 0], [1, 1, 0]]},'
            ' {"index": 0, "point": [1, 1, 0]}]',
            "",
            "2 3 / . 0",
        ),
        (CORNER, "area = { width = 5, height = 3 }", ". 0 . 1 . / . . . . . / . . . 2 ."),
        (CORNER, 'map_fit = "stretch"\n[wall]\nwidth = 4\nheight = 2', "0 . . 1 / . . . 2"),
        (CORNER, 'flip = "vertical"', ". 2 / 0 1"),
        ("[[5, 0, 0], [5, 2, 0], [5, 2, 2]]", "", ". 2 / 0 1"),
        ("[[0, 0, 0], [1, 0, 1], [1, 1, 2]]", 'map_plane = "xz"', ". 2 / . 1 / 0 ."),
        ("[[3, 3], [3, 3]]", "", "0+1"),
        ("x,z\n0,0\n1,0\n1,1\n", "", ". 2 / 0 1"),
        ("# x y\n0.5 0.5\n1.5 0.5\n1.5 1.5\n", "", "0 1 / . 2"),
        ("0,0\n1,0\n1,1\n0,1\n", "", "0 1 / 3 2"),
        ("0,0,0,5\n1,7,0,5\n2,7,7,5\n", "", "0 1 / . 2"),
    ],
)
def test_a_map_with_its_keys(tmp_path, content, keys, expected):
    wall = load_map(tmp_path, content, keys)
    assert (picture(wall), wall.warnings) == (expected, ())


@pytest.mark.parametrize(
    ("content", "expected", "words"),
    [
        ('{"width": 4, "map": [1, 0, 3, 1]}', ". 0 3 1", "repeats LED 1; the last place counts."),
        ('{"width": 4, "map": [1, 0, 3, 1]}', ". 0 3 1", "It never names LED 2"),
        ('{"width": 2, "height": 2, "map": [1, 2, 0]}', "1 2 / 0 .", "ends after 3 of its 4"),
        (UNSIZED, "1 2 . 4 0 3", "read as 6 × 1, one row"),
        ('{"map": [\n1, 2, -1,\n4, 0, 3\n]}', "1 2 . / 4 0 3", "as its lines are written"),
        ("[[0, 0], [-1, -1], [8, 0], [8, 8]]", "0 2 / . 3", "camera mapper's mark"),
        ("2,3,1,4,5\n", "1 2 0 3 4", "taken to count from 1"),
        ("1,2,5\n4,0,3\n", "1 2 5 / 4 0 3", "read as a grid of LED numbers"),
    ],
)
def test_a_doubtful_map_earns_a_warning(tmp_path, content, expected, words):
    wall = load_map(tmp_path, content)
    (warning,) = wall.warnings
    assert picture(wall) == expected
    assert words in warning and "map.dat" in warning


@pytest.mark.parametrize("degrees", [0, 20, 60, 90])
def test_a_tilted_plane_keeps_its_shape(tmp_path, degrees):
    # A sheet that stands in the x-z plane, swung about the z axis.
    cos, sin = math.cos(math.radians(degrees)), math.sin(math.radians(degrees))
    places = [(1, 0), (4, 0), (0, 2), (2, 1), (3, 2)]
    points = [[x * cos, x * sin, -y] for x, y in places]
    wall = load_map(tmp_path, json.dumps(points), "area = { width = 9, height = 5 }", pixels=5)
    assert wall.cells.tolist() == [2 * y * 9 + 2 * x for x, y in places]


def test_a_tree_is_seen_from_the_front_with_its_tip_up(tmp_path):
    heights = np.linspace(0, 3, 200)
    turn = heights * 20
    points = np.column_stack([np.cos(turn), np.sin(turn), heights])
    points[:, :2] *= (1 - heights / 3)[:, None]
    wall = load_map(tmp_path, json.dumps(points.tolist()), pixels=200)
    y, x = np.divmod(wall.cells, wall.width)
    scale = (wall.height - 1) / 3
    assert np.abs(y - (3 - heights) * scale).max() <= 1
    assert np.abs(x - (points[:, 0] - points[:, 0].min()) * scale).max() <= 1
    assert "not flat, and are seen on the xz plane" in wall.warnings[0]


@pytest.mark.parametrize(
    ("content", "words"),
    [
        ("[1, 1, 0, -1]", "a WLED gap file"),
        ('{"hw": {}, "id": {}}', "WLED's settings"),
        ('{"0": {}, "1": {"n": "a"}}', "WLED's presets"),
        ('{"devices": [{"map": [[0, 0, 0, 512]]}]}', "an fcserver configuration"),
        ("function (pixelCount) {\n return [[0, 1]]\n}", "a JavaScript function"),
        ('<model DisplayAs="DmxServo"/>', "'DmxServo' model, whose nodes have no known places"),
        ("<xsequence><head/></xsequence>", "an xLights sequence"),
        ("<!DOCTYPE html><html><br></html>", "a web page"),
        (wall_text(), "a wall file"),
        (b"PSEQ\x20\x00\x00\x02", "an FSEQ sequence"),
        (b"PK\x03\x04", "a workbook"),
        ("", "holds no map"),
        ("x,y\n", "places no LED"),
        ('{"map": [-1, -1]}', "places no LED"),
        ("[2, 0, 1]", "a bare list of numbers"),
        ('{"map": [0,\n1', "line 2 is not valid JSON"),
        ('{"map": [0, 1.5]}', 'entry 2 of "map" is 1.5'),
        ('{"map": [0, true]}', 'entry 2 of "map" holds True'),
        ('{"map": [0], "MAP": [1]}', "two values"),
        ('{"map": [0, 6]}', "names LED 6, counting from 0, but the output has only 6"),
        ('{"width": 1, "height": 1, "map": [0, 1]}', "has only 1 cells"),
        ("[[0, 0], [1, 2, 3]]", "point 2 is [1.0, 2.0, 3.0]"),
        ("[[0, 0], null, [NaN, 1]]", "point 3 is [nan, 1.0]"),
        ('[null, {"point": [0, 0, "a"]}]', "point 2 holds 'a'"),
        ('[{"name": "a"}]', "not an OPC layout"),
        (SHOW, "2 custom models. Choose one with map_model: 'Star', 'Arch'."),
        ('<custommodel CustomModel="1,x"/>', "CustomModel holds 'x'"),
        ('<custommodel CustomModelCompressed="1,0"/>', "not node,row,column"),
        ('<custommodel\nCustomModel="1,2"', "is not valid XML"),
        ("x,y\n0.5,1\n2,\n", "line 3 lacks a coordinate"),
        ("#DIV/0!,1\n0.5,2\n", "line 1, column 1 is '#div/0!'"),
        ("index,x,y\n0,1,2\nTotal,1,2\n", "line 3, column 1 is 'total'"),
    ],
)
def test_a_file_that_gives_no_map(tmp_path, content, words):
    message = refusal(load_map, tmp_path, content)
    assert words in message and "map.dat" in message


@pytest.mark.parametrize(
    ("content", "keys", "words"),
    [
        (SHOW, 'map_model = "Stra"', "Did you mean 'Star'?"),
        (LEDMAP, 'map_model = "Star"', "Remove map_model"),
        (LEDMAP, 'map_plane = "xz"', "Remove map_plane"),
        (CORNER, 'map_plane = "xz"', "no z"),
        (UNSIZED, "area = { width = 2, height = 2 }", "do not fit the area"),
    ],
)
def test_keys_that_do_not_suit_the_map(tmp_path, content, keys, words):
    assert words in refusal(load_map, tmp_path, content, keys)
