"""Turns every request to stop into one `KeyboardInterrupt`, so that every clean-up runs."""

import signal
import sys
import threading
import time
from types import FrameType

__all__ = ["StopSignals"]

#: A closing terminal, `timeout` and impatient fingers all send more than one signal.
_CLEAN_UP_S = 1.0
_RETRY_S = 0.01


class StopSignals:
    """Handles Ctrl-C, SIGTERM and SIGHUP from now on, but for those that were set to be ignored.

    Attributes
    ----------
    was_stopped
        A signal came. Libraries that are interrupted while they load raise errors of their own.
    """

    def __init__(self) -> None:
        self.was_stopped = False
        self._deaf_until_s = 0.0
        sys.unraisablehook = self._try_again
        for number in signal.Signals:
            is_request = number.name in ("SIGINT", "SIGTERM", "SIGHUP")
            if is_request and signal.getsignal(number) != signal.SIG_IGN:
                signal.signal(number, self._interrupt)

    def _interrupt(self, number: int, frame: FrameType | None) -> None:
        if time.perf_counter() >= self._deaf_until_s:
            self.was_stopped, self._number = True, number
            self._deaf_until_s = time.perf_counter() + _CLEAN_UP_S
            raise KeyboardInterrupt

    def _try_again(self, lost: "sys.UnraisableHookArgs") -> None:
        """Python drops what is raised inside a finaliser, and would carry on."""
        if lost.exc_type is not KeyboardInterrupt:
            sys.__unraisablehook__(lost)
        elif not sys.is_finalizing():
            self._deaf_until_s = 0.0
            threading.Timer(_RETRY_S, signal.raise_signal, [self._number]).start()
