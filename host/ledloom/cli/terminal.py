"""Printing that is safe: no file's name commands the terminal, and no lost log stops a show."""

import io
import re
import sys
from typing import Any, cast

from rich.console import Console
from rich.text import Text

__all__ = ["PlainConsole", "escape_line_ends", "forgive_log_failures"]

# Every control character but the line feed, and the marks that reorder the text around them.
_CONTROLS = re.compile("[\0-\x09\x0b-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069]")


def escape_line_ends(text: str) -> str:
    """For a message of one line, in which a line feed can only have come from a name."""
    return text.replace("\n", "\\n")


class PlainConsole(Console):
    """Prints strings as they are, without markup, and spells out their control characters."""

    def __init__(self, *, stderr: bool = False) -> None:
        super().__init__(markup=False, emoji=False, highlight=False, soft_wrap=True, stderr=stderr)

    def render_str(self, text: str, **options: Any) -> Text:
        # Messages have lines of their own, so a name's line feeds are known by the command line.
        for argument in sys.argv[1:]:
            for name in re.split(r"[/\\=]", argument):
                if "\n" in name and name.strip():
                    text = text.replace(name, escape_line_ends(name))
        text = _CONTROLS.sub(lambda match: ascii(match[0])[1:-1], text)
        return super().render_str(text, **options)


class _ForgivingWriter(io.RawIOBase):
    """Drops what ``raw`` will not take."""

    def __init__(self, raw: io.RawIOBase) -> None:
        self._raw = raw

    def write(self, data: Any) -> int:
        try:
            return self._raw.write(data) or len(data)
        except OSError:
            return len(data)

    def writable(self) -> bool:
        return True

    def fileno(self) -> int:
        return self._raw.fileno()

    def isatty(self) -> bool:
        return self._raw.isatty()


def forgive_log_failures() -> None:
    """From now on, standard error loses its text if it is a closed pipe or a full disk.

    Otherwise rich would end the program, and Python would change its exit status.
    """
    stream = sys.stderr
    if isinstance(stream, io.TextIOWrapper):
        raw = getattr(stream.buffer, "raw", stream.buffer)
        buffer = io.BufferedWriter(_ForgivingWriter(cast(io.RawIOBase, raw)))
        sys.stderr = io.TextIOWrapper(buffer, stream.encoding, stream.errors, line_buffering=True)
