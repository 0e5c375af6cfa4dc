"""The chip models as assertions, for the tests of anyone's design.

Both ways in give, for each strand, the frames that it latched. A frame is an array of (pixels,
channels), with the channels in wire order. Both raise `AssertionError` for any breach of the
datasheet, and for a strand that never latched a whole frame.
"""

from collections.abc import Sequence
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import Chip, SpiChip
from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.support.errors import InputError

from .capture import Signal, read_capture
from .check import Strand, check_strand, find_strands
from .recorder import PinRecorder

__all__ = ["WatchedStrands", "vcd_frames", "watch_strands"]

Frames = list[list[NDArray[np.uint16]]]

_VIOLATIONS_SHOWN = 10


def watch_strands(
    simulator: Any,
    chip: Chip | str,
    data: Any,
    clock: Any = None,
    *,
    clock_hz: float,
    pixels: int | None = None,
    fast: bool = False,
    domain: str = "sync",
) -> "WatchedStrands":
    """Put a strand of ``chip`` on each bit of ``data``, before an Amaranth simulator runs.

    ``clock`` is a clocked chip's clock pin, and ``clock_hz`` the rate of the design's ``domain``.
    """
    chip = find_chip(chip) if isinstance(chip, str) else chip
    if isinstance(chip, SpiChip) == (clock is None):
        need = "needs a clock pin. Give" if clock is None else "has no clock pin. Leave out"
        raise InputError(f"{chip.name} {need} the clock.")
    pins = [data] if clock is None else [data, clock]
    recorder = PinRecorder(simulator, *pins, clock_hz=clock_hz, domain=domain)
    return WatchedStrands(recorder, chip, len(data), pixels, fast)


class WatchedStrands:
    """What `watch_strands` returns."""

    def __init__(
        self, recorder: PinRecorder, chip: Chip, strands: int, pixels: int | None, fast: bool
    ) -> None:
        self._recorder, self._chip, self._strands = recorder, chip, strands
        self._pixels, self._fast = pixels, fast

    def frames(self) -> Frames:
        """Judge the run since the last call."""
        traces = self._recorder.traces()
        signals = [Signal(f"pin {n}", (), trace) for n, trace in enumerate(traces)]
        data, clocks = signals[: self._strands], signals[self._strands :]
        strands = [
            Strand(pin, clocks[n % len(clocks)] if clocks else None) for n, pin in enumerate(data)
        ]
        return _judged(strands, self._chip, 0, self._pixels, self._fast)


def vcd_frames(
    path: str | PathLike[str],
    chip: Chip | str,
    signals: Sequence[str] | str = (),
    clock: str | None = None,
    *,
    pixels: int | None = None,
    fast: bool = False,
) -> Frames:
    """Judge the named signals of any simulator's VCD, or else all that look like such a strand."""
    chip = find_chip(chip) if isinstance(chip, str) else chip
    capture, names = read_capture(Path(path)), [signals] if isinstance(signals, str) else signals
    strands = find_strands(capture, chip, signals=names, clock=clock)
    if not strands or len(strands) < len(capture.select(names)):
        raise AssertionError(f"A strand's signal has no pulse in {path}.")
    return _judged(strands, chip, capture.sample_ps, pixels, fast)


def _judged(
    strands: Sequence[Strand], chip: Chip, sample_ps: int, pixels: int | None, fast: bool
) -> Frames:
    reports = [
        check_strand(s, chip, sample_ps=sample_ps, fast=fast, pixels=pixels) for s in strands
    ]
    faults = [str(violation) for report in reports for violation in report.violations]
    faults += [f"{r.strand.data.name} latched no whole frame" for r in reports if not r.frames]
    if faults:
        raise AssertionError("\n".join([f"{chip.name}:", *faults[:_VIOLATIONS_SHOWN]]))
    return [[frame.values for frame in report.frames] for report in reports]
