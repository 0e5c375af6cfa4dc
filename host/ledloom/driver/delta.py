"""Which parts of a frame must be sent."""

from collections.abc import Iterable, Iterator

import numpy as np
from numpy.typing import NDArray

__all__ = ["Span", "changed_spans", "merge_spans", "split_spans"]

#: A start and an end, in bytes.
Span = tuple[int, int]

_WORD_BYTES = 8


def changed_spans(
    frame: NDArray[np.uint8], held: NDArray[np.uint8] | None, gap_bytes: int
) -> list[Span]:
    """Spans that cover every byte in which ``frame`` differs from what the buffer ``held``.

    An unchanged stretch is left out only if it is longer than ``gap_bytes``, the cost of a request.
    Frames are compared eight bytes at a time.
    """
    size = len(frame)
    if held is None:
        return [(0, size)]
    whole = size - size % _WORD_BYTES
    differs = np.empty(whole // _WORD_BYTES + 1, bool)
    np.not_equal(frame[:whole].view(np.uint64), held[:whole].view(np.uint64), out=differs[:-1])
    differs[-1] = frame[whole:].tobytes() != held[whole:].tobytes()
    if differs[:-1].all() and whole:
        return [(0, size if differs[-1] else whole)]
    borders = np.flatnonzero(np.diff(differs, prepend=False, append=False)) * _WORD_BYTES
    starts, ends = borders[::2], borders[1::2].clip(max=size)
    apart = starts[1:] - ends[:-1] > gap_bytes
    starts, ends = np.append(starts[:1], starts[1:][apart]), np.append(ends[:-1][apart], ends[-1:])
    return list(zip(starts.tolist(), ends.tolist(), strict=True))


def split_spans(spans: Iterable[Span], most_bytes: int) -> Iterator[Span]:
    for start, end in spans:
        for piece in range(start, end, most_bytes):
            yield piece, min(piece + most_bytes, end)


def merge_spans(spans: Iterable[Span]) -> list[Span]:
    """Spans that do not overlap, in order, with those that touch joined."""
    merged: list[Span] = []
    for start, end in sorted(spans):
        if merged and merged[-1][1] == start:
            merged[-1] = merged[-1][0], end
        else:
            merged.append((start, end))
    return merged
