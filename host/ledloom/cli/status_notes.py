"""The note that `play` and `serve` keep for `status`, which cannot open a port that they hold."""

import hashlib
import json
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import chain, repeat
from pathlib import Path

from ledloom import BoardStatus, LedloomError, Wall, WallSpec, WallStatus
from ledloom.frames.limit import SupplyDraw
from ledloom_gateware.support.files import cache_folder, replacing

from .repeating import repeating

__all__ = ["Note", "keeping_note", "read_note"]

#: Seldom, since an unattended host may keep its files on an SD card.
_INTERVAL_S = 5.0


@dataclass(frozen=True)
class Note:
    """A wall's status, and whether its host is still running."""

    status: WallStatus
    is_live: bool

    def is_on(self, ports: Mapping[str, str]) -> bool:
        return all(ports.get(board.name, board.port) == board.port for board in self.status.boards)

    def describes_picture_of(self, later: WallStatus) -> bool:
        """Whether the boards have shown no frame, nor gone black, since the note was written."""
        return all(
            old.port == new.port
            and (old.frames_shown & 0xFFFF, old.blanks & 0xFFFF) == (new.frames_shown, new.blanks)
            for old, new in zip(self.status.boards, later.boards, strict=True)
        )


def _path(wall: WallSpec, boards: Sequence[str]) -> Path:
    key = repr((str(wall.path.resolve()), sorted(set(boards))))
    return cache_folder("status") / f"{hashlib.sha256(key.encode()).hexdigest()[:32]}.json"


def read_note(wall: WallSpec, boards: Sequence[str]) -> Note | None:
    try:
        note = json.loads(_path(wall, boards).read_bytes())
        is_live = note.pop("running") and abs(time.time() - note["time"]) < 2 * _INTERVAL_S
        status = WallStatus(
            frames_sent=note["frames_sent"],
            frames_dropped=note["frames_dropped"],
            boards=tuple(BoardStatus(**board) for board in note["boards"]),
            supplies=tuple(SupplyDraw(**supply) for supply in note["supplies"]),
        )
    except (OSError, ValueError, KeyError, TypeError, AttributeError):
        return None
    return Note(status, is_live)


@contextmanager
def keeping_note(current_wall: Callable[[], Wall]) -> Iterator[None]:
    """Keep the note fresh for as long as the block runs. Failing to is no reason to stop a show."""

    def write(running: bool) -> None:
        wall = current_wall()
        status = wall.status(refresh=False)
        path = _path(wall.spec, [board.name for board in status.boards])
        with suppress(LedloomError), replacing(path) as scratch:
            note = {**status.as_dict(), "running": running, "time": time.time()}
            scratch.write_text(json.dumps(note))

    # The first frame is soon on its way, and with it the first estimate of the current.
    waits_s = chain((0.25, 0.75, 1.0, 2.0), repeat(_INTERVAL_S))
    write(running=True)
    try:
        with repeating(lambda: write(running=True), waits_s, "ledloom-note"):
            yield
    finally:
        write(running=False)
