"""What happens along a strand before any layout: spacer pixels, and feeding from the far end."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass

import numpy as np

from ledloom_gateware.support.errors import InputError

from .placement import Indices

__all__ = ["Spacer", "lit_pixels"]


@dataclass(frozen=True)
class Spacer:
    """``count`` dark pixels from pixel ``at``, again ``every`` so many, on one strand or all."""

    at: int
    count: int = 1
    every: int | None = None
    strand: int | None = None


def lit_pixels(
    lengths: Sequence[int], spacers: Sequence[Spacer], reversed_strands: Collection[int]
) -> list[Indices]:
    """For each strand, its pixels' numbers in the output, in the order that they take places."""
    named = [*reversed_strands, *(spacer.strand or 0 for spacer in spacers)]
    if max(named, default=0) >= len(lengths):
        raise InputError(
            f"It has no strand {max(named)}. In reverse and spacers, count its strands from 0 to "
            f"{len(lengths) - 1}."
        )
    dark = [np.zeros(length, np.bool_) for length in lengths]
    dark_on_all = np.zeros(max(lengths), np.bool_)
    for spacer in spacers:
        mask = dark_on_all if spacer.strand is None else dark[spacer.strand]
        if spacer.at + spacer.count > len(mask):
            raise InputError(
                f"A spacer at pixel {spacer.at + spacer.count - 1} is past the end of the strand. "
                f"Count pixels from 0 to {len(mask) - 1}, and include the spacers in pixels."
            )
        if spacer.every is not None and spacer.every <= spacer.count:
            raise InputError(
                f"Spacers of {spacer.count} every {spacer.every} pixels leave none lit. Count "
                "every from the start of one spacer to the start of the next."
            )
        if spacer.every is None:
            mask[spacer.at : spacer.at + spacer.count] = True
        else:
            mask[spacer.at :] |= np.arange(len(mask) - spacer.at) % spacer.every < spacer.count
    runs = [
        start + np.flatnonzero(~(mask | dark_on_all[: len(mask)]))
        for start, mask in zip(np.cumsum([0, *lengths]), dark, strict=False)
    ]
    return [run[::-1] if strand in reversed_strands else run for strand, run in enumerate(runs)]
