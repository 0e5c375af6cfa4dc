"""Reading the value changes of a VCD file, from any simulator or logic analyser."""

from array import array
from collections import Counter
from pathlib import Path
from typing import TextIO

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.errors import InputError

from ..trace import Trace
from .signals import MAX_CHANGES, MAX_TIME_PS, SHORTEN_REMEDY, Capture, Signal, printable
from .vcd_header import Header, Variable, Words, read_header

__all__ = ["read_vcd"]

#: Verilog's four values and VHDL's nine.
_VALUES = "01xzuwlh-XZUWLH"
_UNDEFINED = 2
_LEVELS = np.full(256, _UNDEFINED, np.uint8)
_LEVELS[list(b"0lL")], _LEVELS[list(b"1hH")] = 0, 1
#: Simulators count in this unit or a finer one. A coarser one is taken as a sample period.
_EXACT_UNIT_FS = 1_000_000

#: A variable's changes: when, and the letters of its values, one for each bit.
_Changes = tuple["array[int]", bytearray, int]


def read_vcd(path: Path, file: TextIO) -> Capture:
    """Every wire and every bit of a vector. Each starts where it first has a level."""
    words = Words(path, file)
    header = read_header(words)
    changes: dict[str, _Changes | None] = {
        code: (array("q"), bytearray(), len(variable.bit_labels)) if variable else None
        for code, variable in header.variables.items()
    }
    end_ps, warnings = _read_changes(words, header.unit_fs, changes)
    wires: list[tuple[Variable, str, Trace, int | None]] = []
    for code, variable in header.variables.items():
        if variable and (change := changes.pop(code)):
            times_ps = np.frombuffer(change[0], np.int64)
            levels = _LEVELS[np.frombuffer(change[1], np.uint8)].reshape(-1, change[2])
            # Of several changes at one time, only the last is a level that the wire held.
            held = np.diff(times_ps, append=MAX_TIME_PS + 1) > 0
            times_ps, levels = times_ps[held], levels[held]
            for label, column in list(zip(variable.bit_labels, levels.T, strict=True))[::-1]:
                wires.append((variable, label, *_trace(times_ps, column, end_ps)))
    if not wires:
        raise InputError(f"{path} declares no wires. Dump the LED pins.")
    return Capture(path, _name(wires), _sample_ps(header), warnings)


def _read_changes(
    words: Words, unit_fs: int, changes: dict[str, _Changes | None]
) -> tuple[int, tuple[str, ...]]:
    """Fill in ``changes``; return the last time and any warning. This is the one hot loop."""
    time_ps = count = 0
    iterator = words.iterator
    word = ""
    try:
        for word in iterator:
            kind = word[0]
            if kind == "#":
                next_ps = int(word[1:]) * unit_fs // 1000
                if not time_ps <= next_ps <= MAX_TIME_PS:
                    raise OverflowError
                time_ps = next_ps
                continue
            if kind in _VALUES:
                value, change = kind, changes[word[1:] or next(iterator)]
            elif kind in "bB":
                value, change = word[1:], changes[next(iterator)]
            elif kind in "rRsSpP":
                value, change = "", changes[next(iterator)]
            elif kind == "$":
                if not word.lower().startswith(("$dump", "$end")):
                    words.command(word)
                continue
            else:
                raise ValueError
            if change:
                times_ps, letters, width = change
                if len(value) != 1 or width != 1 or kind in "bB":
                    value = _widen(value, width)
                times_ps.append(time_ps)
                letters += value.encode()
                count += width
                if count > MAX_CHANGES:
                    raise words.error(f"there are over {MAX_CHANGES:,} changes", SHORTEN_REMEDY)
    except InputError:
        raise
    except (KeyError, ValueError, OverflowError, StopIteration) as error:
        problems = {
            KeyError: "changes a variable that no $var declares",
            OverflowError: "is earlier than the time before it, or over 26 days",
        }
        problem = problems.get(type(error), "is neither a time nor a value of its variable")
        if not words.cut_short:
            raise words.error(f"{printable(word, 30)!r} {problem}") from None
        return time_ps, (f"{words.path} is cut off in its last line, which was left out.",)
    return time_ps, ()


def _widen(value: str, width: int) -> str:
    """A vector's value with the leading bits that VCD leaves out."""
    if not 0 < len(value) <= width or value.strip(_VALUES):
        raise ValueError
    return value.rjust(width, "0" if value[0] == "1" else value[0])


def _trace(
    times_ps: NDArray[np.int64], levels: NDArray[np.uint8], end_ps: int
) -> tuple[Trace, int | None]:
    """A wire's trace, and when it first lost its level."""
    defined = levels != _UNDEFINED
    if not defined.any():
        return Trace(0, np.empty(0, np.int64), end_ps, end_ps), None
    first = int(defined.argmax())
    lost = (~defined[first:]).nonzero()[0]
    times_ps, high = times_ps[first:], levels[first:] == 1
    edges_ps = times_ps[1:][high[1:] != high[:-1]]
    trace = Trace(int(high[0]), edges_ps, int(times_ps[0]), end_ps)
    return trace, int(times_ps[lost[0]]) if len(lost) else None


def _name(wires: list[tuple[Variable, str, Trace, int | None]]) -> tuple[Signal, ...]:
    """Call each wire by its outermost name, with its scopes only if another has that name too."""
    outermost = [min(wire[0].names, key=lambda name: len(name[0])) for wire in wires]
    uses = Counter(name + wire[1] for (_, name), wire in zip(outermost, wires, strict=True))
    given: Counter[str] = Counter()
    signals = []
    for (scopes, name), (variable, label, trace, lost_ps) in zip(outermost, wires, strict=True):
        name += label
        if uses[name] > 1:
            name = f"{scopes}.{name}".lstrip(".")
        given[name] += 1
        if given[name] > 1:
            name = f"{name} ({given[name]})"
        paths = tuple(f"{scopes}.{name}{label}".lstrip(".") for scopes, name in variable.names)
        signals.append(Signal(name, paths, trace, lost_ps))
    return tuple(signals)


def _sample_ps(header: Header) -> int:
    unit_ps = header.unit_fs / 1000
    if header.rate_hz is None:
        return round(unit_ps) if header.unit_fs > _EXACT_UNIT_FS else 0
    sample_ps = 1e12 / header.rate_hz
    # Sample times that fall between the file's units were rounded once more.
    return round(sample_ps + (unit_ps if sample_ps % unit_ps else 0))
