"""How a wall's channels are cut into DMX universes, and the table to type into a sender."""

import math
from bisect import bisect_right
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise

import numpy as np

from ledloom import InputError
from ledloom.channels.mapping import ChannelMap
from ledloom.channels.settings import LAST_UNIVERSE, UNIVERSE_CHANNELS, UniverseGroup
from ledloom.model import WallSpec

__all__ = [
    "LAST_UNIVERSE",
    "Row",
    "Universes",
    "board_universes",
    "universe_table",
    "wall_universes",
]


class Universes:
    """``channels`` channels, cut into consecutive universes of ``size`` from universe ``first``.

    ``groups``, whose numbers and offsets rise, cut them otherwise. The last goes on to the last
    channel, and all are renumbered to begin with ``first``.
    """

    def __init__(
        self, channels: int, size: int = 510, first: int = 1, groups: Sequence[UniverseGroup] = ()
    ) -> None:
        _check(size, first)
        groups = groups or [UniverseGroup(first, 0, size)]
        shift = first - groups[0].number
        self.channels = channels
        self.first = first
        self._groups = [
            replace(group, number=group.number + shift)
            for group in groups
            if group.offset < channels or group is groups[0]
        ]
        last = self._groups[-1]
        needed = max(1, math.ceil((channels - last.offset) / last.size))
        is_open = len(self._groups) == len(groups)
        self._groups[-1] = replace(last, count=needed if is_open else min(needed, last.count))
        self.last = last.number + self._groups[-1].count - 1

    @property
    def size(self) -> int | None:
        """The channels of each universe, or None if they differ."""
        sizes = {group.size for group in self._groups}
        return sizes.pop() if len(sizes) == 1 else None

    @cached_property
    def spans(self) -> dict[int, tuple[int, int]]:
        """The offset and size of each universe that a protocol can name, in rising order."""
        return {
            group.number + index: (group.offset + index * group.size, group.size)
            for group in self._groups
            for index in range(min(group.count, LAST_UNIVERSE + 1 - group.number))
        }

    @property
    def numbers(self) -> list[int]:
        return list(self.spans)

    def locate(self, offset: int) -> tuple[int, int] | tuple[None, None]:
        """The universe of the byte at ``offset``, if any has it, and its channel there from 1."""
        group = self._groups[bisect_right(self._groups, offset, key=lambda each: each.offset) - 1]
        if not group.offset <= offset < group.end_offset:
            return None, None
        index, channel = divmod(offset - group.offset, group.size)
        return group.number + index, channel + 1


def _check(size: int, first: int) -> None:
    if not 1 <= size <= UNIVERSE_CHANNELS:
        raise InputError(
            f"A universe cannot have {size} channels. Set --channels-per-universe as in the "
            "sender: usually 510 or 512, and never more."
        )
    if not 0 <= first <= LAST_UNIVERSE:
        raise InputError(
            f"There is no universe {first}. Set --first-universe from 0 to {LAST_UNIVERSE}."
        )


def wall_universes(
    wall: WallSpec, mapping: ChannelMap, size: int | None = None, first: int | None = None
) -> Universes:
    """The wall file's universes. ``size`` and ``first``, which flags give, override it."""
    settings = wall.channels
    listed = settings.universes if size is None else ()
    size = settings.channels_per_universe if size is None else size
    first = settings.first_universe if first is None else first
    _check(size, first)
    if isinstance(settings.universes, str) or isinstance(listed, str):
        return Universes(mapping.count, size, first, _per_strand(mapping, size))
    return Universes(mapping.count, size, first, listed)


def _per_strand(mapping: ChannelMap, size: int) -> list[UniverseGroup]:
    """Universes of ``size``, of which each strand's last is cut short where the next begins."""
    groups, number = [], 0
    starts = sorted({strand.start for strand in mapping.strands if strand})
    for start, end in pairwise([*starts, mapping.count]):
        whole, rest = divmod(end - start, size)
        if whole:
            groups.append(UniverseGroup(number, start, size, whole))
        if rest:
            groups.append(UniverseGroup(number + whole, end - rest, rest))
        number += whole + bool(rest)
    return groups


@dataclass(frozen=True, kw_only=True)
class Row:
    """Where a sender puts one strand.

    Strands count from 0. Channels count from 1, as lighting software shows them, and the end is
    included. ``ddp_start_channel`` counts through the whole wall; the others count within a
    universe, and are None where no universe has them. ``channels`` reach from the strand's lowest
    to its highest, gaps included.
    """

    board: str
    output: str
    strand: int
    pixels: int
    ddp_start_channel: int
    start_universe: int | None
    start_channel: int | None
    end_universe: int | None
    end_channel: int | None
    channels: int


def universe_table(
    wall: WallSpec,
    *,
    channels_per_universe: int | None = None,
    first_universe: int | None = None,
    canvas_order: bool = False,
) -> list[Row]:
    """A row for each strand, in wiring order.

    In canvas order the sender sees no strands, only one matrix, so there is a single row, with
    the board ``all`` and the output ``canvas``.
    """
    mapping = ChannelMap(wall, canvas_order=canvas_order)
    universes = wall_universes(wall, mapping, channels_per_universe, first_universe)
    if canvas_order:
        strands, extents = [("all", "canvas", 0, wall.width * wall.height)], [range(mapping.count)]
    else:
        extents = mapping.strands
        strands = [
            (board.name, output.name, strand, pixels)
            for board in wall.boards
            for output in board.outputs
            for strand, pixels in enumerate(output.spec.lengths)
        ]
    rows = []
    for (board_name, output_name, strand, pixels), extent in zip(strands, extents, strict=True):
        start, end = (universes.locate(extent[at]) if extent else (None, None) for at in (0, -1))
        rows.append(
            Row(
                board=board_name,
                output=output_name,
                strand=strand,
                pixels=pixels,
                ddp_start_channel=wall.channels.ddp_start + extent.start,
                start_universe=start[0],
                start_channel=start[1],
                end_universe=end[0],
                end_channel=end[1],
                channels=len(extent),
            )
        )
    return rows


def board_universes(
    wall: WallSpec, boards: Collection[str], universes: Universes, *, canvas_order: bool = False
) -> list[int]:
    """The universes that carry any channel of the boards named, in rising order."""
    pixels = wall.cells if canvas_order else np.arange(wall.pixels)
    chosen = np.repeat(
        [board.name in boards for board in wall.boards],
        [sum(output.spec.pixels for output in board.outputs) for board in wall.boards],
    )
    offsets = ChannelMap(wall, canvas_order=canvas_order).offsets[pixels[chosen & (pixels >= 0)]]
    is_used = np.zeros(universes.channels, np.bool_)
    is_used[offsets[offsets >= 0]] = True
    return [n for n, (start, size) in universes.spans.items() if is_used[start:][:size].any()]
