"""What a wall file says about channels. An offset counts from 0 at the wall's first channel."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from ledloom.layout.strands import Spacer

__all__ = [
    "LAST_CHANNEL",
    "LAST_UNIVERSE",
    "UNIVERSE_CHANNELS",
    "Channels",
    "Mode",
    "OutputChannels",
    "Run",
    "UniverseGroup",
]

#: The highest channel that a wall file may name. No sequence that can be played has more.
LAST_CHANNEL = 1 << 25
#: The highest universe of E1.31. Art-Net's are fewer.
LAST_UNIVERSE = 63999
#: The most channels that a universe holds.
UNIVERSE_CHANNELS = 512

Mode = Literal["raw", "controller"]


@dataclass(frozen=True, kw_only=True)
class Run:
    """The places of a strand from ``at`` up to its next run, and how they take their channels.

    A node is the channels of one colour, which ``group`` neighbouring pixels show.

    Attributes
    ----------
    offset
        That of its first node. None follows the run before.
    zigzag
        Every other stretch of so many pixels runs backwards.
    reverse
        The first node is at the far end. None does as the strand does.
    order
        The letters of a node's channels in the data. None is red, green, blue, then any whites.
    """

    strand: int = 0
    at: int = 0
    offset: int | None = None
    group: int = 1
    zigzag: int | None = None
    reverse: bool | None = None
    order: str | None = None
    brightness: float = 1.0


@dataclass(frozen=True)
class OutputChannels:
    """The keys of one output that decide which channels its pixels take in controller mode."""

    spacers: tuple[Spacer, ...] = ()
    reversed_strands: frozenset[int] = frozenset()
    runs: tuple[Run, ...] = ()


@dataclass(frozen=True)
class UniverseGroup:
    """``count`` consecutive universes of ``size`` channels, from ``number`` and ``offset`` on."""

    number: int
    offset: int
    size: int
    count: int = 1

    @property
    def end_offset(self) -> int:
        return self.offset + self.size * self.count


@dataclass(frozen=True, kw_only=True)
class Channels:
    """The ``[channels]`` table.

    Attributes
    ----------
    mode
        None, where the file does not choose, works as ``raw``.
    start, ddp_start
        The number, from 1, of the wall's first channel in a sequence and in DDP.
    universes
        The groups that the file lists, of which the last goes on to the wall's end, or
        ``per-strand``.
    outputs
        By name. An output with none of these keys is left out.
    """

    mode: Mode | None = None
    start: int = 1
    ddp_start: int = 1
    white: bool = False
    first_universe: int = 1
    channels_per_universe: int = 510
    universes: tuple[UniverseGroup, ...] | Literal["per-strand"] = ()
    outputs: Mapping[str, OutputChannels] = field(default_factory=dict)
