"""TOML as people type it, and the line that each key came from.

One pass over the tokens rewrites the slips that have only one meaning (letter case, Windows paths,
decimal commas, curly quotes, a title line) and keeps every statement on its line. `tomllib` then
does the parsing. Numbers with a fraction stay text, so that `values` can see how they were written.
"""

import re
import tomllib
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from .limits import MAX_NESTING

__all__ = ["Document", "Key", "parse"]

#: The way to a value: names of tables and keys, and places in lists.
Key = tuple[str | int, ...]

_PATH_KEYS = ("map", "port", "platform", "model")
_MAX_WORD_LENGTH = 200
_TOKEN = re.compile(
    r"""
      (?P<blank>  (?:[^\S\n]|[\u200b\ufeff])++ | \#[^\n]*+ )
    | (?P<string> \"{3}(?:[^"\\]++|\\.|"(?!""))*+(?:"{3,5}|\Z)  # if left open, it is scanned once
                | '{3}(?:[^']++|'(?!''))*+(?:'{3,5}|\Z)
                | "(?:[^"\\\n]++|\\[^\n])*+" | '[^'\n]*+' )
    | (?P<curly>  [“”„][^“”„"\n]*+[“”"] | [‘’][^‘’\n]*+[‘’] )
    | (?P<word>   [\w.+-]++ )
    | (?P<other>  ["'][^\n]*+ | . )
    """,
    re.VERBOSE | re.DOTALL,
)
_TITLE = re.compile(r"\A(\s*+)[^\s#\[=][^=\n]*+(?=\n)")
_DELIBERATE_ESCAPES = re.compile(r'(?:[^\\]++|\\[\\"]|\\u[0-9a-fA-F]{4}|\\U[0-9a-fA-F]{8})*+')
_SYNTAX_REMEDIES = {
    "Invalid value": "Put text in quotes, and write numbers with no units.",
    "Cannot overwrite": "Give each key once, and head each entry of a list with [[two brackets]].",
    "Cannot declare": "Give each table once, and head each entry of a list with [[two brackets]].",
    "Expected '='": "Write key = value, or start a comment with #.",
    "Expected newline": "Put text in quotes, numbers without units, and each key on its own line.",
    "Unescaped": "Write a backslash twice, or use 'single quotes'.",
}


@dataclass(frozen=True)
class Document:
    """A parsed file."""

    path: Path
    data: dict[str, Any]
    lines: dict[Key, int]

    def where(self, key: Key) -> str:
        """The file, with the line of ``key`` or of the nearest thing that holds it."""
        for length in range(len(key), 0, -1):
            if key[:length] in self.lines:
                return f"{self.path}, line {self.lines[key[:length]]}"
        return str(self.path)

    def error(self, key: Key, message: str) -> InputError:
        return InputError(f"{self.where(key)}: {message}")

    @contextmanager
    def blaming(self, key: Key, subject: str = "") -> Iterator[None]:
        """Put the place of ``key``, and ``subject``, before any refusal from the block."""
        try:
            yield
        except InputError as error:
            raise type(error)(f"{self.where(key)}: {subject}{error}") from error


def parse(text: str, path: Path) -> Document:
    """Parse ``text``, whose lines end in line feeds."""
    rewritten = []
    lines: dict[Key, int] = {}
    entries: Counter[Key] = Counter()
    table: Key = ()
    for line, breaks, tokens in _statements(_TITLE.sub(r"\1", text), path):
        if tokens[:1] == ["["]:
            table = _open_table(_key_parts(tokens), tokens[:2] == ["[", "["], entries)
            lines.setdefault(table, line)
        elif "=" in tokens:
            equals = tokens.index("=")
            key = _key_parts(tokens[:equals])
            lines.setdefault((*table, *key), line)
            value = "".join(tokens[equals + 1 :])
            if re.fullmatch(r"[+-]?\d+(,\d+)+|\d\d?(:\d\d){1,2}", value):
                tokens[equals + 1 :] = [f'"{value}"']
        statement = re.sub(r"\A\[ \[(.*)\] \]\Z", r"[[\1]]", " ".join(tokens))
        rewritten.append(statement + "\n" * (breaks - statement.count("\n")))
    try:
        return Document(path, tomllib.loads("".join(rewritten), parse_float=str), lines)
    except tomllib.TOMLDecodeError as error:
        raise _syntax_error(str(error), text, path) from error


def _statements(text: str, path: Path) -> Iterator[tuple[int, int, list[str]]]:
    """Each statement's first line, its count of line breaks, and its repaired tokens."""
    tokens: list[str] = []
    first_line = line = 1
    depth = dots = 0
    for match in _TOKEN.finditer(text + "\n"):
        kind, token = match.lastgroup, match.group()
        line += token.count("\n")
        if token == "\n" and depth <= 0:
            yield first_line, line - first_line, tokens
            tokens, first_line, depth, dots = [], line, 0, 0
        elif kind != "blank" and token != "\n":
            depth += (token in "[{") - (token in "]}")
            dots = 0 if token in ",=" else dots + (token.count(".") if kind == "word" else 0)
            if max(depth, dots) > MAX_NESTING or (kind == "word" and len(token) > _MAX_WORD_LENGTH):
                raise InputError(
                    f"{path}, line {line}: this is past the limit of {MAX_NESTING} levels of "
                    f"nesting, or of {_MAX_WORD_LENGTH} characters in a key or number. Check that "
                    "this is a wall file, and that every bracket is closed."
                )
            if token == "}" and tokens[-1:] == [","]:
                tokens.pop()
            tokens.append(_repaired(kind, token, tokens))
    if tokens:
        raise InputError(
            f"{path}, line {first_line}: a bracket or quote that opens here is never closed. Close "
            "it, and check the quotes inside it."
        )


def _repaired(kind: str | None, token: str, before: list[str]) -> str:
    if kind == "word":
        return token.lower()
    if kind == "curly":
        kind, token = "string", f'"{token[1:-1]}"'
    is_path = before[-1:] == ["="] and len(before) > 1 and before[-2] in _PATH_KEYS
    if is_path and token.startswith('"') and not _DELIBERATE_ESCAPES.fullmatch(token):
        return token.replace("\\", "\\\\")  # or the \n of "maps\new.json" would break the line
    return token


def _key_parts(tokens: list[str]) -> list[str]:
    return [part for token in tokens for part in re.findall(r"[\w-]+", token)][:MAX_NESTING]


def _open_table(parts: list[str], is_entry: bool, entries: Counter[Key]) -> Key:
    """The key of the table that a header opens. ``entries`` counts those of each list so far."""
    key: Key = ()
    for number, part in enumerate(parts, 1):
        key = (*key, part)
        if is_entry and number == len(parts):
            entries[key] += 1
        if key in entries:
            key = (*key, entries[key] - 1)
    return key


def _syntax_error(message: str, text: str, path: Path) -> InputError:
    cause, _, place = message.rpartition(" (at ")
    source = text.split("\n")
    found = re.match(r"line (\d+)", place)
    line = min(int(found[1]), len(source)) if found else text.rstrip().count("\n") + 1
    remedy = next(
        (remedy for start, remedy in _SYNTAX_REMEDIES.items() if cause.startswith(start)),
        "Check its quotes, commas and brackets; a wall file is TOML.",
    )
    shown = quote(source[line - 1].strip())
    return InputError(f"{path}, line {line}: cannot read {shown}: {cause[:100].lower()}. {remedy}")
