"""Shows one frame on several boards at once."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.protocol import Command

from .board_driver import BoardDriver
from .exchange import Exchange

__all__ = ["SynchronizedShow", "role_of"]


def role_of(driver: BoardDriver) -> str | None:
    return driver.board.controller.sync_role


class SynchronizedShow:
    """Uploads a frame to several boards, and lets none show it until all of them hold it.

    Followers are armed first, and then wait for the sync wire. The other boards are released
    together, no sooner than ``not_before_s``. A board that is lost meanwhile is left out.
    The host's clock means nothing to a virtual leader, so that is given ``hold_back_s`` of filler.

    Attributes
    ----------
    free_s
        When the boards that were released will have ended their scans.
    """

    def __init__(
        self,
        drivers: Sequence[BoardDriver],
        frames: Mapping[str, NDArray[np.uint8]],
        interval_s: float,
        not_before_s: float,
        hold_back_s: float = 0.0,
    ) -> None:
        self.free_s = self.deadline_s = math.inf
        self._not_before_s, self._hold_back_s = not_before_s, hold_back_s
        self._now_s = 0.0
        self._uploaders = {driver: driver.uploader for driver in drivers if driver.uploader}
        for driver, uploader in self._uploaders.items():
            uploader.add(frames[driver.board.name], interval_s, hold=True)
        self._steps = self._run()

    def step(self, now_s: float) -> bool:
        """Go on as far as is possible now. Returns whether the boards can take the next frame."""
        self._now_s = now_s
        self._uploaders = {d: u for d, u in self._uploaders.items() if d.uploader is u}
        return next(self._steps, True)

    def _run(self) -> Iterator[bool]:
        while not all(uploader.holds_frame for uploader in self._uploaders.values()):
            yield False
        followers = self._show(lambda role: role == "follower")
        # An armed follower answers nothing more, so silence means that only its reply was lost.
        limits_s = [math.inf if e.is_slow else e.durations.arming_s for e in _exchanges(followers)]
        yield from self._wait(self._now_s + max(limits_s, default=0), lambda: self._took(followers))
        yield from self._wait(self._not_before_s, lambda: False)
        for exchange in _exchanges([d for d in self._uploaders if role_of(d) == "leader"]):
            if exchange.is_slow and self._hold_back_s:
                exchange.send_filler(self._hold_back_s)

        others = self._show(lambda role: role != "follower")
        scans_s = [exchange.durations.longest_scan_s for exchange in _exchanges(others)]
        # A leader that is still scanning makes its followers wait too, but no other board.
        self.free_s = self._now_s + (max(scans_s) if len(scans_s) > 1 else 0)
        while any(driver.session and driver.session.is_waiting for driver in self._uploaders):
            yield False

    def _show(self, is_chosen: Callable[[str | None], bool]) -> list[BoardDriver]:
        drivers = [driver for driver in self._uploaders if is_chosen(role_of(driver))]
        for driver in drivers:
            # The next upload must not come while it could overflow the board.
            may_overflow = self._uploaders[driver].release()
            if driver.session and (may_overflow or role_of(driver) == "follower"):
                driver.session.wait_for(Command.POLL)
        return drivers

    def _took(self, drivers: Collection[BoardDriver]) -> bool:
        return all(u.is_empty for driver, u in self._uploaders.items() if driver in drivers)

    def _wait(self, until_s: float, is_done: Callable[[], bool]) -> Iterator[bool]:
        self.deadline_s = until_s
        while self._now_s < until_s and not is_done():
            yield False
        self.deadline_s = math.inf


def _exchanges(drivers: Sequence[BoardDriver]) -> list[Exchange]:
    return [driver.session.exchange for driver in drivers if driver.session]
