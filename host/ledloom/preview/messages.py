"""What the page is told over its WebSocket.

First come the wall, as JSON text, and every pixel's canvas cell, as little-endian 32-bit
integers. Those two come again when the wall is reloaded. Any other binary message is a frame of
RGB bytes in wiring order, and any other text a status or a condition, as its ``kind`` says. The
page asks for the condition with `PING`, which also shows that the server is alive. It asks for
each frame, with any other message, once it has drawn the last.
"""

import json
import math
from collections.abc import Mapping, Sequence

from ledloom.model import WallSpec

__all__ = [
    "MAX_VIOLATIONS",
    "PING",
    "Counters",
    "cells_message",
    "condition_message",
    "status_message",
    "wall_message",
]

PING = "ping"

#: The page lists this many violations, and counts the rest.
MAX_VIOLATIONS = 100

Counters = Mapping[str, Mapping[str, int | float | str]]


def wall_message(wall: WallSpec, source: str, as_light: bool, after_gamma: bool) -> str:
    outputs = [
        {
            "board": board.name,
            "name": output.name,
            "chip": output.spec.chip.name,
            "lengths": output.spec.lengths,
            "pins": output.spec.pins,
        }
        for board in wall.boards
        for output in board.outputs
    ]
    return json.dumps(
        {
            "kind": "wall",
            "name": wall.path.name,
            "source": source,
            "asLight": as_light,
            "afterGamma": after_gamma,
            "width": wall.width,
            "height": wall.height,
            "outputs": outputs,
        }
    )


def cells_message(wall: WallSpec) -> bytes:
    return wall.cells.astype("<i4", copy=False).tobytes()


def condition_message(activity: str | None, show: Mapping[str, object] | None) -> str:
    return json.dumps({"kind": "condition", "activity": activity, "show": show})


def status_message(fps: float, counters: Counters, violations: Sequence[str], count: int) -> str:
    # Pairs, because JavaScript reorders an object's keys when they look like numbers.
    groups = [
        (title, [(label, _plain(value)) for label, value in group.items()])
        for title, group in counters.items()
    ]
    return json.dumps(
        {
            "kind": "status",
            "fps": _plain(fps),
            "counters": groups,
            "violations": [str(violation) for violation in violations[:MAX_VIOLATIONS]],
            "violationCount": count,
        }
    )


def _plain(value: float | str) -> float | str:
    """JSON has no NaN, no infinity and no NumPy numbers."""
    return str(value) if isinstance(value, str | bool) or not math.isfinite(value) else float(value)
