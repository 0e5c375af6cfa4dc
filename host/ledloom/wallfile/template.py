"""The commented wall file that a new wall starts from."""

import json
import textwrap
from collections.abc import Sequence

from ledloom_gateware.spec.chip import Chip, SpiChip
from ledloom_gateware.spec.chip_revisions import other_revisions
from ledloom_gateware.spec.link import ABILITIES, DEFAULT_BAUD, LinkKind
from ledloom_gateware.support.errors import InputError
from ledloom_platforms.boards.catalog import Model
from ledloom_platforms.boards.model import LINK_PIN_ROLES

from .schema import FORMAT

__all__ = ["starter_text"]

_USUAL_STRANDS = 8
_COMMENT_COLUMN = 30


def starter_text(
    model: Model, chip: Chip, *, link: str | None, strands: int | None, pixels: int
) -> str:
    """A wall of one board and one output, on the first pins that are free."""
    kind = _link_kind(model, link)
    free = list(model.example_pins(kind))
    roles = () if model.wired_link_pins(kind) else LINK_PIN_ROLES[kind]
    most = len(free) - len(roles) - isinstance(chip, SpiChip)
    strands = strands or max(min(_USUAL_STRANDS, most), 1)
    if strands > most:
        raise InputError(
            f"{model.name} has pins for {max(most, 0)} strands of {chip.name} beside a {kind} "
            f"link, not {strands}. Lower --strands, or choose another --model."
        )
    link_pins = dict(zip(roles, reversed(free), strict=False))
    lines = [
        "# A ledloom wall. `ledloom plan` checks it, `ledloom sim` shows it with no hardware,",
        "# and `ledloom build` makes its bitstream. A line that starts with # is switched off.",
        f"format = {FORMAT}",
        "",
        _line("# [wall]", "without it, the canvas is just large enough"),
        f"# width = {pixels}",
        f"# height = {strands}",
        _line("# blank_after_ms = 5000", "go black when the host is silent"),
        "",
        "[color]",
        _line("gamma = 2.2", "1.0 sends a picture's bytes unchanged"),
        _line("brightness = 1.0", "from 0 to 1"),
        _line("# dither = true", "smoother dim colours, best on short strands"),
        "",
        "[channels]",
        _line('mode = "controller"', "sequences and senders follow spacers and reverse"),
        "",
        *_board_lines(model, kind, link_pins),
        "",
        *_output_lines(chip, free[:strands], free[strands:], pixels),
        "",
        _line("# [[supply]]", "dim any frame that would draw more than this"),
        '# name = "psu"',
        f"# amps = {max(round(strands * pixels * chip.idle_ma / 1000) * 2, 2)}",
        '# outputs = ["leds"]',
    ]
    return "\n".join(lines) + "\n"


def _link_kind(model: Model, link: str | None) -> LinkKind:
    for kind in model.links:
        if link is None or link.strip().lower() == kind:
            return kind
    raise InputError(
        f"{model.name} has no {link!r} link. Set --link to {' or '.join(model.links)}."
    )


def _string(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _line(setting: str, comment: str) -> str:
    return f"{setting + '  ':{_COMMENT_COLUMN}}# {comment}"


def _board_lines(model: Model, kind: LinkKind, link_pins: dict[str, str]) -> list[str]:
    lines = [
        "[[board]]",
        _line('name = "main"', "the host finds the board by this name"),
        _line(
            f"model = {_string(model.name)}", f"{model.title}; `ledloom boards` lists the others"
        ),
        _line(f'link = "{kind}"', f"this board has: {', '.join(model.links)}"),
    ]
    if link_pins:
        pairs = ", ".join(f"{role} = {_string(pin)}" for role, pin in link_pins.items())
        lines.append(_line(f"link_pins = {{ {pairs} }}", "change these to match your wiring"))
    if ABILITIES[kind].has_baud:
        lines.append(_line(f"baud = {DEFAULT_BAUD:_}", "every FTDI driver reaches this rate"))
    return [*lines, _line('# port = "/dev/ttyUSB1"', 'or "COM5"; only if the board is not found')]


def _output_lines(chip: Chip, pins: Sequence[str], spare: Sequence[str], pixels: int) -> list[str]:
    listing = ", ".join(map(_string, pins))
    if len(pins) > 4:
        listing = "\n".join(["", *textwrap.wrap(listing, 90, break_on_hyphens=False)])
        listing = listing.replace("\n", "\n  ") + ",\n"
    lines = [
        "[[board.output]]",
        'name = "leds"',
        _line(f'chip = "{chip.name}"', f"{chip.part}; `ledloom chips` lists the others"),
        *(f'# Try "{name}" if {symptom}.' for name, symptom in other_revisions(chip)),
        "# One strand on each pin. A connector's bare name means all its pins.",
        f"pins = [{listing}]",
        _line(f"pixels = {pixels}", "on each strand, or a list with a count for each"),
        _line(f'# order = "{chip.order}"', "change it if colours come out swapped"),
    ]
    if isinstance(chip, SpiChip):
        lines += [
            _line(f"clock_pins = [{_string(spare[0])}]", "one to share, or one for each strand"),
            _line(f"clock_hz = {chip.default_clock_hz:_.0f}", f"at most {chip.max_clock_hz:_.0f}"),
        ]
    return [
        *lines,
        "# Each strand is one row of the canvas, unless an area or a map says otherwise.",
        f"# area = {{ x = 0, y = 0, width = {pixels}, height = {len(pins)} }}",
        _line('# start = "top-left"', "the corner of the first pixel"),
        _line('# direction = "rows"', 'or "columns"'),
        _line("# serpentine = true", "every other line runs backwards"),
    ]
