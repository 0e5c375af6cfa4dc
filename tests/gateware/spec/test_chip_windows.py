"""Every one-wire chip's windows, typed apart from the table, and held against other sources."""

import math
import re

import pytest

from ledloom_gateware.spec.chip import NzrChip
from ledloom_gateware.spec.chip_revisions import other_revisions
from ledloom_gateware.spec.chip_table import CHIPS

ONE_WIRE = {name: chip for name, chip in CHIPS.items() if isinstance(chip, NzrChip)}

#: T0H, T1H, T0L and T1L in ns, and the least reset in µs. A ~ is a bound that no sheet gives.
#: The TM1814's first two are its low pulses.
SHEETS = {
    "zh3535": "150-450 450-750 450-20000 150-20000 80",
    "zh5050": "250-350 550-650 550-20000 250-20000 80",
    "gg3528": "250-350 550-650 600-950 300-650 180",
    "ws2813 ws2811-2018 ws2815": "220-380 580-1600 580-1600 220-420 280",
    "ws2811 ws2812b-v5 ws2813b-v5 ws2814 ws2814a ws2805": "220-380 580-1000 580-1000 580-1000 280",
    "ws2811-400": "350-650 1050-1350 1850-2150 1150-1450 50",
    "ws2811-old": "175-325 525-675 925-1075 575-725 50",
    "ws2812": "200-500 550-850 650-950 450-750 50",
    "ws2812b": "200-500 750-1050 750-1050 200-500 50",
    "ws2812b-alt": "250-550 650-950 700-1000 300-600 50",
    "ws2812b-long-reset": "220-380 750-1600 750-1600 220-420 300",
    "ws2815b-v1": "220-380 580-840 900-5000 600-5000 280",
    "ws2816": "200-320 520-800 800-1200 480-1000 ~",
    "sk6812 sk6812-rgbw": "150-450 450-750 750-1050 450-750 80",
    "sk6812-12ma": "200-400 600-1000 800-20000 200-20000 80",
    "gs8208": "~-~ ~-~ ~-~ ~-~ 300",
    "gs8208b": "250-350 850-950 850-950 250-350 80",
    "ucs8903 ucs8904": "~-~ ~-~ 850-~ 400-~ 48",
    "tm1814": "310-410 650-1000 ~-126000 ~-126000 200",
}
#: What other projects send to the chip, in the same order. Each must lie in our windows. No second
#: source is known for the Zhonghe and Guiguang parts, ws2815b-v1 or ws2816: the libraries have no
#: profile for them, or send them another chip's waveform.
OTHERS = {
    "FastLED WS2811, 400 kHz": ("ws2811-400", (500, 1200, 2000, 1300)),
    "FastLED WS2811, 800 kHz": ("ws2811-old", (250, 600, 1000, 650)),
    "FastLED WS2812": ("ws2812b ws2812b-alt ws2812b-long-reset", (250, 875, 1000, 375)),
    "FastLED WS2812B-V5": ("ws2812b-v5", (225, 580, 1000, 645)),
    "FastLED WS2813": ("ws2813b-v5", (320, 640, 960, 640)),
    "FastLED WS2814": ("ws2814 ws2814a ws2811 ws2805", (320, 640, 960, 640)),
    "FastLED SK6812": ("sk6812-12ma", (300, 900, 900, 300)),
    "FastLED UCS1903B": ("ucs8903 ucs8904", (400, 850, 900, 450)),
    "NeoPixelBus WS2811": ("ws2811-2018 ws2815 ws2813 gs8208 gs8208b", (300, 900, 950, 350)),
    "NeoPixelBus TM1814": ("tm1814", (360, 720, 890, 530)),
    "light_ws2812": ("ws2812b", (350, 900, 900, 350)),
    "NodeMCU WS2812, as measured": ("ws2812 sk6812 sk6812-rgbw", (345, 690, 920, 560)),
}


def pulses(chip):
    return chip.t0h, chip.t1h, chip.t0l, chip.t1l


@pytest.mark.parametrize("name", ONE_WIRE)
def test_the_table_has_the_sheets_figures(name):
    (typed,) = (figures for names, figures in SHEETS.items() if name in names.split())
    chip = ONE_WIRE[name]
    ours = [bound for window in pulses(chip) for bound in (window.min_ns, window.max_ns)]
    for figure, bound in zip(
        re.split("[ -]", typed), [*ours, chip.reset.min_ns / 1000], strict=True
    ):
        assert math.isfinite(bound) if figure == "~" else bound == int(figure)


@pytest.mark.parametrize("source", OTHERS)
def test_what_other_projects_send_is_inside_the_windows(source):
    names, waveform = OTHERS[source]
    for name in names.split():
        for window, time_ns in zip(pulses(ONE_WIRE[name]), waveform, strict=True):
            assert window.min_ns <= time_ns <= window.max_ns, name


def test_revisions_name_each_other():
    assert [revision.chip for revision in other_revisions(CHIPS["ws2813"])] == ["ws2813b-v5"]
    for chip in CHIPS.values():
        for revision in other_revisions(chip):
            assert chip.name in dict(other_revisions(CHIPS[revision.chip]))
