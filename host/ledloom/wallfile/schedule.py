"""The ``[[schedule]]`` tables of a wall file."""

from datetime import time

from ledloom.show.schedule import ScheduleEntry

from .document import Document
from .schema import WallFile
from .times import DAY_NAMES

__all__ = ["read_schedule"]


def read_schedule(document: Document, file: WallFile) -> tuple[ScheduleEntry, ...]:
    """The entries, of which no two start at one moment."""
    starts: set[tuple[int, time]] = set()
    for index, table in enumerate(file.schedule):
        for day in sorted(table.days):
            if (day, table.at) in starts:
                raise document.error(
                    ("schedule", index, "at"),
                    f"two entries of the schedule start at {table.at:%H:%M} on "
                    f"{DAY_NAMES[day].title()}. Remove one, or give them different days.",
                )
            starts.add((day, table.at))
    return tuple(ScheduleEntry(table.at, table.brightness, table.days) for table in file.schedule)
