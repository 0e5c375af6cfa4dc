"""Chips of the user's own, from their [[chip]] tables."""

from dataclasses import fields
from typing import Any

from ledloom_gateware.spec.chip import CHANNEL_LETTERS, Chip, NzrChip, SpiChip, Window
from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.support.errors import InputError

from .schema import ChipTable

__all__ = ["make_chip"]

_NEEDED = ("order", "channel_ma", "idle_ma")
_NEEDED_BY_KIND: dict[type[Chip], tuple[str, ...]] = {
    NzrChip: ("t0h_ns", "t1h_ns", "t0l_ns", "t1l_ns", "reset_ns"),
    SpiChip: ("clock_high_ns", "clock_low_ns", "setup_ns", "max_clock_hz"),
}
_USUAL_CLOCK_HZ = 4e6


def make_chip(table: ChipTable) -> Chip:
    """The chip that ``table`` describes. What it leaves out comes from the chip it is ``like``."""
    given = {key: value for key, value in table if value is not None and key != "like"}
    base = find_chip(table.like) if table.like else None
    clocked = not given.keys().isdisjoint(_NEEDED_BY_KIND[SpiChip])
    kind = type(base) if base else SpiChip if clocked else NzrChip
    called = "a clocked chip" if kind is SpiChip else "a one-wire chip"
    names = {field.name for field in fields(kind)}

    values: dict[str, Any] = {name: getattr(base, name) for name in names} if base else {}
    for key, value in given.items():
        name = key.removesuffix("_ns") if isinstance(value, Window) else key
        if name not in names:
            raise InputError(f"{key} does not apply to {called}. Remove it.")
        values[name] = value
    missing = [key for key in (*_NEEDED, *_NEEDED_BY_KIND[kind]) if key not in given]
    if missing and not base:
        raise InputError(
            f"As {called} it needs {', '.join(missing)}. Add them from its datasheet, or start "
            'from a known chip with like = "…".'
        )
    source = table.source or "the wall file" + (f", after {base.name}" if base else "")
    values |= {"part": table.name, "source": source, "evidence": "user", "notes": ""}
    values["order"] = values["order"].upper()
    if kind is SpiChip:
        usual_hz = values.get("default_clock_hz", _USUAL_CLOCK_HZ)
        values["default_clock_hz"] = min(usual_hz, values["max_clock_hz"])
    else:
        values.setdefault("period", Window())
        # What the user states replaces the caution that a known chip adds to its windows.
        if table.period_ns:
            values["rated_period_ns"] = 0.0
        if table.reset_ns:
            values["safe_reset_ns"] = 0.0
    chip = kind(**values)
    problem = _problem(chip)
    if problem:
        raise InputError(problem)
    return chip


def _problem(chip: Chip) -> str | None:
    if chip.channels < 3 or sorted(chip.order) != sorted(CHANNEL_LETTERS[: chip.channels]):
        return f"order is {chip.order!r}. Give the letters RGB, RGBW or RGBWC, in wire order."
    if chip.channel_bits not in (8, 16):
        return f"channel_bits is {chip.channel_bits}. Choose 8 or 16."
    if isinstance(chip, NzrChip):
        return _one_wire_problem(chip)
    assert isinstance(chip, SpiChip)
    if chip.current_fields not in (0, 1, 3):
        return f"current_fields is {chip.current_fields}. Choose 0, 1 or 3."
    if not chip.start_bits and not chip.latch_ns:
        return "Nothing marks where a frame begins. Set start_bits or latch_ns."
    return None


def _one_wire_problem(chip: NzrChip) -> str | None:
    if chip.t0h.max_ns > chip.t1h.min_ns:
        return (
            f"A zero (t0h_ns, {chip.t0h}) must be shorter than a one (t1h_ns, {chip.t1h}). "
            "Give t0h_ns as [shortest, longest], ending where t1h_ns begins or before."
        )
    bits = ((chip.t0h, chip.t0l), (chip.t1h, chip.t1l))
    shortest_ns = max(chip.period.min_ns, *(high.min_ns + low.min_ns for high, low in bits))
    longest_ns = min(chip.period.max_ns, *(high.max_ns + low.max_ns for high, low in bits))
    if shortest_ns >= longest_ns:
        return (
            f"Its windows want a bit to last at least {shortest_ns:g} ns and at most "
            f"{longest_ns:g} ns. Check them against the datasheet."
        )
    if chip.reset.min_ns <= shortest_ns:
        return f"A reset of {chip.reset} is no longer than a bit. Give reset_ns in nanoseconds."
    return None
