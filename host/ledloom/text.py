"""Reading text as people save it, in any common encoding, and quoting it back in messages."""

import codecs
import difflib
import locale
import os
import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ledloom_gateware.support.errors import InputError

__all__ = ["Text", "decode", "did_you_mean", "quote", "read_text", "tidy"]

# The UTF-32 marks come first, because one of them begins with a UTF-16 mark.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_BINARY_KINDS = (
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a workbook, a document or an archive"),
    (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|RIFF....WEBP", "a picture"),
    (rb"[PF]SEQ..[\x00-\x09]", "an FSEQ sequence"),
    (rb"\x93NUMPY", "a NumPy array"),
    (rb"\x1f\x8b|\x28\xb5\x2f\xfd", "a compressed file"),
    (rb"%PDF-", "a PDF document"),
    (rb"\{\\rtf", "a rich-text document"),
)


@dataclass(frozen=True)
class Text:
    """Decoded text. ``code_page`` names the encoding if it had to be guessed."""

    content: str
    code_page: str | None = None


def read_text(path: Path, *, kind: str, limit_bytes: int) -> Text:
    """Read ``path``, which messages call a ``kind``. Never reads far past ``limit_bytes``."""
    try:
        with path.open("rb") as file:
            data = file.read(limit_bytes + 1)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise InputError(f"Cannot read the {kind} {path}: {cause}. Check the path.") from error
    try:
        if len(data) > limit_bytes:
            raise InputError(f"is larger than the limit of {limit_bytes / 2**20:g} MiB")
        return decode(data)
    except InputError as error:
        raise InputError(f"{path} {error}. Give a {kind}, saved as plain text.") from error


def decode(data: bytes) -> Text:
    """Decode UTF-8, UTF-16, UTF-32 or, failing those, a Windows code page."""
    for signature, kind in _BINARY_KINDS:
        if re.match(signature, data, re.DOTALL):
            raise InputError(f"is {kind}")
    wide_encoding = _wide_encoding(data)
    code_page = None
    try:
        content = data.decode(wide_encoding or "utf-8")
    except UnicodeDecodeError as error:
        if wide_encoding:
            raise InputError(f"is damaged {wide_encoding.upper()} text") from error
        data = data.removeprefix(codecs.BOM_UTF8)
        content = data.decode("utf-8", errors="replace")
        # Text in a code page is hardly ever valid UTF-8 by chance, so these are stray bytes.
        stray = content.count("\ufffd")
        if len(content) - len(content.encode("ascii", errors="ignore")) <= 2 * stray:
            code_page = locale.getencoding() if os.name == "nt" else "cp1252"
            content = data.decode(code_page, errors="replace")
    content = tidy(content)
    if "\0" in content:
        raise InputError("is not text")
    return Text(content, code_page)


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # With no mark, UTF-16 shows in the zero byte beside each ASCII character.
    head = data[:4096]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) * 4 <= len(head):
        return None
    return "utf-16-be" if even_zeros > odd_zeros else "utf-16-le"


def tidy(content: str) -> str:
    """Drop byte-order marks, end-of-file padding and pasted code fences; end lines with LF."""
    content = content.lstrip("\ufeff").rstrip("\x1a\0").replace("\r\n", "\n").replace("\r", "\n")
    return re.sub(r"(?m)^```\w*+$", "", content)


def quote(value: object, limit: int = 70) -> str:
    """A value from a file, short and free of control characters, for a message."""
    shown = repr(value)
    return shown if len(shown) <= limit else shown[: limit - 1] + "…"


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A sentence that suggests the nearest of ``known``, or nothing if none is near."""
    by_folded = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word[:100].casefold(), by_folded, n=1)
    return f"Did you mean {by_folded[nearest[0]]!r}? " if nearest else ""
