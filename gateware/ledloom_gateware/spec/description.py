"""What a board says of itself, and how that may differ from a wall file."""

import json
import math
import struct
import zlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ..support.errors import DeviceError
from .chip import Chip, NzrChip, SpiChip
from .controller import ControllerSpec, OutputSpec
from .frame_layout import RowRun, StrandPlace, frame_layout, places_in_rows
from .protocol import COMMON_COUNTERS, VERSION, WORD_SIZES
from .schedule import plan_scan

__all__ = ["Description", "OutputDescription", "describe"]

_FIGURES = struct.Struct("<IIHBB")
_RESCANS = 0x01
#: The keys that must be the same on the board as in the wall file. Any others are not compared.
_BOARD_KEYS = frozenset({"dither", "interpolate", "blank_after_ms", "sync"})
_OUTPUT_KEYS = frozenset({
    "chip", "strands", "pixels", "pins", "windows", "timing", "clock_hz", "current", "end_frame",
    "hdr",
})  # fmt: skip
#: Settings that are described by a digest, which would mean nothing in a message.
_DIGESTS = {"pins": "pins", "windows": "chip's windows or frame format"}


@dataclass(frozen=True)
class OutputDescription:
    """An output, with the ``settings`` that are built in and differ from their defaults."""

    chip: str
    lengths: tuple[int, ...]
    settings: Mapping[str, Any]


@dataclass(frozen=True, kw_only=True)
class Description:
    """The body of a reply to IDENTIFY.

    A host works by the figures here, not by its own, so that it can drive a board that another
    release has built.
    """

    name: str
    outputs: tuple[OutputDescription, ...]
    settings: Mapping[str, Any]
    frame_bytes: int
    scan_us: int
    packet_bytes: int
    buffers: int
    rescans: bool
    protocol: int = VERSION

    @property
    def word_bytes(self) -> int:
        """The offset and the length of every WRITE are multiples of this."""
        return int(self.settings.get("word_bytes", 1))

    @property
    def counters(self) -> tuple[str, ...]:
        """The names of the counters in a full STATUS reply, in order."""
        return (*COMMON_COUNTERS, *self.settings.get("counters", ()))

    @property
    def row_places(self) -> tuple[StrandPlace, ...] | None:
        """Where each strand lies in a frame that is stored in rows; None on any other board."""
        if "rows" not in self.settings:
            return None
        lengths = [length for output in self.outputs for length in output.lengths]
        return places_in_rows([RowRun(*run) for run in self.settings["rows"]], lengths)

    def encode(self) -> bytes:
        outputs = [
            {"chip": output.chip, "strands": _runs(output.lengths), **output.settings}
            for output in self.outputs
        ]
        text = json.dumps(
            {"name": self.name, **self.settings, "outputs": outputs},
            separators=(",", ":"),
            ensure_ascii=False,
        )
        flags = _RESCANS if self.rescans else 0
        figures = (self.frame_bytes, self.scan_us, self.packet_bytes, self.buffers, flags)
        return _FIGURES.pack(*figures) + text.encode()

    @classmethod
    def decode(cls, body: bytes) -> "Description":
        """Read a reply's body, or raise `DeviceError`."""
        try:
            frame_bytes, scan_us, packet_bytes, buffers, flags = _FIGURES.unpack_from(body)
            settings = dict(json.loads(body[_FIGURES.size :]))
            name = str(settings.pop("name"))
            outputs = tuple(
                OutputDescription(str(output.pop("chip")), _lengths(output.pop("strands")), output)
                for output in map(dict, settings.pop("outputs"))
            )
            if not (frame_bytes and scan_us and packet_bytes and buffers):
                raise ValueError("a size is zero")
            if settings.get("word_bytes", 1) not in WORD_SIZES:
                raise ValueError("the word size is unknown")
            if not all(isinstance(name, str) for name in settings.get("counters", ())):
                raise ValueError("a counter has no name")
            if "rows" in settings:
                _check_rows(settings["rows"], outputs, frame_bytes)
        except (struct.error, ValueError, KeyError, TypeError, OverflowError, RecursionError) as e:
            raise DeviceError(
                "The board's description of itself makes no sense. Build and flash it again."
            ) from e
        return cls(
            name=name, outputs=outputs, settings=settings, frame_bytes=frame_bytes,
            scan_us=scan_us, packet_bytes=packet_bytes, buffers=buffers,
            rescans=bool(flags & _RESCANS),
        )  # fmt: skip

    def differences(self, spec: ControllerSpec) -> list[str]:
        """In words, each thing that was built into this board otherwise than ``spec`` has it."""
        wanted = describe(spec)
        found = list(_compare("", self.settings, wanted.settings, _BOARD_KEYS))
        if len(self.outputs) != len(wanted.outputs):
            return [*found, _differs("the number of outputs", len(self.outputs), len(spec.outputs))]
        for built, asked, output in zip(self.outputs, wanted.outputs, spec.outputs, strict=True):
            where = f" of output {output.name!r}"
            found += _compare(where, _keys(built), _keys(asked), _OUTPUT_KEYS)
        if not found and self.frame_bytes != wanted.frame_bytes:
            found.append(_differs("the frame's size", self.frame_bytes, wanted.frame_bytes))
        return found


def _runs(lengths: tuple[int, ...]) -> list[list[int]]:
    """Strands as pairs of a count and a length, which keeps the board's ROM small."""
    runs: list[list[int]] = []
    for length in lengths:
        if runs and runs[-1][1] == length:
            runs[-1][0] += 1
        else:
            runs.append([1, length])
    return runs


def _lengths(runs: list[list[int]]) -> tuple[int, ...]:
    if sum(abs(int(count)) for count, _ in runs) > 1 << 16:
        raise ValueError("too many strands")
    return tuple(int(length) for count, length in runs for _ in range(int(count)))


def _check_rows(rows: Any, outputs: tuple[OutputDescription, ...], frame_bytes: int) -> None:
    runs = [RowRun(*run) for run in rows]
    lengths = [length for output in outputs for length in output.lengths]
    if not all(isinstance(number, int) and number >= 0 for run in runs for number in run):
        raise ValueError("a run of rows is not whole numbers")
    if sum(run.strands for run in runs) != len(lengths):
        raise ValueError("the rows have other strands than the outputs")
    for place in places_in_rows(runs, lengths):
        if not place.step or place.span.stop > frame_bytes:
            raise ValueError("a strand lies outside the frame")


def _keys(output: OutputDescription) -> dict[str, Any]:
    lengths = output.lengths
    pixels = lengths[0] if len(set(lengths)) == 1 else list(lengths)
    return {"chip": output.chip, "strands": len(lengths), "pixels": pixels, **output.settings}


def _differs(what: str, built: object, asked: object) -> str:
    built, asked = ("not set" if value is None else json.dumps(value) for value in (built, asked))
    return f"{what} is {built} on the board and {asked} in the wall file"


def _compare(
    where: str, built: Mapping[str, Any], asked: Mapping[str, Any], known: frozenset[str]
) -> Iterator[str]:
    for key in {**built, **asked}:
        # A later release may describe more than this one knows, which is no difference.
        if key not in known or built.get(key) == asked.get(key):
            continue
        if key in _DIGESTS:
            yield f"the {_DIGESTS[key]}{where} differ"
        else:
            yield _differs(f"{key}{where}", built.get(key), asked.get(key))


def _digest(words: list[object]) -> str:
    return f"{zlib.crc32(' '.join(map(str, words)).encode()):08x}"


def _set(**settings: Any) -> dict[str, Any]:
    return {key: value for key, value in settings.items() if value is not None}


def _waveform_digest(chip: Chip) -> str:
    """A digest of all that a wall file can say of a chip and that shapes its waveform."""
    if isinstance(chip, NzrChip):
        windows = [chip.t0h, chip.t1h, chip.t0l, chip.t1l, chip.period, chip.reset]
        figures = [chip.inverted, chip.rated_period_ns, chip.safe_reset_ns]
    else:
        assert isinstance(chip, SpiChip)
        windows = [chip.clock_high, chip.clock_low, chip.setup]
        figures = [
            chip.default_clock_hz, chip.start_bits, chip.current_fields, chip.end_level,
            chip.min_end_bits, chip.extra_end_bits, chip.end_bits_per_pixel, chip.latch_ns,
        ]  # fmt: skip
    bounds = [bound for window in windows for bound in (window.min_ns, window.max_ns)]
    return _digest([float(n) for n in (chip.channels, chip.channel_bits, *bounds, *figures)])


def _describe_output(output: OutputSpec) -> OutputDescription:
    chip = output.chip
    # A built-in chip goes by its name alone, so that correcting its data strands no board.
    windows = _waveform_digest(chip) if chip.evidence == "user" else None
    return OutputDescription(
        chip.name,
        output.lengths,
        _set(
            pins=_digest([*output.pins, *output.clock_pins]),
            windows=windows,
            timing="fast" if output.fast else None,
            clock_hz=output.clock_hz and round(output.clock_hz),
            current=output.current,
            end_frame=None if output.end_level is None else ("zeros", "ones")[output.end_level],
            hdr=output.hdr or None,
        ),
    )


def describe(spec: ControllerSpec) -> Description:
    """The description that a board built from ``spec`` gives."""
    plan = plan_scan(spec)
    return Description(
        name=spec.name,
        outputs=tuple(map(_describe_output, spec.outputs)),
        settings=_set(
            dither=spec.dither or None,
            interpolate=spec.interpolate or None,
            blank_after_ms=spec.blank_after_ms,
            sync=spec.sync_role,
            word_bytes=spec.word_bytes if spec.word_bytes > 1 else None,
            rows=[list(run) for run in frame_layout(spec).runs] or None,
            counters=list(spec.added_counters) or None,
        ),
        frame_bytes=spec.frame_bytes,
        scan_us=math.ceil(plan.scan_ns / 1000),
        packet_bytes=spec.packet_bytes,
        buffers=spec.buffers,
        rescans=plan.rescans,
    )
