"""Real maps, made by other people, against plain readings of the same files."""

import json
from xml.etree import ElementTree

import numpy as np
import pytest

from tests.host.wallfile.walls import load_map, refusal


@pytest.fixture
def sample(samples, tmp_path):
    return lambda name, pixels: load_map(tmp_path, (samples / name).read_bytes(), pixels=pixels)


def places(wall):
    return {led: divmod(cell, wall.width) for led, cell in enumerate(wall.cells) if cell >= 0}


@pytest.mark.parametrize(
    ("name", "pixels", "size", "lit"),
    [
        ("lighto_ledmap.json", 61, (19, 19), 61),
        ("lillamb_2d-gaps.json", 113, (13, 15), 113),
        ("pingpong_ledmap.json", 140, (20, 7), 139),
    ],
)
def test_ledmaps(samples, sample, name, pixels, size, lit):
    wall = sample(name, pixels)
    entries = json.loads((samples / name).read_bytes())["map"]
    assert (wall.width, wall.height, len(places(wall))) == (*size, lit)
    assert places(wall) == {led: divmod(n, size[0]) for n, led in enumerate(entries) if led >= 0}
    assert bool(wall.warnings) == (lit < pixels)


def test_a_repeated_led(sample):
    warnings = " ".join(sample("pingpong_ledmap.json", 140).warnings)
    assert "no width" in warnings
    assert "repeats LED 34" in warnings and "never names LED 37" in warnings


@pytest.mark.parametrize(
    ("name", "pixels", "size"),
    [("panel.xmodel", 256, (32, 8)), ("snowman_compressed.xmodel", 518, (273, 375))],
)
def test_custom_models(samples, sample, name, pixels, size):
    wall = sample(name, pixels)
    rows = ElementTree.parse(samples / name).getroot().get("CustomModel").split(";")
    assert (wall.width, wall.height, len(places(wall)), wall.warnings) == (*size, pixels, ())
    assert places(wall) == {
        int(node) - 1: (y, x)
        for y, row in enumerate(rows)
        for x, node in enumerate(row.split(","))
        if node
    }


def test_an_opc_layout_in_the_xz_plane(samples, sample):
    name = "orblamp_opc_layout.json"
    wall = sample(name, 128)
    x, _, z = np.array([entry["point"] for entry in json.loads((samples / name).read_bytes())]).T
    column, row = (np.unique(values, return_inverse=True)[1] for values in (x, -z))
    assert (wall.width, wall.height, wall.warnings) == (16, 8, ())
    assert np.array_equal(wall.cells, row * 16 + column)


def test_the_coordinates_of_a_tree(samples, sample):
    wall = sample("xmastree_coords.csv", 500)
    x, _, z = np.loadtxt(samples / "xmastree_coords.csv", delimiter=",", encoding="utf-8-sig").T
    row, column = np.divmod(wall.cells, wall.width)
    scale = (wall.height - 1) / np.ptp(z)
    assert np.abs(row - (z.max() - z) * scale).max() <= 1
    assert np.abs(column - (x - x.min()) * scale).max() <= 1
    (warning,) = wall.warnings
    assert "xz plane" in warning


def test_a_poly_line_that_lies_on_the_ground(sample):
    wall = sample("garden_polyline.xmodel", 116)
    # Its one curve doubles back on itself, where two nodes may meet.
    assert len(set(wall.cells)) >= 115 and wall.warnings == ()
    assert wall.width / wall.height == pytest.approx(203.5 / 31.3, rel=0.1)


def test_a_sequence_holds_no_map(sample):
    assert "is an FSEQ sequence" in refusal(sample, "all_off.fseq", 500)
