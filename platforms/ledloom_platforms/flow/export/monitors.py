"""Puts a monitor from ``monitors.v`` on a strand, with its datasheet's bits and times."""

import math
from urllib.parse import quote

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import NzrChip, SpiChip

__all__ = ["literal", "monitor"]

Bits = NDArray[np.uint8]

#: Stands for a window with no end.
_NEVER_NS = 1e15
_LINE_BITS = 320


def literal(bits: Bits) -> str:
    """A Verilog constant, first bit highest, in pieces that any simulator's lexer takes."""
    pieces = (bits[start : start + _LINE_BITS] for start in range(0, len(bits), _LINE_BITS))
    numbers = (
        f"{len(piece)}'h{int.from_bytes(np.packbits(piece).tobytes()) >> -len(piece) % 8:x}"
        for piece in pieces
    )
    return "{\n      " + ",\n      ".join(numbers) + "}"


def _wire_bits(bank: Bank, colors: NDArray[np.uint8], longest_pixels: int) -> Bits:
    """A strand's whole frame, from its (pixels, bytes). A clock runs on for a longer strand."""
    chip, current = bank.chip, bank.current
    if isinstance(chip, NzrChip):
        codes = [current] * chip.channels if chip.current_header else []
        header = np.array([*codes, *(code ^ 0xFF for code in codes)], np.uint8)
        return np.unpackbits(np.concatenate((header, colors.ravel())))
    assert isinstance(chip, SpiChip)
    field = {0: "", 1: f"111{current:05b}", 3: "1" + f"{current:05b}" * 3}[chip.current_fields]
    fields = np.tile(np.array(list(field), np.uint8), (len(colors), 1))
    pixels = np.hstack((fields, np.unpackbits(colors, axis=1)))
    end_bits = (longest_pixels - len(colors)) * pixels.shape[1] + chip.end_bits(bank.pixels)
    start, end = np.zeros(chip.start_bits, np.uint8), np.full(end_bits, bank.end_level, np.uint8)
    return np.concatenate((start, pixels.ravel(), end))


def monitor(
    bank: Bank,
    colors: NDArray[np.uint8],
    *,
    name: str,
    number: int,
    longest_pixels: int,
    fast: bool,
    pin: str,
    clock: str,
) -> str:
    """The Verilog of one monitor, which drives ``matched[number]``."""
    chip, bits = bank.chip, _wire_bits(bank, colors, longest_pixels)
    settings: dict[str, object] = {"NAME": f'"{quote(name)}"', "BITS": len(bits)}
    if isinstance(chip, NzrChip):
        kind, ports = "one_wire", pin
        settings["INVERTED"] = int(chip.inverted)
        windows = {"T0H": chip.t0h, "T1H": chip.t1h, "T0L": chip.t0l, "T1L": chip.t1l}
        windows |= {"PERIOD": chip.fast_period if fast else chip.period, "RESET": chip.reset}
        for key, window in windows.items():
            most_ns = _NEVER_NS if window.max_ns == math.inf else window.max_ns
            settings |= {f"{key}_MIN": f"{window.min_ns:.10g}", f"{key}_MAX": f"{most_ns:.10g}"}
    else:
        assert isinstance(chip, SpiChip)
        kind, ports = "clocked", f"{pin}, {clock}"
        windows = {"HIGH": chip.clock_high, "LOW": chip.clock_low, "SETUP": chip.setup}
        settings |= {f"{key}_MIN": f"{window.min_ns:.10g}" for key, window in windows.items()}
    listed = ", ".join(f".{key}({value})" for key, value in settings.items())
    return (
        f"  ledloom_{kind}_monitor #({listed},\n    .EXPECTED({literal(bits)})\n"
        f"  ) monitor_{number} ({ports}, matched[{number}]);\n"
    )
