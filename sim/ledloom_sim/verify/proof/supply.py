"""The theorem of supply: a one-wire bank's next word is ready in time, whatever else goes on.

It is proved apart from the waveform, because it has to look back over a whole fetch but needs
little of the design, while the waveform needs much of the design but only a few cycles.
"""

from typing import NamedTuple

from amaranth.hdl import Signal, Value

from ledloom_gateware.spec.chip import NzrChip

from .harness import Harness
from .scans import between_scans

__all__ = ["Fetch", "supply", "watch_fetch"]

#: A few cycles more than a fetch let the pipeline's first state stop mattering.
_FLUSH_CYCLES = 6


class Fetch(NamedTuple):
    """``age`` is the cycles since a bank last needed a word, up to the time at which it is due."""

    age: Signal
    is_due: Value
    is_ready: Value


def watch_fetch(h: Harness, number: int) -> Fetch:
    """The two halves of the theorem for one bank: when a word ``is_due``, it ``is_ready``."""
    feeder = h.controller.scanner.fetcher.feeders[number]
    cycles = h.plan.fetch_cycles(h.plan.banks[number])
    restart = feeder.begin | (feeder.o.valid & feeder.o.ready)
    age = h.timer("fetch_age", restart=restart, limit=cycles, init=cycles)
    return Fetch(age, feeder.busy & (age == cycles), feeder.o.valid)


def supply(h: Harness) -> None:
    # It holds whenever the words are taken.
    banks = range(len(h.plan.banks))
    h.freed += ["receiver", "executor", "switch", *(f"scanner.output_{n}" for n in banks)]
    fetcher = h.controller.scanner.fetcher
    between_scans(h)
    h.lemma("the rotation is in range", fetcher.turns.probes.cycle < h.plan.rotation_cycles)
    for number, bank in h.banks(NzrChip):
        fetch, feeder = watch_fetch(h, number), fetcher.feeders[number].probes
        h.depth = max(h.depth, h.plan.fetch_cycles(bank) + _FLUSH_CYCLES)
        h.require("the next word is ready in time", fetch.is_due, fetch.is_ready)
        h.lemma("a fetch starts at the first strand", feeder.lane == 0, when=~feeder.reading)
