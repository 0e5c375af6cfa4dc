"""Keeps a `WallDriver` going: in the caller's thread, or in one of its own."""

import logging
import math
import threading
from collections.abc import Callable
from contextlib import AbstractContextManager, nullcontext
from typing import Any, cast

from ledloom_gateware.support.errors import DeviceError

from ..driver.ports import Ports, RealTimePorts
from ..driver.wall_driver import WallDriver

__all__ = ["Runner", "ThreadRunner", "make_runner"]

_log = logging.getLogger("ledloom")
#: On Windows only a wait with a time-out lets Ctrl-C in.
_LONGEST_WAIT_S = 0.2


def make_runner(driver: WallDriver, ports: Ports) -> "Runner":
    """A thread for any ports whose wait can be cut short, and otherwise the caller's own."""
    if hasattr(ports, "wake"):
        return ThreadRunner(driver, cast(RealTimePorts, ports))
    return Runner(driver, ports)


class Runner:
    """Runs the driver only while someone waits for it, which suits simulated time.

    Attributes
    ----------
    lock
        Hold this while using the driver or calling a method.
    crash
        Why the driver's thread has ended, if a fault in the program ended it.
    """

    def __init__(self, driver: WallDriver, ports: Ports) -> None:
        self.lock: AbstractContextManager[Any] = nullcontext()
        self.crash: DeviceError | None = None
        self._driver, self._ports = driver, ports

    def start(self) -> None:
        pass

    def notify(self) -> None:
        """Tell the runner that the driver has new work."""
        self._driver.step()

    def wait_for(self, is_done: Callable[[], object], until_s: float = math.inf) -> None:
        """Return once ``is_done`` says so, or at ``until_s``."""
        while not is_done() and self._ports.now_s() < until_s:
            deadline_s = self._driver.step()
            if not is_done():
                self._ports.wait(min(deadline_s, until_s))

    def stop(self) -> None:
        """Close the ports. The lock must not be held."""
        self._driver.close()


class ThreadRunner(Runner):
    """Runs the driver all the time, in a thread of its own."""

    def __init__(self, driver: WallDriver, ports: RealTimePorts) -> None:
        super().__init__(driver, ports)
        self.lock = self._stepped = threading.Condition()
        self._wake = ports.wake
        self._finish = getattr(ports, "finish", lambda: None)
        self._is_running = True
        self._awaited: list[Callable[[], object]] = []
        self._thread = threading.Thread(target=self._run, name="ledloom-wall", daemon=True)

    def start(self) -> None:
        self._thread.start()

    def notify(self) -> None:
        self._wake()

    def wait_for(self, is_done: Callable[[], object], until_s: float = math.inf) -> None:
        self._awaited.append(is_done)
        try:
            while not is_done() and (left_s := until_s - self._ports.now_s()) > 0:
                if not self._is_running:
                    raise self.crash or DeviceError("The wall has been closed. Connect again.")
                self._stepped.wait(min(left_s, _LONGEST_WAIT_S))
        finally:
            self._awaited.remove(is_done)

    def stop(self) -> None:
        self._is_running = False
        self._wake()
        if self._thread.is_alive():
            self._thread.join()
        super().stop()
        self._finish()

    def _run(self) -> None:
        try:
            while self._is_running:
                with self._stepped:
                    deadline_s = self._driver.step()
                    # A large frame takes a hundred steps, and waking a thread costs more than one.
                    if any(is_done() for is_done in self._awaited):
                        self._stepped.notify_all()
                self._ports.wait(deadline_s)
        except BaseException as error:
            self._give_up(error)

    def _give_up(self, error: BaseException) -> None:
        """Mark every board as lost, free the ports, and log the fault with its traceback."""
        crash = DeviceError(
            f"The thread that drives the wall has stopped on an unexpected error ({error!r}). "
            "Connect again, and please report this."
        )
        crash.__cause__ = error
        try:
            _log.error("%s", crash, exc_info=error)
        finally:
            with self._stepped:
                self.crash, self._is_running = crash, False
                self._stepped.notify_all()
                self._driver.abandon(crash)
