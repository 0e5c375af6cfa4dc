"""Which signals of a capture drive a strand, and which clock goes with which data."""

import itertools
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from ledloom_gateware.spec.chip import Chip, NzrChip, SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.support.errors import InputError

from ..capture import Capture, Signal
from ..chips import SpiModel
from ..trace import Trace

__all__ = ["Strand", "find_strands"]

#: The edges that a model is fed at once, which bounds the memory that it takes.
_STRETCH_EDGES = 1 << 18
#: The edges that are looked at to tell what a signal is.
_GLANCE_EDGES = 4096
#: Any pixel of the APA102 family but a white one changes level within this many clocks.
_WORD_BITS = 32
#: The most signals that are tried as clocks.
_MAX_CLOCKS = 16
_CLOCK_NAME = re.compile(r"cl(oc)?k|sck|(?<![a-z])(cki?|ci)(?![a-z])", re.I)
_SIMULATED_DATA_NAME = re.compile(r"(.+)_([0-9]+)")
#: One chip of each clocked frame format.
_FORMATS = ("apa102", "hd108", "ws2801")
#: What a model finds when it is given the wrong clock.
_MISMATCHES = ("header", "short start frame", "partial pixel", "set-up")


@dataclass(frozen=True)
class Strand:
    """A strand's data signal, with its clock if it has one."""

    data: Signal
    clock: Signal | None = None

    def stretches(self) -> Iterator[list[Trace]]:
        """The data and any clock, over consecutive stretches of a size that suits a model."""
        traces = [signal.trace for signal in (self.data, self.clock) if signal]
        start_ps, end_ps = max(trace.start_ps for trace in traces), traces[0].end_ps
        cuts = traces[-1].edges_ps[_STRETCH_EDGES::_STRETCH_EDGES]
        for bounds in itertools.pairwise([start_ps, *cuts[cuts > start_ps].tolist(), end_ps]):
            yield [_between(trace, *bounds) for trace in traces]


def _between(trace: Trace, start_ps: int, end_ps: int) -> Trace:
    first, last = trace.edges_ps.searchsorted([start_ps, end_ps], side="right").tolist()
    return Trace(trace.initial ^ (first & 1), trace.edges_ps[first:last], start_ps, end_ps)


def find_strands(
    capture: Capture,
    chip: Chip | None = None,
    *,
    signals: Sequence[str] = (),
    clock: str | None = None,
) -> list[Strand]:
    """The strands of a capture that ``chip``, or any chip, could be on.

    Without ``signals`` these are the signals that look like LED data, or all with pulses if none
    does. Without ``clock``, data is paired with its clock by name or else by the waveforms.
    """
    pulsing = _with_pulses(capture.signals)
    chosen = _with_pulses(capture.select(signals)) if signals else pulsing
    if clock is not None:
        if isinstance(chip, NzrChip):
            raise InputError(f"{chip.name} is a one-wire chip and has no clock. Remove --clock.")
        given, *others = capture.select([clock])
        if others:
            raise InputError(f"--clock {clock} names {len(others) + 1} signals. Name only one.")
        strands = [Strand(data, given) for data in chosen if data is not given]
        if signals:
            return strands
        return [s for s in strands if _keeps_time(s.data, given) and _trial(s, chip)] or strands

    named = _pair_by_name(pulsing)
    clocks = set(named.values())
    if isinstance(chip, NzrChip):
        one_wire = [data for data in chosen if data not in named and data not in clocks]
        likely = chosen if signals else [data for data in one_wire if _looks_one_wire(data)]
        return [Strand(data) for data in likely or one_wire or chosen]

    paired = {data: named[data] for data in chosen if data in named}
    if signals or not named:
        unpaired = [data for data in chosen if data not in named and data not in clocks]
        paired |= _pair_by_waveform(unpaired, pulsing, chip)
    clocks |= set(paired.values())
    chosen = [data for data in chosen if data not in clocks]
    strands = [Strand(data, paired.get(data)) for data in chosen]
    if chip is None:
        return [s for s in strands if signals or s.clock or _looks_one_wire(s.data)] or strands
    lonely = [data for data in chosen if data not in paired]
    if lonely and (signals or len(lonely) == len(chosen)):
        raise InputError(
            f"{chip.name} is a clocked chip, but no clock in {capture.path} goes with "
            f"{lonely[0].name}. Name the two with --signal and --clock."
        )
    return [strand for strand in strands if strand.clock]


def _with_pulses(signals: Sequence[Signal]) -> list[Signal]:
    return [signal for signal in signals if signal.pulses]


def _pair_by_name(signals: list[Signal]) -> dict[Signal, Signal]:
    """``<output>_<strand>`` goes with ``<output>_clock_<strand>``, or else the shared clock."""
    by_name = {signal.name: signal for signal in signals}
    pairs = {}
    for data in signals:
        if match := _SIMULATED_DATA_NAME.fullmatch(data.name):
            own, shared = (by_name.get(f"{match[1]}_clock_{n}") for n in (match[2], 0))
            if clock := own or shared or by_name.get(f"{match[1]}_clock"):
                pairs[data] = clock
    return pairs


def _pair_by_waveform(
    chosen: list[Signal], signals: list[Signal], chip: Chip | None
) -> dict[Signal, Signal]:
    """Each data signal's clock: of those that it keeps time with, the one that decodes best."""
    clocks = [signal for signal in signals if _steady_period_ps(signal)]
    clocks.sort(key=lambda s: (not _CLOCK_NAME.search(s.name), -len(s.trace.edges_ps)))
    best: dict[Signal, tuple[tuple[int, int], Signal]] = {}
    for data, clock in itertools.product(chosen, clocks[:_MAX_CLOCKS]):
        if data is not clock and _keeps_time(data, clock):
            rank = (_trial(Strand(data, clock), chip), -len(clock.trace.edges_ps))
            if data not in best or rank > best[data][0]:
                best[data] = rank, clock
    # Where one pair decodes well, pairs that decode badly are other logic on the same clock. With
    # no chip named, only decoding well shows that there is a clock at all.
    wanted = max((rank[0] for rank, _ in best.values()), default=0) if chip else 2
    pairs = {data: clock for data, (rank, clock) in best.items() if rank[0] >= wanted}
    for data, (rank, clock) in best.items():
        like_data = rank[0] and not _CLOCK_NAME.search(data.name) and not _is_slow(data, clock)
        if chip and like_data and clock in pairs.values():
            pairs.setdefault(data, clock)  # a faulty strand beside a sound one
    return pairs


def _trial(strand: Strand, chip: Chip | None) -> int:
    """How the first stretch decodes: 0 to no frame, 1 to faulty frames, 2 to sound ones."""
    ranks = [0]
    for candidate in [chip] if chip else [CHIPS[name] for name in _FORMATS]:
        assert isinstance(candidate, SpiChip)
        model = SpiModel(candidate, capture=True)
        if model.feed(*next(strand.stretches())) + model.finish():
            ranks.append(1 if any(model.violation_counts[kind] for kind in _MISMATCHES) else 2)
    # Any flag of a design, sampled by the design's own clock, decodes as a frame of white pixels.
    assert strand.clock
    doubtful = _is_slow(strand.data, strand.clock) and _never_rests(strand.clock)
    return min(max(ranks), 1) if doubtful else max(ranks)


def _is_slow(data: Signal, clock: Signal) -> bool:
    """Whether ``data`` holds each level for a word or more, as a flag such as "busy" does."""
    clock_edges = np.diff(clock.trace.edges_ps.searchsorted(data.trace.edges_ps[:_GLANCE_EDGES]))
    return bool(np.all(clock_edges >= 2 * _WORD_BITS))


def _never_rests(clock: Signal) -> bool:
    (trace,) = next(Strand(clock).stretches())
    phases_ps = np.diff(trace.edges_ps, prepend=trace.start_ps, append=trace.end_ps)
    return bool(phases_ps.max() <= 4 * np.median(phases_ps))


def _keeps_time(data: Signal, clock: Signal) -> bool:
    """Whether ``data`` changes at most once a clock, as clocked data does, but for a few times."""
    rises = clock.trace.edges_ps[clock.trace.initial :: 2]
    edges = data.trace.edges_ps[:_GLANCE_EDGES]
    rises = rises[: np.searchsorted(clock.trace.edges_ps, edges[-1]) // 2 + 2]
    return len(np.unique(rises.searchsorted(edges))) > 0.7 * len(edges)


def _steady_period_ps(signal: Signal) -> int | None:
    """The usual time from one pulse to the next, if most keep to it. A pulse may be high or low."""
    edges = signal.trace.edges_ps[:_GLANCE_EDGES]
    if len(edges) < 32:
        return None
    steadiest, usual_ps = 0.0, 0
    for leads in (edges[::2], edges[1::2]):
        periods = np.diff(leads)
        median_ps = int(np.median(periods))
        steady = float(np.mean(abs(periods - median_ps) <= median_ps // 2))
        steadiest, usual_ps = max((steadiest, usual_ps), (steady, median_ps))
    return usual_ps if steadiest >= 0.75 else None


def _looks_one_wire(signal: Signal) -> bool:
    """Whether it has bits at 200 kHz to 2 MHz, and is neither a clock by name nor a strobe."""
    period_ps = _steady_period_ps(signal)
    if period_ps is None or not 500_000 <= period_ps <= 5_000_000:
        return False
    phases = np.diff(signal.trace.edges_ps[:_GLANCE_EDGES])
    shorter_ps = min(np.median(phases[::2]), np.median(phases[1::2]))
    return bool(shorter_ps >= 90_000) and not _CLOCK_NAME.search(signal.name)
