"""Reading sigrok sessions: a ZIP file of metadata and of logic samples in numbered chunks."""

import configparser
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.errors import InputError

from ..trace import Trace
from .signals import (
    MAX_CHANGES,
    MAX_TIME_PS,
    SHORTEN_REMEDY,
    Capture,
    Signal,
    parse_rate_hz,
    printable,
)

__all__ = ["MAX_SAMPLE_BYTES", "read_sigrok"]

#: Unpacked: twelve minutes of eight channels at 24 MHz.
MAX_SAMPLE_BYTES = 16 << 30
_MAX_METADATA_BYTES = 1 << 16
_MAX_UNIT_BYTES = 64
_BLOCK_BYTES = 1 << 22
_RESAVE = "Save it again from PulseView or sigrok-cli."


def read_sigrok(path: Path, file: BinaryIO) -> Capture:
    """The logic channels of a session. Analogue ones are left out."""
    try:
        with zipfile.ZipFile(file) as archive:
            return _read(path, archive)
    except InputError:
        raise
    # The last three are how zipfile meets encryption, unknown versions and impossible offsets.
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, OSError) as error:
        detail = printable(str(error)) or "it ends early"
        raise InputError(f"{path} is a damaged sigrok session ({detail}). {_RESAVE}") from None


def _read(path: Path, archive: zipfile.ZipFile) -> Capture:
    # Other methods unpack without bound, and sigrok uses none of them.
    methods = {entry.compress_type for entry in archive.infolist()}
    if "metadata" not in archive.namelist() or methods - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{path} is a ZIP file, but no sigrok session. Export it as VCD or .sr.")
    device = _device(path, archive)
    rate_hz = parse_rate_hz(device.get("samplerate", ""))
    if rate_hz is None:
        raise InputError(f"{path} has no usable samplerate, so no times. {_RESAVE}")
    unit = device.get("unitsize", "")
    unit_bytes = int(unit) if re.fullmatch(r"[0-9]{1,2}", unit) else 0
    if not 1 <= unit_bytes <= _MAX_UNIT_BYTES:
        raise InputError(f"{path} has a unitsize of {printable(unit, 20)!r}. {_RESAVE}")
    names = {
        bit: printable(device[f"probe{bit + 1}"]) or f"probe{bit + 1}"
        for bit in range(unit_bytes * 8)
        if f"probe{bit + 1}" in device
    }
    chunks = _chunks(path, archive, device["capturefile"])
    size = sum(chunk.file_size for chunk in chunks)
    if size > MAX_SAMPLE_BYTES or size // unit_bytes * 1e12 / rate_hz > MAX_TIME_PS:
        raise InputError(
            f"{path} holds more than {MAX_SAMPLE_BYTES >> 30} GiB or 26 days of samples. "
            f"{SHORTEN_REMEDY}"
        )
    traces = _traces(path, _blocks(archive, chunks, unit_bytes), list(names), 1e12 / rate_hz)
    uses = Counter(names.values())
    unique = {bit: name if uses[name] == 1 else f"{name}[{bit}]" for bit, name in names.items()}
    signals = tuple(Signal(unique[bit], (unique[bit],), trace) for bit, trace in traces.items())
    if not signals:
        raise InputError(f"{path} holds no logic samples. Capture at least one logic channel.")
    return Capture(path, signals, round(1e12 / rate_hz))


def _device(path: Path, archive: zipfile.ZipFile) -> Mapping[str, str]:
    if archive.getinfo("metadata").file_size > _MAX_METADATA_BYTES:
        raise InputError(f"{path} has over {_MAX_METADATA_BYTES >> 10} KiB of metadata. {_RESAVE}")
    parser = configparser.ConfigParser(interpolation=None, strict=False, delimiters="=")
    with archive.open("metadata") as metadata:
        text = metadata.read(_MAX_METADATA_BYTES).decode("utf-8-sig", "replace")
    try:
        parser.read_string(text)
    except (configparser.Error, AttributeError):  # the second follows a line with no key
        raise InputError(f"The metadata in {path} cannot be read. {_RESAVE}") from None
    for section in parser.values():
        if "capturefile" in section:
            # GLib's key files escape a leading space.
            return {key: value.replace("\\s", " ") for key, value in section.items()}
    raise InputError(f"{path} holds no logic samples. Capture at least one logic channel.")


def _chunks(path: Path, archive: zipfile.ZipFile, stem: str) -> list[zipfile.ZipInfo]:
    """The entries that hold the samples, in order. Old sessions have one, with no number."""
    pattern = re.compile(re.escape(stem) + r"(?:-([0-9]{1,9}))?")
    matches = ((pattern.fullmatch(entry.filename), entry) for entry in archive.infolist())
    numbered = {int(match[1] or 1): entry for match, entry in matches if match}
    for number in range(1, len(numbered) + 1):
        if number not in numbered:
            raise InputError(f"Chunk {number} of the samples in {path} is missing. {_RESAVE}")
    return [numbered[number] for number in sorted(numbered)]


def _blocks(
    archive: zipfile.ZipFile, chunks: list[zipfile.ZipInfo], unit_bytes: int
) -> Iterator[NDArray[np.uint8]]:
    """The samples, one in each row, a few megabytes at a time."""
    spare = b""
    for chunk in chunks:
        with archive.open(chunk) as file:
            while block := file.read(_BLOCK_BYTES):
                block = spare + block
                whole = len(block) - len(block) % unit_bytes
                spare = block[whole:]
                if whole:
                    yield np.frombuffer(block, np.uint8, whole).reshape(-1, unit_bytes)


def _traces(
    path: Path, blocks: Iterator[NDArray[np.uint8]], bits: list[int], sample_ps: float
) -> dict[int, Trace]:
    edges: dict[int, list[NDArray[np.int64]]] = {bit: [] for bit in bits}
    first = last = None
    samples = changes = 0
    for block in blocks:
        if last is None:
            first = last = block[:1]
        toggles = block ^ np.concatenate((last, block[:-1]))
        for byte in {bit // 8 for bit in bits}:
            places = (toggles[:, byte] != 0).nonzero()[0]
            toggled = toggles[places, byte]
            for bit in edges.keys() & range(byte * 8, byte * 8 + 8):
                ticks = places[toggled >> bit % 8 & 1 == 1] + samples
                changes += len(ticks)
                if changes > MAX_CHANGES:
                    raise InputError(f"{path} has over {MAX_CHANGES:,} edges. {SHORTEN_REMEDY}")
                edges[bit].append(np.rint(ticks * sample_ps).astype(np.int64))
        samples, last = samples + len(block), block[-1:]
    if first is None:
        return {}
    levels = np.unpackbits(first[0], bitorder="little")
    end_ps = round(samples * sample_ps)
    return {bit: Trace(int(levels[bit]), np.concatenate(edges.pop(bit)), 0, end_ps) for bit in bits}
