"""All that stands between a bank's words and its pins."""

from typing import Any

from amaranth.hdl import EnableInserter, Module, Signal
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ..spec.banks import Bank
from ..spec.chip import NzrChip, SpiChip
from ..spec.timing import NzrTiming, SpiTiming
from .header import HeaderInserter
from .nzr import NzrTransmitter
from .spi import SpiMaster
from .words import word_stream

__all__ = ["BankOutput"]


class BankOutput(wiring.Component):
    """A bank's transmitter, with the header that its chip needs and the stage that drives its pins.

    Members
    -------
    i : In(word_stream(len(bank.lanes), bank.word_bits))
    hold : In(1)
        Stretches the waveforms by this cycle.
    data, clock : Out(len(bank.lanes)), Out(len(bank.clock_pins))
        The pins, straight from flip-flops.
    idle : Out(1)
        The last frame has latched.
    underrun : Out(1)
        Pulses when a one-wire bank's word came too late.
    """

    i: stream.Interface
    hold: Signal
    data: Signal
    clock: Signal
    idle: Signal
    underrun: Signal

    def __init__(self, bank: Bank) -> None:
        self._bank = bank
        self.header = _header(bank)
        self.transmitter = _transmitter(bank)
        super().__init__(
            {
                "i": In(word_stream(len(bank.lanes), bank.word_bits)),
                "hold": In(1),
                "data": Out(len(bank.lanes)),
                "clock": Out(len(bank.clock_pins)),
                "idle": Out(1),
                "underrun": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        transmitter, words = self.transmitter, self.i
        if self.header is not None:
            m.submodules.header = self.header
            wiring.connect(m, wiring.flipped(self.i), self.header.i)
            words = self.header.o
        m.submodules.transmitter = EnableInserter(~self.hold)(transmitter)
        m.d.comb += [
            transmitter.i.payload.eq(words.payload),
            transmitter.i.valid.eq(words.valid),
            words.ready.eq(transmitter.i.ready & ~self.hold),
            self.idle.eq(transmitter.idle),
            self.data.eq(transmitter.data),
        ]
        if isinstance(transmitter, SpiMaster):
            m.d.comb += self.clock.eq(transmitter.clock.replicate(len(self.clock)))
        else:
            m.d.comb += self.underrun.eq(transmitter.underrun & ~self.hold)
        return m


def _header(bank: Bank) -> HeaderInserter | None:
    if not (isinstance(bank.chip, NzrChip) and bank.chip.current_header):
        return None
    codes = bytes([bank.current] * bank.chip.channels)
    header = codes + bytes(code ^ 0xFF for code in codes)
    return HeaderInserter(header, strands=len(bank.lanes), word_bits=bank.word_bits)


def _transmitter(bank: Bank) -> NzrTransmitter | SpiMaster:
    chip, timing, strands = bank.chip, bank.timing, len(bank.lanes)
    if isinstance(chip, SpiChip) and isinstance(timing, SpiTiming):
        return SpiMaster(
            chip, timing, pixels=bank.pixels, strands=strands, word_bits=bank.word_bits,
            current=None if bank.hdr else bank.current, end_level=bank.end_level,
        )  # fmt: skip
    assert isinstance(chip, NzrChip) and isinstance(timing, NzrTiming)
    return NzrTransmitter(timing, strands=strands, word_bits=bank.word_bits, inverted=chip.inverted)
