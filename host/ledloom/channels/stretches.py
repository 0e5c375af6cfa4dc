"""A wall cut into stretches of pixels that take consecutive channels."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from ledloom.layout.placement import Indices
from ledloom.layout.strands import lit_pixels
from ledloom.model import Output, WallSpec
from ledloom_gateware.spec.chip import CHANNEL_LETTERS

from .settings import OutputChannels, Run

__all__ = ["Stretch", "canvas_stretches", "raw_mode_warning", "wiring_stretches"]

_RGB = CHANNEL_LETTERS[:3]


@dataclass(frozen=True, kw_only=True, eq=False)
class Stretch:
    """Nodes that follow each other in the data, from ``offset`` on.

    Attributes
    ----------
    pixels
        The numbers, in the whole wall's wiring order, of the pixels that show the nodes, ``group``
        to a node.
    order
        The letters of a node's channels.
    """

    offset: int
    pixels: Indices | range
    order: str
    group: int = 1
    brightness: float = 1.0

    @property
    def end_offset(self) -> int:
        return self.offset + len(self.order) * -(-len(self.pixels) // self.group)


def canvas_stretches(wall: WallSpec) -> list[list[Stretch]]:
    """A stretch for each row of the canvas, whose cells stand in for pixels."""
    order = max((_usual_order(wall, output) for output in wall.outputs), key=len)
    return [
        [Stretch(offset=cell * len(order), pixels=range(cell, cell + wall.width), order=order)]
        for cell in range(0, wall.width * wall.height, wall.width)
    ]


def wiring_stretches(wall: WallSpec) -> list[list[Stretch]]:
    """Each strand's stretches, in wiring order. Every strand has one, even if it is empty."""
    strands: list[list[Stretch]] = []
    offset = first_pixel = 0
    for output in wall.outputs:
        if wall.channels.mode == "controller":
            keys = wall.channels.outputs.get(output.name, OutputChannels())
            cut = _controller_runs(output, keys, first_pixel)
        else:
            cut = _raw_runs(output, first_pixel)
        for runs in cut:
            strands.append([])
            for run, pixels in runs:
                stretch = Stretch(
                    offset=offset if run.offset is None else run.offset,
                    pixels=pixels,
                    order=run.order or _usual_order(wall, output),
                    group=run.group,
                    brightness=run.brightness,
                )
                strands[-1].append(stretch)
                offset = stretch.end_offset
        first_pixel += output.spec.pixels
    return strands


def raw_mode_warning(wall: WallSpec) -> str | None:
    """What channel data will ignore of the wall file, unless the file has chosen its mode."""
    if wall.channels.mode:
        return None
    for output in wall.outputs:
        keys = wall.channels.outputs.get(output.name, OutputChannels())
        ignored = {
            "its spacers take channels and light up": bool(keys.spacers),
            "its reverse is ignored": bool(keys.reversed_strands),
        }
        if effects := [effect for effect, applies in ignored.items() if applies]:
            return (
                f"Channel data goes to every pixel of output {output.name!r} in wire order, so "
                f'{", and ".join(effects)}. To change that, set mode = "controller" in '
                '[channels]; to keep it without this warning, set mode = "raw".'
            )
    return None


def _usual_order(wall: WallSpec, output: Output) -> str:
    return CHANNEL_LETTERS[: output.spec.chip.channels] if wall.channels.white else _RGB


_Runs = Sequence[tuple[Run, Indices | range]]


def _raw_runs(output: Output, first_pixel: int) -> Iterator[_Runs]:
    for length in output.spec.lengths:
        yield [(Run(), range(first_pixel, first_pixel + length))]
        first_pixel += length


def _controller_runs(output: Output, keys: OutputChannels, first_pixel: int) -> Iterator[_Runs]:
    """For each strand, its runs and their pixels, both in the order that they take channels."""
    if keys == OutputChannels():
        yield from _raw_runs(output, first_pixel)
        return
    lengths = output.spec.lengths
    given: list[dict[int, Run]] = [{0: Run()} for _ in lengths]
    for run in keys.runs:
        given[run.strand][run.at] = run
    first_place = 0
    for strand, lit in enumerate(lit_pixels(lengths, keys.spacers, ())):
        is_reversed = strand in keys.reversed_strands
        runs = [
            replace(run, reverse=is_reversed) if run.reverse is None else run
            for _, run in sorted(given[strand].items())
        ]
        parts = np.split(lit, np.searchsorted(lit, [first_place + run.at for run in runs[1:]]))
        cut = [
            (run, first_pixel + _turned(part, run)) for run, part in zip(runs, parts, strict=True)
        ]
        yield cut[::-1] if is_reversed else cut
        first_place += lengths[strand]


def _turned(places: Indices, run: Run) -> Indices:
    """``places`` in the order of their channels."""
    if run.reverse:
        places = places[::-1]
    if run.zigzag:
        line, step = np.divmod(np.arange(len(places)), run.zigzag)
        places = places[np.lexsort((np.where(line % 2, -step, step), line))]
    return places
