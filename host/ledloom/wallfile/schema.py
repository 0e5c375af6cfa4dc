"""The tables and keys of format 1. A key that was left out is None or has its default."""

import math
import re
from datetime import time
from typing import Annotated, Literal

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainValidator, model_validator

from ledloom.channels.settings import LAST_CHANNEL, LAST_UNIVERSE, UNIVERSE_CHANNELS, Channels, Mode
from ledloom.layout.areas import Corner, Direction
from ledloom.layout.maps.pixel_map import Fit, Plane
from ledloom.layout.placement import Flip
from ledloom.model import Color
from ledloom.show.schedule import EVERY_DAY
from ledloom_gateware.spec.chip import Window
from ledloom_gateware.spec.link import LinkKind

from .limits import MAX_BOARDS, MAX_ITEMS, MAX_PIXELS, MAX_SIDE
from .times import read_days, read_time
from .values import (
    Flag,
    Name,
    Phrase,
    choice,
    listed,
    number,
    read_flag,
    read_number,
    read_whole,
    refusal,
    whole,
)

__all__ = [
    "FORMAT",
    "AreaTable",
    "BoardTable",
    "ChannelsTable",
    "ChipTable",
    "ColorTable",
    "OutputTable",
    "PanelTable",
    "RunTable",
    "SupplyTable",
    "Table",
    "WallFile",
    "WiredTable",
]

FORMAT = 1

_Rgb = tuple[float, float, float]
_Dimming = Literal["wall", "supply"]
_Role = Literal["leader", "follower"]
_Timing = Literal["standard", "fast"]
_EndFrame = Literal["ones", "zeros"]


def _read_rgb(value: object) -> _Rgb:
    if not isinstance(value, list) or len(value) != 3:
        raise refusal(value, "Give red, green and blue from 0 to 1, such as [1.0, 0.9, 0.8].")
    red, green, blue = (read_number(part, 0, 1) for part in value)
    if not (red or green or blue):
        raise refusal(value, "Make at least one of the three greater than 0.")
    return red, green, blue


def _read_white_led(value: object) -> _Rgb | None:
    return None if str(value).strip().lower() in ("off", "false") else _read_rgb(value)


def _read_degrees(value: object) -> int:
    degrees = read_whole(value, -360, 360)
    if degrees % 90:
        raise refusal(value, "Choose from 0, 90, 180 and 270, clockwise.")
    return degrees % 360


def _read_reverse(value: object) -> bool | frozenset[int]:
    if isinstance(value, list):
        return frozenset(read_whole(strand, 0, MAX_ITEMS) for strand in value)
    try:
        return read_flag(value)
    except ValueError:
        raise refusal(value, "Write true, false, or a list of strands such as [1, 3].") from None


def _read_universes(value: object) -> object:
    """None stands for "per-strand"."""
    if not isinstance(value, str) or not re.search("[a-z]", value, re.IGNORECASE):
        return value
    if not re.fullmatch(r"\s*per[\s_-]*strand\s*", value, re.IGNORECASE):
        raise refusal(value, 'Write "per-strand", or a list of sizes such as [510, 150].')
    return None


def _window(longest_min_ns: float) -> PlainValidator:
    def read(value: object) -> Window:
        bounds = value if isinstance(value, list) else [value, "inf"]
        if len(bounds) != 2:
            raise refusal(value, "Give [shortest, longest] in nanoseconds, or only the shortest.")
        window = Window(
            read_number(bounds[0], 0, longest_min_ns), read_number(bounds[1], 0, math.inf)
        )
        if window.min_ns >= window.max_ns:
            raise refusal(value, "Give the shortest time first, then a longer one.")
        return window

    return PlainValidator(read)


_Side = Annotated[int, whole(1, MAX_SIDE)]
_Offset = Annotated[int, whole(0, MAX_SIDE)]
_Degrees = Annotated[int, PlainValidator(_read_degrees)]
_Pins = Annotated[tuple[Phrase, ...], listed()]
_Hertz = Annotated[float, number(1000, 1e9)]
_BlankAfter = Annotated[int, whole(0, 86_400_000)]
_UsbId = Annotated[int, whole(0, 0xFFFF)]
_Pulse = Annotated[Window, _window(5000)]
_Bits = Annotated[int, whole(0, 1024)]
_Channel = Annotated[int, whole(1, LAST_CHANNEL)]
_UniverseNumber = Annotated[int, whole(0, LAST_UNIVERSE)]
_UniverseSize = Annotated[int, whole(1, UNIVERSE_CHANNELS)]


class Table(BaseModel):
    """A table whose keys are all known, in any letter case."""

    model_config = ConfigDict(extra="forbid", frozen=True, defer_build=True)

    @model_validator(mode="before")
    @classmethod
    def _fold_keys(cls, value: object) -> object:
        if not isinstance(value, dict):
            raise refusal(value, f"Give one table, with keys from: {', '.join(cls.model_fields)}.")
        folded = {key.strip().lower(): item for key, item in value.items()}
        if len(folded) < len(value):
            raise ValueError("has one key twice, in different letter case. Remove one.")
        return folded


class WallTable(Table):
    width: _Side | None = None
    height: _Side | None = None
    blank_after_ms: _BlankAfter = 0


class ColorTable(Table):
    gamma: Annotated[float, number(0.1, 10)] = Color.gamma
    brightness: Annotated[float, number(0, 1)] = Color.brightness
    white_point: Annotated[_Rgb, PlainValidator(_read_rgb)] = Color.white_point
    white_led: Annotated[_Rgb | None, PlainValidator(_read_white_led)] = Color.white_led
    dimming: Annotated[_Dimming, choice(_Dimming)] = Color.dimming
    dither: Flag = False
    interpolate: Flag = False
    hdr: Flag = False


class UniverseTable(Table):
    number: _UniverseNumber | None = None
    size: _UniverseSize | None = None
    count: Annotated[int, whole(1, LAST_UNIVERSE)] = 1
    start: _Channel | None = None


_Universe = Annotated[
    UniverseTable, BeforeValidator(lambda item: item if isinstance(item, dict) else {"size": item})
]
_Universes = Annotated[tuple[_Universe, ...], listed()]


class ChannelsTable(Table):
    mode: Annotated[Mode, choice(Mode)] | None = None
    start: _Channel = Channels.start
    ddp_start: _Channel | None = None
    white: Flag = Channels.white
    first_universe: _UniverseNumber = Channels.first_universe
    channels_per_universe: _UniverseSize = Channels.channels_per_universe
    universes: Annotated[_Universes | None, BeforeValidator(_read_universes)] = ()


class ChipTable(Table):
    name: Name
    like: Name | None = None
    source: Phrase | None = None
    order: Name | None = None
    channel_bits: Annotated[int, whole(8, 16)] | None = None
    channel_ma: Annotated[float, number(0.001, 10_000)] | None = None
    idle_ma: Annotated[float, number(0, 10_000)] | None = None
    series_channels: Flag | None = None
    t0h_ns: _Pulse | None = None
    t1h_ns: _Pulse | None = None
    t0l_ns: _Pulse | None = None
    t1l_ns: _Pulse | None = None
    period_ns: Annotated[Window, _window(10_000)] | None = None
    reset_ns: Annotated[Window, _window(1e8)] | None = None
    inverted: Flag | None = None
    clock_high_ns: _Pulse | None = None
    clock_low_ns: _Pulse | None = None
    setup_ns: _Pulse | None = None
    max_clock_hz: _Hertz | None = None
    start_bits: _Bits | None = None
    current_fields: Annotated[int, whole(0, 3)] | None = None
    min_end_bits: _Bits | None = None
    extra_end_bits: _Bits | None = None
    end_bits_per_pixel: Annotated[float, number(0, 8)] | None = None
    latch_ns: Annotated[float, number(0, 1e8)] | None = None


class AreaTable(Table):
    x: _Offset = 0
    y: _Offset = 0
    width: _Side | None = None
    height: _Side | None = None


class WiredTable(Table):
    """The keys that an output and a panel share."""

    start: Annotated[Corner, choice(Corner)] = "top-left"
    direction: Annotated[Direction, choice(Direction)] = "rows"
    serpentine: Flag = False
    flip: Annotated[Flip, choice(Flip)] = "none"


class PanelTable(WiredTable):
    width: _Side | None = None
    height: _Side | None = None
    rotate: Annotated[tuple[_Degrees, ...], listed()] = (0,)


class PlacedPanelTable(PanelTable):
    x: _Offset = 0
    y: _Offset = 0


class SpacerTable(Table):
    at: Annotated[int, whole(0, MAX_PIXELS)]
    count: Annotated[int, whole(1, MAX_PIXELS)] = 1
    every: Annotated[int, whole(2, MAX_PIXELS)] | None = None
    strand: Annotated[int, whole(0, MAX_ITEMS)] | None = None


_Spacer = Annotated[
    SpacerTable, BeforeValidator(lambda value: value if isinstance(value, dict) else {"at": value})
]
_Pixels = Annotated[int, whole(1, MAX_PIXELS)]


class RunTable(Table):
    strand: Annotated[int, whole(0, MAX_ITEMS)] = 0
    at: Annotated[int, whole(0, MAX_PIXELS)] = 0
    start: _Channel | None = None
    group: _Pixels = 1
    zigzag: _Pixels | None = None
    reverse: Flag | None = None
    order: Name | None = None
    brightness: Annotated[float, number(0, 1)] = 1.0


class OutputTable(WiredTable):
    name: Name
    chip: Name
    pins: _Pins
    pixels: Annotated[tuple[_Pixels, ...], listed()]
    order: Name | None = None
    timing: Annotated[_Timing, choice(_Timing)] = "standard"
    clock_pins: Annotated[tuple[Phrase, ...], listed(least=0)] = ()
    clock_hz: _Hertz | None = None
    current: Annotated[int, whole(0, 255)] | None = None
    end_frame: Annotated[_EndFrame, choice(_EndFrame)] | None = None
    hdr: Flag | None = None
    area: AreaTable | None = None
    rotate: _Degrees = 0
    panel: PanelTable | None = None
    panels: Annotated[tuple[PlacedPanelTable, ...], listed()] = ()
    reverse: Annotated[bool | frozenset[int], PlainValidator(_read_reverse)] = False
    spacers: Annotated[tuple[_Spacer, ...], listed(least=0)] = ()
    runs: Annotated[tuple[RunTable, ...], listed(least=0)] = ()
    map: Phrase | None = None
    map_model: Phrase | None = None
    map_first_led: Annotated[int, whole(0, 1)] | None = None
    map_plane: Annotated[Plane, choice(Plane)] | None = None
    map_fit: Annotated[Fit, choice(Fit)] = "fit"


class SyncTable(Table):
    pin: Phrase
    role: Annotated[_Role, choice(_Role)]


class BoardTable(Table):
    name: Name
    model: Phrase | None = None
    platform: Phrase | None = None
    link: Annotated[LinkKind, choice(LinkKind)] | None = None
    link_pins: dict[Name, Phrase] | None = None
    baud: Annotated[int, whole(300, 1_000_000_000)] | None = None
    vid: _UsbId | None = None
    pid: _UsbId | None = None
    port: Phrase | None = None
    sync: SyncTable | None = None
    blank_after_ms: _BlankAfter | None = None
    output: Annotated[tuple[OutputTable, ...], listed()]


class SupplyTable(Table):
    name: Name
    amps: Annotated[float, number(0.001, 1e7)]
    outputs: Annotated[tuple[Name, ...], listed()] | None = None


class ScheduleTable(Table):
    at: Annotated[time, PlainValidator(read_time)]
    brightness: Annotated[float, number(0, 1)]
    days: Annotated[frozenset[int], PlainValidator(read_days)] = EVERY_DAY


class WallFile(Table):
    format: Annotated[int, whole(FORMAT, FORMAT)]
    wall: WallTable = Field(default_factory=WallTable)
    color: ColorTable = Field(default_factory=ColorTable)
    channels: ChannelsTable = Field(default_factory=ChannelsTable)
    chip: Annotated[tuple[ChipTable, ...], listed(least=0)] = ()
    board: Annotated[tuple[BoardTable, ...], listed(most=MAX_BOARDS)]
    supply: Annotated[tuple[SupplyTable, ...], listed(least=0, most=4 * MAX_BOARDS)] = ()
    schedule: Annotated[tuple[ScheduleTable, ...], listed(least=0)] = ()
