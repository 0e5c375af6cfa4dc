"""FSEQ sequences, versions 1 and 2, as xLights and Falcon Player write them."""

import logging
import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import BinaryIO, NamedTuple, cast

import numpy as np
import zstandard

from ledloom.channels.mapping import ChannelMap
from ledloom.channels.stretches import raw_mode_warning
from ledloom.model import WallSpec
from ledloom_gateware.spec.chip import CHANNEL_LETTERS
from ledloom_gateware.support.errors import InputError

from .source import Media, MediaFrame, Pixels, reading

__all__ = ["MAX_FSEQ_CHANNELS", "MAX_ZSTD_WINDOW_BYTES", "is_fseq", "open_fseq"]

MAX_FSEQ_CHANNELS = 1 << 25
#: Enough for zstd's highest level.
MAX_ZSTD_WINDOW_BYTES = 1 << 27

_KIND = "an FSEQ sequence"
# Signature, data offset, minor and major version, channels, frames, milliseconds a frame, and in
# version 2: compression, block count and sparse range count.
_HEADER = struct.Struct("<4sHBB2xIIBxBBB")
#: Where the tables of each version start. The fields after `_HEADER` say nothing that is needed,
#: and a writer that has no tables may leave them out.
_HEADER_BYTES = {1: 28, 2: 32}
_BLOCK_ENTRY = struct.Struct("<II")
_RANGE_ENTRY_BYTES = 6
_NONE, _ZSTD, _ZLIB = range(3)
# The most that one stored byte can expand to: zstd's run-length block makes 128 KiB of 4 bytes,
# and deflate's longest match makes 258 bytes of 2 bits.
_MAX_EXPANSION = {_NONE: 1, _ZSTD: 32768, _ZLIB: 1032}
_CHUNK_BYTES = 1 << 16

_log = logging.getLogger("ledloom")


class _Block(NamedTuple):
    offset: int
    stored_bytes: int
    frames: range


@dataclass(frozen=True)
class _Header:
    """``ranges`` are the channels that a stored frame holds, one after the other."""

    channels: int
    frame_count: int
    frame_ms: int
    compression: int
    blocks: list[_Block]
    ranges: list[range]


def is_fseq(head: bytes) -> bool:
    return head.startswith((b"PSEQ", b"FSEQ", b"ESEQ"))


def open_fseq(
    path: Path, wall: WallSpec, *, canvas_order: bool, start_channel: int | None = None
) -> Media:
    """A sequence whose channels are in wiring order, or are the canvas row by row.

    In wiring order a frame is flat RGB or, where the data has whites, (pixels, channels).
    ``start_channel`` overrides the wall file's.
    """
    with reading(path, _KIND), path.open("rb") as file:
        header = _read_header(path, file)
    mapping = ChannelMap(wall, canvas_order=canvas_order)
    shape: tuple[int, ...] = (wall.height, wall.width, mapping.width)
    if not canvas_order:
        shape = (-1,) if mapping.width == 3 else (-1, mapping.width)
        if warning := raw_mode_warning(wall):
            _log.warning(warning)
    skipped = (start_channel or wall.channels.start) - 1
    _compare_channels(path, header, mapping, skipped, "canvas" if canvas_order else "wall")

    def draw(stored: bytes) -> Pixels:
        channels = np.zeros(mapping.count, np.uint8)
        offset = 0
        for span in header.ranges:
            first = max(span.start, skipped)
            part = channels[first - skipped : max(first, span.stop) - skipped]
            part[:] = np.frombuffer(stored, np.uint8)[offset + first - span.start :][: len(part)]
            offset += len(span)
        return mapping.pixels(channels).reshape(shape)

    def read() -> Iterator[MediaFrame]:
        with reading(path, _KIND), path.open("rb") as file:
            for block in header.blocks:
                for stored in _read_block(file, header, block):
                    yield MediaFrame(partial(draw, stored), header.frame_ms / 1000)

    return Media(read, header.frame_count, has_time_line=True)


def _read_header(path: Path, file: BinaryIO) -> _Header:
    """Raises ValueError, with the cause, if the header contradicts itself or the file's size."""
    data = file.read(1 << 16)  # the data offset has 16 bits
    if data.startswith(b"ESEQ"):
        raise InputError(
            f"{path} is an ESEQ effect for one model, not a sequence. Render the whole sequence "
            "to FSEQ."
        )
    if len(data) < _HEADER.size:
        raise ValueError("it ends inside its header")
    _, offset, minor, major, channels, frames, frame_ms, *layout = _HEADER.unpack_from(data)
    if major not in _HEADER_BYTES:
        raise InputError(f"{path} is FSEQ version {major}.{minor}. Export it as version 1 or 2.")
    if channels > MAX_FSEQ_CHANNELS:
        raise InputError(
            f"{path} has {channels:,} channels, over the limit of {MAX_FSEQ_CHANNELS:,}. Export "
            "only this wall's channels."
        )
    if not (channels and frames and frame_ms):
        raise ValueError(f"it states {frames:,} frames of {channels:,} channels and {frame_ms} ms")
    packing, block_count, range_count = layout if major == 2 else (_NONE, 0, 0)
    compression = packing & 0x0F
    if compression not in _MAX_EXPANSION:
        raise InputError(
            f"{path} uses the unknown compression {compression}. Export it with zstd, zlib or none."
        )
    block_count |= (packing & 0xF0) << 4
    ranges_at = _HEADER_BYTES[major] + block_count * _BLOCK_ENTRY.size
    tables_end = ranges_at + range_count * _RANGE_ENTRY_BYTES
    if (tables_end if block_count or range_count else _HEADER.size) > offset:
        raise ValueError("its header runs into its frames")
    if offset > len(data):
        raise ValueError("it ends inside its header")

    if compression == _NONE:
        blocks = [_Block(offset, channels * frames, range(frames))]
    else:
        blocks = _parse_blocks(data[_HEADER_BYTES[major] : ranges_at], offset, frames)
    promised, held = blocks[-1].offset + blocks[-1].stored_bytes, file.seek(0, 2)
    if promised > held:
        raise ValueError(f"its header promises {promised:,} bytes, and it holds {held:,}")
    for block in blocks:
        if len(block.frames) * channels > block.stored_bytes * _MAX_EXPANSION[compression]:
            raise ValueError(
                f"its header promises {len(block.frames):,} frames of {channels:,} channels from "
                f"a block of {block.stored_bytes:,} bytes"
            )
    ranges = _parse_ranges(data[ranges_at:tables_end], channels)
    return _Header(channels, frames, frame_ms, compression, blocks, ranges)


def _parse_blocks(table: bytes, offset: int, frame_count: int) -> list[_Block]:
    # Writers size the table before they compress, and leave the rest of it empty.
    entries = [entry for entry in _BLOCK_ENTRY.iter_unpack(table) if entry[1]]
    if not entries or entries[0][0] != 0:
        raise ValueError("no block holds its first frame")
    ends = [first for first, _ in entries[1:]] + [frame_count]
    blocks = []
    for (first, stored_bytes), end in zip(entries, ends, strict=True):
        if end < first:
            raise ValueError("its blocks are out of order, or start after its last frame")
        blocks.append(_Block(offset, stored_bytes, range(first, end)))
        offset += stored_bytes
    return blocks


def _parse_ranges(table: bytes, channels: int) -> list[range]:
    numbers = [int.from_bytes(field, "little") for (field,) in struct.iter_unpack("3s", table)]
    pairs = zip(numbers[::2], numbers[1::2], strict=True)
    ranges = [range(start, start + count) for start, count in pairs] or [range(channels)]
    total = sum(map(len, ranges))
    if total != channels:
        raise ValueError(f"its sparse ranges hold {total:,} channels, and its frames {channels:,}")
    return ranges


def _compare_channels(
    path: Path, header: _Header, mapping: ChannelMap, skipped: int, whole: str
) -> None:
    wanted = mapping.count
    taken = range(skipped, skipped + wanted)
    used = sum(
        len(range(max(s.start, taken.start), min(s.stop, taken.stop))) for s in header.ranges
    )
    effects = []
    if used < header.channels and not taken.start:  # a start channel says that there are others
        effects.append(f"{header.channels - used:,} lie beyond the {whole} and are ignored")
    if used < wanted:
        effects.append(f"{wanted - used:,} of the {whole}'s stay dark")
    if effects:
        remedy = "Check that the sequence was made for this wall."
        if (lowest := min(span.start for span in header.ranges)) > taken.start:
            remedy = (
                f"The sequence's first channel is {lowest + 1:,}. If that is the wall's, give "
                f"--start-channel {lowest + 1}."
            )
        pixels = f"{len(mapping.nodes.offsets):,} {CHANNEL_LETTERS[: mapping.width]} pixels"
        _log.warning(
            f"{path} has {header.channels:,} channels and the {whole} has {wanted:,} "
            f"({pixels}): {', and '.join(effects)}. {remedy}"
        )


def _read_block(file: BinaryIO, header: _Header, block: _Block) -> Iterator[bytes]:
    """The block's frames, expanded one at a time, so that its size does not matter."""
    section = _Section(file, block)
    read: Callable[[int], bytes] = section.read
    if header.compression == _ZLIB:
        read = _Inflater(section).read
    elif header.compression == _ZSTD:
        decoder = zstandard.ZstdDecompressor(max_window_size=MAX_ZSTD_WINDOW_BYTES)
        read = decoder.stream_reader(cast(BinaryIO, section), read_across_frames=True).read
    for index in block.frames:
        stored = read(header.channels)
        if len(stored) < header.channels:
            raise ValueError(f"its data ends in frame {index + 1:,} of {header.frame_count:,}")
        yield stored
    if read(1):  # which also makes the decoder reach its checksum
        raise ValueError(
            f"the block at frame {block.frames.start + 1:,} expands to more than its header states"
        )


class _Section:
    """Reads one block's stored bytes, and none beyond."""

    def __init__(self, file: BinaryIO, block: _Block) -> None:
        file.seek(block.offset)
        self._file = file
        self._left = block.stored_bytes

    def read(self, size: int) -> bytes:
        data = self._file.read(min(size, self._left))
        self._left -= len(data)
        return data


class _Inflater:
    """Reads from a zlib stream, expanding no more than is asked for."""

    def __init__(self, section: _Section) -> None:
        self._section = section
        self._stream = zlib.decompressobj()

    def read(self, size: int) -> bytes:
        parts = []
        while size and not self._stream.eof:
            stored = self._stream.unconsumed_tail or self._section.read(_CHUNK_BYTES)
            part = self._stream.decompress(stored, size)
            if not (part or stored):
                break
            parts.append(part)
            size -= len(part)
        return b"".join(parts)
