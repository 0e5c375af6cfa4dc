"""One simulated board: its gateware, its own clock, and its link up to the host's end."""

import math

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.toolchain import Progress

from ..parts.ends import ByteEnd, UartEnd
from ..strands import Scan, Strands, pin_names
from ..trace import NO_TIMES, Times, Trace
from .backends import make_engine
from .design import SimulatedDesign
from .pin_log import PinLog

__all__ = ["SimulatedBoard"]

#: Pins are decoded in bulk, once this many changes have gathered.
_DECODE_CHANGES = 100_000


class SimulatedBoard:
    """Runs from power-up at time 0. Time is in picoseconds, and the same for every board.

    Parameters
    ----------
    spram
        The buffers are in SPRAM, not in block RAM.
    design
        What to run, in the place of the RTL that ``spec`` and ``link`` describe.
    clock_ppm
        How fast the board's oscillator runs.

    Attributes
    ----------
    end
        Takes bytes for the board.
    log
        The LED pins, and then the pin that toggles with each new frame, until they are decoded.
    """

    def __init__(
        self,
        spec: ControllerSpec,
        link: LinkSpec,
        *,
        spram: bool = False,
        design: SimulatedDesign | None = None,
        backend: str | None = None,
        clock_ppm: float = 0.0,
        progress: Progress | None = None,
    ) -> None:
        self.spec, self.link = spec, link
        self.time_ps = 0
        self.cycles = 0
        self.end = UartEnd(link.baud) if link.abilities.has_baud else ByteEnd()
        self.strands = Strands(spec)
        self._design = design = design or SimulatedDesign(spec, link, spram=spram)
        self._engine = make_engine(design, backend, progress)
        self._cycle_ps = 1e12 / (spec.clock_hz * (1 + clock_ppm * 1e-6))
        self._levels = {"rx": 1, "sync_in": 0}
        self._owed: dict[str, Times] = dict.fromkeys(self._levels, NO_TIMES)
        self._start_logs()

    @property
    def is_decode_due(self) -> bool:
        return self.log.changes > _DECODE_CHANGES

    def decode(self) -> tuple[dict[str, Trace], list[Scan]]:
        """Bring the chip models up to the present. Returns the pins, and the scans that ended."""
        *traces, new_frame = self.log.take()
        pins = dict(zip(pin_names(self.spec), traces, strict=True))
        return pins, self.strands.feed(traces, new_frame)

    def reset(self) -> None:
        """Reconfigure the FPGA, as a dip in its power would. Call `decode` first."""
        self._engine.reset()
        self.strands.restart()
        self._start_logs()
        for name, level in self._levels.items():
            self._owed[name] = np.zeros(level ^ getattr(self._design, name).init, np.int64)

    def advance(self, until_ps: int, sync_in_ps: Times = NO_TIMES) -> tuple[bytes, Times, Times]:
        """Run to ``until_ps``, with the sync wire toggling at ``sync_in_ps``.

        Returns the bytes for the host, the time of each, and the edges of the leader's sync wire.
        """
        sent, sent_ps, sync_out_ps = b"", [NO_TIMES], [NO_TIMES]
        while self.time_ps < until_ps:
            stop_ps = int(min(until_ps, self.end.next_stop_ps(self.time_ps)))
            due = sync_in_ps.searchsorted(stop_ps)
            data, times_ps, edges_ps = self._run(stop_ps, sync_in_ps[:due])
            sync_in_ps = sync_in_ps[due:]
            sent += data
            sent_ps.append(times_ps)
            sync_out_ps.append(edges_ps)
        return sent, np.concatenate(sent_ps), np.concatenate(sync_out_ps)

    def _start_logs(self) -> None:
        design = self._design
        initial = design.pins.init.to_bytes((len(design.pins) + 7) // 8, "little")
        self._row = np.frombuffer(initial, np.uint8)
        led_pins = range(SimulatedDesign.FIRST_LED_PIN, design.sync_pin)
        self.log = PinLog([*led_pins, design.new_frame_pin], self._row, self.time_ps)

    def _run(self, until_ps: int, sync_in_ps: Times) -> tuple[bytes, Times, Times]:
        cycles = math.ceil(until_ps / self._cycle_ps) - self.cycles
        rx_ps, feed = self.end.stimulus(until_ps)
        rx, sync_in = (
            self._toggles("rx", rx_ps, cycles),
            self._toggles("sync_in", sync_in_ps, cycles),
        )
        changes = self._engine.advance(cycles, rx, sync_in, feed)
        times_ps = ((changes.cycles + self.cycles) * self._cycle_ps).astype(np.int64)
        rows = changes.values
        self.log.add(times_ps, rows, until_ps)

        tx_pin = self._design.tx_pin
        tx_level, tx_rows = self._flips(tx_pin, rows)
        tx = Trace(tx_level, times_ps[tx_rows], self.time_ps, until_ps)
        data, sent_ps = self.end.receive(changes.bytes_taken, tx, rows[tx_rows, 0])
        is_leader = self.spec.sync_role == "leader"
        sync_out_ps = (
            times_ps[self._flips(self._design.sync_pin, rows)[1]] if is_leader else NO_TIMES
        )
        self._row = rows[-1] if len(rows) else self._row
        self.cycles += cycles
        self.time_ps = until_ps
        return data, sent_ps, sync_out_ps

    def _toggles(self, name: str, edges_ps: Times, cycles: int) -> Times:
        """The cycle that first sees each edge. Any that the next stretch sees are kept for it."""
        seen = np.ceil(edges_ps / self._cycle_ps).astype(np.int64) - self.cycles
        seen = np.concatenate((self._owed[name], seen.clip(0)))
        due = int(seen.searchsorted(cycles))
        self._owed[name] = seen[due:] - cycles
        self._levels[name] ^= len(edges_ps) & 1
        return seen[:due]

    def _flips(self, pin: int, rows: NDArray[np.uint8]) -> tuple[int, NDArray[np.intp]]:
        """A pin's level before ``rows``, and the rows in which it changes."""
        levels = np.concatenate((self._row[pin // 8, None], rows[:, pin // 8])) & 1 << pin % 8
        return int(levels[0] != 0), np.flatnonzero(levels[1:] != levels[:-1])
