"""Holding a document against the schema, and saying in one sentence what is wrong."""

from collections.abc import Iterator
from typing import get_args

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ledloom.text import did_you_mean, quote

from .document import Document
from .schema import FORMAT, Table, WallFile
from .values import read_whole

__all__ = ["schema_tables", "validate"]

_Names = tuple[str, ...]


def validate(document: Document) -> WallFile:
    """The document's tables, or an InputError for the first thing that is wrong with them."""
    _check_format(document)
    try:
        return WallFile.model_validate(document.data)
    except ValidationError as error:
        # A misspelt key also goes missing, and the misspelling is the better thing to report.
        problem = min(error.errors(), key=lambda each: each["type"] == "missing")
        raise document.error(problem["loc"], _describe(problem)) from error


def _check_format(document: Document) -> None:
    """A newer file has keys that are unknown here, so its format is checked before them."""
    try:
        version = read_whole(document.data.get("format"), 0, 2**31)
    except ValueError:
        return
    if version > FORMAT:
        raise document.error(
            ("format",),
            f"this file has format {version}, and this ledloom reads only format {FORMAT}. "
            "Upgrade ledloom.",
        )


def _describe(problem: ErrorDetails) -> str:
    names = tuple(part for part in problem["loc"] if isinstance(part, str) and part != "[key]")
    table, key = names[:-1], names[-1] if names else "the file"
    if problem["type"] == "extra_forbidden":
        return f"{_title(table)} has no key {quote(key)}. {_hint(table, key)}"
    if key == "format":
        return f"a wall file starts with the line format = {FORMAT}. Put it above every [table]."
    if problem["type"] == "missing":
        wanted = f"a {_title(names)}" if names in schema_tables() else f"{key} = … to it"
        return f"{_title(table) if table else 'the file'} has no {key}. Add {wanted}."
    dotted = quote(".".join(names), 100)[1:-1] or key
    if problem["type"] == "value_error":
        return f"{dotted} {problem['ctx']['error']}"
    return f"{dotted} is {quote(problem['input'])}. Give a table, as in {{ key = value }}."


def _hint(table: _Names, key: str) -> str:
    known = schema_tables()[table].model_fields
    homes = [_title(names) for names, model in schema_tables().items() if key in model.model_fields]
    suggestion = did_you_mean(key, known)
    if homes:
        return f"{suggestion}It is a key of {' and of '.join(homes)}: move it there."
    return suggestion.strip() or f"Its keys are: {', '.join(known)}."


def _title(table: _Names) -> str:
    if not table:
        return "the top of the file"
    if table[-1] in ("board", "output", "supply", "chip", "schedule"):
        return f"[[{'.'.join(table)}]]"
    return f"[{table[0]}]" if len(table) == 1 else table[-1]


def schema_tables(model: type[Table] = WallFile, names: _Names = ()) -> dict[_Names, type[Table]]:
    """Every table of the schema, by the keys that lead to it."""
    found = {names: model}
    for key, field in model.model_fields.items():
        for inner in _tables_in(field.annotation):
            found |= schema_tables(inner, (*names, key))
    return found


def _tables_in(annotation: object) -> Iterator[type[Table]]:
    if isinstance(annotation, type) and issubclass(annotation, Table):
        yield annotation
    for argument in get_args(annotation):
        yield from _tables_in(argument)
