"""Finished builds and simulators, kept by the hash of what went into them."""

import os
import zipfile
import zlib
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from .files import cache_folder, replacing

__all__ = ["restore", "store"]

#: The entries of one topic that are kept. The one that was used longest ago goes first.
_MAX_ENTRIES = 100


def _entry(topic: str, digest: str) -> Path:
    return cache_folder(topic) / f"{digest}.zip"


def store(topic: str, digest: str, files: Iterable[Path]) -> None:
    """Keep the files as one archive, which appears whole or not at all."""
    entry = _entry(topic, digest)
    with replacing(entry) as scratch:
        with zipfile.ZipFile(scratch, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
            for file in files:
                archive.write(file, file.name)
    with suppress(OSError):  # another build may be tidying too
        entries = sorted(entry.parent.glob("[!.]*.zip"), key=os.path.getmtime)
        for old in entries[:-_MAX_ENTRIES]:
            old.unlink()


def restore(topic: str, digest: str) -> dict[str, bytes] | None:
    """The files that were kept, by name. An archive that fails its checksums counts as none."""
    entry = _entry(topic, digest)
    try:
        with zipfile.ZipFile(entry) as archive:
            files = {name: archive.read(name) for name in archive.namelist()}
    except (OSError, EOFError, ValueError, RuntimeError, zipfile.BadZipFile, zlib.error):
        return None
    with suppress(OSError):
        entry.touch()
    return files
