"""The words of a VCD file, and its header: the time unit and the variables."""

import itertools
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import TextIO

from ledloom_gateware.support.errors import InputError

from .signals import MAX_FILE_BYTES, SHORTEN_REMEDY, parse_rate_hz, printable

__all__ = ["MAX_VECTOR_BITS", "Header", "Variable", "Words", "read_header"]

#: Wider vectors are memories, not pins, and are left out.
MAX_VECTOR_BITS = 256
_MAX_VARIABLES = 100_000
_MAX_SCOPE_DEPTH = 100
_MAX_NAME_LETTERS = 1000
_MAX_WORD_LETTERS = 1 << 20
_MAX_COMMAND_WORDS = 100_000
#: The words that may precede the first command, where some programs print a banner.
_MAX_BANNER_WORDS = 100
_BLOCK_LETTERS = 1 << 20
_UNIT_FS = {"s": 10**15, "ms": 10**12, "us": 10**9, "ns": 10**6, "ps": 10**3, "fs": 1}
_NOT_WIRES = {"real", "realtime", "shortreal", "string", "event", "parameter", "port"}


class Words:
    """The words of a file, read a block at a time.

    ``cut_short`` says that the last word was read with nothing after it, or that one more was
    wanted, as when the file's writer was killed.
    """

    def __init__(self, path: Path, file: TextIO) -> None:
        self.path = path
        self.cut_short = False
        self._letters = 0
        self._file = file
        self._lines = 1  # the number of the line on which `_block` starts
        self._block = ""
        self._count = 0
        self._rest: Iterator[str] = iter(())
        self.iterator = itertools.chain.from_iterable(self._blocks())

    def _blocks(self) -> Iterator[Iterator[str]]:
        partial = ""
        while (text := self._file.read(_BLOCK_LETTERS)) or partial:
            self.cut_short = not text
            self._letters += len(text)
            if self._letters > MAX_FILE_BYTES:
                raise InputError(
                    f"{self.path} is over {MAX_FILE_BYTES >> 30} GiB. {SHORTEN_REMEDY}"
                )
            self._lines += self._block.count("\n")
            self._block = partial + text
            words = self._block.split()
            partial = words.pop() if text and not text[-1].isspace() else ""
            self._count, self._rest = len(words), iter(words)
            if len(partial) > _MAX_WORD_LETTERS:
                raise self.not_a_capture()
            yield self._rest
        self.cut_short = True

    def error(self, problem: str, remedy: str = "Export the waveform again.") -> InputError:
        """An error that names the line of the word that was read last."""
        taken = self._count - sum(1 for _ in self._rest)
        rest = self._block.split(None, taken - 1)[-1] if taken else self._block
        line = self._lines + self._block.count("\n") - rest.count("\n")
        return InputError(f"{self.path}, line {line}: {problem}. {remedy}")

    def not_a_capture(self) -> InputError:
        return InputError(
            f"{self.path} is neither a VCD file nor a sigrok session. Export the waveform as VCD."
        )

    def command(self, name: str) -> list[str]:
        """The rest of the command ``name``, up to its ``$end``."""
        words: list[str] = []
        for word in itertools.islice(self.iterator, _MAX_COMMAND_WORDS):
            if word.lower() == "$end":
                return words
            words.append(word)
        raise self.error(f"{printable(name, 20)} has no $end")


@dataclass
class Variable:
    """A wire or a vector. Its names are (scopes, name) pairs, and its bits come leftmost first."""

    bit_labels: list[str]
    names: list[tuple[str, str]] = field(default_factory=list)


@dataclass
class Header:
    """``variables`` is by identifier code, with None for those that are not wires."""

    unit_fs: int = 0
    rate_hz: float | None = None
    variables: dict[str, Variable | None] = field(default_factory=dict)


def read_header(words: Words) -> Header:
    """Read up to ``$enddefinitions``."""
    header = Header()
    scopes: list[str] = []
    stray = declared = 0
    for word in words.iterator:
        if not word.startswith("$"):
            stray += 1
            if header.variables:
                raise words.error(f"{printable(word, 20)!r} comes before $enddefinitions")
            if stray > _MAX_BANNER_WORDS:
                break
            continue
        name, arguments = word.lower(), words.command(word)
        if name == "$timescale":
            header.unit_fs = _unit_fs(words, "".join(arguments))
        elif name == "$scope":
            scopes.append(printable(arguments[-1]) if arguments else "")
            if len(scopes) > _MAX_SCOPE_DEPTH or sum(map(len, scopes)) > _MAX_NAME_LETTERS:
                raise words.error("the scopes are nested too deeply", "Dump only the pins.")
        elif name == "$upscope":
            del scopes[-1:]
        elif name == "$var":
            declared += _declare(words, header, ".".join(scopes), arguments)
            if declared > _MAX_VARIABLES:
                raise words.error(f"there are over {_MAX_VARIABLES:,} wires", "Dump only the pins.")
        elif name == "$comment" and arguments[:1] == ["Acquisition"]:  # as sigrok exports it
            header.rate_hz = parse_rate_hz("".join(arguments[-2:]))
        elif name == "$enddefinitions":
            if not header.unit_fs:
                raise words.error(
                    "there is no $timescale, so the times have no unit",
                    "Add a line such as `$timescale 1 ns $end` at the top.",
                )
            return header
    raise words.error("the file ends in its header") if header.variables else words.not_a_capture()


def _unit_fs(words: Words, text: str) -> int:
    match = re.fullmatch(
        r"([0-9]{1,12}(?:\.[0-9]{1,9})?)([munpf]?s)", text.lower().replace("µ", "u")
    )
    unit_fs = round(float(match[1]) * _UNIT_FS[match[2]]) if match else 0
    if not unit_fs:
        raise words.error(f"the $timescale is {printable(text, 20)!r}", "Write it like `1 ns`.")
    return unit_fs


def _declare(words: Words, header: Header, scopes: str, arguments: list[str]) -> int:
    """Add a variable, and return how many wires it counts as."""
    if len(arguments) < 4 or not re.fullmatch(r"[0-9]{1,9}", arguments[1]):
        raise words.error("a $var needs a type, a width, a code and a name")
    kind, width, code = arguments[0].lower(), int(arguments[1]), arguments[2]
    if kind in _NOT_WIRES or not 1 <= width <= MAX_VECTOR_BITS:
        header.variables.setdefault(code, None)
        return 1
    name = printable(" ".join(arguments[3:])).removeprefix("\\").replace(" [", "[")
    left, right = width - 1, 0
    if match := re.fullmatch(r"(.+)\[(-?[0-9]{1,9}):(-?[0-9]{1,9})\]", name):
        name, left, right = match[1], int(match[2]), int(match[3])
    step = 1 if left < right else -1
    labels = [f"[{left + step * place}]" for place in range(width)] if width > 1 else [""]
    variable = header.variables.setdefault(code, Variable(labels))
    if variable is None or len(variable.bit_labels) != width:
        raise words.error(f"the code {printable(code, 20)!r} is declared with two widths")
    variable.names.append((scopes, name))
    return width
