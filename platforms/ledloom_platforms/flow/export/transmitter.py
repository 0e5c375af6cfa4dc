"""A transmitter alone, as a Verilog module for anyone's design."""

from collections.abc import Iterator
from dataclasses import replace
from urllib.parse import quote

from amaranth.hdl import Module

from ledloom_gateware.outputs.bank import BankOutput
from ledloom_gateware.spec.banks import group_strands
from ledloom_gateware.spec.chip import Chip, SpiChip
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.support.toolchain import Progress

from ..names import identifier
from .module import ModulePort, write_module

__all__ = ["Transmitter"]


class Transmitter:
    """Sends a byte of every strand at a time. Raises `InputError` if the clock will not do.

    Parameters
    ----------
    pixels
        The longest strand. A clocked chip's end frame is made long enough for it.
    strand_clock_hz
        A clocked chip's clock, or None for its default.
    """

    def __init__(
        self,
        chip: Chip,
        clock_hz: int,
        *,
        strands: int,
        pixels: int,
        fast: bool = False,
        strand_clock_hz: float | None = None,
    ) -> None:
        self.is_clocked = isinstance(chip, SpiChip)
        output = OutputSpec(
            name="led", chip=chip, lengths=(pixels,) * strands, fast=fast,
            clock_pins=("",) * self.is_clocked, clock_hz=strand_clock_hz,
        )  # fmt: skip
        self.spec = ControllerSpec(name=chip.name, clock_hz=clock_hz, outputs=(output,))
        self.bank = replace(group_strands(self.spec)[0], word_bits=8)
        self.module_name = f"ledloom_{identifier(chip.name)}"

    def export(self, progress: Progress | None = None) -> str:
        m = Module()
        m.submodules.output = output = BankOutput(self.bank)
        title = f"A transmitter for {quote(self.bank.chip.name)} strands."
        return write_module(
            m, self.module_name, list(self._ports(output)), self.spec, title=title,
            notes=self._notes(), progress=progress,
        )  # fmt: skip

    def _ports(self, output: BankOutput) -> Iterator[ModulePort]:
        word = output.i.payload
        yield ModulePort("valid", True, output.i.valid, "keep high until the bytes are taken")
        yield ModulePort("ready", False, output.i.ready, "with valid at a clock edge: taken")
        for number, byte in enumerate(word.words):
            yield ModulePort(f"data_{number}", True, byte, f"the next byte of strand {number}")
        yield ModulePort("active", True, word.active, "a bit for each strand that gets its byte")
        yield ModulePort("last", True, word.last, "high with a frame's last bytes")
        yield ModulePort("idle", False, output.idle, "the last frame has latched")
        for number, pin in enumerate(output.data):
            yield ModulePort(f"led_{number}", False, pin, f"the data pin of strand {number}")
        if self.is_clocked:
            yield ModulePort("led_clock", False, output.clock, "the clock pin of every strand")
        else:
            yield ModulePort("underrun", False, output.underrun, "pulses if bytes came too late")

    def _notes(self) -> Iterator[str]:
        chip, bank = self.bank.chip, self.bank
        bit_hz = self.spec.clock_hz / bank.timing.period_cycles
        yield f"It sends {bit_hz:,.0f} bits a second. Give each pixel's channels in the order"
        yield f"{chip.order}, with {chip.channel_bits} bits each and the high byte first."
        if self.is_clocked:
            yield "The start frame, the current fields and the end frame are added, for strands of"
            yield f"up to {bank.pixels} pixels. While bytes are late, the clock waits low."
            yield "Clear a short strand's bit of `active` at the end of a frame."
        else:
            cycles = 8 * bank.timing.period_cycles
            yield f"Offer the next bytes within {cycles} cycles of the last being taken. If they"
            yield "are late, the frame ends there and the rest of it is dropped."
            yield "Clear a short strand's bit of `active` at the start of a frame."
