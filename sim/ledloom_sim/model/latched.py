"""What the strands of a model board latch. Nothing is worked out until someone looks at it."""

import functools
from collections.abc import Iterator, Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.controller import (
    CHANNEL_MAP_STRIDE,
    TABLE_BYTES,
    ControllerSpec,
    OutputSpec,
)
from ledloom_gateware.spec.schedule import plan_scan

from ..chips import Frame
from ..strands import Scan
from .color import Levels, blend, dither, spread_hdr

__all__ = ["Blend", "ModelScan", "StoredFrame"]

Values = NDArray[np.uint16]
Gains = NDArray[np.uint8] | None


class _Place(NamedTuple):
    """Where an output is in a frame, and each pixel's strand on the board and dither phase."""

    output: OutputSpec
    stored: slice
    strands: NDArray[np.int32]
    phases: NDArray[np.int32]


@functools.lru_cache(maxsize=64)
def _places(spec: ControllerSpec) -> dict[str, _Place]:
    places, offset, first_strand = {}, spec.pixel_offset, 0
    for output in spec.outputs:
        size = output.pixels * spec.stored_pixel_bytes(output.chip)
        numbers = np.arange(len(output.lengths), dtype=np.int32) + first_strand
        strands = numbers.repeat(output.lengths)
        along = np.concatenate([np.arange(length, dtype=np.int32) for length in output.lengths])
        places[output.name] = _Place(output, slice(offset, offset + size), strands, strands + along)
        offset, first_strand = offset + size, first_strand + len(output.lengths)
    return places


class StoredFrame:
    """The bytes of a buffer, or None for a buffer that holds no frame and reads as black."""

    def __init__(self, spec: ControllerSpec, data: bytes | None) -> None:
        self._spec = spec
        self._data = np.frombuffer(data or bytes(spec.frame_bytes), np.uint8)
        self._levels: dict[str, Levels] = {}

    def channels(self, place: _Place) -> Values:
        """An output's (pixels, channels) as they are stored."""
        chip = place.output.chip
        is_wide = self._spec.stored_pixel_bytes(chip) > chip.channels
        stored = self._data[place.stored].view(">u2" if is_wide else np.uint8)
        return stored.reshape(-1, chip.channels).astype(np.uint16)

    def levels(self, place: _Place) -> Levels:
        """The same, looked up in the frame's own colour tables."""
        spec, output = self._spec, place.output
        if output.name not in self._levels:
            map_start = spec.tables * TABLE_BYTES
            tables = self._data[:map_start].view("<u2").reshape(spec.tables, 256)
            channel_map = self._data[map_start:][: spec.strands * CHANNEL_MAP_STRIDE]
            chosen = channel_map.reshape(spec.strands, -1)[place.strands, : output.chip.channels]
            levels = tables[chosen % spec.tables, self.channels(place)]
            self._levels[output.name] = levels.astype(np.int32)
        return self._levels[output.name]


class Blend(NamedTuple):
    """All that decides a scan's values. ``weight`` is the newer frame's, out of 256."""

    newer: StoredFrame
    older: StoredFrame
    weight: int
    scan_number: int


class _Outputs(Mapping[str, tuple[Frame, ...]]):
    """`Scan.frames`, and the values that they are cut from."""

    def __init__(
        self, spec: ControllerSpec, shown: Blend, cycle_ps: float, end_ps: int, latched_ps: int
    ) -> None:
        self._spec, self._shown, self._cycle_ps = spec, shown, cycle_ps
        self.end_ps, self.latched_ps = end_ps, latched_ps
        self._sent: dict[str, tuple[Values, Gains]] = {}

    def __iter__(self) -> Iterator[str]:
        return (output.name for output in self._spec.outputs)

    def __len__(self) -> int:
        return len(self._spec.outputs)

    def __getitem__(self, name: str) -> tuple[Frame, ...]:
        values, gains = self.sent(name)
        lead_cycles = max(bank.lead_cycles for bank in plan_scan(self._spec).banks_of(name))
        times_ps = round(self.end_ps - lead_cycles * self._cycle_ps), self.end_ps, self.latched_ps
        lengths = _places(self._spec)[name].output.lengths
        cuts = (slice(end - n, end) for n, end in zip(lengths, np.cumsum(lengths), strict=True))
        return tuple(
            Frame(*times_ps, values[cut], None if gains is None else gains[cut]) for cut in cuts
        )

    def sent(self, name: str) -> tuple[Values, Gains]:
        if name not in self._sent:
            self._sent[name] = self._work_out(_places(self._spec)[name])
        return self._sent[name]

    def _work_out(self, place: _Place) -> tuple[Values, Gains]:
        output, shown = place.output, self._shown
        shape = output.pixels, output.chip.channels
        gains = None if output.max_current is None else np.full(shape, output.current_code, "u1")
        if not self._spec.has_color_pipeline:
            return shown.newer.channels(place), gains
        levels = shown.newer.levels(place)
        if shown.weight < 256:
            levels = blend(shown.older.levels(place), levels, shown.weight)
        if output.hdr:
            levels, fields = spread_hdr(levels)
            gains = fields.repeat(output.chip.channels, axis=1)
        if output.chip.channel_bits == 8:
            phases = place.phases + (shown.scan_number & 0xFF)
            levels = dither(levels, phases, plan_scan(self._spec).dither_bits)
        return levels.astype(np.uint16), gains


class ModelScan(Scan):
    """A `Scan` whose times come from the scan's plan. An output's strands all start together."""

    frames: _Outputs

    def __init__(
        self,
        spec: ControllerSpec,
        shown: Blend,
        *,
        is_new: bool,
        cycle_ps: float,
        end_ps: int,
        latched_ps: int,
    ) -> None:
        super().__init__(spec.name, _Outputs(spec, shown, cycle_ps, end_ps, latched_ps), is_new)

    @property
    def end_ps(self) -> int:
        return self.frames.end_ps

    @property
    def latched_ps(self) -> int:
        return self.frames.latched_ps

    def values(self, output: str) -> Values:
        return self.frames.sent(output)[0]

    def gains(self, output: str) -> Gains:
        return self.frames.sent(output)[1]
