"""``ledloom control``: change what a running ``play`` or ``serve`` does."""

from contextlib import suppress
from typing import Annotated, Any, Literal

import typer

from ledloom import InputError, LedloomError
from ledloom.show.control_client import ask
from ledloom.show.control_runs import find_runs, user_token

from .common import JsonOption, WallArgument, out, print_json

__all__ = ["command"]

Action = Literal["brightness", "blackout", "resume", "next", "identify", "reload", "state", "link"]


def command(
    wall_path: WallArgument,
    action: Annotated[
        Action,
        typer.Argument(
            metavar="ACTION",
            help="brightness, blackout, resume, next, identify or reload. state only reports, "
            "and link prints the live page's address with the token.",
        ),
    ],
    value: Annotated[
        str | None,
        typer.Argument(
            metavar="[VALUE]", help="From 0 to 1 for brightness; OUTPUT:STRAND for identify."
        ),
    ] = None,
    as_json: JsonOption = False,
) -> None:
    """Control the play or serve that is running this wall file."""
    is_question = action in ("state", "link")
    if is_question and value is not None:
        raise InputError(f"{action} takes no value. Leave it out.")
    sent: object = value
    if action == "brightness" and value is not None:
        with suppress(ValueError):  # the show says what is wrong with it
            sent = float(value)

    # The wall file is not read: it may be half edited, and the show must still obey.
    states, refusals = [], []
    for run in find_runs(wall_path):
        try:
            if state := ask(run, "state" if is_question else action, sent):
                states.append({**state, "url": run.url})
        except LedloomError as refusal:  # the shows of the wall's other boards are still asked
            refusals.append(refusal)
    if refusals:
        raise refusals[0]
    if not states:
        raise LedloomError(
            f"No play or serve of this user is running {wall_path}. Start one, or run this as the "
            "user that started it."
        )
    if action == "link":
        token = user_token()
        states = [{**s, "token": token, "link": f"{s['url']}#token={token}"} for s in states]
    if as_json:
        print_json({**states[0], "others": states[1:]})
        return
    if action == "reload":
        out.print(f"Reloaded {wall_path}.")
    for state in states:
        out.print(state.get("link") or _in_words(state))


def _in_words(state: dict[str, Any]) -> str:
    sentences = [
        f"The brightness is {state['brightness']:g}.",
        state["playing"] and f"Playing {state['playing']}.",
        state["blackout"] and "The wall is blacked out until resume.",
        state["identifying"] and f"Identifying {state['identifying']}.",
    ]
    return " ".join(filter(None, sentences))
