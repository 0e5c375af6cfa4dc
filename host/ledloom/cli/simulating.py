"""What the commands that simulate share."""

from typing import Annotated, Literal

import typer

from .common import err

__all__ = ["MODEL_HINT", "BackendOption", "report_step"]

MODEL_HINT = "Gateware simulates slowly. --backend model runs none, and keeps up with real time."

BackendOption = Annotated[
    Literal["amaranth", "cxxrtl", "model"] | None,
    typer.Option(
        "--backend",
        case_sensitive=False,
        help="The simulator. model runs no gateware, and keeps up with real time. "
        "[default: cxxrtl if there is a C++ compiler]",
    ),
]


def report_step(step: str) -> None:
    err.print(f"{step[0].upper()}{step[1:]}...")
