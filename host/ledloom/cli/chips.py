"""``ledloom chips``: the chips that ledloom knows."""

from dataclasses import asdict, fields
from typing import Annotated, Any

import typer

from ledloom_gateware.spec.chip import Chip, CurrentHeader, NzrChip, SpiChip, Window
from ledloom_gateware.spec.chip_revisions import other_revisions
from ledloom_gateware.spec.chip_table import CHIPS, find_chip

from .common import JsonOption, out, print_json

__all__ = ["command"]


def command(
    name: Annotated[
        str | None, typer.Argument(metavar="[NAME]", help="One chip, to see all of its figures.")
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """List the supported chips, or show one chip's windows, currents and source."""
    if name is not None:
        chip = find_chip(name)
        if as_json:
            print_json(_as_dict(chip))
        else:
            out.print(f"{chip.name}: {chip.part}", style="bold")
            for label, text in _facts(chip).items():
                out.print(f"  {label:<13}{text}")
    elif as_json:
        print_json({"chips": [_as_dict(chip) for chip in CHIPS.values()]})
    else:
        row = "{:<20}{:<10}{:<7}{:<6}{:<13}{}"
        out.print(row.format("Chip", "Kind", "Order", "Bits", "Evidence", "Part"), style="bold")
        for chip in CHIPS.values():
            cells = chip.name, _kind(chip), chip.order, chip.channel_bits, chip.evidence, chip.part
            out.print(row.format(*cells))


def _kind(chip: Chip) -> str:
    return "one-wire" if isinstance(chip, NzrChip) else "clocked"


def _as_dict(chip: Chip) -> dict[str, Any]:
    result: dict[str, Any] = {"kind": _kind(chip)}
    for field in fields(chip):
        value = getattr(chip, field.name)
        if isinstance(value, Window):
            value = value.as_dict()
        result[field.name] = asdict(value) if isinstance(value, CurrentHeader) else value
    return result


def _facts(chip: Chip) -> dict[str, object]:
    facts: dict[str, object] = {"Pixel": f"{chip.order}, {chip.channel_bits} bits a channel"}
    if isinstance(chip, NzrChip):
        facts |= _one_wire_facts(chip)
    elif isinstance(chip, SpiChip):
        facts |= _clocked_facts(chip)
    each = "a pixel (its LEDs are in series)" if chip.series_channels else "a channel"
    facts["Current"] = f"up to {chip.channel_ma:g} mA {each}; {chip.idle_ma:g} mA idle"
    facts["Source"] = f"{chip.source} ({chip.evidence})"
    facts["Notes"] = chip.notes
    others = (f"{name} if {symptom}" for name, symptom in other_revisions(chip))
    facts["Or try"] = "; ".join(others)
    return {label: text for label, text in facts.items() if text}


def _one_wire_facts(chip: NzrChip) -> dict[str, object]:
    period = [str(chip.period)] if chip.period != Window() else []
    period += [f"rated {chip.rated_period_ns:g} ns"] if chip.rated_period_ns else []
    facts: dict[str, object] = {
        "Polarity": chip.inverted and "inverted: it idles high, and T0H and T1H are low pulses",
        "T0H": chip.t0h,
        "T1H": chip.t1h,
        "T0L": chip.t0l,
        "T1L": chip.t1l,
        "Period": "; ".join(period),
        "Reset": chip.reset,
        "Fast timing": f"sets aside {chip.fast_sets_aside}",
        "Backup line": chip.backup_line and "yes",
    }
    if chip.refresh_hz:
        facts["Refresh"] = "{:g} to {:g} frames a second, for ever".format(*chip.refresh_hz)
    if header := chip.current_header:
        facts["Header"] = (
            f"{header.base_ma:g} mA + {header.step_ma:g} mA × current, which is from 0 to "
            f"{header.max_code} and {header.default_code} unless set"
        )
    return facts


def _clocked_facts(chip: SpiChip) -> dict[str, object]:
    end = f"{chip.end_bits(1)} {'ones' if chip.end_level else 'zeros'}"
    dims = ", which flickers on camera below 31" if chip.slow_current_pwm else ""
    return {
        "Clock": f"up to {chip.max_clock_hz:,.0f} Hz; {chip.default_clock_hz:,.0f} unless set",
        "Clock high": chip.clock_high,
        "Clock low": chip.clock_low,
        "Set-up": chip.setup,
        "Start frame": chip.start_bits and f"{chip.start_bits} zeros",
        "Gain fields": chip.current_fields and f"{chip.current_fields} of 5 bits a pixel{dims}",
        "End frame": chip.end_bits(1) and f"{end}; {chip.end_bits(1000):,} for 1,000 pixels",
        "Latch": chip.latch_ns and f"the clock low for {chip.latch_ns / 1000:g} µs",
    }
