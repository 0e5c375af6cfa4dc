"""Keeps time with the other computers whose boards are on the same sync wire."""

import math

from ledloom_gateware.spec.description import describe

from ..model import WallSpec
from .durations import Durations

__all__ = ["SharedWire"]

#: USB's round trips to arm a follower, beyond the upload itself.
_ROUND_TRIPS_S = 0.01
#: How much sooner or later than this computer another may get a frame.
_LATENESS_S = 0.01


class SharedWire:
    """When the leader shows each frame, as every computer can work it out from the wall file.

    The computers have no word with each other. The leader's holds each frame back until every
    follower should be armed. A follower's can tell from that which frame a scan was meant for.

    Attributes
    ----------
    hold_back_s
        From a frame's arrival until the leader shows it, at the least.
    due_s
        When the leader shows the frame that was last given to `begin`.
    shown_s
        When this computer's boards last showed a frame. The caller sets it.
    """

    def __init__(self, wall: WallSpec, *, leads: bool) -> None:
        self.leads = leads
        self.due_s = self.shown_s = -math.inf
        all_durations = [
            Durations(b.link, describe(b.controller)) for b in wall.boards if b.controller.sync
        ]
        arming_s = max(each.upload_s for each in all_durations) + _ROUND_TRIPS_S
        self.hold_back_s = _LATENESS_S + arming_s
        # The leader's own board makes it wait for the end of a scan.
        self._spacing_s = max(arming_s, *(0 if leads else each.scan_s for each in all_durations))

    def begin(self, queued_s: float) -> None:
        self.due_s = self._due_s(queued_s, self.shown_s)

    def has_missed(self, queued_s: float) -> bool:
        """Whether the scan that showed the last frame was meant for the one queued then."""
        next_due_s = self._due_s(queued_s, self.due_s)
        border_s = max((self.due_s + next_due_s) / 2, next_due_s - _LATENESS_S)
        return not self.leads and self.shown_s > border_s

    def _due_s(self, queued_s: float, last_s: float) -> float:
        return max(queued_s + self.hold_back_s, last_s + self._spacing_s)
