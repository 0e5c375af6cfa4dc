"""Brightness by the local time of day.

The entry in force is worked out from the clock alone, so a start at any hour, a suspend and a clock
that is set all give the same answer as a run that saw every minute.
"""

from bisect import bisect_left
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, time, timedelta, tzinfo

__all__ = ["EVERY_DAY", "Change", "ScheduleEntry", "latest_change"]

EVERY_DAY = frozenset(range(7))
#: No zone puts its clocks back by more than this for the winter.
_LONGEST_REPEAT_S = 3 * 3600


@dataclass(frozen=True)
class ScheduleEntry:
    """A brightness that starts ``at`` a local time on each of ``days``, where Monday is 0."""

    at: time
    brightness: float
    days: frozenset[int] = EVERY_DAY


@dataclass(frozen=True, order=True)
class Change:
    """One occurrence of an entry."""

    local_time: datetime
    brightness: float


def latest_change(
    schedule: Sequence[ScheduleEntry], unix_s: float, zone: tzinfo | None = None
) -> Change | None:
    """The change in force at ``unix_s``, or None for an empty schedule.

    A time that daylight saving skips takes effect when the clocks jump, and one that it repeats
    takes effect once. ``zone`` is the computer's by default.
    """
    if not schedule:
        return None
    now = _furthest_local_time(int(unix_s), zone)
    dates = [now.date() - timedelta(days=back) for back in range(8)]
    return max(
        Change(start, entry.brightness)
        for entry in schedule
        for date in dates
        if date.weekday() in entry.days and (start := datetime.combine(date, entry.at)) <= now
    )


def _furthest_local_time(unix_s: int, zone: tzinfo | None) -> datetime:
    """The local time, which stands still while an hour is being repeated."""

    def local(back_s: int) -> datetime:
        return datetime.fromtimestamp(unix_s - back_s, zone).replace(tzinfo=None)

    if not local(0).fold:
        return local(0)
    return local(bisect_left(range(_LONGEST_REPEAT_S), True, key=lambda s: not local(s).fold))
