"""What ``play`` and ``serve`` share: a running show, with its live page and its controls."""

import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TYPE_CHECKING

import ledloom
from ledloom.model import WallSpec
from ledloom.show.connection import Connect
from ledloom.show.dimmer import Dimmer
from ledloom.show.running import Show

from .common import parse_boards, parse_ports
from .live_page import offering
from .status_notes import keeping_note

if TYPE_CHECKING:
    from ledloom.preview import PreviewServer

__all__ = ["connector", "every_moment", "running_show"]

_MOMENT_S = 0.25


def connector(
    wall: WallSpec, ports: Sequence[str] | None, boards: Sequence[str] | None, **options: bool
) -> Connect:
    """What connects as ``--port`` and ``--boards`` say. They are checked against ``wall`` now."""

    def choose(spec: WallSpec) -> tuple[dict[str, str], list[str]]:
        names = parse_boards(spec, boards)
        return parse_ports(spec, ports, names), names

    def connect(spec: WallSpec) -> ledloom.Wall:
        paths, names = choose(spec)
        return ledloom.connect(spec, port=paths, boards=names, reconnect=True, **options)

    choose(wall)
    return connect


@contextmanager
def running_show(
    wall_path: Path,
    spec: WallSpec,
    connect: Connect,
    read_wall: Callable[[], WallSpec],
    preview: "PreviewServer",
    brightness: float | None,
) -> Iterator[Show]:
    """A connected show that follows its schedule and takes control while the block lasts."""
    with (
        Show(spec, connect, read_wall, dimmer=Dimmer(spec, brightness), viewer=preview) as show,
        keeping_note(lambda: show.wall),
        every_moment(show.tick),
        offering(preview, show, wall_path),
    ):
        yield show


@contextmanager
def every_moment(work: Callable[[], None]) -> Iterator[None]:
    """Call ``work`` a few times a second from a thread, since the source of frames may block."""
    stop = threading.Event()

    def repeat() -> None:
        while not stop.wait(_MOMENT_S):
            with suppress(ledloom.DeviceError):  # the wall logs it, and the next frame raises it
                work()

    thread = threading.Thread(target=repeat, name="ledloom-show", daemon=True)
    thread.start()
    try:
        yield
    finally:
        stop.set()
        thread.join(4 * _MOMENT_S)  # it may be waiting for a slow board, which closing then ends
