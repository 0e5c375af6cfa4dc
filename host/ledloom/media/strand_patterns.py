"""Patterns for bringing up a wall. They follow the strands, so they work with a wrong layout."""

import numpy as np
from numpy.typing import NDArray

from ledloom.model import WallSpec

from .source import DEFAULT_FRAME_S, Media, Pixels, endless, still

__all__ = ["chase", "color_order", "one_strand", "strand_numbers"]

_DARK, _RED, _GREEN, _BLUE = range(4)
_COLORS = np.array([(0, 0, 0), (255, 0, 0), (0, 255, 0), (0, 0, 255)], np.uint8)
#: Slow enough to count by eye.
_BEAT_S = 0.5
#: The beats of darkness before a blinked number repeats.
_PAUSE_BEATS = 4
_CHASE_LEVELS = (255, 128, 64, 32)


class _Strands:
    """The wall's pixels in wiring order, less those that the layout keeps dark.

    Attributes
    ----------
    strand, position, length
        For each such pixel: its strand, counted through the wall from 0; its place among that
        strand's pixels; and how many those are.
    """

    def __init__(self, wall: WallSpec) -> None:
        lengths = [length for output in wall.outputs for length in output.spec.lengths]
        self._used = wall.cells >= 0
        self.strand = np.repeat(np.arange(len(lengths)), lengths)[self._used]
        counts = np.bincount(self.strand, minlength=len(lengths))
        self.position = np.arange(len(self.strand)) - (np.cumsum(counts) - counts)[self.strand]
        self.length = counts[self.strand]

    def channels(self, colors: Pixels) -> Pixels:
        """The whole wall's channels, given a colour for each of these pixels."""
        pixels = np.zeros((len(self._used), 3), np.uint8)
        pixels[self._used] = colors
        return pixels.reshape(-1)


def color_order(wall: WallSpec) -> Media:
    """One red, two green and three blue pixels, crawling so that even a lone pixel shows all."""
    strands = _Strands(wall)
    groups = _COLORS[[_RED, _GREEN, _GREEN, _BLUE, _BLUE, _BLUE, _DARK, _DARK]]

    def draw(index: int) -> Pixels:
        return strands.channels(groups[(strands.position + index) % len(groups)])

    return endless(draw, _BEAT_S)


def strand_numbers(wall: WallSpec) -> Media:
    """Each strand shows which it is: n blue pixels on the wall's nth output, then its number in
    that output, counted from 0, as a red pixel for each ten and a green one for each unit.

    A strand with too few pixels for that blinks the same colours in turn.
    """
    strands = _Strands(wall)
    places = [
        (place, number)
        for place, output in enumerate(wall.outputs, 1)
        for number in range(len(output.spec.lengths))
    ]
    place, number = np.array(places)[strands.strand].T
    tens_end = place + number // 10
    marks = tens_end + number % 10
    blinks = marks > strands.length

    def draw(index: int) -> Pixels:
        beat = index % (2 * marks + _PAUSE_BEATS)
        blinked: NDArray[np.int64] = np.where(beat % 2, marks, beat // 2)
        mark = np.where(blinks, blinked, strands.position)
        color = np.select([mark < place, mark < tens_end, mark < marks], [_BLUE, _RED, _GREEN])
        return strands.channels(_COLORS[color])

    return endless(draw, _BEAT_S) if blinks.any() else still(draw(0))


def one_strand(wall: WallSpec, output: str, strand: int) -> Pixels:
    """Channels that light one strand: green at its first pixel, red at its last, blue between."""
    strands = _Strands(wall)
    names = [(each.name, n) for each in wall.outputs for n in range(len(each.spec.lengths))]
    is_other = strands.strand != names.index((output, strand))
    places = [is_other, strands.position == 0, strands.position == strands.length - 1]
    return strands.channels(_COLORS[np.select(places, [_DARK, _GREEN, _RED], _BLUE)])


def chase(wall: WallSpec) -> Media:
    """A white dot with a tail runs along each strand, from a green first pixel to a red last."""
    strands = _Strands(wall)
    ends = np.select(
        [strands.position == 0, strands.position == strands.length - 1], [_GREEN, _RED]
    )
    background = _COLORS[ends]
    levels = np.array(_CHASE_LEVELS, np.uint8)
    longest = int(strands.length.max(initial=1))
    # A lap takes about two seconds, until that would need more than a pixel a frame.
    step_s = min(max(2 / longest, DEFAULT_FRAME_S), _BEAT_S / 2)

    def draw(index: int) -> Pixels:
        behind = index % (longest + 2 * len(levels)) - strands.position
        lit = (behind >= 0) & (behind < len(levels))
        colors = background.copy()
        colors[lit] = levels[behind[lit], None]
        return strands.channels(colors)

    return endless(draw, step_s)
