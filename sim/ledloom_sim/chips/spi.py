"""The model of a strand of clocked chips."""

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import SpiChip, Window
from ledloom_gateware.support.errors import InputError

from ..trace import Times, Trace
from .chain import Chain, Frame
from .findings import Findings
from .spi_framing import PauseFramer, StartFrameFramer

__all__ = ["SpiModel"]

#: In a capture, a clock that waits this long is taken to be between two frames.
_IDLE_PS = 20_000_000


class SpiModel(Findings):
    """Decodes a data pin and its clock as a strand of ``chip`` would, and checks both.

    Feed it consecutive traces of the two pins over the same stretches, cut anywhere.

    Parameters
    ----------
    pixels
        The strand's length. Without it a frame is returned only once the next one begins, or by
        `finish`, and extra words of ones before the end frame count as white pixels.
    sample_ps
        How uncertain each measured time is.
    capture
        The traces may begin in mid-frame. Otherwise they start at power-up.
    """

    def __init__(
        self,
        chip: SpiChip,
        *,
        pin: str = "data",
        pixels: int | None = None,
        sample_ps: int = 0,
        capture: bool = False,
    ) -> None:
        windows = {
            "clock high": chip.clock_high,
            "clock low": chip.clock_low,
            "set-up": chip.setup,
            "period": Window(int(1e12 / chip.max_clock_hz) / 1000),
        }
        if chip.latch_ns:
            windows["reset"] = Window(chip.latch_ns)
        elif not (chip.start_bits and chip.current_fields):
            raise InputError(
                f"Nothing shows where a frame of {chip.name} begins. Give the chip a latch time, "
                "or a start frame and a current field."
            )
        super().__init__(pin, windows, sample_ps)
        self.chip = chip
        self._capture = capture
        self._chain = Chain(chip, pixels)
        framer = PauseFramer if chip.latch_ns else StartFrameFramer
        self._framer: PauseFramer | StartFrameFramer = framer(
            chip, pixels, capture, self._report, self._latch
        )
        self._latch_ps = round(chip.latch_ns * 1000) - self._allowance_ps
        self._frames: list[Frame] = []
        self._start_ps: int | None = None
        self._end_ps = 0
        self._clock_edges: Times = np.empty(0, np.int64)  # the last two
        self._data_edges: Times = np.empty(0, np.int64)  # the last one, until a clock samples it

    @property
    def cut_frames(self) -> int:
        """How many frames were cut by the start or the end of the run, and so not returned."""
        return self._framer.cut_frames

    def feed(self, data: Trace, clock: Trace) -> list[Frame]:
        """Take the next stretch of both pins, and return the frames that it shows latched."""
        if self._start_ps is None:
            self._start_ps = clock.start_ps
        self._end_ps = clock.end_ps
        rises = clock.edges_ps[clock.initial :: 2]
        known = len(self._clock_edges)
        edges = np.concatenate((self._clock_edges, clock.edges_ps))
        if len(clock.edges_ps):
            self._check_clock(edges, known, known + clock.initial)
        bits = self._sample(data, rises)
        if isinstance(self._framer, PauseFramer):
            self._framer.take(bits, rises, self._find_latches(edges, known, clock, rises))
        elif bits:
            first = 0
            if not self._framer.synchronised:
                before = np.concatenate(([self._start_ps], edges))[known + clock.initial :: 2]
                idle = rises - before[: len(rises)] >= _IDLE_PS
                if idle.any():
                    first = int(idle.argmax())
                    self._framer.take(bits[:first], rises[:first])
                    self._framer.take_idle()
            self._framer.take(bits[first:], rises[first:])
        self._clock_edges = edges[-2:].copy()
        frames, self._frames = self._frames, []
        return frames

    def finish(self) -> list[Frame]:
        """End the run, and return the last frame if it was still open."""
        if len(self._clock_edges):
            self._framer.finish(self._end_ps - self._clock_edges.item(-1))
        frames, self._frames = self._frames, []
        return frames

    def _check_clock(self, edges: Times, known: int, first_rise: int) -> None:
        """Measure what ends at each of ``edges`` but the first ``known``."""
        phases = edges[1:] - edges[:-1]
        for name, first_end in (("clock low", first_rise), ("clock high", first_rise + 1)):
            end = known + (first_end - known) % 2 or 2
            self._measure(name, phases[end - 1 :: 2], edges[end - 1 :: 2])
        rises = edges[first_rise - 2 if first_rise >= 2 else first_rise :: 2]
        self._measure("period", rises[1:] - rises[:-1], rises)

    def _sample(self, data: Trace, rises: Times) -> bytes:
        """The level of the data pin at each rising clock edge; also checks its set-up time."""
        edges = np.concatenate((self._data_edges, data.edges_ps))
        if not len(rises):
            self._data_edges = edges[-1:].copy()
            return b""
        passed = edges.searchsorted(rises, side="right")
        changed = passed > np.concatenate(([0], passed[:-1]))
        sampled = changed.nonzero()[0]
        changes = edges.take(passed.take(sampled) - 1)
        self._measure("set-up", rises.take(sampled) - changes, changes)
        levels = (passed + (data.initial + len(self._data_edges))).astype(np.uint8) & 1
        self._data_edges = edges[passed.item(-1) :][-1:].copy()
        return levels.tobytes()

    def _find_latches(
        self, edges: Times, known: int, clock: Trace, rises: Times
    ) -> list[tuple[int, int]]:
        """Each low of the clock that latches: how many of ``rises`` precede it, and when."""
        assert self._start_ps is not None
        if clock.initial:
            falls = clock.edges_ps[::2]
        else:
            since = edges.item(known - 1) if known else self._start_ps
            falls = np.concatenate(([since], clock.edges_ps[1::2]))
        lows = np.concatenate((rises, [clock.end_ps]))[: len(falls)] - falls
        skipped = 0
        if len(rises) and not known and not clock.initial:
            skipped = int(self._capture)  # its start was not seen
            if not self._capture and lows[0] < self._latch_ps:
                self._tally("reset", 1, lows.item(0), lows.item(0))
                self._report("short reset", self._start_ps, lows.item(0) / 1000, self.chip.latch_ns)
        pauses = (lows >= self._latch_ps).nonzero()[0]
        self._measure("reset", lows, falls, pauses[(pauses >= skipped) & (pauses < len(rises))])
        return [(index, falls.item(index) + self._latch_ps) for index in pauses.tolist()]

    def _latch(self, times_ps: tuple[int, int, int], bits: bytes, bit_times_ps: Times) -> None:
        chip, word_bits = self.chip, self._framer.word_bits
        words = np.packbits(np.frombuffer(bits, np.uint8)).reshape(-1, word_bits // 8)
        gains: NDArray[np.uint8] | None = None
        if chip.current_fields == 1:
            heads = words[:, 0]
            if heads.item(heads.argmin()) < 0xE0:
                bad = (heads < 0xE0).nonzero()[0]
                times = bit_times_ps[bad * word_bits]
                self._report_many("header", times, heads[bad], heads[bad] | 0xE0, "pattern")
            gains = (words[:, :1] & np.uint8(31)).repeat(chip.channels, axis=1)
        elif chip.current_fields == 3:
            fields = words[:, :1].astype(np.uint16) << 8 | words[:, 1:2]
            gains = (fields >> np.array([10, 5, 0]) & 31).astype(np.uint8)
        color_bytes = words[:, -chip.pixel_bytes :].flatten()
        self._frames.append(self._chain.latch(times_ps, color_bytes, gains))
