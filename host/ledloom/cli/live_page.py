"""What the commands that have a live page share: its options, and the offer of control."""

import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from ledloom import InputError
from ledloom.model import WallSpec
from ledloom.show.control_runs import Run, is_token, recording, user_token
from ledloom.show.controls import Controls

from .common import warn

if TYPE_CHECKING:
    from ledloom.preview import PreviewServer

__all__ = [
    "LOOPBACK",
    "ControlListenOption",
    "PreviewPortOption",
    "offering",
    "open_page",
    "page_lines",
]

LOOPBACK = "127.0.0.1"

PreviewPortOption = Annotated[
    int | None,
    typer.Option(
        "--preview-port",
        metavar="PORT",
        min=0,
        max=65535,
        help="The live page's port; 0 is any free one. [default: 8720, or the next that is free]",
    ),
]
ControlListenOption = Annotated[
    str,
    typer.Option(
        "--control-listen",
        metavar="ADDRESS",
        help="Where the live page and its controls listen: this computer's address, or 0.0.0.0.",
    ),
]


@contextmanager
def open_page(
    wall: WallSpec, *, port: int | None, listen: str, source: str
) -> Iterator["PreviewServer"]:
    """The page of a show, which says "Starting" until `offering` begins.

    On a computer with no network at all, a show that did not ask for a page runs without one.
    """
    from ledloom.preview import PreviewServer

    preview = PreviewServer(wall, port=port, listen=listen, source=source)
    preview.set_activity("Starting")
    with ExitStack() as stack:
        try:
            stack.enter_context(preview)
        except InputError:
            if (port, listen) != (None, LOOPBACK):
                raise
            warn("This show has no live page and no control, since loopback is not available.")
        yield preview


@contextmanager
def offering(preview: "PreviewServer", controls: Controls, wall_path: Path) -> Iterator[None]:
    """Let the page, the HTTP API and ``ledloom control`` use ``controls`` while the block lasts."""
    run = Run(wall=str(wall_path.absolute()), url=preview.url)
    with ExitStack() as stack:
        stack.enter_context(preview.controlled_by(controls, partial(is_token, run=run)))
        try:
            user_token()
            if preview.is_listening:
                stack.enter_context(recording(run))
        except OSError as error:  # no reason to stop a show
            warn(
                f"This show cannot be controlled, since its token cannot be kept in "
                f"{error.filename}: {error.strerror}. Set LEDLOOM_STATE to a folder of your own."
            )
        preview.set_activity(None)
        yield


def page_lines(preview: "PreviewServer") -> list[str]:
    """Where the page is. Only a terminal is shown the token, since others may read a log."""
    if not preview.is_listening:
        return []
    lines = [f"Live page: {preview.url}"]
    if sys.stderr and sys.stderr.isatty():
        with suppress(OSError):
            lines.append(f"With its controls: {preview.url}#token={user_token()}")
    return lines
