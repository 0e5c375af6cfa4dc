"""What can be asked of a running ``play`` or ``serve``, whoever asks and however."""

from dataclasses import dataclass
from typing import Protocol

__all__ = ["Controls", "ShowState"]


@dataclass(frozen=True, kw_only=True)
class ShowState:
    """What a running show is doing.

    Attributes
    ----------
    brightness
        The brightness in force, from 0 to 1. A blackout does not change it.
    playing
        The name of the media on the wall, or None if there is none, as with network input.
    identifying
        The strand that is lit alone: its output's name, and its number from 0 in that output.
    has_next
        There is a playlist, so `Controls.next` has a meaning.
    """

    brightness: float
    is_blacked_out: bool = False
    playing: str | None = None
    identifying: tuple[str, int] | None = None
    has_next: bool = False


class Controls(Protocol):
    """The controls of a running show.

    The actions are called one at a time, from a thread that is not the show's, and may wait. Each
    returns once `state` tells of its effect, or raises a `LedloomError` that says why nothing has
    changed. Their arguments have been checked against the wall.
    """

    def state(self) -> ShowState:
        """The state now. This is called from any thread, even during an action, and never waits."""

    def set_brightness(self, brightness: float) -> None:
        """Use this brightness, from 0 to 1, even on a still picture."""

    def blackout(self) -> None:
        """Keep the wall dark until `resume`."""

    def resume(self) -> None:
        """End a blackout, and the identifying of a strand."""

    def next(self) -> None:
        """Go on to the next item of the playlist."""

    def identify(self, output: str, strand: int) -> None:
        """Light only this strand, counted from 0 in the output of exactly this name."""

    def reload(self) -> None:
        """Read the wall file again. If it is bad or does not fit, the old wall keeps running."""
