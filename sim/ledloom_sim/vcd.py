"""Writing pin traces as a VCD file."""

import re
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from pathlib import Path
from types import TracebackType
from typing import Self

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.files import replacing

from .trace import Trace

__all__ = ["VcdWriter"]

#: The changes that are formatted at once, which bounds the memory that it takes.
_BLOCK_CHANGES = 1 << 16
#: Identifier codes avoid "$" and "#", which some readers take for commands and times.
_CODE_LETTERS = bytes(range(ord("%"), ord("~") + 1))


class VcdWriter:
    """A context manager that writes one-bit signals, in picoseconds, to a file that appears whole.

    Characters that would end a name or start a command are written as ``%`` and their hex code.
    """

    def __init__(self, path: Path | str, names: Iterable[str]) -> None:
        self._path = Path(path)
        self._names = list(names)
        self._codes = [_code(index) for index in range(len(self._names))]
        width = max(map(len, self._codes), default=1)
        padded = b"".join(code.ljust(width, b"\0") + b"\n" for code in self._codes)
        self._code_rows = np.frombuffer(padded, np.uint8).reshape(-1, width + 1)
        self._time_ps: int | None = None
        self._end_ps = 0

    def __enter__(self) -> Self:
        with ExitStack() as stack:
            self._file = stack.enter_context(stack.enter_context(replacing(self._path)).open("wb"))
            self._file.write(b"$version ledloom $end\n$timescale 1 ps $end\n")
            self._file.write(b"$scope module wall $end\n")
            for name, code in zip(self._names, self._codes, strict=True):
                self._file.write(b"$var wire 1 %s %s $end\n" % (code, _escape(name)))
            self._file.write(b"$upscope $end\n$enddefinitions $end\n")
            stack.push(self._write_end)
            self._stack = stack.pop_all()
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        self._stack.__exit__(kind, error, traceback)

    def _write_end(self, kind: type[BaseException] | None, *_: object) -> None:
        if kind is None and self._time_ps != self._end_ps:
            self._file.write(b"#%d\n" % self._end_ps)

    def write(self, traces: Mapping[str, Trace]) -> None:
        """Append the next stretch of time, with a trace for every signal."""
        ordered = [traces[name] for name in self._names]
        if not ordered:
            return
        if self._time_ps is None:
            self._time_ps = min(trace.start_ps for trace in ordered)
            self._file.write(b"#%d\n$dumpvars\n" % self._time_ps)
            for trace, code in zip(ordered, self._codes, strict=True):
                self._file.write(b"%d%s\n" % (trace.initial, code))
            self._file.write(b"$end\n")
        self._end_ps = max(trace.end_ps for trace in ordered)
        counts = np.array([len(trace.edges_ps) for trace in ordered])
        times_ps = np.concatenate([trace.edges_ps for trace in ordered])
        signals = np.repeat(np.arange(len(ordered), dtype=np.int32), counts)
        # A signal's level toggles with each place in `times_ps`, from the place where it starts.
        phases = np.array([trace.initial for trace in ordered]) + 1 - (counts.cumsum() - counts)
        order = times_ps.argsort(kind="stable")
        for first in range(0, len(order), _BLOCK_CHANGES):
            block = order[first : first + _BLOCK_CHANGES]
            self._write_block(times_ps[block], signals[block], (block + phases[signals[block]]) & 1)

    def _write_block(
        self, times_ps: NDArray[np.int64], signals: NDArray[np.int32], levels: NDArray[np.int64]
    ) -> None:
        """Lay the lines out as the rows of a table, with zeros for the bytes that are not there."""
        digits = len(str(times_ps[-1]))
        rows = np.zeros((len(times_ps), digits + 3 + self._code_rows.shape[1]), np.uint8)
        new = np.flatnonzero(np.diff(times_ps, prepend=self._time_ps or 0))
        stamps = np.empty((len(new), digits + 2), np.uint8)
        stamps[:, 0], stamps[:, -1] = ord("#"), ord("\n")
        rest = times_ps[new]
        for column in range(digits, 0, -1):
            higher = rest // 10
            stamps[:, column] = np.where(rest > 0, rest - higher * 10 + ord("0"), 0)
            rest = higher
        rows[new, : digits + 2] = stamps
        rows[:, digits + 2] = levels + ord("0")
        rows[:, digits + 3 :] = self._code_rows[signals]
        self._file.write(rows.tobytes().translate(None, b"\0"))
        self._time_ps = int(times_ps[-1])


def _code(index: int) -> bytes:
    higher, letter = divmod(index, len(_CODE_LETTERS))
    return _CODE_LETTERS[letter : letter + 1] + (_code(higher - 1) if higher else b"")


def _escape(name: str) -> bytes:
    return re.sub(r"[\s\x00-\x1f$%\[\]\\]", lambda match: f"%{ord(match[0]):02X}", name).encode()
