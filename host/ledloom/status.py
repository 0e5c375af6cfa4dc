"""What a running wall reports."""

from dataclasses import asdict, dataclass, fields
from typing import Any

from .frames.limit import SupplyDraw

__all__ = ["BOARD_COUNTERS", "BoardStatus", "WallStatus"]


@dataclass(frozen=True, kw_only=True)
class BoardStatus:
    """One board. docs/api.md says what each counter means.

    The counters before ``bytes_sent`` are the board's own, and start again when it is reset; one
    that a board lacks stays 0. The rest are the host's, since it connected.
    """

    name: str
    port: str | None
    connected: bool
    problem: str | None = None
    frames_shown: int = 0
    damaged_packets: int = 0
    refused_packets: int = 0
    withheld_frames: int = 0
    link_errors: int = 0
    sync_missed: int = 0
    blanks: int = 0
    underruns: int = 0
    bytes_sent: int = 0
    resent_bytes: int = 0
    damaged_replies: int = 0
    reconnections: int = 0

    def __str__(self) -> str:
        counters = [
            f"{name.replace('_', ' ')} {value:,}"
            for name, value in asdict(self).items()
            if type(value) is int and (value or name == "frames_shown")
        ]
        state = f"on {self.port}" if self.connected else "(not connected)"
        line = f"Board {self.name!r} {state}: {', '.join(counters)}"
        return f"{line}\n  {self.problem}" if self.problem else line


_NAMES = [field.name for field in fields(BoardStatus)]
#: The fields of `BoardStatus` that a board counts. A later board may have more, which are ignored.
BOARD_COUNTERS = frozenset(_NAMES[_NAMES.index("frames_shown") : _NAMES.index("bytes_sent")])


@dataclass(frozen=True, kw_only=True)
class WallStatus:
    """A wall's frames, its boards, and the estimated draw of the newest frame on each supply."""

    frames_sent: int
    frames_dropped: int
    boards: tuple[BoardStatus, ...]
    supplies: tuple[SupplyDraw, ...]

    def as_dict(self) -> dict[str, Any]:
        """The same, as JSON can hold it."""
        return {
            **asdict(self),
            "boards": [asdict(board) for board in self.boards],
            "supplies": [asdict(supply) for supply in self.supplies],
        }

    def __str__(self) -> str:
        lines = [f"Frames sent {self.frames_sent:,}, dropped {self.frames_dropped:,}"]
        lines += map(str, self.boards)
        for supply in self.supplies:
            dimmed = f", dimmed to {supply.scale:.0%}" if supply.scale < 1 else ""
            lines.append(
                f"Supply {supply.name!r}: about {supply.amps:.2f} A of "
                f"{supply.budget_amps:g} A{dimmed}"
            )
        return "\n".join(lines)
