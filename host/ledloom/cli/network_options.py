"""Settings of network input. `plan` and `serve` share those of universes."""

from typing import Annotated

import typer

__all__ = ["ChannelsPerUniverseOption", "FirstUniverseOption", "FppPingOption"]

ChannelsPerUniverseOption = Annotated[
    int | None,
    typer.Option(
        "--channels-per-universe",
        metavar="N",
        help="Channels used in each E1.31 or Art-Net universe, as set in the sender: 510 or 512. "
        "[default: the wall file's, or 510]",
    ),
]
FirstUniverseOption = Annotated[
    int | None,
    typer.Option(
        "--first-universe",
        metavar="N",
        help="The E1.31 or Art-Net universe of the wall's first pixel. Only Art-Net has a 0. "
        "[default: the wall file's, or 1]",
    ),
]
FppPingOption = Annotated[
    bool | None,
    typer.Option(
        "--fpp-ping/--no-fpp-ping",
        help="Answer discovery by Falcon Player and xLights, on UDP port 32320. "
        "[default: when DDP, E1.31 or Art-Net is on its usual port]",
    ),
]
