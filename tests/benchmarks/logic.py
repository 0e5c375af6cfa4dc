"""Logic cells and achieved clock, from real builds with 1, 8, 16 and 64 strands."""

from ledloom.wallfile import load
from ledloom_platforms.flow.build import build
from tests.benchmarks.figure import Figure
from tests.platforms.targets import plain_target
from tests.support import WALLS

MOST_CELLS = 1200
MOST_CELLS_PER_STRAND = 20


def measure(title, targets, *, most_cells=None):
    """The figures of each target, and the cost of a strand from the first to the last."""
    reports = [build(target).report for target in targets]
    for target, report in zip(targets, reports, strict=True):
        lengths = target.controller.outputs[0].lengths
        name = f"{title}, {len(lengths)} x {lengths[0]}"
        bar = most_cells if target is targets[-1] else None
        yield Figure(f"{name}: logic", report.logic_cells, "cells", at_most=bar)
        clock = report.clocks[0]
        yield Figure(f"{name}: clock", clock.achieved_mhz, "MHz", at_least=clock.required_mhz)
    first, last = targets[0].controller.strands, targets[-1].controller.strands
    yield Figure(
        f"{title}: each further strand",
        (reports[-1].logic_cells - reports[0].logic_cells) / (last - first),
        "cells",
        at_most=MOST_CELLS_PER_STRAND,
        note=f"from {first} to {last} strands",
    )


def run():
    icebreaker = [plain_target("icebreaker", strands=strands, pixels=256) for strands in (1, 8)]
    icebreaker.append(load(WALLS / "icebreaker-16x256.toml").boards[0].target)
    # The one iCE40 board with 64 pins. Its frame buffers stay the same size.
    hx8k = [plain_target("hx8k-breakout", strands=n, pixels=2048 // n) for n in (16, 64)]
    return [*measure("iCEBreaker", icebreaker, most_cells=MOST_CELLS), *measure("HX8K", hx8k)]
