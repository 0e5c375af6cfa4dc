"""Dither, interpolation, HDR and the current limit, as the LED pins show them."""

from dataclasses import replace

import numpy as np
import pytest

from ledloom.frames import FrameEncoder
from ledloom.model import Supply
from ledloom.wallfile import load, loads
from ledloom_gateware.spec.schedule import plan_scan
from tests import color_model
from tests.host.simulation.runs import noise, run_wall
from tests.support import WALLS
from tests.walls import board, output, wall_text

EVERY_OPTION = wall_text(
    board(
        output(pins=["pmod_0:1", "pmod_0:2"], pixels=[20, 13], name="plain"),
        output(
            "apa102h",
            ["pmod_1:1", "pmod_1:2"],
            20,
            name="hdr",
            hdr=True,
            clock_pins=["pmod_1:3"],
            clock_hz=2_000_000,
        ),
        baud=12_000_000,
    ),
    color={"gamma": None, "dither": True, "interpolate": True, "white_point": [1.0, 0.9, 0.8]},
)
#: From the datasheets: a channel at full level, and a dark pixel.
MILLIAMPS = {"ws2813": (16, 0.7), "apa102h": (20, 1)}


def amps(wall, scan):
    total_ma = 0
    for each in wall.outputs:
        channel_ma, idle_ma = MILLIAMPS[each.spec.chip.name]
        values, gains = scan.values(each.name), scan.gains(each.name)
        light = values / 255 * (1 if gains is None else gains / 31)
        total_ma += len(values) * idle_ma + light.sum() * channel_ma
    return total_ma / 1000


def assert_matches_the_model(wall, frames, interval_s):
    """Returns the run, and how many scans were in the middle of a blend."""
    run = run_wall(wall, frames, interval_s=interval_s)
    spec, plan = wall.boards[0].controller, plan_scan(wall.boards[0].controller)
    stored = [None, None, *(FrameEncoder(wall).encode(frame).boards["main"] for frame in frames)]
    scan_s = np.ceil(plan.scan_ns / 1000) / 1e6
    newest = nth_scan = blends = 0
    for number, scan in enumerate(run.scans):
        newest, nth_scan = (newest + 1, 1) if scan.is_new else (newest, nth_scan + 1)
        step = int(np.ceil(65536 * scan_s / interval_s)) if newest > 1 else 65536
        blend = color_model.blend_weight(nth_scan, step)
        blends += blend < 256
        expected = color_model.scan(
            spec, stored[newest + 1], stored[newest], scan_number=number, blend=blend,
            dither_bits=plan.dither_bits,
        )  # fmt: skip
        latched = [frame for each in spec.outputs for frame in scan.frames[each.name]]
        for strand, frame in zip(expected, latched, strict=True):
            np.testing.assert_array_equal(frame.values, strand.values)
            if strand.fields is not None:
                np.testing.assert_array_equal(frame.gains[:, 0], strand.fields)
    assert newest == len(frames)
    return run, blends


def test_the_pins_match_the_model_on_every_scan():
    wall = loads(EVERY_OPTION)
    _, blends = assert_matches_the_model(wall, noise(wall, 4), interval_s=0.02)
    assert blends > 40


def test_full_white_uses_nearly_all_of_its_budget():
    wall = load(WALLS / "limited-supply.toml")
    run = run_wall(wall, np.full((1, wall.height, wall.width, 3), 255, np.uint8))
    (scan,) = run.new_scans()
    assert 1.8 <= amps(wall, scan) <= 2.0
    assert run.status.supplies[0].amps == pytest.approx(amps(wall, scan))


@pytest.mark.parametrize("budget_amps", [0.15, 1.0])
def test_no_scan_exceeds_the_budget_with_every_option_on(budget_amps):
    wall = replace(loads(EVERY_OPTION), supplies=(Supply("psu", budget_amps, ("plain", "hdr")),))
    frames = noise(wall, 6, seed=1)
    frames[1], frames[3, :2], frames[3, 2:], frames[4, :2], frames[4, 2:] = 255, 255, 0, 0, 255
    draws = [amps(wall, scan) for scan in run_wall(wall, frames, interval_s=0.02).scans]
    assert 0.75 * budget_amps < max(draws) <= budget_amps


@pytest.mark.slow
def test_4096_pixels_scan_at_400_hz_and_average_to_the_gamma_curve():
    wall = load(WALLS / "ecpix5-64x64-smooth.toml")
    frames = noise(wall, 4)
    levels = np.arange(64 * 64 * 3).reshape(64, 64, 3) % 256
    frames[2:] = levels
    run, blends = assert_matches_the_model(wall, frames, interval_s=1 / 30)
    assert blends >= 3 * 13
    assert np.diff([scan.end_ps for scan in run.scans]).max() <= 1e12 / 400
    assert run.meter.fps() == pytest.approx(30, rel=0.03)

    average = np.mean([scan.values("a") for scan in run.scans[-8:]], axis=0)
    ideal = 255 * (levels.reshape(-1, 3)[:, [1, 0, 2]] / 255) ** 2.2
    assert np.abs(average - ideal).max() <= 1 / 8
