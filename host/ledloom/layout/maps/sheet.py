"""A table of numbers, as spreadsheets and scripts in any country save it."""

import csv
import io
import re
from collections import Counter
from dataclasses import dataclass

import numpy as np

from ledloom.text import quote
from ledloom_gateware.support.errors import InputError

from .pixel_map import MAX_COORDINATE, MAX_LEDS, MAX_VALUES, Floats, check_count

__all__ = ["Row", "read_numbers", "read_rows"]

_NUMBER = re.compile(r"[+-]?[.,]?\d[\d.,' ]*+(e[+-]?\d+)?", re.IGNORECASE | re.ASCII)
_NO_VALUE = frozenset(("", "-", ".", "nan", "na", "n/a", "#n/a", "null", "none"))
# A lone # may head a column of LED numbers, and a spreadsheet's errors start with one.
_COMMENT = re.compile(r"(?im)^ *+(?://|#(?! *+[,;\t|]|#*+[,;\t]|n/a|[\w/]++[!?])) *+(.*)")
_SAMPLE_LINES = 200


@dataclass(frozen=True, slots=True)
class Row:
    line: int
    cells: list[str]
    is_comment: bool
    delimiter: str

    @property
    def is_blank(self) -> bool:
        return not any(self.cells)

    def is_title_above(self, last: "Row") -> bool:
        """Whether this is a title. A damaged first row is not: dropping it would shift the LEDs."""
        filled = [cell for cell in self.cells if cell not in _NO_VALUE]
        if not filled or _NUMBER.fullmatch(filled[0]):
            return False
        has_values = any(_NUMBER.fullmatch(cell) or cell.startswith("#") for cell in filled)
        return not has_values or len(self.cells) != len(last.cells)


def read_numbers(rows: list[Row], columns: list[int]) -> Floats:
    """Those ``columns`` of ``rows``, with NaN for an empty cell."""
    check_count(len(rows) * len(columns), MAX_VALUES, "cells")
    cells = [row.cells[n] if n < len(row.cells) else "" for row in rows for n in columns]
    distinct = dict.fromkeys(cells)
    mark = _decimal_mark("\n".join(distinct), rows[0].delimiter if rows else ",")
    values = {cell: _number(cell, mark) for cell in distinct}
    for cell, value in values.items():
        if value is None:
            row, column = divmod(cells.index(cell), len(columns))
            raise InputError(
                f"line {rows[row].line}, column {columns[column] + 1} is {quote(cell)}. Put a "
                f"number there, with {mark!r} before any fraction as in the rest of the file."
            )
    result = np.array(list(map(values.get, cells)), np.float64)
    return result.reshape(len(rows), len(columns))


def read_rows(text: str) -> list[Row]:
    """Split ``text`` at its commas, semicolons, tabs, bars or spaces."""
    check_count(text.count("\n"), MAX_LEDS, "lines")
    check_count(sum(map(text.count, ",;\t|")), MAX_VALUES, "cells")
    text = re.sub(r"[^\S\t\n]", " ", text).replace("\u2212", "-")
    text = re.sub(r'(?im)^"?sep=.\"? *$', "", text)  # Excel's own note of the separator
    text = _COMMENT.sub(lambda match: "\0" + match[1].replace('"', ""), text)
    delimiter = _delimiter(text)
    if delimiter == " ":
        text = re.sub(r"(?m)^ ++| ++$", "", re.sub(" {2,}", " ", text))
        check_count(text.count(" "), MAX_VALUES, "cells")
    reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
    try:
        return [_row(reader.line_num, cells, delimiter) for cells in reader]
    except csv.Error as error:
        raise InputError(
            f"line {reader.line_num} cannot be read as a table: {error}. Check its quotes."
        ) from error


def _row(line: int, cells: list[str], delimiter: str) -> Row:
    is_comment = bool(cells) and cells[0].startswith("\0")
    return Row(line, [cell.strip("\0 \t\n").lower() for cell in cells], is_comment, delimiter)


def _delimiter(text: str) -> str:
    """The separator of most lines. A comma may be a decimal mark, so it yields to the others."""
    lines = [line[:4096] for line in text.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES]]
    lines = [re.sub(r'"[^"]*+"', "0", line) for line in lines if re.match(r"[^\0]*?\d", line)]
    votes = Counter(map(_line_delimiter, lines))
    del votes[""]
    return max(",;\t| ", key=lambda delimiter: votes[delimiter])


def _line_delimiter(line: str) -> str:
    for delimiter in ";|":
        if delimiter in line.strip().removesuffix(delimiter) or (
            delimiter in line and "," not in line
        ):
            return delimiter
    if "\t" in line and not re.search(r",\s|\s,|\d,\d+,\d|\d\.\d+,|^\s*+[^\t]*,[^\t]*\s*$", line):
        return "\t"
    if re.search(r"\d +[-+.\d]", line) and not re.search(r",\s|,[^\s,]*+,", line):
        return " "
    return "," if "," in line else ""


def _decimal_mark(cells: str, delimiter: str) -> str:
    """The mark that the cells show to be decimal. Before just three digits, it proves nothing."""
    for mark in ".,":
        if re.search(rf"(?m)^[+-]?0?[{mark}]\d|[{mark}](?:\d\d?|\d{{4,}}+)(?:e.*)?$", cells):
            return mark
    if both := re.search(r"(?m)(?:\.\d{3}(,)|,\d{3}(\.))\d+$", cells):
        return both[1] or both[2]
    # Those who group thousands with points do not separate cells with commas or spaces.
    marks = "," if delimiter in ", " else ",."
    grouped = re.search(rf"(?m)^[+-]?[1-9]\d{{0,2}}([{marks}])\d{{3}}$", cells)
    if grouped is None:
        return "."
    # Cells such as 1,250 beside 750 would be misread either way without a word.
    if ("." in cells and "," in cells) or re.search(r"(?m)^[+-]?[1-9]\d{1,2}$", cells):
        raise InputError(
            f"the {grouped[1]!r} in {quote(grouped[0])} could mark thousands or a fraction. Save "
            "the numbers with no thousands separator, or each with four decimal places."
        )
    return grouped[1]


def _number(cell: str, mark: str) -> float | None:
    """The cell's value, NaN if it is empty, or None if it is not a number."""
    if cell in _NO_VALUE:
        return np.nan
    if not _NUMBER.fullmatch(cell):
        return None
    whole, found, fraction = cell.partition(mark)
    if re.fullmatch(r"[+-]?[1-9]\d{0,2}([.,' ]\d{3})+", whole):
        whole = re.sub(r"[.,' ]", "", whole)
    try:
        value = float(whole + ("." if found else "") + fraction)
    except ValueError:
        return None
    return value if abs(value) <= MAX_COORDINATE and "." not in whole else None
