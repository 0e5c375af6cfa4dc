"""`ledloom preview` of ten seconds of video, against decoding it and encoding the film alone."""

import tempfile
import time
from pathlib import Path

import av
import numpy as np
from PIL import Image

from tests.benchmarks.figure import Figure
from tests.host.media.builders import noise, write_video
from tests.support import call_ledloom
from tests.walls import board, output, write_wall

FRAMES, ROUNDS = 250, 3
PINS = ["pmod_0", "pmod_1"]


def write_clip(path):
    """Blurred noise of 640 x 360 that drifts, at 25 frames a second."""
    scenery = Image.fromarray(noise(30, 60, 3)).resize((1200, 600), Image.Resampling.BICUBIC)
    frames = [
        np.array(scenery.crop((2 * n, n // 2, 2 * n + 640, n // 2 + 360))) for n in range(FRAMES)
    ]
    return write_video(path, frames, container="mp4", codec="libx264", pix_fmt="yuv420p")


def decode(path):
    with av.open(path) as file:
        return [frame.to_ndarray(format="rgb24") for frame in file.decode(video=0)]


def encode(path, pictures):
    def as_preview_does(stream):
        stream.codec_context.max_b_frames = 0
        stream.codec_context.options = {"preset": "veryfast", "crf": "20"}

    write_video(
        path, pictures, container="mp4", codec="libx264", pix_fmt="yuv420p", prepare=as_preview_does
    )


def cpu_s(work, *arguments):
    started_s = time.process_time()
    work(*arguments)
    return time.process_time() - started_s


def run():
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        leds = output(pins=PINS, pixels=384, area={"width": 96, "height": 64}, serpentine=True)
        supply = [{"name": "psu", "amps": 40, "outputs": ["a"]}]
        wall = write_wall(folder, board(leds), color={"gamma": None}, supply=supply)
        clip, film = write_clip(folder / "clip.mp4"), folder / "film.mp4"
        ours, floors = [], []
        for _ in range(ROUNDS):
            ours.append(cpu_s(call_ledloom, "preview", wall, clip, "--out", film, "--fit", "fill"))
            pictures = decode(film)
            assert len(pictures) == FRAMES
            floors.append(cpu_s(decode, clip) + cpu_s(encode, folder / "floor.mp4", pictures))
    height, width, _ = pictures[0].shape
    note = f"{min(ours):.1f} s of CPU time for a film of {width} x {height}"
    name = "96 x 64 wall: preview over decoding and encoding"
    return [Figure(name, min(ours) / min(floors), "x", at_most=2, note=note)]
