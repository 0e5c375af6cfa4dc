"""The description of one board's controller: all that its gateware is generated from."""

from dataclasses import dataclass
from typing import Literal

from ..support.errors import InputError
from .chip import Chip, NzrChip, SpiChip
from .frame_layout import frame_layout
from .protocol import WORD_SIZES, Setting
from .timing import DEFAULT_TOLERANCE_PPM

__all__ = ["CHANNEL_MAP_STRIDE", "TABLE_BYTES", "ControllerSpec", "OutputSpec", "SyncSpec"]

#: One colour table: 256 little-endian 16-bit levels.
TABLE_BYTES = 512
#: The channel map has this many bytes for each strand, one for each place in a pixel.
CHANNEL_MAP_STRIDE = 8


@dataclass(frozen=True, kw_only=True)
class OutputSpec:
    """A group of strands with one chip type.

    Attributes
    ----------
    lengths
        The pixels of each strand.
    pins, clock_pins
        Pin names, which mean nothing to the gateware. A clocked output has one clock pin, or one
        for each strand. ``pins`` may be empty.
    current
        The value of the chip's current field or header, or None for the chip's default.
    end_level
        The level of a clocked chip's end frame, or None for the chip's default.
    """

    name: str
    chip: Chip
    lengths: tuple[int, ...]
    pins: tuple[str, ...] = ()
    clock_pins: tuple[str, ...] = ()
    fast: bool = False
    clock_hz: float | None = None
    current: int | None = None
    end_level: int | None = None
    hdr: bool = False

    def __post_init__(self) -> None:
        problem = self._problem()
        if problem:
            raise InputError(f"Output {self.name!r} ({self.chip.name}): {problem}")

    def _problem(self) -> str | None:
        chip, strands = self.chip, len(self.lengths)
        if not self.lengths or min(self.lengths) < 1:
            return "give it at least one strand, and every strand at least one pixel."
        if self.pins and len(self.pins) != strands:
            return f"it has {len(self.pins)} pins but {strands} pixel counts. Give one for each."
        if isinstance(chip, SpiChip):
            if len(self.clock_pins) not in (1, strands):
                return (
                    f"it has {len(self.clock_pins)} clock_pins. Give one to share, or one for "
                    f"each of its {strands} strands."
                )
            if self.fast:
                return 'timing = "fast" is for one-wire chips. Raise clock_hz instead.'
        elif self.clock_pins or self.clock_hz is not None or self.end_level is not None:
            return "a one-wire chip has no clock. Remove clock_pins, clock_hz and end_frame."
        if self.hdr and not (isinstance(chip, SpiChip) and chip.current_fields == 1):
            return "hdr needs an 8-bit chip with the APA102's 5-bit current field. Remove it."
        if self.current is not None:
            if self.hdr:
                return "hdr sets the current field itself. Remove current, and use brightness."
            if self.max_current is None:
                return "this chip's current cannot be set. Remove current."
            if not 0 <= self.current <= self.max_current:
                return f"current is {self.current}. Set it from 0 to {self.max_current}."
        return None

    @property
    def pixels(self) -> int:
        return sum(self.lengths)

    @property
    def max_current(self) -> int | None:
        """The largest value of the chip's current setting, or None if it has none."""
        if isinstance(self.chip, NzrChip) and self.chip.current_header:
            return self.chip.current_header.max_code
        return 31 if isinstance(self.chip, SpiChip) and self.chip.current_fields else None

    @property
    def current_code(self) -> int:
        """The current setting that goes on the wire, on chips that have one."""
        if self.current is not None:
            return self.current
        if isinstance(self.chip, NzrChip) and self.chip.current_header:
            return self.chip.current_header.default_code
        return 31

    @property
    def channel_ma(self) -> float:
        """What one channel draws at full level with this output's current setting."""
        chip = self.chip
        if isinstance(chip, NzrChip) and chip.current_header:
            return chip.current_header.base_ma + chip.current_header.step_ma * self.current_code
        return chip.channel_ma * self.current_code / 31


@dataclass(frozen=True)
class SyncSpec:
    """A board's part in a sync wire.

    All but ``role`` is the same on every board of the wire: the longest that any of them takes to
    send a frame and to latch it, and whether any of them scans continuously.
    `schedule.join_sync_wire` works these out.
    """

    role: Literal["leader", "follower"]
    frame_ns: int = 0
    reset_ns: int = 0
    rescans: bool = False


@dataclass(frozen=True, kw_only=True)
class ControllerSpec:
    """One board's controller.

    Attributes
    ----------
    packet_bytes
        The largest payload of a packet; a whole number of words.
    word_bytes
        The bytes that move at a time from the link to the frame store: 1, or 4 where the link is
        fast or the store cannot write single bytes.
    memory
        Where the frames are kept. A board with ``sdram`` stores them in rows; see `frame_layout`.
    link_counters
        The names of events that the link has the controller count.
    blank_after_ms
        Go black after this long without a packet, or None to hold the picture.
    """

    name: str
    clock_hz: int
    outputs: tuple[OutputSpec, ...]
    packet_bytes: int = 1024
    word_bytes: int = 1
    memory: Literal["on-chip", "sdram"] = "on-chip"
    link_counters: tuple[str, ...] = ()
    dither: bool = False
    interpolate: bool = False
    blank_after_ms: int | None = None
    sync: SyncSpec | None = None
    tolerance_ppm: float = DEFAULT_TOLERANCE_PPM

    def __post_init__(self) -> None:
        if not self.outputs:
            raise InputError(f"Board {self.name!r} has no outputs. Add a [[board.output]].")
        if self.word_bytes not in WORD_SIZES:
            raise InputError(f"word_bytes is {self.word_bytes}. Use 1 or 4.")
        if self.memory == "sdram" and self.word_bytes != 4:
            raise InputError("SDRAM is written in whole words. Set word_bytes to 4.")
        if self.packet_bytes < 16 or self.packet_bytes % 4:
            raise InputError(f"packet_bytes is {self.packet_bytes}. Use a multiple of 4 from 16.")

    @property
    def added_counters(self) -> tuple[str, ...]:
        """The counters that this board has beyond `protocol.COMMON_COUNTERS`."""
        return self.link_counters

    @property
    def settings(self) -> tuple[Setting, ...]:
        """What the host may change with SET. A setting's number is its index here."""
        return ()

    @property
    def strands(self) -> int:
        return sum(len(output.lengths) for output in self.outputs)

    @property
    def clock_pins(self) -> int:
        return sum(len(output.clock_pins) for output in self.outputs)

    @property
    def pixels(self) -> int:
        return sum(output.pixels for output in self.outputs)

    @property
    def sync_role(self) -> Literal["leader", "follower"] | None:
        return self.sync.role if self.sync else None

    @property
    def buffers(self) -> int:
        return 3 if self.interpolate else 2

    @property
    def has_color_pipeline(self) -> bool:
        return self.dither or self.interpolate or any(output.hdr for output in self.outputs)

    @property
    def tables(self) -> int:
        """The colour tables in each buffer."""
        if not self.has_color_pipeline:
            return 0
        return len({letter for output in self.outputs for letter in output.chip.order})

    def stored_pixel_bytes(self, chip: Chip) -> int:
        """What one pixel takes in a buffer. Colour tables widen bytes to 16 bits themselves."""
        return chip.channels if self.has_color_pipeline else chip.pixel_bytes

    @property
    def pixel_offset(self) -> int:
        """Where the pixels start in a frame: after the colour tables and the channel map."""
        if not self.has_color_pipeline:
            return 0
        return self.tables * TABLE_BYTES + self.strands * CHANNEL_MAP_STRIDE

    @property
    def pixel_memory_bytes(self) -> int:
        """The size of each buffer's pixel RAM."""
        return frame_layout(self).end - self.pixel_offset

    @property
    def frame_bytes(self) -> int:
        """The size of a frame, as the host writes it: a whole number of words."""
        size = self.pixel_offset + self.pixel_memory_bytes
        return size + -size % self.word_bytes
