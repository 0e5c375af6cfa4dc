"""The actions of the control API, and the checks on their values."""

import re
from collections.abc import Callable
from functools import partial

from ledloom.model import WallSpec
from ledloom_gateware.support.errors import InputError

from .controls import Controls, ShowState

__all__ = ["ACTIONS", "prepare_action", "state_as_dict"]

ACTIONS = ("brightness", "blackout", "resume", "next", "identify", "reload")


def prepare_action(
    name: str, value: object, controls: Controls, wall: WallSpec
) -> Callable[[], None]:
    """What carries out the action ``name``. ``value`` is as JSON gave it, or None."""
    if name == "brightness":
        return partial(controls.set_brightness, _brightness(value))
    if name == "identify":
        return partial(controls.identify, *_strand(value, wall))
    if value is not None:
        raise InputError(f"{name} takes no value. Leave it out.")
    return {
        "blackout": controls.blackout,
        "resume": controls.resume,
        "next": controls.next,
        "reload": controls.reload,
    }[name]


def state_as_dict(state: ShowState) -> dict[str, object]:
    return {
        "brightness": float(state.brightness),
        "blackout": state.is_blacked_out,
        "playing": state.playing,
        "identifying": state.identifying and "{}:{}".format(*state.identifying),
        "has_next": state.has_next,
    }


def _brightness(value: object) -> float:
    if isinstance(value, bool) or not isinstance(value, int | float) or not 0 <= value <= 1:
        given = "missing" if value is None else repr(value)
        raise InputError(f"The brightness is {given}. Give a number from 0 to 1.")
    return float(value)


def _strand(value: object, wall: WallSpec) -> tuple[str, int]:
    counts = {output.name: len(output.spec.lengths) for output in wall.outputs}
    parts = isinstance(value, str) and re.fullmatch(r"(.+):([0-9]{1,9})", value)
    if not parts:
        raise InputError(
            f"identify needs OUTPUT:STRAND, such as {next(iter(counts))}:0. Strands count from 0."
        )
    given, strand = parts[1], int(parts[2])
    name = next((name for name in counts if name.casefold() == given.casefold()), None)
    if name is None:
        raise InputError(f"There is no output called {given!r}. Choose from: {', '.join(counts)}.")
    if strand >= counts[name]:
        raise InputError(
            f"Output {name!r} has no strand {strand}. Choose from 0 to {counts[name] - 1}."
        )
    return name, strand
