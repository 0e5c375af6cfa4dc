"""The chips that ledloom knows.

A figure that no source gives is assumed, on the safe side, and the chip's notes say so.
"""

import difflib
import re
from dataclasses import replace

from ..support.errors import InputError
from .chip import Chip, CurrentHeader, NzrChip, SpiChip, Window

__all__ = ["CHIPS", "find_chip"]

_ZHONGHE_NOTE = "the note that a bit lasts at least 1.2 µs (the sheet also rates 1,100 kHz)"
_ZHONGHE_LOWS = "The sheet's table and notes disagree; lows and period follow the notes."
_MINIMUM_PERIOD = "the bit period of at least 1.25 µs"
_UNRATED_CURRENT = "No current is rated, so 20 mA is budgeted."
#: Longer than every known chip's least reset.
_SAFE_RESET_NS = 300_000

_CORE: tuple[Chip, ...] = (
    NzrChip(
        name="zh3535", part="Zhonghe ZH3535L4-1812XD-A10", order="GRB",
        t0h=Window(150, 450), t1h=Window(450, 750),
        t0l=Window(450, 20_000), t1l=Window(150, 20_000),
        period=Window(1200), reset=Window(80_000),
        fast_period=Window(909), fast_sets_aside=_ZHONGHE_NOTE,
        channel_ma=12, idle_ma=0.65, delay_ns=200,
        source="Zhonghe ZH3535L4-1812XD-A10 datasheet", evidence="datasheet",
        notes=_ZHONGHE_LOWS,
    ),
    NzrChip(
        name="zh5050", part="Zhonghe ZH5050L4-1812XD-C01", order="GRB",
        t0h=Window(250, 350), t1h=Window(550, 650),
        t0l=Window(550, 20_000), t1l=Window(250, 20_000),
        period=Window(1200), reset=Window(80_000),
        fast_period=Window(909), fast_sets_aside=_ZHONGHE_NOTE,
        channel_ma=12, idle_ma=0.65, delay_ns=200,
        source="Zhonghe ZH5050L4-1812XD-C01 datasheet", evidence="datasheet",
        notes=_ZHONGHE_LOWS,
    ),
    NzrChip(
        name="gg3528", part="Guiguang 3528", order="RGB",
        t0h=Window(250, 350), t1h=Window(550, 650), t0l=Window(600, 950), t1l=Window(300, 650),
        period=Window(1200), reset=Window(180_000),
        fast_sets_aside="the bit period of at least 1.2 µs",
        channel_ma=12, idle_ma=0.5, delay_ns=300,
        source="Guiguang 3528 datasheet", evidence="datasheet",
        notes="The sheet's reset reads as 80 or 180 µs, and its idle current as 0.5 µA.",
    ),
    NzrChip(
        name="ws2813", part="Worldsemi WS2813-3535", order="GRB",
        t0h=Window(220, 380), t1h=Window(580, 1600), t0l=Window(580, 1600), t1l=Window(220, 420),
        period=Window(1250), reset=Window(280_000),
        fast_sets_aside="the data rate of up to 800 kbit/s",
        channel_ma=16, idle_ma=0.7, delay_ns=300, backup_line=True,
        source="Worldsemi WS2813-3535 datasheet", evidence="datasheet",
    ),
    SpiChip(
        name="apa102h", part="Greeled APA102H3535", order="BGR",
        clock_high=Window(30), clock_low=Window(30), setup=Window(10),
        max_clock_hz=16_666_666, default_clock_hz=4_000_000, end_level=1,
        channel_ma=20, idle_ma=1,
        source="Greeled APA102H3535 datasheet", evidence="datasheet",
        notes="The headline 40 MHz cannot be met with the sheet's own 30 ns clock phases.",
    ),
)  # fmt: skip

_WS2811 = NzrChip(
    name="ws2811", part="Worldsemi WS2811, recent", order="RGB",
    t0h=Window(220, 380), t1h=Window(580, 1000), t0l=Window(580, 1000), t1l=Window(580, 1000),
    period=Window(1250), reset=Window(280_000), fast_sets_aside=_MINIMUM_PERIOD,
    channel_ma=17.5, idle_ma=0.3,
    source="Worldsemi WS2811 datasheet, recent edition", evidence="datasheet",
)  # fmt: skip
_WS2811_400 = NzrChip(
    name="ws2811-400", part="Worldsemi WS2811, old, at 400 kHz", order="RGB",
    t0h=Window(350, 650), t1h=Window(1050, 1350), t0l=Window(1850, 2150), t1l=Window(1150, 1450),
    period=Window(), rated_period_ns=2500, reset=Window(50_000),
    channel_ma=18.5, idle_ma=1,
    source="Worldsemi WS2811 datasheet, old edition", evidence="datasheet",
    notes="SET is tied to VDD. The idle current is assumed.",
)  # fmt: skip
_WS2812B = NzrChip(
    name="ws2812b", part="Worldsemi WS2812B", order="GRB",
    t0h=Window(200, 500), t1h=Window(750, 1050), t0l=Window(750, 1050), t1l=Window(200, 500),
    period=Window(1100, 1400), rated_period_ns=1250, fast_period=Window(1100, 1400),
    reset=Window(50_000), safe_reset_ns=_SAFE_RESET_NS,
    channel_ma=20, idle_ma=1,
    source="Worldsemi WS2812B datasheet, first edition", evidence="datasheet",
    notes="Later parts of this name need a longer reset, so 300 µs is sent. Currents are assumed.",
)  # fmt: skip
_WS2815 = NzrChip(
    name="ws2815", part="Worldsemi WS2815, WS2815B (datasheet V1.0)", order="GRB",
    t0h=Window(220, 380), t1h=Window(580, 1600), t0l=Window(580, 1600), t1l=Window(220, 420),
    period=Window(), rated_period_ns=1250, reset=Window(280_000),
    channel_ma=15, idle_ma=2.1, backup_line=True,
    source="Worldsemi WS2815 and WS2815B V1.0 datasheets", evidence="datasheet",
    notes="12 V. Channels are budgeted as a sum, though a pixel is reported to draw only one's.",
)  # fmt: skip
_WS2814 = replace(
    _WS2811, name="ws2814", part="Worldsemi WS2814, WS2814B", order="RGBW", idle_ma=1,
    source="Worldsemi WS2814 and WS2814B datasheets", notes="The idle current is assumed.",
)  # fmt: skip
_SK6812 = NzrChip(
    name="sk6812", part="SK6812, revision 01", order="GRB",
    t0h=Window(150, 450), t1h=Window(450, 750), t0l=Window(750, 1050), t1l=Window(450, 750),
    period=Window(650, 1850), rated_period_ns=1250, fast_period=Window(650, 1850),
    reset=Window(80_000),
    channel_ma=20, idle_ma=1,
    source="SK6812MINI datasheet, revision 01", evidence="datasheet", notes=_UNRATED_CURRENT,
)  # fmt: skip
_GS8208 = NzrChip(
    name="gs8208", part="GS8208", order="RGB",
    t0h=Window(262, 362), t1h=Window(888, 988), t0l=Window(888, 988), t1l=Window(262, 362),
    period=Window(1000, 2500), rated_period_ns=1250, fast_period=Window(1000, 2500),
    reset=Window(300_000), refresh_hz=(30, 1017),
    channel_ma=18, idle_ma=2.5, series_channels=True,
    source="GS8208 datasheet", evidence="datasheet",
    notes="The sheet gives quarters of a bit; the GS8208B's ±50 ns is assumed around those of "
    "1,250 ns. The chip applies its own gamma, and runs a colour test when data stops.",
)  # fmt: skip
_UCS8904 = NzrChip(
    name="ucs8904", part="UCS8904A, UCS8904B", order="RGBW", channel_bits=16,
    t0h=Window(360, 440), t1h=Window(765, 935), t0l=Window(850, 5000), t1l=Window(400, 5000),
    period=Window(), rated_period_ns=1250, reset=Window(48_000), safe_reset_ns=_SAFE_RESET_NS,
    channel_ma=18, idle_ma=3,
    source="UCS8904B datasheet; times as the vendor Greeled quotes them", evidence="second-hand",
    notes="Only typical highs are known: the UCS1903B's ±10% is assumed, and lows up to 5 µs.",
)  # fmt: skip

_ONE_WIRE: tuple[Chip, ...] = (
    _WS2811,
    _WS2811_400,
    replace(
        _WS2811_400, name="ws2811-old", part="Worldsemi WS2811, old, at 800 kHz",
        t0h=Window(175, 325), t1h=Window(525, 675), t0l=Window(925, 1075), t1l=Window(575, 725),
        rated_period_ns=1250,
        notes="SET is open. The sheet says to halve the 400 kHz times; their tolerance is halved "
        "too. The idle current is assumed.",
    ),
    replace(
        _WS2815, name="ws2811-2018", part="Worldsemi WS2811 of 2018", order="RGB",
        channel_ma=18.5, idle_ma=1, backup_line=False,
        source="Worldsemi's table of 2018, as the NeoPixelBus project quotes it",
        evidence="second-hand", notes="Currents are assumed to be the old WS2811's.",
    ),
    replace(
        _WS2812B, name="ws2812", part="Worldsemi WS2812 (six pins)",
        t0h=Window(200, 500), t1h=Window(550, 850), t0l=Window(650, 950), t1l=Window(450, 750),
        period=Window(650, 1850), fast_period=Window(650, 1850),
        source="Worldsemi WS2812 datasheet",
        notes="Later parts are sold under this name, so 300 µs of reset is sent. The idle current "
        "is assumed.",
    ),
    _WS2812B,
    replace(
        _WS2812B, name="ws2812b-alt", part="Worldsemi WS2812B, the 400/800 ns table",
        t0h=Window(250, 550), t1h=Window(650, 950), t0l=Window(700, 1000), t1l=Window(300, 600),
        period=Window(650, 1850), fast_period=Window(650, 1850),
        source="Worldsemi's second table, as a vendor quotes it", evidence="second-hand",
    ),
    replace(
        _WS2812B, name="ws2812b-long-reset", part="Worldsemi WS2812B, long reset",
        t0h=Window(220, 380), t1h=Window(750, 1600), t0l=Window(750, 1600), t1l=Window(220, 420),
        period=Window(650, 1850), fast_period=Window(650, 1850), reset=Window(300_000),
        source="Worldsemi WS2812B datasheet, long-reset edition", notes="Currents are assumed.",
    ),
    replace(
        _WS2811, name="ws2812b-v5", part="Worldsemi WS2812B-V5", order="GRB",
        period=Window(), rated_period_ns=1250, fast_sets_aside=_WS2812B.fast_sets_aside,
        channel_ma=12, idle_ma=0.6,
        source="Worldsemi WS2812B-V5/W datasheet",
        notes="A one's low is longer than any other WS2812B's, and such parts can stay dark "
        "without it.",
    ),
    replace(
        _WS2811, name="ws2813b-v5", part="Worldsemi WS2813B-V5", order="GRB",
        period=Window(), rated_period_ns=1250, fast_sets_aside=_WS2812B.fast_sets_aside,
        channel_ma=16, idle_ma=0.7, delay_ns=300, backup_line=True,
        source="Worldsemi's V5 table, as reported for this part", evidence="second-hand",
        notes="The windows are the WS2812B-V5's, and the currents are assumed to be the WS2813's.",
    ),
    _WS2815,
    replace(
        _WS2815, name="ws2815b-v1", part="Worldsemi WS2815B-V1",
        t0h=Window(220, 380), t1h=Window(580, 840), t0l=Window(900, 5000), t1l=Window(600, 5000),
        period=Window(1250), rated_period_ns=0, fast_sets_aside=_MINIMUM_PERIOD,
        channel_ma=12, idle_ma=2,
        source="Worldsemi WS2815B-V1 datasheet",
        notes="12 V. Not the WS2815B of datasheet V1.0, which is ws2815.",
    ),
    _SK6812,
    replace(
        _SK6812, name="sk6812-12ma", part="SK6812, 12 mA version",
        t0h=Window(200, 400), t1h=Window(600, 1000),
        t0l=Window(800, 20_000), t1l=Window(200, 20_000),
        period=Window(1200), rated_period_ns=0, fast_period=Window(),
        fast_sets_aside="the bit period of at least 1.2 µs",
        channel_ma=12, idle_ma=0.65, source="SK6812 datasheet, 12 mA version", notes="",
    ),
    _GS8208,
    replace(
        _GS8208, name="gs8208b", part="GS8208B packaged LED",
        t0h=Window(250, 350), t1h=Window(850, 950), t0l=Window(850, 950), t1l=Window(250, 350),
        period=Window(650, 1850), rated_period_ns=1200, fast_period=Window(650, 1850),
        reset=Window(80_000), safe_reset_ns=_SAFE_RESET_NS,
        channel_ma=9, idle_ma=2, source="GS8208B datasheet",
        notes="The GS8208's 300 µs of reset is sent, and its refresh and series LEDs are assumed.",
    ),
    replace(
        _SK6812, name="sk6812-rgbw", part="SK6812RGBW, revision 01", order="GRBW",
        source="SK6812RGBW datasheet, revision 01",
        notes=f"The sheet says RGBW, but real parts take GRBW. {_UNRATED_CURRENT}",
    ),
    _WS2814,
    replace(
        _WS2814, name="ws2814a", part="Worldsemi WS2814A", order="WRGB",
        source="Worldsemi WS2814A datasheet",
    ),
    replace(
        _WS2811, name="ws2805", part="Worldsemi WS2805", order="RGBWC",
        channel_ma=14, idle_ma=0.6, backup_line=True,
        source="Worldsemi WS2805 datasheet V0.3 (pre-production)",
        notes="The strip's wiring decides which of the two whites is the warm one.",
    ),
    NzrChip(
        name="ws2816", part="Worldsemi WS2816", order="GRB", channel_bits=16,
        t0h=Window(200, 320), t1h=Window(520, 800), t0l=Window(800, 1200), t1l=Window(480, 1000),
        period=Window(), rated_period_ns=1250, reset=Window(280_000),
        channel_ma=20, idle_ma=6,
        source="Worldsemi's table, as the NeoPixelBus project quotes it", evidence="second-hand",
        notes="The reset is assumed to be that of Worldsemi's other recent chips. Reported to "
        "apply its own gamma.",
    ),
    replace(
        _UCS8904, name="ucs8903", part="UCS8903", order="RGB", channel_ma=17.5, idle_ma=1,
        source="UCS8903 datasheet; times from the UCS8904B",
        notes="Only the rate of 800 kbit/s is known, so ucs8904's windows are assumed.",
    ),
    _UCS8904,
    NzrChip(
        name="tm1814", part="Titan Micro TM1814", order="WRGB", inverted=True,
        t0h=Window(310, 410), t1h=Window(650, 1000),
        t0l=Window(840, 126_000), t1l=Window(250, 126_000),
        period=Window(), rated_period_ns=1250, reset=Window(200_000, 20_000_000),
        current_header=CurrentHeader(base_ma=6.5, step_ma=0.5, max_code=63, default_code=23),
        refresh_hz=(3, 5000), channel_ma=38, idle_ma=3.5,
        source="Titan Micro TM1814 datasheet", evidence="datasheet",
        notes="Each rest is at least what the longest pulse leaves of 1,250 ns. Built-in patterns "
        "start after 450 ms without data.",
    ),
)  # fmt: skip

_APA102 = SpiChip(
    name="apa102", part="APA102, APA102C", order="BGR",
    clock_high=Window(20), clock_low=Window(20), setup=Window(10),
    max_clock_hz=24_000_000, default_clock_hz=4_000_000, slow_current_pwm=True,
    channel_ma=26.5, idle_ma=1,
    source="APA102 datasheet; the clock from PJRC's measurements", evidence="datasheet",
    notes="The sheet rates no clock. Short strands are measured to work at 24 MHz, and the "
    "APA102H's set-up time is assumed.",
)  # fmt: skip
_HD107S = SpiChip(
    name="hd107s", part="HD107S", order="BGR",
    clock_high=Window(30), clock_low=Window(30), setup=Window(10),
    max_clock_hz=16_666_666, default_clock_hz=4_000_000, end_level=1,
    channel_ma=20, idle_ma=1,
    source="HD107S datasheet", evidence="datasheet",
    notes="The headline 30 MHz cannot be met with the sheet's own 30 ns clock phases.",
)  # fmt: skip

_CLOCKED: tuple[Chip, ...] = (
    _APA102,
    replace(
        _APA102, name="sk9822", part="SK9822",
        clock_high=Window(16), clock_low=Window(16), max_clock_hz=30_000_000,
        extra_end_bits=32, slow_current_pwm=False, channel_ma=20,
        source="cpldcpu's measurements; the clock as vendors report it", evidence="second-hand",
        notes="Needs 32 more zeros to show a frame. The APA102H's set-up time is assumed.",
    ),
    _HD107S,
    replace(
        _HD107S, name="hd108", part="HD108", order="RGB", channel_bits=16,
        start_bits=128, current_fields=3, min_end_bits=64, end_bits_per_pixel=1,
        source="HD108 and NS108 datasheets",
        notes="The sheets say BGR and GRB, but real strips took RGB. The end frame meets both "
        "sheets. The headline 32 MHz cannot be met with 30 ns clock phases.",
    ),
    SpiChip(
        name="ws2801", part="Worldsemi WS2801", order="RGB",
        clock_high=Window(20), clock_low=Window(20), setup=Window(10),
        max_clock_hz=25_000_000, default_clock_hz=1_000_000,
        start_bits=0, current_fields=0, min_end_bits=0, end_bits_per_pixel=0, latch_ns=500_000,
        channel_ma=20, idle_ma=1.5,
        source="Worldsemi WS2801 datasheet", evidence="datasheet",
        notes="Most strips are reported to be reliable only to 1 MHz. A resistor sets the "
        "current, so 20 mA is assumed, as is the set-up time.",
    ),
)  # fmt: skip

CHIPS: dict[str, Chip] = {chip.name: chip for chip in (*_CORE, *_ONE_WIRE, *_CLOCKED)}

#: Other names of the same parts.
_ALIASES = {
    "ws2811-800": "ws2811", "ws2814b": "ws2814", "sk6812-rgb": "sk6812", "sk6812w": "sk6812-rgbw",
    "ucs8904a": "ucs8904", "ucs8904b": "ucs8904", "apa102c": "apa102",
}  # fmt: skip


def _spelling(name: str) -> str:
    """What is left of a name without its letter case, separators and unit."""
    return re.sub(r"[\s_()-]", "", name.lower()).removesuffix("khz")


_NAMES = {_spelling(name): _ALIASES.get(name, name) for name in (*CHIPS, *_ALIASES)}


def find_chip(name: str) -> Chip:
    """The chip called ``name``, in any letter case and with or without separators."""
    key = _spelling(name)
    if key in _NAMES:
        return CHIPS[_NAMES[key]]
    nearest = difflib.get_close_matches(key, _NAMES, n=1)
    hint = f"Did you mean {_NAMES[nearest[0]]!r}? " if nearest else ""
    raise InputError(f"There is no chip called {name!r}. {hint}`ledloom chips` lists them.")
