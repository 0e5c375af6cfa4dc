"""Frame rates and skew of whole walls, read off the simulated LED pins."""

from functools import partial
from itertools import islice

import numpy as np

from ledloom.media import open_media
from ledloom.plan.prediction import predict
from ledloom.wallfile import load, loads
from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.protocol import Command, encode_request
from tests.benchmarks.figure import Figure
from tests.host.simulation.runs import measure, noise, run_wall
from tests.support import WALLS
from tests.walls import board, output, wall_text

FRAMES = 8
LEAST_FPS = {
    "five-chips-1024": 31.6,
    "icebreaker-16x800": 30.0,
    "icebreaker-fifo-16x1024": 31.6,
    "ecpix5-64x1024": 31.6,
}
#: 64 × 64 pixels on a slow link, so that the link is the limit until nine tenths are saved.
SIGN = wall_text(
    board(
        output(
            pins=["pmod_0", "pmod_1"], pixels=256, area={"width": 64, "height": 64}, serpentine=True
        )
    )
)


measured = partial(measure, frames=FRAMES)


def ceilings(name, least_fps):
    wall = load(WALLS / f"{name}.toml")
    fps, prediction = measured(wall).fps(), predict(wall)
    note = f"ceiling {prediction.ceiling_fps:.2f} ({prediction.limit})"
    yield Figure(f"{name}: frame rate", fps, "fps", at_least=least_fps, note=note)
    error = 100 * abs(prediction.fps / fps - 1)
    yield Figure(f"{name}: error of plan", error, "%", at_most=2, note=f"{prediction.fps:.2f} fps")
    if wall.boards[0].link.bridge_buffer_bytes:
        slow_fps = measured(wall, latency_timer_ms=16).fps()
        cost = 100 * (1 - slow_fps / fps)
        yield Figure(
            f"{name}: cost of a 16 ms timer", cost, "%", at_most=10, note=f"{slow_fps:.2f} fps"
        )


def unchanged_spans():
    wall = loads(SIGN)

    def fps_and_bytes(frames):
        """Once both buffers hold a frame."""
        run = run_wall(wall, frames)
        np.testing.assert_array_equal(run.simulation.canvas(), frames[-1])
        ends_s = [scan.end_ps / 1e12 for scan in run.new_scans()[2:]]
        return (len(ends_s) - 1) / (ends_s[-1] - ends_s[0]), run.status.boards[0].bytes_sent

    frames = noise(wall, 12)
    noise_fps, sent_bytes = fps_and_bytes(frames)
    packet_bytes = describe(wall.boards[0].controller).packet_bytes
    packets = frames.reshape(-1, packet_bytes)
    plain_bytes = sum(len(encode_request(Command.WRITE, 1, payload=p.data)) for p in packets)
    yield Figure(
        "Noise at 3 Mbaud: bytes sent beyond plain writes",
        100 * (sent_bytes / plain_bytes - 1),
        "%",
        at_most=1,
        note=f"{noise_fps:.1f} fps; includes the greeting and every SHOW",
    )
    for title, pattern in ("Clock face", "clock"), ("Scrolling text", "text:ledloom 0123456789"):
        media = islice(open_media(f"pattern:{pattern}", wall), 20, 50)
        fps, _ = fps_and_bytes([frame.pixels for frame in media])
        note = f"{fps:.1f} fps; the wire allows {predict(wall).wire_fps:.1f}"
        yield Figure(f"{title} at 3 Mbaud: gain over noise", fps / noise_fps, "x", note=note)


def skew():
    text = (WALLS / "two-boards.toml").read_text()
    clocks = [{"left": ppm, "right": -ppm} for ppm in (100, -100)]
    wired = [measured(loads(text), clock_ppm=ppm) for ppm in clocks]
    yield Figure(
        "two-boards, clocks ±100 ppm: skew with the sync wire",
        max(meter.skew_ns for meter in wired),
        "ns",
        at_most=1000,
        note=f"{wired[0].fps():.0f} fps",
    )
    slow_fps = measured(loads(text), latency_timer_ms=16).fps()
    yield Figure("two-boards: frame rate with a 16 ms timer", slow_fps, "fps")
    unwired = "\n".join(line for line in text.splitlines() if not line.startswith("sync"))
    quick_fps, slow_fps = (measured(loads(unwired), latency_timer_ms=ms).fps() for ms in (1, 16))
    cost, note = 100 * (1 - slow_fps / quick_fps), f"{slow_fps:.0f} fps"
    yield Figure("two-boards, no wire: cost of a 16 ms timer", cost, "%", at_most=10, note=note)
    alike = unwired.replace("= 3_000_000", "= 12_000_000").replace("pixels = 20", "pixels = 32")
    for case, text in ("", unwired), (", equal baud and lengths", alike):
        meter = measured(loads(text), clock_ppm=clocks[0])
        note = f"{meter.fps():.0f} fps; USB's delay is modelled as constant"
        yield Figure(f"two-boards{case}: skew with no wire", meter.skew_ns / 1000, "µs", note=note)


def run():
    rates = [figure for name, least in LEAST_FPS.items() for figure in ceilings(name, least)]
    return [*rates, *unchanged_spans(), *skew()]
