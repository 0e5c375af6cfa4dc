"""Times of day and days of the week, read in the manner of `values`."""

import re
from contextlib import suppress
from datetime import time

from .values import refusal

__all__ = ["DAY_NAMES", "read_days", "read_time"]

DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_DAY_GROUPS = {"weekdays": "mon-fri", "weekend": "sat-sun", "weekends": "sat-sun"}
_TIME = re.compile(r"(\d\d?)(?::(\d\d)(?::(\d\d))?)?\s*(?:([ap])\.?m\.?)?", re.ASCII)


def read_time(value: object) -> time:
    """``22:00``, ``22:00:30`` or ``10 pm``."""
    match = _TIME.fullmatch(" ".join(str(value).lower().split()))
    if match and (match[2] or match[4]):
        hour, minute, second = (int(part or 0) for part in match.groups()[:3])
        with suppress(ValueError):
            if not match[4]:
                return time(hour, minute, second)
            if 1 <= hour <= 12:
                return time(hour % 12 + 12 * (match[4] == "p"), minute, second)
    raise refusal(value, 'Give a time from "00:00" to "23:59", in quotes.')


def read_days(value: object) -> frozenset[int]:
    """Names and ranges of days, in a list or between commas. Monday is 0."""
    items = value if isinstance(value, list) else [value]
    parts = [part.strip() for item in items for part in str(item).lower().split(",")]
    days: set[int] = set()
    for part in parts or [""]:
        words = re.split("[-–]", _DAY_GROUPS.get(part, part), maxsplit=1)
        ends = [_day(word.strip()) for word in words]
        first, last = ends[0], ends[-1]
        if first is None or last is None:
            raise refusal(value, 'Name days as in ["sat", "sun"] or "mon-fri".')
        days.update((first + step) % 7 for step in range((last - first) % 7 + 1))
    return frozenset(days)


def _day(word: str) -> int | None:
    starts = (number for number, name in enumerate(DAY_NAMES) if name.startswith(word))
    return next(starts, None) if len(word) >= 2 else None
