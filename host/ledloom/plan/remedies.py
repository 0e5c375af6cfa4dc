"""What would lift each limit on the frame rate, with the pins that the board has left."""

from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.link import LinkKind
from ledloom_gateware.spec.schedule import plan_scan

from ..model import Board

__all__ = ["REMEDIES", "Limit", "is_fast"]

Limit = Literal["wire", "link", "round trips"]


def is_fast(board: Board, bank: Bank) -> bool:
    return any(out.spec.fast for out in board.outputs if out.name == bank.lanes[0].output)


def _sentence(ways: list[str]) -> str:
    text = ", or ".join(ways)
    return f"{text[0].upper()}{text[1:]}."


def _wire_remedy(board: Board) -> str:
    bank = max(plan_scan(board.controller).banks, key=lambda bank: bank.busy_cycles)
    name = max(bank.lanes, key=lambda lane: lane.pixels).output
    # The scan gets shorter only once every one of the longest strands has been cut.
    needed = sum(lane.pixels == bank.pixels for lane in bank.lanes)
    target = board.target
    free = {target.model.package_pin(pin) for pin in target.model.example_pins(board.link.kind)}
    has_pins = len(free - target.used_pins - set(dict(target.link_pins).values())) >= needed
    ways = [f"cut output {name!r} into more and shorter strands"] if has_pins else []
    if isinstance(bank.chip, SpiChip):
        ways.append(f"raise the clock_hz of output {name!r}")
    elif not is_fast(board, bank):
        ways.append('try timing = "fast"')
    if not has_pins:
        ways.append("add a board and use shorter strands, since this one has too few pins free")
    return _sentence(ways)


def _link_remedy(board: Board) -> str:
    link, bridge, model = board.link, board.target.bridge, board.target.model

    def is_better(kind: LinkKind) -> bool:
        other = replace(link, kind=kind, high_speed=model.has_ulpi)
        pins = set(model.wired_link_pins(kind).values())
        is_free = bool(pins) and not pins & board.target.used_pins
        return is_free and other.bytes_per_second > link.bytes_per_second

    ways = []
    if link.abilities.has_baud and bridge and bridge.top_baud and link.baud < bridge.top_baud:
        ways.append(f"raise baud to {bridge.top_baud:,}")
    ways += [
        f'use link = "{kind}"' for kind in model.links if kind != link.kind and is_better(kind)
    ]
    ways.append("spread the strands over more boards")
    return f"{_sentence(ways)} Frames that change only in part already go faster."


def _round_trip_remedy(board: Board) -> str:
    return "Keeping boards in step takes round trips for each frame. One board needs none."


REMEDIES: dict[Limit, Callable[[Board], str]] = {
    "wire": _wire_remedy,
    "link": _link_remedy,
    "round trips": _round_trip_remedy,
}
