"""The current limit: how far a frame must be dimmed to keep every supply within its budget."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray
from PIL import Image

from ledloom_gateware.spec.chip import Chip

from ..model import Color, WallSpec
from ..plan.power import check_supplies, idle_amps, supplied_outputs
from .canvas import Codes
from .curves import Curve, Run, to_levels
from .rounding import Rounding, blend_reserve_amps, rounding_of
from .section import Section

__all__ = ["CurrentLimit", "SupplyDraw"]

#: Halvings in the search for a scale: enough to find it to one 16-bit level.
_SEARCH_STEPS = 16


@dataclass(frozen=True)
class SupplyDraw:
    """What a frame draws from a supply, once its light has been multiplied by ``scale``."""

    name: str
    amps: float
    budget_amps: float
    scale: float


class _Load:
    """One frame's lit LEDs on one supply, as a histogram, so that trying a scale is cheap."""

    def __init__(self, full_amps: Mapping[tuple[Rounding, Curve], NDArray[np.float64]]) -> None:
        """``full_amps`` has, for each code, what the channels at it would draw at full level."""
        parts: dict[Rounding, list[NDArray[np.float64]]] = {}
        for (rounding, curve), amps in full_amps.items():
            used = np.flatnonzero(amps)
            if used.size:
                parts.setdefault(rounding, []).append(np.array([curve.light[used], amps[used]]))
        self._bins = {rounding: np.hstack(arrays) for rounding, arrays in parts.items()}

    def amps(self, brightness: float, scale: float) -> float:
        """The most that a scan draws above idle. It never falls as ``scale`` rises."""
        total = 0.0
        for rounding, (light, full_amps) in self._bins.items():
            levels = to_levels(light, rounding.full_level * brightness * scale)
            total += float((rounding.duty(levels) * full_amps).sum())
        return total

    def largest_scale(self, brightness: float, headroom_amps: float, ceiling: float) -> float:
        """The largest scale, up to ``ceiling``, at which the load fits."""
        if self.amps(brightness, ceiling) <= headroom_amps:
            return ceiling
        fits, too_much = 0.0, ceiling
        for _ in range(_SEARCH_STEPS):
            scale = (fits + too_much) / 2
            if self.amps(brightness, scale) <= headroom_amps:
                fits = scale
            else:
                too_much = scale
        return fits


class CurrentLimit:
    """Finds each supply's scale. It keeps nothing of earlier frames, so any may go unshown."""

    def __init__(self, wall: WallSpec, sections: Sequence[Section]) -> None:
        check_supplies(wall)
        self._supplies = wall.supplies
        self._roundings = {s: rounding_of(s) for s in sections if s.supplies}
        self._idle_amps = [idle_amps(supplied_outputs(wall, supply)) for supply in wall.supplies]
        self._headroom_amps = []
        for number, supply in enumerate(wall.supplies):
            reserve = sum(blend_reserve_amps(s) for s in sections if number in s.supplies)
            self._headroom_amps.append(max(0.0, supply.amps - self._idle_amps[number] - reserve))

    def apply(self, runs: Mapping[Section, list[Run]], color: Color) -> tuple[SupplyDraw, ...]:
        """Each supply's scale for a frame, given the runs of every section that has a supply."""
        loads = self._loads(runs)
        limits = list(zip(loads, self._headroom_amps, strict=True))
        if color.dimming == "supply":
            scales = [load.largest_scale(color.brightness, most, 1.0) for load, most in limits]
        else:
            # With the most overloaded supply first, the others seldom need a search.
            limits.sort(key=lambda limit: limit[1] / (limit[0].amps(color.brightness, 1.0) or 1))
            scale = 1.0
            for load, most in limits:
                scale = load.largest_scale(color.brightness, most, scale)
            scales = [scale] * len(loads)
        supplies = zip(self._supplies, self._idle_amps, loads, scales, strict=True)
        return tuple(
            SupplyDraw(supply.name, idle + load.amps(color.brightness, scale), supply.amps, scale)
            for supply, idle, load, scale in supplies
        )

    def _loads(self, runs: Mapping[Section, list[Run]]) -> list[_Load]:
        totals: list[dict[tuple[Rounding, Curve], NDArray[np.float64]]]
        totals = [{} for _ in self._supplies]
        for section, rounding in self._roundings.items():
            for curve, counts in _histograms(runs[section], section.spec.chip):
                full_amps = counts * (section.spec.channel_ma / 1000)
                for number in section.supplies:
                    total = totals[number]
                    total[rounding, curve] = total.get((rounding, curve), 0) + full_amps
        return [_Load(total) for total in totals]


def _histograms(runs: list[Run], chip: Chip) -> Iterator[tuple[Curve, NDArray[np.intp]]]:
    """How many of the channels that draw current are at each code of each curve."""
    if not chip.series_channels:
        for run in runs:
            yield run.curve, _count(run.codes)
    elif len(runs) == 1:
        yield runs[0].curve, _count(reduce(np.maximum, runs[0].codes.reshape(-1, chip.channels).T))
    else:
        brightest = reduce(np.maximum, (run.curve.light.take(run.codes) for run in runs))
        light, counts = np.unique(brightest, return_counts=True)
        yield Curve(light), counts


def _count(codes: Codes) -> NDArray[np.intp]:
    if codes.dtype == np.uint16:
        return np.bincount(codes, minlength=65536)
    # Pillow counts bytes in place, three times as fast as `numpy.bincount`.
    return np.array(Image.frombuffer("L", (codes.size, 1), codes, "raw", "L", 0, 1).histogram())
