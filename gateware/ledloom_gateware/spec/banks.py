"""Banks: the strands that share one transmitter, and how they share the frame buffer's port."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ..support.errors import TimingError
from .chip import Chip, NzrChip, SpiChip
from .controller import ControllerSpec, OutputSpec
from .timing import NzrTiming, SpiTiming, solve_nzr, solve_spi

__all__ = ["HDR_CHANNELS", "Bank", "Lane", "group_strands", "share_reads", "transit_cycles"]

#: HDR needs all of a pixel's channels to work out any one of them.
HDR_CHANNELS = 3


def transit_cycles(spec: ControllerSpec) -> int:
    """The time that the plan allows from a word's last read being due to the word being offered.

    This is an allowance and not a description: the gateware counts none of these cycles, since a
    valid bit travels with each read. It only has to be no slower, which the proofs establish.
    """
    return 31 if spec.has_color_pipeline else 9


@dataclass(frozen=True)
class Lane:
    """A strand's place in a bank: its number on the board, and where its pixels are stored."""

    output: str
    strand: int
    pixels: int
    address: int


@dataclass(frozen=True, kw_only=True)
class Bank:
    """Strands with one chip and one timing.

    Attributes
    ----------
    clock_pins
        The numbers, on the board, of the pins that carry this bank's clock.
    word_bits
        How many bits of each strand are fetched at a time. Fewer bits need fewer flip-flops for
        each strand, and more reads.
    reads
        How many strands the bank may read in each rotation; see `share_reads`.
    """

    chip: Chip
    timing: NzrTiming | SpiTiming
    current: int
    end_level: int
    hdr: bool
    lanes: tuple[Lane, ...] = ()
    clock_pins: tuple[int, ...] = ()
    word_bits: int = 1
    reads: int = 1

    @property
    def pixels(self) -> int:
        """The length of the longest strand."""
        return max(lane.pixels for lane in self.lanes)

    @property
    def read_cycles(self) -> int:
        """How long one strand's turn at the store lasts."""
        return HDR_CHANNELS if self.hdr else 1

    @property
    def rotations(self) -> int:
        """The rotations that it takes to read one word of every strand."""
        return math.ceil(len(self.lanes) / self.reads)

    def late_pixels(self, lane: Lane) -> int:
        """How many pixels after the longest strand this one starts.

        A one-wire strand latches when its data stops, so a short one starts late and all end
        together. A clocked strand must get its pixels first.
        """
        return 0 if isinstance(self.chip, SpiChip) else self.pixels - lane.pixels

    @property
    def frame_bits(self) -> int:
        chip = self.chip
        color_bits = self.pixels * chip.pixel_bytes * 8
        if isinstance(chip, SpiChip):
            field_bits = {0: 0, 1: 8, 3: 16}[chip.current_fields] * self.pixels
            return chip.start_bits + field_bits + color_bits + chip.end_bits(self.pixels)
        has_header = isinstance(chip, NzrChip) and chip.current_header is not None
        return color_bits + (2 * chip.channels * 8 if has_header else 0)

    @property
    def lead_cycles(self) -> int:
        """From the start of the first bit to the rising edge of the last."""
        into_bit = self.timing.low_cycles if isinstance(self.timing, SpiTiming) else 0
        return (self.frame_bits - 1) * self.timing.period_cycles + into_bit

    @property
    def busy_cycles(self) -> int:
        """A frame and its reset, which transmitters count in whole bits."""
        timing = self.timing
        rest = timing.latch_cycles if isinstance(timing, SpiTiming) else timing.reset_cycles
        return (self.frame_bits + math.ceil(rest / timing.period_cycles)) * timing.period_cycles


def _solve(spec: ControllerSpec, output: OutputSpec) -> NzrTiming | SpiTiming:
    chip, ppm = output.chip, spec.tolerance_ppm
    try:
        if isinstance(chip, SpiChip):
            return solve_spi(chip, spec.clock_hz, output.clock_hz, tolerance_ppm=ppm)
        assert isinstance(chip, NzrChip)
        return solve_nzr(
            chip, spec.clock_hz, fast=output.fast, tolerance_ppm=ppm,
            stretch_cycles=1 if spec.sync else 0,
        )  # fmt: skip
    except TimingError as error:
        raise TimingError(f"Output {output.name!r}: {error}") from error


def group_strands(spec: ControllerSpec) -> list[Bank]:
    """Put every strand into a bank, with as few banks as give each strand its exact frame."""
    banks: dict[tuple[Bank, int], Bank] = {}
    strand = address = first_clock_pin = 0
    for output in spec.outputs:
        chip = output.chip
        end_level = chip.end_level if isinstance(chip, SpiChip) else 0
        kind = Bank(
            chip=chip,
            timing=_solve(spec, output),
            current=output.current_code,
            end_level=end_level if output.end_level is None else output.end_level,
            hdr=output.hdr,
        )
        own_clocks = len(output.clock_pins) > 1
        for number, pixels in enumerate(output.lengths):
            clock_pins: tuple[int, ...] = ()
            if isinstance(chip, SpiChip):
                # A clock runs for just as long as its own longest strand needs.
                length = pixels if own_clocks else max(output.lengths)
                clock_pins = (first_clock_pin + number,) if own_clocks or number == 0 else ()
            else:
                # A short strand starts late, so it cannot share a header with a long one.
                length = pixels if isinstance(chip, NzrChip) and chip.current_header else 0
            bank = banks.get((kind, length), kind)
            banks[kind, length] = replace(
                bank,
                lanes=(*bank.lanes, Lane(output.name, strand, pixels, address)),
                clock_pins=bank.clock_pins + clock_pins,
            )
            strand += 1
            address += pixels * spec.stored_pixel_bytes(chip)
        first_clock_pin += len(output.clock_pins)
    return list(banks.values())


def share_reads(banks: Sequence[Bank], latency_cycles: int) -> tuple[list[Bank], int] | None:
    """Give each bank turns at the store, so that its next word is always ready in time.

    The turns repeat in a fixed rotation. Returns the banks and the rotation's length in cycles,
    or None if no rotation will do. Words are widened first; only when all are whole bytes is a
    clocked bank slowed down.
    """
    banks = list(banks)

    def spare_cycles(bank: Bank) -> int:
        return bank.word_bits * bank.timing.period_cycles - latency_cycles

    def load(number: int) -> float:
        bank = banks[number]
        spare = spare_cycles(bank)
        return len(bank.lanes) * bank.read_cycles / spare if spare > 0 else math.inf

    while True:
        if sum(map(load, range(len(banks)))) <= 1:
            # The bank that can wait least must get a turn, and all reads fit in one rotation.
            all_reads = sum(len(bank.lanes) * bank.read_cycles for bank in banks)
            for rotation in range(1, min(all_reads, *map(spare_cycles, banks)) + 1):
                reads = [math.ceil(len(b.lanes) / (spare_cycles(b) // rotation)) for b in banks]
                shared = [replace(b, reads=count) for b, count in zip(banks, reads, strict=True)]
                if sum(bank.reads * bank.read_cycles for bank in shared) <= rotation:
                    return shared, rotation
        narrow = [number for number, bank in enumerate(banks) if bank.word_bits < 8]
        if narrow:
            number = max(narrow, key=load)
            banks[number] = replace(banks[number], word_bits=banks[number].word_bits * 2)
            continue
        slowable = {
            number: bank.timing
            for number, bank in enumerate(banks)
            if isinstance(bank.timing, SpiTiming) and bank.timing.period_cycles < 256
        }
        if not slowable:
            return None
        number = min(slowable, key=lambda number: spare_cycles(banks[number]))
        slower = replace(slowable[number], low_cycles=slowable[number].low_cycles + 1)
        banks[number] = replace(banks[number], timing=slower)
