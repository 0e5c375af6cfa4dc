"""The wiring diagram shows each strand's pin, start and direction."""

import numpy as np
import pytest
from PIL import Image, ImageDraw

from ledloom import LedloomError
from ledloom.layout.diagram import draw_wiring
from ledloom.layout.diagram.plot import draw_plot
from ledloom.layout.diagram.routes import bundle, find_routes
from ledloom.layout.diagram.style import PAPER
from ledloom.wallfile import load, loads
from tests.host.wallfile.walls import load_map, wall_text
from tests.walls import board, make_wall, output, write_wall

FOLDED = wall_text(
    'area = { width = 4, height = 3 }\nstart = "bottom-right"\nserpentine = true\n'
    "spacers = [{ at = 0, strand = 1 }]\nclock_pins = ['pmod_1:3']",
    pixels=[4, 9],
    strands=2,
    chip="apa102h",
)


def large_wall(boards):
    pins = [f"pmod_{n}" for n in range(8)]
    outputs = (output(pins=pins, pixels=1024, name=f"o{n}") for n in range(boards))
    return make_wall(*(board(o, name=f"b{n}", model="ecpix5-85f") for n, o in enumerate(outputs)))


@pytest.fixture
def written(monkeypatch):
    """Every text that is drawn, in order."""
    texts, draw = [], ImageDraw.ImageDraw.text

    def record(self, place, text, *arguments, **options):
        texts.append(text)
        draw(self, place, text, *arguments, **options)

    monkeypatch.setattr(ImageDraw.ImageDraw, "text", record)
    return texts


def test_the_labels_and_the_table(tmp_path, written):
    draw_wiring(loads(FOLDED), tmp_path / "wall.png")
    everything = "|".join(written)
    assert written[:2] == ["pmod_0:1", "pmod_0:2"]
    assert "main|leds|0|pmod_0:1|pmod_1:3|4|3, 2|left" in everything
    assert "main|leds|1|pmod_0:2|pmod_1:3|9|0, 1 after 1 dark|right" in everything
    assert "1 board, 2 strands, 13 pixels. The canvas is 4 × 3" in everything
    with Image.open(tmp_path / "wall.png") as image:
        assert image.format == "PNG"


def test_wires_join_only_the_pixels_that_follow_each_other():
    wall = loads(FOLDED)
    first, second = routes = find_routes(wall)
    plot = draw_plot(wall, routes, routes)

    def ink(x, y):
        return plot.image.getpixel(((x + 0.5) * plot.scale[0], (y + 0.5) * plot.scale[1]))

    assert plot.colors[first] != plot.colors[second]
    assert ink(1.3, 2) == plot.colors[first]
    assert ink(1.3, 1) == ink(3, 0.3) == ink(1.3, 0) == plot.colors[second]
    assert ink(0, 1.3) == ink(0, 0.3) == ink(3, 1.3) == PAPER


def test_a_large_wall_bundles_like_strands(tmp_path, written):
    wall = large_wall(3)
    assert [len(routes) for routes in bundle(find_routes(wall))] == [8] * 24
    draw_wiring(wall, tmp_path / "wall.png")
    line = "b2|o2|56-63|pmod_7:1 2 3 4 7 8 9 10|1,024|0, 184, each +0, +1|right"
    assert line in "|".join(written)


@pytest.mark.parametrize(
    "text",
    [
        wall_text(pixels=1),
        wall_text("spacers = [{ at = 0, count = 6 }]"),
        wall_text(pixels=20_000),
        wall_text('direction = "columns"', pixels=20_000),
        wall_text("[wall]\nwidth = 10_000\nheight = 10_000"),
    ],
    ids=["one pixel", "all dark", "long", "tall", "mostly empty"],
)
def test_an_odd_wall_gives_a_page_of_a_usable_size(tmp_path, text):
    draw_wiring(loads(text), tmp_path / "wall.png")
    with Image.open(tmp_path / "wall.png") as image:
        assert 200 < min(image.size) <= max(image.size) < 4000
        assert np.ptp(image) > 200


def test_pixels_that_share_a_cell(tmp_path, written):
    draw_wiring(load_map(tmp_path, "[[1, 1], [1, 1], [1, 1]]"), tmp_path / "wall.png")
    assert "main|leds|0|pmod_0:1|6|0, 0" in "|".join(written)


def test_a_path_that_cannot_be_written_leaves_nothing(tmp_path):
    (tmp_path / "wall.png").mkdir()
    with pytest.raises(LedloomError, match="Cannot write"):
        draw_wiring(loads(FOLDED), tmp_path / "wall.png")
    assert [path.name for path in tmp_path.iterdir()] == ["wall.png"]


def test_wires_between_scattered_points_are_left_out(tmp_path):
    np.savetxt(tmp_path / "map.csv", np.random.default_rng(0).random((8000, 2)), delimiter=",")
    wall = load(write_wall(tmp_path, board(output(pixels=8000, map="map.csv"))))
    routes = find_routes(wall)
    assert not draw_plot(wall, routes, routes).has_wires
