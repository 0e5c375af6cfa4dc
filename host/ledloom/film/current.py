"""The current that a clip draws over time, and its plot."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from PIL import Image, ImageDraw

from ..layout.diagram.style import FAINT, INK, MUTED, PAPER, font, hue, tint

__all__ = ["Draw", "plot_draws"]

_WIDTH, _ROW_HEIGHT = 900, 190
_LEFT, _RIGHT, _TOP, _BOTTOM = 70, 30, 40, 30
_BUDGET_COLOR = (196, 36, 72)


@dataclass(frozen=True, eq=False)
class Draw:
    """What the wall or one supply draws in each frame, and when each frame ends."""

    name: str
    amps: NDArray[np.float64]
    ends_s: NDArray[np.float64]
    budget_amps: float | None = None

    @property
    def peak_amps(self) -> float:
        return float(self.amps.max())

    @property
    def mean_amps(self) -> float:
        """Over time, so a frame that lasts longer counts for more."""
        return float(np.average(self.amps, weights=np.diff(self.ends_s, prepend=0)))

    def __str__(self) -> str:
        budget = "" if self.budget_amps is None else f", of a budget of {self.budget_amps:g} A"
        return f"{self.name}: peak {self.peak_amps:,.2f} A, mean {self.mean_amps:,.2f} A{budget}"


def plot_draws(draws: list[Draw]) -> NDArray[np.uint8]:
    """An RGB picture of one chart under another, each of amps against seconds."""
    return np.vstack([np.asarray(_chart(draw)) for draw in draws])


def _chart(draw: Draw) -> Image.Image:
    chart = Image.new("RGB", (_WIDTH, _ROW_HEIGHT), PAPER)
    pen = ImageDraw.Draw(chart)
    right, bottom = _WIDTH - _RIGHT, _ROW_HEIGHT - _BOTTOM
    top_amps = 1.08 * max(draw.peak_amps, draw.budget_amps or 0, 0.001)
    length_s = float(draw.ends_s[-1])

    def y_of(amps: float) -> float:
        return bottom - amps / top_amps * (bottom - _TOP)

    pen.text((_LEFT, 12), str(draw), INK, font(15))
    for amps in _ticks(top_amps, 4):
        pen.line([(_LEFT, y_of(amps)), (right, y_of(amps))], FAINT)
        pen.text((_LEFT - 8, y_of(amps)), f"{amps:g} A", MUTED, font(12), "rm")
    for time_s in _ticks(length_s, 10):
        x = _LEFT + time_s / length_s * (right - _LEFT)
        pen.text((x, bottom + 6), f"{time_s:g} s", MUTED, font(12), "mt")
    line = [(_LEFT + x, y_of(amps)) for x, amps in enumerate(_peaks(draw, right - _LEFT + 1))]
    pen.polygon([(_LEFT, bottom), *line, (right, bottom)], tint(hue(0), 0.2))
    pen.line(line, hue(0), 2)
    if draw.budget_amps is not None:
        y = y_of(draw.budget_amps)
        pen.line([(_LEFT, y), (right, y)], _BUDGET_COLOR)
        pen.text((right, y - 3), "budget", _BUDGET_COLOR, font(12), "rb")
    return chart


def _peaks(draw: Draw, columns: int) -> NDArray[np.float64]:
    """The most that is drawn in each column's time, so that no short peak is lost."""
    ends = draw.ends_s / draw.ends_s[-1] * columns
    peaks = draw.amps[np.searchsorted(ends, np.arange(columns), "right")]
    starts = np.concatenate([[0], ends[:-1]]).astype(np.intp).clip(0, columns - 1)
    np.maximum.at(peaks, starts, draw.amps)
    return peaks


def _ticks(end: float, most: int) -> list[float]:
    """Round numbers from 0 to ``end``, in at most ``most`` steps."""
    decade = 10 ** math.floor(math.log10(end / most))
    step = next(decade * n for n in (1, 2, 5, 10) if decade * n * most >= end)
    return [number * step for number in range(int(end / step + 1e-9) + 1)]
