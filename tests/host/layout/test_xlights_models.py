"""The order and place of each type of model's nodes, against small cases worked out on paper."""

from math import cos, radians, sin, sqrt

import numpy as np
import pytest
from numpy.testing import assert_allclose

from ledloom.layout.maps.xlights.document import parse_xml
from ledloom.layout.maps.xlights.kinds import SHAPES, kind_of
from ledloom.layout.maps.xlights.world import seen_in_show
from tests.host.wallfile.walls import load_map, picture, refusal


def xml(kind, counts, words=""):
    """A model with ``counts`` as parm1 to parm3. In ``words``, an underscore is a space."""
    pairs = [(f"parm{n}", count) for n, count in enumerate(counts, 1)]
    pairs += [word.replace("_", " ").split("=") for word in words.split()]
    return f'<model DisplayAs="{kind}" ' + " ".join(f'{k}="{v}"' for k, v in pairs) + "/>"


def shape(*description):
    model = parse_xml(xml(*description))
    return SHAPES[kind_of(model)](model)


def in_show(*description):
    return seen_in_show(parse_xml(xml(*description)), shape(*description), (1000, 500))


@pytest.mark.parametrize(
    ("kind", "counts", "words", "expected"),
    [
        ("Horiz Matrix", (1, 6, 2), "", "5 4 3 / 0 1 2"),
        ("Horiz Matrix", (2, 3, 1), "StartSide=T", "0 1 2 / 3 4 5"),
        ("Horiz Matrix", (1, 7, 2), "StartSide=T Dir=R", "2 1 0 / 3 4 5"),
        ("Vert Matrix", (2, 6, 3), "", "1 2 5 7 8 11 / 0 3 4 6 9 10"),
        ("Vert Matrix", (1, 4, 2), "NoZig=true Dir=R", "3 1 / 2 0"),
        ("Horiz Matrix", (1, 10, 2), "AlternateNodes=true", "5 9 6 8 7 / 0 4 1 3 2"),
        ("Matrix", (9, 9, 9), "NumStrings=1 NodesPerString=4 StrandsPerString=2 Vertical=true",
         "1 2 / 0 3"),
        ("Single Line", (2, 3, 1), "", "0 1 2 3 4 5"),
        ("Single Line", (2, 3, 4), "Dir=R", "2 1 0 5 4 3"),
        ("Icicles", (2, 4), "DropPattern=3,2", "0 3 4 7 / 1 . 5 . / 2 . 6 ."),
        ("Icicles", (1, 5), "DropPattern=3,2 Dir=R Height=-0.5", "3 0 / 4 1 / . 2"),
        ("Icicles", (1, 4), "DropPattern=4 AlternateNodes=true", "0 / 3 / 1 / 2"),
        ("Window Frame", (2, 3, 2), "Rotation=CW", "2 3 4 5 / 1 . . 6 / 0 9 8 7"),
        ("Window Frame", (2, 3, 2), "Rotation=CCW", "8 7 6 5 / 9 . . 4 / 0 1 2 3"),
        ("Window Frame", (1, 3, 1), "Rotation=Clockwise StartSide=T", "0 1 2 / 7 . 3 / 6 5 4"),
        ("Window Frame", (1, 3, 0), "Rotation=CCW Dir=R", "4 3 2 / 5 . 1 / 6 . 0"),
        ("Window Frame", (1, 2, 1), "Rotation=CW Dir=R StartSide=T", "4 5 0 / 3 2 1"),
        ("Wreath", (1, 4), "", ". 2 . / 1 . 3 / . 0 ."),
        ("Wreath", (2, 2), "StartSide=T", ". 0 . / 1 . 3 / . 2 ."),
        ("Wreath", (1, 4), "StartSide=T Dir=R", ". 0 . / 3 . 1 / . 2 ."),
        ("Circle", (1, 4, 50), "", ". 0 . / 3 . 1 / . 2 ."),
        ("Circle", (1, 4, 50), "StartSide=B Dir=R", ". 2 . / 3 . 1 / . 0 ."),
        ("Circle", (1, 5, 0), "LayerSizes=1,4", ". 0 . / 3 4 1 / . 2 ."),
        ("Circle", (1, 5, 0), "circleSizes=4,1", ". 0 . / 3 4 1 / . 2 ."),
        ("Circle", (1, 5, 0), "LayerSizes=4,1 InsideOut=1", ". 1 . / 4 0 2 / . 3 ."),
        ("Spinner", (1, 2, 4), "Hollow=12.5",
         ". . 4 . . / . . 5 . . / 6 7 . 3 2 / . . 1 . . / . . 0 . ."),
        ("Spinner", (2, 2, 1), "Hollow=12.5 StartSide=T Dir=R ZigZag=true Arc=90",
         "2 3 . / . . 0 / . . 1"),
        ("Spinner", (1, 3, 1), "StartSide=T Alternate=true StartAngle=90", "0 2 1"),
        ("Arches", (2, 3, 1), "Gap=2", ". 1 . . 4 . / 0 . 2 3 . 5"),
        ("Arches", (2, 3, 1), "Gap=2 Dir=R", ". 4 . . 1 . / 5 . 3 2 . 0"),
        ("Candy Canes", (2, 3, 1), "CandyCaneSticks=true Dir=R", "5 2 / 4 1 / 3 0"),
        ("Candy Canes", (1, 3, 1), "", "1 2 / 0 ."),
        ("Candy Canes", (1, 3, 1), "CandyCaneReverse=true AlternateNodes=true", "1 2 / . 0"),
        ("Poly Line", (1, 4, 1), "NumPoints=3 PointData=0,0,0,2,0,0,2,2,0", ". . 3 / 0 1 2"),
        ("Poly Line", (1, 4, 1),
         "NumPoints=2 PointData=0,0,0,4,0,0 Dir=R PolyStrings=2 PolyNode2=4", "2 1 0 3"),
        ("Poly Line", (1, 5, 1), "NumPoints=2 PointData=0,0,0,3,0,0 DropPattern=2,1,-2",
         ". . 4 / 0 2 3 / 1 . ."),
        ("MultiPoint", (), "NumPoints=3 PointData=0,0,0,1,1,0,1,0,0", ". 1 / 0 2"),
        ("Twinkly Layout", (), "CustomModel=2,1", "1 0"),
        ("Image", (1, 1, 1), "", "0"),
    ],
)  # fmt: skip
def test_a_model_as_a_map(tmp_path, kind, counts, words, expected):
    wall = load_map(tmp_path, xml(kind, counts, words), pixels=12)
    assert (picture(wall), wall.warnings) == (expected, ())


def test_an_xmodel_file_names_its_type_by_its_root(tmp_path):
    content = '<iciclemodel parm1="1" parm2="3" DropPattern="2,1"/>'
    assert picture(load_map(tmp_path, content)) == "0 2 / 1 ."


def test_a_round_tree_is_a_matrix_on_a_cone():
    # Two rows: 6 high, with a radius of 6 / 3.6 at the foot and half of that at the top.
    points = shape("Tree 360", (1, 8, 4), "TreeRotation=0 TreeBottomTopRatio=2").points
    foot, top = 6 / 3.6, 3 / 3.6
    expected = [(0, -3, -foot), (0, 3, -top), (-top, 3, 0), (-foot, -3, 0), (0, -3, foot)]
    assert_allclose(points[:5], expected, atol=1e-9)


@pytest.mark.parametrize(("kind", "words"), [("Tree 180", ""), ("Tree", "TreeDegrees=180")])
def test_half_a_tree_has_a_column_at_each_edge(kind, words):
    feet = shape(kind, (3, 2, 1), words).points[::2]
    assert_allclose(feet[:, 0], [6 / 3.6 * sin(radians(a)) for a in (-87, 3, 93)])


@pytest.mark.parametrize(
    ("kind", "words", "foot"), [("Tree Flat", "", 2), ("Tree", "TreeType=2", 2.5)]
)
def test_a_flat_tree(kind, words, foot):
    expected = [(-foot, -2), (-0.45, 2), (foot, -2), (0.45, 2)]
    assert_allclose(shape(kind, (2, 2, 1), words).points[:, :2], expected)


def test_a_tree_may_start_at_another_strand():
    plain, turned = (shape("Tree 360", (3, 2, 1), w).points for w in ("", "exportFirstStrand=2"))
    assert_allclose(turned, plain[[2, 3, 4, 5, 0, 1]])


def test_a_spiral_tree_has_even_steps_and_as_many_turns_as_it_says():
    x, y, z = points = shape("Tree 360", (1, 400, 1), "TreeSpiralRotations=3").points.T
    steps = np.linalg.norm(np.diff(points), axis=0)
    assert np.ptp(np.unwrap(np.arctan2(x, z))) == pytest.approx(6 * np.pi)
    assert (np.diff(y) > 0).all() and steps.max() < 1.35 * steps.min()


def test_a_sphere():
    words = "StartLatitude=-30 EndLatitude=30 Degrees=180"
    points = shape("Sphere", (1, 6, 3), words).points / (3 / 3.6)
    ring = cos(radians(30))
    expected = [(-ring, -0.5, 0), (-ring, 0.5, 0), (0, 0.5, ring), (0, -0.5, ring), (ring, -0.5, 0)]
    assert_allclose(points[:5], expected, atol=1e-9)
    old = shape("Sphere", (1, 6, 3), words + " versionNumber=7").points / (3 / 3.6)
    assert_allclose(old, points * 2 / 3 / [1.8, 1, 1.8], atol=1e-9)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", "000 100 110 010 011 111 101 001"),
        ("StrandPerLayer=TRUE", "000 100 110 010 001 101 111 011"),
        ("StrandPerLayer=TRUE StrandPerLine=No_Zig_Zag", "000 100 010 110 001 101 011 111"),
        ("Start=Back_Top_Left", "011 111 101 001 000 100 110 010"),
    ],
)
def test_a_cube_goes_by_rows_and_then_layers(words, expected):
    places = (shape("Cube", (2, 2, 2), words).points * [1, 1, -1] + 0.5).astype(int)
    assert " ".join("".join(map(str, place)) for place in places) == expected


@pytest.mark.parametrize(
    ("words", "degrees", "starts_at_tip"),
    [
        ("StarStartLocation=Top_Ctr-CW", (0, 36), True),
        ("StarStartLocation=Top_Ctr-CCW", (0, -36), True),
        ("StarStartLocation=Bottom_Ctr-CW", (180, 216), False),
        ("StarStartLocation=Left_Bottom-CW", (216, 252), True),
        ("StarStartLocation=Right_Bottom-CCW", (144, 108), True),
        ("Dir=L StartSide=B", (180, 216), False),
    ],
)
def test_a_star_of_ten_nodes_has_one_on_each_corner(words, degrees, starts_at_tip):
    radii = (5, 2.5) if starts_at_tip else (2.5, 5)
    pairs = zip(radii, map(radians, degrees), strict=True)
    points = shape("Star", (1, 10, 5), words + " starRatio=2").points
    assert_allclose(points[:2, :2], [(r * sin(a), r * cos(a)) for r, a in pairs], atol=1e-9)


@pytest.mark.parametrize(("inside", "tops"), [("", {0: 10, 20: 5}), ("_Inside", {0: 5, 10: 10})])
def test_a_star_s_layers(inside, tops):
    words = f"LayerSizes=10,20 starCenterPercent=50 StarStartLocation=Top_Ctr-CW{inside}"
    assert_allclose(shape("Star", (1, 30, 5), words).points[list(tops), 1], list(tops.values()))


@pytest.mark.parametrize(
    ("words", "x"),
    [
        ("", [0, 2, 4, 1, 3]),
        ("ZigZag=true", [0, 2, 4, 3, 1]),
        ("StartSide=T Dir=R", [3, 1, 4, 2, 0]),
    ],
)
def test_a_layered_arch(words, x):
    assert_allclose(shape("Arches", (1, 5, 1), f"LayerSizes=2,3 Hollow=50 {words}").points[:, 0], x)


def test_a_candy_cane_s_hook():
    expected = [(0, 0), (0, 1), (0, 2), (0, 3), (1, 4), (2, 3)]
    assert_allclose(shape("Candy Canes", (1, 6, 1)).points[:, :2], expected, atol=1e-9)


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        ("", [(1.5, 0), (4.5, 0), (6, 3)]),
        ("Corner2=Leading_Segment", [(2, 0), (6, 0), (6, 4)]),
        ("Corner2=Trailing_Segment", [(1.2, 0), (3.6, 0), (6, 0)]),
        ("cPointData=1,10,0,0,10,6,0", [(1.5, 0), (4.5, 0), (9, 3)]),
    ],
)
def test_a_poly_line_s_segments(words, expected):
    words += " NumPoints=3 PointData=0,0,0,6,0,0,6,6,0 Seg1=2 Seg2=1"
    assert_allclose(shape("Poly Line", (1, 3, 1), words).points[:, :2], expected, atol=1e-9)


def test_a_custom_model_is_centred_on_its_nodes_and_keeps_missing_numbers():
    made = shape("Custom", (), "CustomModel=,,,;,1,1,;,,,4 CustomStrings=2 NodeStart2=4")
    assert_allclose(made.points[:, :2], [(-0.5, 0.5), (np.nan,) * 2, (np.nan,) * 2, (1, -0.5)])
    assert made.strings == [range(3), range(3, 4)]


AT = " WorldPosX=100 WorldPosY=50"


@pytest.mark.parametrize(
    ("kind", "counts", "words", "expected"),
    [
        ("Horiz Matrix", (1, 2, 1), "ScaleX=10 RotateZ=90" + AT, [(100, 45), (100, 55)]),
        ("Vert Matrix", (1, 2, 1), "ScaleY=2 RotateX=90 RotateY=90" + AT, [(99, 50), (101, 50)]),
        ("Single Line", (1, 3, 1), "X2=-20 Y2=10" + AT, [(100, 50), (90, 55), (80, 60)]),
        ("Arches", (1, 3, 1), "X2=40 Height=0.5" + AT, [(100, 50), (120, 65), (140, 50)]),
        ("Arches", (1, 3, 1), "X2=-40" + AT, [(100, 50), (80, 80), (60, 50)]),
        ("Arches", (1, 3, 1), "X2=40 RotateX=60" + AT, [(100, 50), (120, 65), (140, 50)]),
        ("Arches", (1, 3, 1), "X2=40 Angle=30" + AT,
         [(100, 50), (105, 50 + 15 * sqrt(3)), (140, 50)]),
        ("Icicles", (1, 3), "DropPattern=2 X2=10 Height=-0.5" + AT,
         [(100, 50), (100, 45), (110, 50)]),
        ("Poly Line", (1, 2, 1), "PointData=0,0,0,4,0,0 ScaleX=3" + AT, [(100, 50), (106, 50)]),
        ("Single Line", (1, 2, 1), "X1=0.1 Y1=0.2 X2=0.3 Y2=0.2", [(100, 100), (300, 100)]),
        ("Horiz Matrix", (1, 2, 1), "offsetXpct=0.5 offsetYpct=0.2 PreviewScaleX=0.1",
         [(475, 100), (525, 100)]),
        ("Poly Line", (1, 2, 1), "NumPoints=2 PointData=0.1,0.1,0.3,0.1", [(100, 50), (200, 50)]),
    ],
)  # fmt: skip
def test_a_model_s_place_in_the_show(kind, counts, words, expected):
    assert_allclose(in_show(kind, counts, words), expected, atol=1e-9)


@pytest.mark.parametrize(
    ("kind", "counts", "words", "message"),
    [
        ("Tree 360", (1000, 1000, 1), "", "1,000,000 lights, past the limit"),
        ("Single Line", (1, 1000, 1000), "", "past the limit"),
        ("Cube", (100, 100, 100), "", "past the limit"),
        ("Circle", (1, 4, 0), "LayerSizes=400000,400000", "past the limit"),
        ("Star", (1, "many", 5), "", "parm2 is 'many'"),
        ("Star", (1, -5, 5), "", "a whole number from 1"),
        ("Arches", (1, 5, 1), "Arc=nan", "Arc is 'nan'"),
        ("Poly Line", (1, 5, 1), "NumPoints=3 PointData=1,2,3", "too few for 3 points"),
    ],
)
def test_a_model_that_makes_no_sense(tmp_path, kind, counts, words, message):
    assert message in refusal(load_map, tmp_path, xml(kind, counts, words))
