"""Where each strand's bytes lie in a frame.

A store on the chip can read any byte at any time, so its frames hold one strand after another.
SDRAM is fast only in long bursts, so its frames hold the bytes in the order in which a scan needs
them. The strands that are sent alike form a *block*, and a block is a series of *rows*, each with
one byte of every strand in it.
"""

import functools
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, NamedTuple

from .chip import NzrChip, SpiChip

if TYPE_CHECKING:
    from .controller import ControllerSpec, OutputSpec

__all__ = [
    "Block", "FrameLayout", "RowRun", "StrandPlace", "frame_layout", "places_in_rows",
    "row_alignment",
]  # fmt: skip

#: A board with more strands than this must read 16 of them at a time to keep up with the wire.
_MOST_STRANDS_READ_BY_WORD = 128
#: The fields of an `OutputSpec` that have no bearing on how its strands are sent.
_INCIDENTAL_FIELDS = frozenset({"name", "lengths", "pins", "clock_pins"})


class StrandPlace(NamedTuple):
    """Byte ``k`` of a strand's ``size`` bytes is at ``start + k * step`` in the frame."""

    start: int
    step: int
    size: int

    @property
    def span(self) -> slice:
        """The slice of a frame that is the strand's bytes."""
        return slice(self.start, self.start + (self.size - 1) * self.step + 1, self.step)


@dataclass(frozen=True)
class Block:
    """``rows`` rows of ``row_bytes`` bytes each, from ``start`` in the frame.

    Byte ``n`` of each row belongs to the board's strand number ``strands[n]``. Bytes that belong
    to no strand are padding, whose value is never shown.
    """

    start: int
    row_bytes: int
    rows: int
    strands: tuple[int, ...]

    @property
    def end(self) -> int:
        return self.start + self.rows * self.row_bytes


class RowRun(NamedTuple):
    """Consecutive strands that are neighbours in a block, as a board's description lists them.

    Attributes
    ----------
    start
        Where in the frame the first strand's byte of the block's first row is.
    pixel_bytes
        The rows that one pixel takes.
    aligned_pixels
        If this is not zero, a strand with fewer pixels starts in a later row, so that it ends
        where a strand of this length would. One-wire strands must end together to latch together.
    """

    strands: int
    start: int
    row_bytes: int
    pixel_bytes: int
    aligned_pixels: int


@dataclass(frozen=True)
class FrameLayout:
    """The place of each of a board's strands, and the offset in the frame at which all have ended.

    ``blocks`` and ``runs`` are empty unless the frame is stored in rows.
    """

    strands: tuple[StrandPlace, ...]
    end: int
    blocks: tuple[Block, ...] = ()
    runs: tuple[RowRun, ...] = ()


def row_alignment(spec: "ControllerSpec") -> int:
    """Every row is padded to a multiple of this many bytes, which is the most that a read takes."""
    return 16 if spec.strands > _MOST_STRANDS_READ_BY_WORD else 4


@functools.lru_cache(maxsize=256)
def frame_layout(spec: "ControllerSpec") -> FrameLayout:
    """The layout of the frames of the board that is built from ``spec``."""
    if spec.memory == "sdram":
        return _in_rows(spec)
    places, start = [], spec.pixel_offset
    for output, pixels in _strands(spec):
        places.append(StrandPlace(start, 1, pixels * spec.stored_pixel_bytes(output.chip)))
        start += places[-1].size
    return FrameLayout(tuple(places), start)


def places_in_rows(runs: Sequence[RowRun], lengths: Sequence[int]) -> tuple[StrandPlace, ...]:
    """The place of each strand of a board that has these runs, and room for these pixels."""
    columns = [(run, column) for run in runs for column in range(run.strands)]
    places = []
    for (run, column), pixels in zip(columns, lengths, strict=True):
        first_row = max(0, run.aligned_pixels - pixels) * run.pixel_bytes
        start = run.start + column + first_row * run.row_bytes
        places.append(StrandPlace(start, run.row_bytes, pixels * run.pixel_bytes))
    return tuple(places)


def _strands(spec: "ControllerSpec") -> Iterator[tuple["OutputSpec", int]]:
    """Each strand's output, and the pixels that are stored for it."""
    return ((output, pixels) for output in spec.outputs for pixels in output.lengths)


def _block_key(output: "OutputSpec", pixels: int) -> Hashable:
    """Equal for strands that one transmitter can send together."""
    chip = output.chip
    if isinstance(chip, SpiChip):
        # A clock runs for just as long as its own longest strand needs.
        length = pixels if len(output.clock_pins) > 1 else max(output.lengths)
    else:
        # A short strand starts late, so it cannot share a header with a long one.
        length = pixels if isinstance(chip, NzrChip) and chip.current_header else 0
    names = [field.name for field in fields(output) if field.name not in _INCIDENTAL_FIELDS]
    return length, *(getattr(output, name) for name in names)


def _in_rows(spec: "ControllerSpec") -> FrameLayout:
    strands = list(_strands(spec))
    groups: dict[Hashable, list[int]] = {}
    for number, strand in enumerate(strands):
        groups.setdefault(_block_key(*strand), []).append(number)

    blocks, start = [], spec.pixel_offset
    single_runs: dict[int, RowRun] = {}
    for numbers in groups.values():
        chip = strands[numbers[0]][0].chip
        longest = max(strands[number][1] for number in numbers)
        pixel_bytes = spec.stored_pixel_bytes(chip)
        row_bytes = len(numbers) + -len(numbers) % row_alignment(spec)
        aligned_pixels = 0 if isinstance(chip, SpiChip) else longest
        for column, number in enumerate(numbers):
            single_runs[number] = RowRun(1, start + column, row_bytes, pixel_bytes, aligned_pixels)
        blocks.append(Block(start, row_bytes, longest * pixel_bytes, tuple(numbers)))
        start = blocks[-1].end

    runs = _join_runs([single_runs[number] for number in range(len(strands))])
    places = places_in_rows(runs, [pixels for _, pixels in strands])
    return FrameLayout(places, start, tuple(blocks), runs)


def _join_runs(single_runs: Sequence[RowRun]) -> tuple[RowRun, ...]:
    runs = [single_runs[0]]
    for run in single_runs[1:]:
        last = runs[-1]
        if run == last._replace(strands=1, start=last.start + last.strands):
            runs[-1] = last._replace(strands=last.strands + 1)
        else:
            runs.append(run)
    return tuple(runs)
