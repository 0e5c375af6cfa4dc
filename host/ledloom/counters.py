"""Counters in words, for the live page and for summaries."""

from collections.abc import Mapping
from dataclasses import asdict
from typing import Any

from .status import WallStatus

__all__ = ["Groups", "board_and_supply_groups", "labelled"]

#: Values by group title and label.
Groups = dict[str, dict[str, int | float | str]]


def board_and_supply_groups(status: WallStatus) -> Groups:
    boards = {f"Board {board.name}": labelled(asdict(board)) for board in status.boards}
    return boards | {f"Supply {each.name}": labelled(asdict(each)) for each in status.supplies}


def labelled(values: Mapping[str, Any]) -> dict[str, int | float | str]:
    """One group, from the fields of a record. Its name and its empty fields are left out."""
    return {
        key.replace("_", " "): _readable(value)
        for key, value in values.items()
        if key != "name" and value is not None
    }


def _readable(value: int | float | str) -> int | float | str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    return round(value, 2) if isinstance(value, float) else value
