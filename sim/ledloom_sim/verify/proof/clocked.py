"""The theorem of clocked strands: the clock's phases and the data's set-up time hold."""

from amaranth.hdl import Array, Value

from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.timing import SpiTiming

from .harness import Harness

__all__ = ["clocked"]


def clocked(h: Harness) -> None:
    # It holds whenever words come, and whatever they are.
    h.freed += ["trigger", "scanner.fetcher", "scanner.sequencer"]
    strand = clock_pin = 0
    for output in h.spec.outputs:
        strands, clock_pins = len(output.lengths), len(output.clock_pins)
        if isinstance(output.chip, SpiChip):
            chosen = h.any_of(strands, "strand")
            data = Array(h.controller.data[strand + number] for number in range(strands))
            clocks = Array(h.controller.clock[clock_pin + n % clock_pins] for n in range(strands))
            _watch(h, output.chip, Value.cast(data[chosen]), Value.cast(clocks[chosen]))
        strand, clock_pin = strand + strands, clock_pin + clock_pins

    for number, bank in h.banks(SpiChip):
        master, timing = h.controller.scanner.outputs[number].transmitter.probes, bank.timing
        assert isinstance(timing, SpiTiming)
        name = "the master's flags follow its phase"
        h.lemma(
            name,
            master.phase < timing.period_cycles,
            master.bit_ends == (master.phase == timing.period_cycles - 1),
            master.high == (master.phase >= timing.low_cycles),
        )
        h.lemma(name, master.phase == 0, when=master.waiting)
        h.lemma(name, master.waiting | master.bit_ends, when=master.ready)


def _watch(h: Harness, chip: SpiChip, data: Value, clock: Value) -> None:
    """The properties. They know two pins and the datasheet, and no more."""
    limit = max(map(h.fewest_cycles, (chip.clock_high, chip.clock_low, chip.setup)))
    h.depth = max(h.depth, 2 * limit + 6)
    edge, change = clock != h.past(clock), data != h.past(data)
    phase_cycles = h.timer("phase_cycles", restart=edge, limit=limit)
    steady_cycles = h.timer("steady_cycles", restart=change, limit=limit)
    h.require("clock high", edge & ~clock, h.fits(phase_cycles, chip.clock_high))
    h.require("clock low", edge & clock, h.fits(phase_cycles, chip.clock_low))
    h.require("set-up", edge & clock, ~change & h.fits(steady_cycles, chip.setup))
    h.require("data changes while the clock is low", change, ~clock)
