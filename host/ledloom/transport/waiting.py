"""Waiting on descriptors and on the clock, in the same way on every system."""

import select
import sys
from collections.abc import Callable, Sequence
from typing import Protocol, TypeVar

__all__ = ["sharpen_timers", "wait_ready"]


class _HasDescriptor(Protocol):
    def fileno(self) -> int: ...


_Reader = TypeVar("_Reader", bound=_HasDescriptor)
_Writer = TypeVar("_Writer", bound=_HasDescriptor)


def wait_ready(
    readers: Sequence[_Reader], writers: Sequence[_Writer], timeout_s: float
) -> tuple[list[_Reader], list[_Writer]]:
    """Those that can be read and those that can be written, once there are any or time is up.

    ``select`` comes first, since it alone times to the microsecond, exists on Windows and takes
    serial devices on macOS. It refuses descriptors from 1,024 up, and ``poll`` takes those.
    """
    try:
        readable, writable, _ = select.select(readers, writers, [], timeout_s)
    except ValueError:
        if sys.platform == "win32":
            raise
        wanted = {reader.fileno(): select.POLLIN for reader in readers}
        for writer in writers:
            wanted[writer.fileno()] = wanted.get(writer.fileno(), 0) | select.POLLOUT
        poll = select.poll()
        for descriptor, events in wanted.items():
            poll.register(descriptor, events)
        found = dict(poll.poll(timeout_s * 1000))
        # An error or a hang-up counts as readable, so that the read reports it.
        readable = [each for each in readers if found.get(each.fileno(), 0) & ~select.POLLOUT]
        writable = [each for each in writers if found.get(each.fileno(), 0) & select.POLLOUT]
    return readable, writable


def sharpen_timers() -> Callable[[], object]:
    """Have waits end within 1 ms of their time, and return the function that undoes this.

    Windows otherwise ends a wait only at its next tick, and those are 15.6 ms apart.
    """
    if sys.platform == "win32":
        import ctypes

        timers = ctypes.WinDLL("winmm")
        timers.timeBeginPeriod(1)
        return lambda: timers.timeEndPeriod(1)
    return lambda: None
