"""Pictures of a check: what the pixels showed, and the pulse widths against their windows."""

import math
from collections import Counter
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw, ImageFont

from ledloom_gateware.spec.chip import Chip, SpiChip
from ledloom_gateware.support.errors import InputError

from ..chips import Frame, PulseRange, merge_pulses
from .judge import SignalReport

__all__ = ["draw_frames", "draw_pulses"]

_MAX_PICTURE_PIXELS = 100_000_000
_WIDTH, _LEFT, _RIGHT, _ROW, _TITLE, _AXIS = 960, 200, 930, 64, 52, 44
_INK, _FAINT, _GRID, _WINDOW = "#1c2430", "#5d6878", "#e3e7ec", "#d3efd9"
_BAR = {"ok": "#1a6b3c", "too coarse to judge": "#b97a00", "violated": "#cc2233"}


def draw_frames(reports: Sequence[SignalReport]) -> Image.Image:
    """One row for each frame, signal after signal, with the nearest pixel at the left."""
    rows = [(report.chip, frame) for report in reports for frame in report.frames]
    width = max((len(frame.values) for _, frame in rows), default=0)
    if not 0 < width * len(rows) <= _MAX_PICTURE_PIXELS:
        raise InputError(
            f"A picture of the {len(rows):,} whole frames would have {width * len(rows):,} pixels; "
            f"it needs from 1 to {_MAX_PICTURE_PIXELS:,}. Choose other signals, or leave out --png."
        )
    picture = np.zeros((len(rows), width, 3), np.uint8)
    for row, (chip, frame) in zip(picture, rows, strict=True):
        row[: len(frame.values)] = _colors(chip, frame)
    return Image.fromarray(picture)


def _colors(chip: Chip, frame: Frame) -> NDArray[np.uint8]:
    """A frame as RGB. White adds to all three, and a 5-bit current field dims its channel."""
    levels = frame.values * (255 / ((1 << chip.channel_bits) - 1))
    if isinstance(chip, SpiChip) and frame.gains is not None:
        levels *= frame.gains / 31
    mix = np.array([[letter in f"{color}WC" for color in "RGB"] for letter in chip.order])
    colors: NDArray[np.uint8] = np.rint(levels @ mix).clip(0, 255).astype(np.uint8)
    return colors


def draw_pulses(reports: Sequence[SignalReport]) -> Image.Image:
    """For each chip, a histogram of each class of pulse over that class's window."""
    by_chip: dict[str, list[SignalReport]] = {}
    for report in reports:
        by_chip.setdefault(report.chip.name, []).append(report)
    panels = [_draw_panel(group) for group in by_chip.values()]
    plot = Image.new("RGB", (_WIDTH, sum(panel.height for panel in panels)))
    top = 0
    for panel in panels:
        plot.paste(panel, (0, top))
        top += panel.height
    return plot


def _draw_panel(reports: list[SignalReport]) -> Image.Image:
    pulses = merge_pulses(report.pulses for report in reports)
    histograms = {
        name: sum((report.histograms.get(name, Counter()) for report in reports), Counter[int]())
        for name in pulses
        if name != "reset"
    }
    usual_ns = [counts.most_common(1)[0][0] for counts in histograms.values() if counts]
    span_ns = 1.5 * max([10, *usual_ns])
    bottom = _TITLE + _ROW * len(histograms)
    panel = Image.new("RGB", (_WIDTH, bottom + _AXIS), "white")
    draw = ImageDraw.Draw(panel)
    names = ", ".join(report.strand.data.name for report in reports[:4])
    more = f" and {len(reports) - 4} more" if len(reports) > 4 else ""
    _write(draw, (16, 22), f"{names[:70]}{more} against {reports[0].chip.name}", 18, "lm", _INK)
    _write(draw, (_RIGHT, 22), "green band: the datasheet's window", 13, "rm", _FAINT)

    def place(time_ns: float) -> int:
        """Times beyond the axis pile up at its end."""
        return round(_LEFT + (_RIGHT - _LEFT) * min(time_ns / span_ns, 1))

    magnitude = 10 ** math.floor(math.log10(span_ns / 10))
    step_ns = next(n * magnitude for n in (1, 2, 5, 10) if span_ns <= 10 * n * magnitude)
    for time_ns in range(0, int(span_ns) + 1, step_ns):
        draw.line([(place(time_ns), _TITLE - 4), (place(time_ns), bottom)], _GRID)
        _write(draw, (place(time_ns), bottom + 14), f"{time_ns:,} ns", 13, "mm", _FAINT)
    for index, (name, counts) in enumerate(histograms.items()):
        pulse, top, base = pulses[name], _TITLE + _ROW * index, _TITLE + _ROW * (index + 1) - 10
        draw.rectangle([place(pulse.window.min_ns), top, place(pulse.window.max_ns), base], _WINDOW)
        draw.line([(_LEFT, base), (_RIGHT, base)], _FAINT)
        _write(draw, (16, top + 16), name, 16, "lm", _INK)
        _write(
            draw, (16, top + 38), f"{pulse.min_ns:,.0f} to {pulse.max_ns:,.0f} ns", 13, "lm", _FAINT
        )
        # Heights are logarithmic, so that one stray pulse shows beside a million.
        scale = (base - top - 10) / math.log(max([2, *counts.values()]))
        for width_ns, count in counts.items():
            exact_ns = min(max(width_ns, pulse.min_ns), pulse.max_ns)
            verdict = PulseRange(count, exact_ns, exact_ns, pulse.window, pulse.sample_ns).verdict
            x, height = place(width_ns), 6 + round(scale * math.log(count))
            draw.rectangle([x - 1, base - height, x + 1, base], _BAR[verdict])
    return panel


def _write(
    draw: ImageDraw.ImageDraw, at: tuple[int, int], text: str, size: int, anchor: str, color: str
) -> None:
    draw.text(at, text, color, ImageFont.load_default(size), anchor=anchor)
