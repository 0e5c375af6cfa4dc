"""What a capture holds, and the limits and units that its readers share."""

import difflib
import fnmatch
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ledloom_gateware.support.errors import InputError

from ..trace import Trace

__all__ = [
    "MAX_CHANGES",
    "MAX_FILE_BYTES",
    "MAX_TIME_PS",
    "SHORTEN_REMEDY",
    "Capture",
    "Signal",
    "parse_rate_hz",
    "printable",
]

MAX_FILE_BYTES = 4 << 30
#: Changes of level, over all signals.
MAX_CHANGES = 50_000_000
#: About 27 days, so that sums of times stay within 64 bits.
MAX_TIME_PS = 1 << 61
SHORTEN_REMEDY = "Save a shorter stretch, or fewer signals."

_RATE = re.compile(r"\s*(\d{1,15}(?:\.\d{0,15})?(?:e\d\d?)?)\s*([kmg]?)(?:hz|sa?/s|sps)?\s*", re.I)


def parse_rate_hz(text: str) -> float | None:
    """A sample rate such as "24 MHz" or "24e6", or None if it is not one from 1 Hz to 1 THz."""
    match = _RATE.fullmatch(text.replace("_", ""))
    if not match:
        return None
    rate_hz = float(match[1]) * {"": 1, "k": 1e3, "m": 1e6, "g": 1e9}[match[2].lower()]
    return rate_hz if 1 <= rate_hz <= 1e12 else None


def printable(text: str, limit: int = 200) -> str:
    """Text from a file, short and with nothing in it that a terminal would obey."""
    return "".join(letter if letter.isprintable() else "?" for letter in text[:limit])


@dataclass(frozen=True, eq=False)
class Signal:
    """One wire of a capture.

    Attributes
    ----------
    name
        Unique in the capture: with its scopes only if it needs them, and a vector's bit as ``[n]``.
    paths
        Every full name that the wire has, with dots between the scopes.
    undefined_ps
        When it first went back to x or z after having a level. Those are read as low.
    """

    name: str
    paths: tuple[str, ...]
    trace: Trace
    undefined_ps: int | None = None

    @property
    def pulses(self) -> int:
        return len(self.trace.edges_ps) // 2

    def _matches(self, pattern: str) -> bool:
        wanted = pattern.lower().replace("[", "[[]")
        return any(
            fnmatch.fnmatchcase(path.lower(), f"{scopes}{wanted}{bit}")
            for path in self.paths
            for scopes in ("", "*.")
            for bit in ("", "[[]*]")
        )


@dataclass(frozen=True)
class Capture:
    """The signals of a file. ``sample_ps`` is how uncertain its times are: 0 from a simulator."""

    path: Path
    signals: tuple[Signal, ...]
    sample_ps: int = 0
    warnings: tuple[str, ...] = ()

    def select(self, patterns: Iterable[str]) -> list[Signal]:
        """The signals with these names, in any letter case. ``*`` and ``?`` are wildcards.

        Leading scopes may be left out, and a vector's name selects all of its bits.
        """
        chosen: dict[Signal, None] = {}
        for pattern in patterns:
            found = [signal for signal in self.signals if signal.name == pattern] or [
                signal for signal in self.signals if signal._matches(pattern)
            ]
            if not found:
                names = [signal.name for signal in self.signals]
                nearest = difflib.get_close_matches(pattern, names, n=8, cutoff=0)
                raise InputError(
                    f"{self.path} has no signal called {pattern!r}. "
                    f"The nearest are: {', '.join(nearest)}."
                )
            chosen.update(dict.fromkeys(found))
        return list(chosen)
