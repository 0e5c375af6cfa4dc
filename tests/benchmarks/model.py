"""`play` to `virtual --backend model` in real time, with the live page open in Chromium."""

import json
import shutil

from playwright.sync_api import expect, sync_playwright

from ledloom.plan.prediction import predict
from ledloom.wallfile import load
from tests.benchmarks.figure import Figure
from tests.host.conftest import OFFLINE
from tests.host.virtual_wall import running, started
from tests.support import WALLS

WALL = WALLS / "ecpix5-64x1024.toml"
FRAMES = 400


def run():
    with running("virtual", WALL, "--backend", "model") as virtual, sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which("chromium"), args=["--disable-gpu", *OFFLINE]
        )
        page = browser.new_page()
        page.goto(virtual.ready["preview"])
        expect(page.get_by_role("status")).to_have_text("Live")
        (port,) = virtual.ready["ports"].values()
        options = "--port", port, "--frames", FRAMES, "--fps", 1000, "--json"
        with started("play", WALL, "pattern:noise", *options) as play:
            report = json.loads(play.communicate()[0])
        assert page.evaluate("ledloom.drawn().rgb.some((value) => value)")
    assert report["boards"][0]["frames_shown"] == FRAMES
    fps, planned = FRAMES / report["seconds"], predict(load(WALL)).fps
    name = "ecpix5-64x1024: frame rate over plan's"
    note = f"{fps:.1f} and {planned:.1f} frames a second"
    return [Figure(name, fps / planned, "x", at_least=0.9, at_most=1.1, note=note)]
