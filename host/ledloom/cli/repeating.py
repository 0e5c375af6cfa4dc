"""Work that a command repeats in a thread, since its source of frames may block."""

import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager

__all__ = ["repeating"]


@contextmanager
def repeating(
    work: Callable[[], None], waits_s: Iterable[float], name: str, patience_s: float | None = None
) -> Iterator[None]:
    """Call ``work`` after each of ``waits_s`` while the block lasts.

    Leaving the block waits for a call that is under way, for at most ``patience_s``.
    """
    stop = threading.Event()

    def repeat() -> None:
        for wait_s in waits_s:
            if stop.wait(wait_s):
                return
            work()

    thread = threading.Thread(target=repeat, name=name, daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(patience_s)
