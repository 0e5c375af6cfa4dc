"""The theorem of one-wire strands: every frame is whole, and every time is in its window.

The lemmas tie each counter to the next, and none to the time since the scan began. So the
induction looks back only a few cycles, and a longer strand only adds bits to some counters.
"""

from typing import Any, NamedTuple

from amaranth.hdl import Array, Cat, Const, Mux, Signal, Value

from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import NzrChip
from ledloom_gateware.spec.timing import NzrTiming

from .harness import Harness
from .scans import between_scans, roles_change
from .supply import watch_fetch

__all__ = ["one_wire"]

#: This long after a word is taken, all that the feeder says of the next one's place is up to date.
_SETTLING_CYCLES = 4


class _Pin(NamedTuple):
    """What has been seen of one pin, with an inverted chip's levels turned the right way up."""

    level: Value
    high_cycles: Signal
    low_cycles: Signal
    owed_bits: Signal
    frame_bits: Value
    latched: Value


def one_wire(h: Harness) -> None:
    h.depth = _SETTLING_CYCLES + 4
    h.freed += ["receiver", "executor", "scanner.fetcher.store"]
    h.freed += ["scanner.fetcher.color"] * h.spec.has_color_pipeline
    between, swapped = between_scans(h), roles_change(h)
    for number, bank in h.banks(NzrChip):
        lane = h.any_of(len(bank.lanes), "lane")
        pin = _watch(h, bank, lane)
        h.require("swap after the latch", swapped, pin.latched)
        transmitter = h.controller.scanner.outputs[number].transmitter
        h.lemma("nothing is sent between scans", transmitter.idle, when=between)
        _tie_transmitter(h, bank, transmitter)
        settled, bits_left = _tie_feeder(h, number, bank)
        _tie_pin(h, bank, transmitter, pin, lane, settled, bits_left)


def _pick(values: list[Any], lane: Value) -> Value:
    return Value.cast(Array(values)[lane])


def _watch(h: Harness, bank: Bank, lane: Value) -> _Pin:
    """The properties. They know the pin, the strand's length and the datasheet, and no more."""
    chip = bank.chip
    assert isinstance(chip, NzrChip)
    header_bytes = 2 * chip.channels if chip.current_header else 0
    lengths = [8 * (header_bytes + each.pixels * chip.pixel_bytes) for each in bank.lanes]
    frame_bits = _pick(lengths, lane)
    level = _pick([h.controller.data[each.strand] for each in bank.lanes], lane) ^ chip.inverted
    was_high = h.past(level)
    rises, falls = level & ~was_high, was_high & ~level

    # A low that has gone on for a whole reset is in no bit's window, since `low` stops there.
    reset_cycles = h.fewest_cycles(chip.reset)
    longest_high, *longest_lows = (
        h.most_cycles(window, reset_cycles - 1) for window in (chip.t1h, chip.t0l, chip.t1l)
    )
    high = h.timer("high_cycles", restart=rises, counts=level, limit=longest_high + 1)
    low = h.timer("low_cycles", restart=rises, counts=~level, limit=reset_cycles)
    owed = Signal(range(max(lengths)), name="owed_bits")
    with h.m.If(rises):
        h.m.d.sync += owed.eq(Mux(owed == 0, frame_bits, owed) - 1)

    in_frame, latched = owed != 0, (owed == 0) & (low == reset_cycles)
    zero, one = h.fits(high, chip.t0h), h.fits(high, chip.t1h)
    fast = {output.name: output.fast for output in h.spec.outputs}
    periods = [chip.fast_period if fast[each.output] else chip.period for each in bank.lanes]
    fitting = {window: h.fits(high + low, window) for window in periods}
    h.require("high time", falls, zero | one)
    h.require("high ends", level & was_high, high < longest_high)
    h.require("low time of a zero", rises & in_frame & zero, h.fits(low, chip.t0l))
    h.require("low time of a one", rises & in_frame & one, h.fits(low, chip.t1l))
    h.require("bit period", rises & in_frame, _pick([fitting[each] for each in periods], lane))
    h.require("no gap in a frame", ~level & in_frame, low < Mux(zero, *longest_lows))
    h.require("reset", rises & ~in_frame, latched)
    h.cover("a reset between two frames", rises & ~in_frame & (high != 0))
    return _Pin(level, high, low, owed, frame_bits, latched)


def _tie_transmitter(h: Harness, bank: Bank, transmitter: Any) -> None:
    """The transmitter's flags follow from its state and its counters."""
    tx, timing = transmitter.probes, bank.timing
    assert isinstance(timing, NzrTiming)
    word_ends = tx.bit_ends & tx.sending & (tx.bit_number == bank.word_bits - 1)
    name = "the transmitter's flags follow its counters"
    h.lemma(
        name,
        transmitter.idle | tx.sending | tx.resetting,
        tx.phase < timing.period_cycles,
        tx.bit_ends == (tx.phase == timing.period_cycles - 1),
        transmitter.i.ready == transmitter.idle | (word_ends & ~tx.held.last),
        tx.zero_pulse == tx.sending & (tx.phase < timing.t0h_cycles),
        tx.one_pulse == tx.sending & (tx.phase < timing.t1h_cycles),
    )
    h.lemma(name, tx.phase == 0, when=transmitter.idle)
    h.lemma(name, tx.rested_bits * timing.period_cycles < timing.reset_cycles, when=tx.resetting)
    h.lemma("no word is late", ~transmitter.underrun, ~tx.discarding)


def _tie_feeder(h: Harness, number: int, bank: Bank) -> tuple[Value, Value]:
    """The feeder knows how many words are left, and has each by the time that it is needed.

    Returns whether the feeder has settled, and then the frame's bits that follow the present one.
    """
    scanner, word_bits = h.controller.scanner, bank.word_bits
    feeder, output = scanner.fetcher.feeders[number], scanner.outputs[number]
    transmitter, tx = output.transmitter, output.transmitter.probes
    started = scanner.sequencer.started[number]

    fetch = watch_fetch(h, number)
    h.premises.append(~fetch.is_due | fetch.is_ready)
    settled, fetch_cycles = fetch.age >= _SETTLING_CYCLES, h.plan.fetch_cycles(bank)
    word_cycles = tx.bit_number * bank.timing.period_cycles + tx.phase
    name = "a fetch has as long as the word before it"
    h.lemma(name, (fetch.age == fetch_cycles) | (fetch.age > word_cycles), when=tx.sending)
    h.lemma(name, ~started, scanner.sequencer.probes.time < fetch.age, when=~settled & ~tx.sending)
    h.lemma(name, started, when=tx.sending)

    position = Cat(feeder.position.part, feeder.position.offset)
    pixel_words = bank.pixels * bank.chip.pixel_bytes * 8 // word_bits
    frame_words = bank.frame_bits // word_bits
    words_left = pixel_words - position
    name = "the feeder knows its place"
    if output.header is not None:
        header = output.header.probes
        words_left += Mux(header.passing, 0, header.to_come + 1)
        h.lemma(name, position == 0, when=settled & feeder.busy & ~header.passing)
        h.lemma(name, ~header.passing, header.to_come == header.to_come.init, when=~feeder.busy)
    words_left = Mux(feeder.busy, words_left, 0)[: frame_words.bit_length()]
    h.lemma(name, position < pixel_words, when=settled & feeder.busy)
    for border, passed in feeder.position.probes.passed.items():
        h.lemma(name, passed == (feeder.position.offset >= border), when=settled & feeder.busy)
    waits_to_start = settled & feeder.busy & ~tx.sending
    h.lemma(name, transmitter.idle, words_left == frame_words, when=waits_to_start)
    h.lemma(name, tx.held.last == ~feeder.busy, words_left < frame_words, when=settled & tx.sending)

    bits_left = (words_left * word_bits + (word_bits - 1 - tx.bit_number)).as_unsigned()
    return settled, bits_left[: bank.frame_bits.bit_length()]


def _tie_pin(
    h: Harness,
    bank: Bank,
    transmitter: Any,
    pin: _Pin,
    lane: Value,
    settled: Value,
    bits_left: Value,
) -> None:
    """What was seen of the pin agrees with the transmitter, which it follows by two cycles."""
    tx, timing = transmitter.probes, bank.timing
    assert isinstance(timing, NzrTiming)
    active = _pick(list(tx.held.active), lane)
    name = "a strand rests until its frame starts"
    h.lemma(name, active == (bits_left < pin.frame_bits), when=settled & tx.sending)
    h.lemma(name, ~pin.level, pin.latched, when=transmitter.idle | (tx.sending & ~active))
    rested_cycles = tx.rested_bits * timing.period_cycles + tx.phase
    h.lemma(
        "a reset is counted in full",
        ~pin.level,
        pin.owed_bits == 0,
        pin.latched | (pin.low_cycles >= rested_cycles),
        when=tx.resetting,
    )
    bit = _pick([word[-1] for word in tx.held.words], lane)
    pulse_cycles = Mux(bit, timing.t1h_cycles, timing.t0h_cycles)
    due_high = Mux(tx.phase <= pulse_cycles, tx.phase - 1, pulse_cycles)
    stretch = pin.high_cycles + pin.low_cycles - (tx.phase - 1)
    h.lemma(
        "the pin follows the transmitter's phase",
        pin.owed_bits == bits_left,
        pin.level == (tx.phase <= pulse_cycles),
        pin.high_cycles >= due_high,
        pin.low_cycles >= tx.phase - 1 - due_high,
        (pin.low_cycles == 0) | ~pin.level,
        (stretch == 0) | ((stretch == 1) & _was_just_held(h, tx.phase)),
        when=settled & tx.sending & active & (tx.phase >= 2),
    )


def _was_just_held(h: Harness, phase: Value) -> Value:
    """A sync wire held the scan in this bit, and its next tick is still far off."""
    trigger: Any = h.controller.trigger
    if not h.spec.sync:
        return Const(0)
    wire = trigger.sender if h.spec.sync_role == "leader" else trigger.receiver
    return (wire.probes.cycle <= phase) & ~wire.tick_ends & ~trigger.hold
