"""Writing files so that an interruption or a full disk never leaves half of one."""

import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import platformdirs

from .errors import LedloomError

__all__ = ["cache_folder", "replacing", "write_for_tool"]


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Yield a scratch path with the same suffix, which becomes ``path`` if the block succeeds."""
    target = Path(os.path.realpath(path))  # a link stays, and what it leads to is replaced
    scratch = target.parent / f".{path.stem}.{secrets.token_hex(4)}.part{path.suffix}"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield scratch
            scratch.replace(target)
        finally:
            scratch.unlink(missing_ok=True)
    except OSError as error:
        raise LedloomError(
            f"Cannot write {path}: {error.strerror or error}. Check the free space and the "
            "folder's permissions, or choose another path."
        ) from error


def write_for_tool(path: Path, text: str) -> None:
    """Write UTF-8 with bare line feeds on every system. Yosys refuses Windows' line ends."""
    path.write_text(text, encoding="utf-8", newline="\n")


def cache_folder(topic: str) -> Path:
    """Where results that can be made again are kept: under ``LEDLOOM_CACHE`` if it is set."""
    return Path(os.environ.get("LEDLOOM_CACHE") or platformdirs.user_cache_dir("ledloom")) / topic
