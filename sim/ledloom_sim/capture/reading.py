"""Opening a capture, whose kind is told by its content."""

import codecs
import io
from pathlib import Path

from ledloom_gateware.support.errors import InputError

from .signals import MAX_FILE_BYTES, SHORTEN_REMEDY, Capture
from .sigrok import read_sigrok
from .vcd_reader import read_vcd

__all__ = ["read_capture"]


def read_capture(path: Path | str) -> Capture:
    """Read a VCD file or a sigrok session (``.sr``). Raises `InputError` if it is neither."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            if path.stat().st_size > MAX_FILE_BYTES:
                raise InputError(f"{path} is over {MAX_FILE_BYTES >> 30} GiB. {SHORTEN_REMEDY}")
            head = file.peek(4)[:4]
            if not head:
                raise InputError(f"{path} is empty. Export the waveform again.")
            if head.startswith(b"PK"):
                return read_sigrok(path, file)
            if head.startswith(b"\x1f\x8b"):
                raise InputError(f"{path} is compressed with gzip. Unpack it first.")
            text = io.TextIOWrapper(file, _encoding(head), errors="replace")
            return read_vcd(path, text)
    except OSError as error:
        raise InputError(
            f"Cannot read {path}: {error.strerror or error}. Check the path."
        ) from None


def _encoding(head: bytes) -> str:
    """VCD is ASCII, but a shell that redirects it on Windows may write UTF-16."""
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    if head[1::2] == b"\0\0":
        return "utf-16-le"
    return "utf-16-be" if head[::2] == b"\0\0" else "utf-8-sig"
