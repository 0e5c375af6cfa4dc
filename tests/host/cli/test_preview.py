"""`ledloom preview`. The currents expected are sums of the chips' datasheet figures."""

import json

import av
import numpy as np
import pytest
from PIL import Image, ImageSequence

from ledloom import InputError
from ledloom.film.lighting import Lighting
from ledloom.film.painter import Painter
from ledloom.simulation import Simulation
from ledloom.wallfile import load
from ledloom_gateware.spec.chip_table import find_chip
from tests.host.media.builders import fseq_file, noise, write_video
from tests.host.preview.walls import scrambled_wall
from tests.support import WALLS, call_ledloom
from tests.walls import board, make_wall, output, write_wall

CHIP = find_chip("ws2813")
IDLE_A, CHANNEL_A = CHIP.idle_ma / 1000, CHIP.channel_ma / 1000
TWO_ROWS = board(output(pixels=4), output(pins=["pmod_0:2"], pixels=4))


def preview(wall, media, out, *options):
    result = call_ledloom("preview", wall, media, "--out", out, *options, "--json")
    return json.loads(result.stdout)


def discs(picture, color):
    """The centre and the area of each run of columns that has ``color`` in it."""
    y, x = np.nonzero((np.asarray(picture) == color).all(axis=2))
    columns = np.unique(x)
    runs = np.split(columns, np.flatnonzero(np.diff(columns) > 1) + 1)
    chosen = [np.isin(x, run) for run in runs]
    return [(x[each].mean(), y[each].mean(), each.sum(), np.ptp(x[each]) + 1) for each in chosen]


def test_leds_are_round_lie_where_the_canvas_has_them_and_show_as_light(tmp_path):
    canvas = np.zeros((2, 4, 3), np.uint8)
    canvas[0, 0] = canvas[1, 2] = canvas[0, 3] = 255, 55, 0
    np.save(tmp_path / "still.npy", canvas)
    wall, out = write_wall(tmp_path, TWO_ROWS), tmp_path / "seen.png"
    report = preview(wall, tmp_path / "still.npy", out)
    assert (report["frames"], report["files"]) == (1, {"out": str(out)})
    # sRGB's 128 is 21.6% of full light, as 55 is of 255.
    x, y, area, width = np.transpose(discs(Image.open(out), (255, 128, 14)))
    pitch = (x[2] - x[0]) / 3
    assert pitch > 30
    assert [x[1] - x[0], y[1] - y[0], y[2] - y[0]] == pytest.approx([2 * pitch, pitch, 0])
    assert area == pytest.approx(np.pi * width**2 / 4, rel=0.08)


def test_the_leds_of_a_sparse_map_are_large_enough_to_see(tmp_path):
    (tmp_path / "map.csv").write_text("".join(f"{x * 100},{x % 2 * 500}\n" for x in range(8)))
    leds = output(map="map.csv", area={"width": 3000, "height": 2000})
    preview(write_wall(tmp_path, board(leds)), "pattern:white", tmp_path / "seen.png")
    with Image.open(tmp_path / "seen.png") as picture:
        widths = [disc[3] for disc in discs(picture, (255, 255, 255))]
        assert len(widths) == 8 and min(widths) > 20 and picture.width <= 1280


@pytest.mark.parametrize("width_px", [None, 16, 3840])
@pytest.mark.parametrize("size", [(1, 1), (2000, 1), (1, 300), (700, 500)], ids=str)
def test_a_wall_of_any_shape_is_drawn_within_bounds(size, width_px):
    wall = scrambled_wall(*size)
    painter = Painter(wall, width_px)
    picture = painter.paint(np.tile([0.0, 1.0, 0.0], (wall.pixels, 1)))
    assert picture.shape[1::-1] == painter.size and max(painter.size) <= 3840
    assert picture[..., :3].max(axis=(0, 1)).tolist() == [14, 255, 14]


@pytest.fixture
def clip(tmp_path):
    """A second of full red, then three of black."""
    frames = np.zeros((3, 2, 4, 3), np.uint8)
    frames[0, ..., 0] = 255
    return write_video(tmp_path / "clip.mkv", frames, times_ms=[0, 1000, 3960])


def test_the_current_is_after_the_limit_and_its_mean_is_over_time(tmp_path, clip):
    budget_a = 4 * (IDLE_A + CHANNEL_A / 2)
    supply = [{"name": "top", "amps": budget_a, "outputs": ["a"]}]
    wall = write_wall(tmp_path, TWO_ROWS, supply=supply, color={"dimming": "supply"})
    report = preview(wall, clip, tmp_path / "seen.png")
    red_a = 4 * CHANNEL_A * 127 / 255
    assert report["supplies"] == [
        {
            "name": "top",
            "budget_amps": budget_a,
            "peak_amps": pytest.approx(4 * IDLE_A + red_a),
            "mean_amps": pytest.approx(4 * IDLE_A + red_a / 4),
        }
    ]
    red_a += 4 * CHANNEL_A
    assert (report["frames"], report["seconds"]) == (3, pytest.approx(4))
    assert report["peak_amps"] == pytest.approx(8 * IDLE_A + red_a)
    assert report["mean_amps"] == pytest.approx(8 * IDLE_A + red_a / 4)

    # The wall's chart and then the supply's are each high for the first quarter of their length.
    plot = np.asarray(Image.open(tmp_path / "seen-current.png"))
    for chart in np.split(plot, 2):
        is_filled = (chart == (210, 224, 244)).all(axis=2)
        heights = is_filled.sum(axis=0)[is_filled.any(axis=0)]
        assert np.mean(heights > heights.max() / 2) == pytest.approx(0.25, abs=0.01)


def test_films_keep_the_medias_own_times(tmp_path, clip):
    wall = write_wall(tmp_path, TWO_ROWS)
    preview(wall, clip, tmp_path / "seen.gif")
    with Image.open(tmp_path / "seen.gif") as gif:
        assert [each.info["duration"] for each in ImageSequence.Iterator(gif)] == [1000, 2960, 40]
    preview(wall, clip, tmp_path / "seen.mp4", "--width", 301)
    with av.open(tmp_path / "seen.mp4") as film:
        frames = list(film.decode(video=0))
        assert [frame.time for frame in frames] == pytest.approx([0, 1, 3.96])
        assert film.duration / av.time_base == pytest.approx(4)
    first = frames[0].to_ndarray(format="rgb24")
    assert first.shape == (202, 302, 3)
    assert np.abs(first[75, 75] - np.array([255, 14, 14])).max() < 8


def test_endless_media_and_sequences(tmp_path):
    wall, out = write_wall(tmp_path, TWO_ROWS), tmp_path / "seen.png"
    assert preview(wall, "pattern:rainbow", out, "--fps", 2)["frames"] == 20
    (tmp_path / "a.fseq").write_bytes(fseq_file(np.full((5, 24), 255, np.uint8), frame_ms=50))
    report = preview(wall, tmp_path / "a.fseq", out, "--frames", 4, "--brightness", 0.2)
    assert report["seconds"] == pytest.approx(0.2)
    assert report["peak_amps"] == pytest.approx(8 * (IDLE_A + 3 * CHANNEL_A / 5))


@pytest.mark.parametrize(
    "wall",
    [
        load(WALLS / "five-chips.toml"),
        load(WALLS / "limited-supply.toml"),
        make_wall(
            board(
                output("apa102h", ["pmod_1:1"], clock_pins=["pmod_1:2"], current=8),
                output("sk6812-rgbw", spacers=[2]),
            ),
            color={"gamma": 2.2, "white_point": [1, 0.8, 0.6]},
        ),
    ],
)
def test_the_light_is_what_a_board_sends_to_its_leds(wall):
    frame, simulation = noise(wall.height, wall.width, 3), Simulation(wall, backend="model")
    with simulation.connect() as connected:
        connected.show(frame)
    simulation.decode()
    light = Lighting(wall)(frame).light
    np.testing.assert_allclose(light.clip(0, 1) * 255, simulation.leds.colors(), atol=0.51)


def test_nothing_is_overwritten_or_left_half_written(tmp_path, clip):
    wall = write_wall(tmp_path, TWO_ROWS)
    Image.new("RGB", (4, 2)).save(still := tmp_path / "still.png")
    for media, out, why in (still, still, "named twice"), (clip, tmp_path / "a.avi", ".mp4"):
        with pytest.raises(InputError, match=why):
            preview(wall, media, out)
    (tmp_path / "cut.fseq").write_bytes(fseq_file(noise(9, 24), compression=2)[:-9] + bytes(9))
    with pytest.raises(InputError):
        preview(wall, tmp_path / "cut.fseq", tmp_path / "a.mp4")
    assert not list(tmp_path.glob("*.mp4"))
