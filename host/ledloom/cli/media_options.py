"""The arguments of the commands that take media."""

import re
from collections.abc import Callable
from typing import Annotated

import typer

from ledloom import InputError
from ledloom.media.source import Fit

from .common import check_range

__all__ = [
    "FPS_RANGE",
    "STAY_RANGE_S",
    "BrightnessOption",
    "CanvasOrderOption",
    "FadeOption",
    "FitOption",
    "FpsOption",
    "FramesOption",
    "HoldOption",
    "MediaArgument",
    "ShuffleOption",
    "SizeOption",
    "StartChannelOption",
    "parse_size",
]

FPS_RANGE = (0.001, 1_000_000)
STAY_RANGE_S = (0.001, 10**9)


def _within(low: float, high: float) -> Callable[..., float | None]:
    """A callback that holds an option to its range in every command that takes it."""

    def check(param: typer.CallbackParam, value: float | None) -> float | None:
        check_range(param.opts[0], value, low, high)
        return value

    return check


HoldOption = Annotated[
    float | None,
    typer.Option(
        "--hold",
        callback=_within(*STAY_RANGE_S),
        metavar="SECONDS",
        help="How long a still picture or an endless pattern stays. [default: 10 in a playlist]",
    ),
]
FadeOption = Annotated[
    float,
    typer.Option(
        "--fade",
        callback=_within(0, STAY_RANGE_S[1]),
        metavar="SECONDS",
        help="Fade each item in over the last.",
    ),
]
ShuffleOption = Annotated[
    bool, typer.Option("--shuffle", help="Play the items in a new random order on each round.")
]
BrightnessOption = Annotated[
    float | None,
    typer.Option(
        "--brightness", callback=_within(0, 1), help="From 0 to 1, instead of the wall file's."
    ),
]
FpsOption = Annotated[
    float | None,
    typer.Option(
        "--fps",
        callback=_within(*FPS_RANGE),
        help="Frames a second, instead of the media's own times.",
    ),
]
FramesOption = Annotated[
    int | None, typer.Option("--frames", min=1, help="Stop after this many frames of the media.")
]
MediaArgument = Annotated[
    str,
    typer.Argument(
        metavar="MEDIA",
        help="A picture, animation, video, FSEQ sequence or .npy array; pattern:NAME; or - for "
        "raw RGB on standard input.",
    ),
]
FitOption = Annotated[
    Fit,
    typer.Option(
        "--fit",
        case_sensitive=False,
        help="For media of another shape than the canvas: add black bars, crop, or distort.",
    ),
]
CanvasOrderOption = Annotated[
    bool,
    typer.Option(
        "--canvas-order", help="FSEQ channels are the canvas row by row, not in wiring order."
    ),
]
StartChannelOption = Annotated[
    int | None,
    typer.Option(
        "--start-channel",
        min=1,
        metavar="N",
        help="An FSEQ's number for the wall's first channel. [default: the wall file's, or 1]",
    ),
]
SizeOption = Annotated[
    str | None,
    typer.Option(
        "--size",
        metavar="WIDTHxHEIGHT",
        help="The size of the frames on standard input, if not the canvas's.",
    ),
]


def parse_size(text: str | None) -> tuple[int, int] | None:
    """The width and height that ``--size`` gave."""
    if text is None:
        return None
    match = re.fullmatch(r"\s*([0-9]{1,9})\s*[xX×]\s*([0-9]{1,9})\s*", text)
    if match is None:
        raise InputError(f"--size is {text!r}. Give the width and height, as in --size 640x360.")
    return int(match[1]), int(match[2])
