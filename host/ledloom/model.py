"""A wall as the rest of the host sees it: the wall file, checked and resolved."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Literal

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.chip import Chip
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.errors import InputError

from .channels.settings import Channels
from .show.schedule import ScheduleEntry

if TYPE_CHECKING:
    from ledloom_platforms.target import Target

__all__ = ["Board", "Color", "Output", "Supply", "WallSpec"]


@dataclass(frozen=True, kw_only=True)
class Color:
    """How picture values become light.

    Attributes
    ----------
    white_point
        Factors from 0 to 1 on the light of red, green and blue, after gamma.
    white_led
        The colour of the white LEDs, in parts of full red, green and blue light. White is taken
        from RGB by it. None leaves the white LEDs dark unless a frame gives white directly.
    linear_slope, linear_cutoff
        Fadecandy's straight section at the foot of the curve: light is ``linear_slope`` times the
        input until it reaches ``linear_cutoff``. A cutoff of 0 leaves a pure gamma curve.
    dimming
        What a supply over its budget dims: the whole ``wall``, or that ``supply``'s outputs.
    """

    gamma: float = 2.2
    brightness: float = 1.0
    white_point: tuple[float, float, float] = (1.0, 1.0, 1.0)
    white_led: tuple[float, float, float] | None = (1.0, 1.0, 1.0)
    linear_slope: float = 1.0
    linear_cutoff: float = 0.0
    dimming: Literal["wall", "supply"] = "wall"


@dataclass(frozen=True, kw_only=True, eq=False)
class Output:
    """An output and its place on the canvas.

    Attributes
    ----------
    order
        The channels as they go on the wire: the chip's letters, perhaps in another order.
    cells
        For each pixel, strand after strand, the canvas cell ``y * width + x`` that it shows, or
        -1 if it stays dark.
    """

    spec: OutputSpec
    order: str
    cells: NDArray[np.int32]

    @property
    def name(self) -> str:
        return self.spec.name


@dataclass(frozen=True, kw_only=True, eq=False)
class Board:
    """A board: what is built for it, how it is reached, and its outputs."""

    target: "Target"
    port: str | None
    outputs: tuple[Output, ...]

    @property
    def name(self) -> str:
        return self.controller.name

    @property
    def controller(self) -> ControllerSpec:
        return self.target.controller

    @property
    def link(self) -> LinkSpec:
        return self.target.link


@dataclass(frozen=True)
class Supply:
    """A power supply, its budget, and the names of the outputs that it feeds."""

    name: str
    amps: float
    outputs: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, eq=False)
class WallSpec:
    """A whole wall. Wiring order is boards, outputs, strands, pixels, as listed here."""

    path: Path
    width: int
    height: int
    color: Color
    boards: tuple[Board, ...]
    supplies: tuple[Supply, ...] = ()
    own_chips: tuple[Chip, ...] = ()
    channels: Channels = field(default_factory=Channels)
    warnings: tuple[str, ...] = ()
    schedule: tuple[ScheduleEntry, ...] = ()

    @property
    def outputs(self) -> tuple[Output, ...]:
        return tuple(output for board in self.boards for output in board.outputs)

    @property
    def pixels(self) -> int:
        return sum(output.spec.pixels for output in self.outputs)

    @property
    def cells(self) -> NDArray[np.int32]:
        """`Output.cells` of the whole wall, in wiring order."""
        return np.concatenate([output.cells for output in self.outputs])

    def board(self, name: str) -> Board:
        """The board called ``name``, in any letter case."""
        for board in self.boards:
            if board.name.casefold() == name.strip().casefold():
                return board
        known = ", ".join(board.name for board in self.boards)
        raise InputError(f"{self.path} has no board called {name!r}. Choose from: {known}.")
