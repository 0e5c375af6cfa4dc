"""Files, folders and ``.m3u`` lists, as the media of one round."""

import logging
import os
import random
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

from ledloom_gateware.support.errors import InputError

from ..text import read_text

__all__ = ["MAX_ITEMS", "MAX_LIST_BYTES", "Item", "Playlist", "name_of"]

#: A file, or a name as `open_media` takes it.
Item = str | Path

MAX_ITEMS = 100_000
MAX_LIST_BYTES = 4 << 20
_MAX_NESTING = 16
_LIST_SUFFIXES = (".m3u", ".m3u8")
#: Systems leave these in folders, and downloads have these names until they are whole.
_NO_MEDIA = re.compile(r"\..*|thumbs\.db|desktop\.ini|.*(\.part|\.crdownload|\.tmp|~)", re.I | re.S)

_log = logging.getLogger("ledloom")


class Playlist:
    """The items that ``sources`` stand for. Folders and lists are read again for each round.

    Attributes
    ----------
    is_lone_item
        There is one source, and it is neither a folder nor a list.
    """

    def __init__(self, sources: Sequence[str], *, shuffle: random.Random | None = None) -> None:
        self._sources, self._shuffle = sources, shuffle
        self.is_lone_item = len(sources) == 1 and not _holds_items(sources[0])
        self._last: Item | None = None
        self._warned: set[str] = set()
        self._warned_before: set[str] = set()

    def __str__(self) -> str:
        return ", ".join(self._sources)

    def next_round(self) -> list[Item]:
        """The items as they are now. A shuffled round does not start as the last one ended."""
        self._warned_before, self._warned = self._warned, set()
        self._entries_left = MAX_ITEMS
        items = [item for source in self._sources for item in self._expand(source, ())]
        if self._shuffle and items:
            self._shuffle.shuffle(items)
            if items[0] == self._last:
                items.append(items.pop(0))
            self._last = items[-1]
        return items

    def warn(self, message: str) -> None:
        """Log ``message``, unless this round or the one before has had it already."""
        if message not in self._warned and message not in self._warned_before:
            _log.warning("%s", message)
        self._warned.add(message)

    def skip(self, item: Item, error: InputError) -> None:
        self.warn(f"Skipping {name_of(item)}: {error}")

    def _expand(self, item: Item, within: tuple[str, ...]) -> Iterator[Item]:
        self._entries_left -= 1
        try:
            os.fsencode(item)
        except UnicodeEncodeError:
            self.skip(item, InputError("The locale cannot spell its name. Set LANG=C.UTF-8."))
            return
        if not _holds_items(item):
            yield item
            return
        path, real = Path(item), os.path.realpath(item)
        try:
            if real in within or len(within) >= _MAX_NESTING:
                raise InputError(f"{path} includes itself, or lies too deep. Remove that entry.")
            entries = _read_folder(path) if path.is_dir() else _read_list(path)
        except InputError as error:
            self.skip(item, error)
            return
        for entry in entries:
            if self._entries_left < 0:
                self.warn(f"Only the first {MAX_ITEMS:,} entries of the playlist are played.")
                return
            yield from self._expand(entry, (*within, real))


def name_of(item: Item) -> str:
    """An item without its folders."""
    return str(item) if _is_pattern(item) else Path(item).name or str(item)


def _is_pattern(item: Item) -> bool:
    return isinstance(item, str) and item.lower().startswith("pattern:")


def _holds_items(item: Item) -> bool:
    if not item or _is_pattern(item) or item == "-" or "://" in str(item):
        return False
    return os.path.isdir(item) or _is_list(Path(item))  # noqa: PTH112 (this one never raises)


def _is_list(path: Path) -> bool:
    return path.suffix.lower() in _LIST_SUFFIXES


def _read_folder(folder: Path) -> list[Item]:
    """The files, by name, with 2 before 10. Lists and inner folders are left out."""

    def order(path: Path) -> tuple[list[str | int], str]:
        parts = re.split(r"([0-9]+)", path.stem.casefold())
        return [int(part) if n % 2 else part for n, part in enumerate(parts)], path.name

    try:
        paths = [path for path in folder.iterdir() if not _NO_MEDIA.fullmatch(path.name)]
    except OSError as error:
        raise InputError(
            f"Cannot read the folder {folder}: {error.strerror}. Check its permissions."
        ) from error
    return [path for path in sorted(paths, key=order) if not _holds_items(path)]


def _read_list(path: Path) -> list[Item]:
    if os.path.exists(path) and not path.is_file():  # noqa: PTH110 (this one never raises)
        raise InputError(f"{path} is a pipe or device. Name a file.")
    text = read_text(path, kind="playlist", limit_bytes=MAX_LIST_BYTES).content
    lines = (line.strip() for line in text.split("\n"))
    return [_entry(line, path.parent) for line in lines if line and not line.startswith("#")]


def _entry(line: str, folder: Path) -> Item:
    if len(line) > 2 and line[0] == line[-1] == '"':  # as Windows copies a path
        line = line[1:-1]
    if line.lower().startswith("file:///"):
        return Path(url2pathname(urlsplit(line).path).replace("\0", "%00"))
    if _is_pattern(line) or "://" in line:
        return line
    is_as_written = os.path.lexists(folder / line)
    return folder / (line if is_as_written else line.replace("\\", "/"))
