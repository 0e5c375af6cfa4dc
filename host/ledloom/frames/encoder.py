"""Turns a picture, or raw channel data, into the bytes of each board's frame."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import CHANNEL_LETTERS
from ledloom_gateware.spec.controller import CHANNEL_MAP_STRIDE

from ..model import Board, Color, WallSpec
from .canvas import Codes, checked_canvas, checked_channels, pick_channels
from .curves import Curves, Picker, Run, look_up
from .limit import CurrentLimit, SupplyDraw
from .section import Section, split_wall

__all__ = ["EncodedFrame", "FrameEncoder"]


@dataclass(frozen=True, eq=False)
class EncodedFrame:
    """Each board's frame bytes, which are the caller's to keep, and each supply's draw."""

    boards: dict[str, NDArray[np.uint8]]
    supplies: tuple[SupplyDraw, ...]


@dataclass(frozen=True, eq=False)
class _DimmedFrame:
    """A frame's codes, and how far the current limit dims each section."""

    runs_of: Callable[[Section], list[Run]]
    scales: dict[Section, float]
    curves: Curves
    draws: tuple[SupplyDraw, ...]


class FrameEncoder:
    """Encodes frames for ``boards``, which by default are all of the wall's.

    The current limit always counts the whole wall, so that boards which are driven separately dim
    alike. A frame's bytes do not depend on earlier frames.
    """

    def __init__(self, wall: WallSpec, boards: Sequence[str] | None = None) -> None:
        chosen = wall.boards if boards is None else [wall.board(name) for name in boards]
        self._wall = wall
        self._wall_pixels = wall.pixels
        self._wall_channels = max(output.spec.chip.channels for output in wall.outputs)
        self._curves = Curves(wall.color)
        self._sections = [s for s in split_wall(wall) if s.supplies or s.board in chosen]
        self._limit = CurrentLimit(wall, self._sections)
        self._writers = {
            board.name: _BoardWriter(board, [s for s in self._sections if s.board is board])
            for board in chosen
        }

    def set_color(self, color: Color) -> None:
        """Use ``color`` from the next frame on. Any thread may call this."""
        self._curves = Curves(color)

    def encode(self, frame: object) -> EncodedFrame:
        """Encode a Pillow image, or a (height, width, channels) array of uint8 or uint16.

        A fourth and a fifth channel give the whites directly.
        """
        return self._write(self._dim_canvas(frame))

    def encode_channels(self, channels: object) -> EncodedFrame:
        """Encode RGB for every pixel of the whole wall, in wiring order. No layout applies.

        The columns of a (pixels, channels) array that follow RGB give the whites directly.
        """
        return self._write(self._dim_channels(channels))

    def levels(self, frame: Codes) -> dict[Section, Codes]:
        """Each section's (pixels, channels) levels for a canvas or channels, in wire order.

        They are what the LEDs are given, after the current limit, out of `Section.full_level`.
        """
        dimmed = self._dim_canvas(frame) if frame.ndim == 3 else self._dim_channels(frame)
        found: dict[Section, Codes] = {}
        for section, scale in dimmed.scales.items():
            top = section.full_level * dimmed.curves.color.brightness * scale
            count = section.pixels.stop - section.pixels.start
            levels = np.empty(count * len(section.order), np.uint16)
            for part, codes, curve in dimmed.runs_of(section):
                levels[part] = look_up(curve.table(top), codes)
            found[section] = levels.reshape(count, -1)
        return found

    def _dim_canvas(self, frame: object) -> _DimmedFrame:
        canvas = checked_canvas(frame, self._wall, self._wall_channels)
        return self._dim(lambda section: partial(section.gather, canvas), canvas.shape[1])

    def _dim_channels(self, channels: object) -> _DimmedFrame:
        values = checked_channels(channels, self._wall_pixels, self._wall_channels)
        return self._dim(
            lambda section: partial(pick_channels, values[section.pixels]), values.shape[1]
        )

    def _dim(self, picker: Callable[[Section], Picker], channels: int) -> _DimmedFrame:
        curves = self._curves

        def runs_of(section: Section) -> list[Run]:
            as_bytes = section.board.controller.has_color_pipeline
            return curves.runs(picker(section), channels, section.order, as_bytes=as_bytes)

        # The limit needs its sections first. The rest are written while they are still in cache.
        supplied = {section: runs_of(section) for section in self._sections if section.supplies}
        draws = self._limit.apply(supplied, curves.color)
        # Under even dimming all supplies have one scale, which also dims outputs that have none.
        unsupplied = draws[0].scale if draws and curves.color.dimming == "wall" else 1.0
        scales = {
            section: min((draws[number].scale for number in section.supplies), default=unsupplied)
            for section in self._sections
        }
        return _DimmedFrame(lambda s: supplied.get(s) or runs_of(s), scales, curves, draws)

    def _write(self, frame: _DimmedFrame) -> EncodedFrame:
        boards = {
            name: writer.write(frame.runs_of, frame.scales, frame.curves)
            for name, writer in self._writers.items()
        }
        return EncodedFrame(boards, frame.draws)


class _BoardWriter:
    """Lays out one board's frame: colour tables and channel map if it has them, then pixels."""

    def __init__(self, board: Board, sections: Sequence[Section]) -> None:
        self._sections = sections
        self._frame_bytes = board.controller.frame_bytes
        self._has_tables = board.controller.has_color_pipeline
        self._letters = [x for x in CHANNEL_LETTERS if any(x in s.order for s in sections)]
        self._channel_map = np.zeros((board.controller.strands, CHANNEL_MAP_STRIDE), np.uint8)
        for section in sections:
            tables = [self._letters.index(letter) for letter in section.order]
            self._channel_map[list(section.strands), : len(tables)] = tables

    def write(
        self,
        runs_of: Callable[[Section], list[Run]],
        scales: Mapping[Section, float],
        curves: Curves,
    ) -> NDArray[np.uint8]:
        frame = np.empty(self._frame_bytes, np.uint8)
        brightness = curves.color.brightness
        table_top = 65535 * brightness * max(scales[section] for section in self._sections)
        if self._has_tables:
            tables = [curves.curve(letter, 8).table(table_top) for letter in self._letters]
            levels = np.concatenate(tables, dtype="<u2").view(np.uint8)
            header = np.concatenate([levels, self._channel_map.ravel()])
            frame[: header.size] = header
        for section in self._sections:
            top = section.full_level * brightness * scales[section]
            is_wide = section.full_level > 255 and not self._has_tables
            stored = frame[section.span].view(">u2" if is_wide else "u1")
            for part, codes, curve in runs_of(section):
                if not self._has_tables:
                    codes = look_up(curve.table(top), codes)
                elif top != table_top:
                    # The tables serve the whole board, so a dimmer section gets lower codes:
                    # for each, the last whose level is no higher than the limit allowed.
                    ends = np.searchsorted(curve.table(table_top), curve.table(top), "right")
                    codes = look_up((ends - 1).astype(np.uint8), codes)
                stored[part] = codes
        return frame
