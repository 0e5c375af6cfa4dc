"""What ``play`` and ``serve`` share: a running show, with its live page and its controls."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, suppress
from itertools import repeat
from pathlib import Path
from typing import TYPE_CHECKING

import ledloom
from ledloom.model import WallSpec
from ledloom.show.connection import Connect
from ledloom.show.dimmer import Dimmer
from ledloom.show.running import Show

from .common import parse_boards, parse_ports
from .live_page import offering
from .repeating import repeating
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


def every_moment(work: Callable[[], None]) -> AbstractContextManager[None]:
    """Call ``work`` a few times a second while the block lasts."""

    def attempt() -> None:
        with suppress(ledloom.DeviceError):  # the wall logs it, and the next frame raises it
            work()

    # The work may be waiting for a slow board, which only closing the wall ends.
    return repeating(attempt, repeat(_MOMENT_S), "ledloom-show", patience_s=4 * _MOMENT_S)
