"""The light that a frame gives and the current that it draws, after the current limit."""

from dataclasses import dataclass

import numpy as np

from ..frames.encoder import FrameEncoder
from ..frames.rounding import rounding_of
from ..light import Light, mixed_light, relative_current
from ..media.source import Pixels
from ..model import WallSpec
from ..plan.power import idle_amps, supplied_outputs

__all__ = ["Lighting", "LitFrame"]


@dataclass(frozen=True, eq=False)
class LitFrame:
    """One frame on the LEDs.

    Attributes
    ----------
    light
        Linear RGB of each pixel in wiring order. 1 is full level at the chip's usual current.
    amps, supply_amps
        What the whole wall draws, and each of its supplies, by the chips' datasheets.
    """

    light: Light
    amps: float
    supply_amps: list[float]


class Lighting:
    """Works from the levels that the host would send, so gamma and the limit are the real ones."""

    def __init__(self, wall: WallSpec) -> None:
        self._wall, self._encoder = wall, FrameEncoder(wall)
        self._idle_amps = idle_amps(wall.outputs)
        self._idle_supply_amps = [idle_amps(supplied_outputs(wall, s)) for s in wall.supplies]

    def __call__(self, frame: Pixels) -> LitFrame:
        light = np.empty((self._wall.pixels, 3), np.float32)
        amps, supply_amps = self._idle_amps, list(self._idle_supply_amps)
        for section, levels in self._encoder.levels(frame).items():
            spec = section.spec
            gain = float(relative_current(spec.chip, np.array(spec.current_code)))
            leds = levels * np.float32(gain / section.full_level)
            light[section.pixels] = mixed_light(leds, section.order, self._wall.color)

            loads = levels.max(axis=1) if spec.chip.series_channels else levels
            drawn = float(rounding_of(section).duty(loads).sum()) * spec.channel_ma / 1000
            amps += drawn
            for number in section.supplies:
                supply_amps[number] += drawn
        return LitFrame(light, amps, supply_amps)
