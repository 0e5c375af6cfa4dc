"""The Python API: `connect`, and the `Wall` that it returns."""

import math
import os
from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from types import TracebackType
from typing import Any, Self

from ledloom_gateware.support.errors import DeviceError, InputError

from .driver.ports import Ports
from .driver.wall_driver import WallDriver
from .frames.encoder import EncodedFrame, FrameEncoder
from .frames.limit import SupplyDraw
from .model import Board, Color, WallSpec
from .status import WallStatus
from .transport.runners import make_runner
from .transport.system_ports import SystemPorts
from .wallfile import load

__all__ = ["Wall", "WallSource", "as_wall_spec", "connect"]

WallSource = str | os.PathLike[str] | WallSpec


def as_wall_spec(wall: WallSource) -> WallSpec:
    return wall if isinstance(wall, WallSpec) else load(wall)


def connect(
    wall: WallSource,
    *,
    port: str | os.PathLike[str] | Mapping[str, str] | None = None,
    boards: Iterable[str] | None = None,
    reconnect: bool = False,
    drop_stale: bool = False,
) -> "Wall":
    """Open a wall's boards, and check that each was built from this wall file.

    Parameters
    ----------
    wall
        A wall file's path, or what `ledloom.wallfile.load` made of one.
    port
        A port name or a pyserial URL: one for a lone board, or a mapping from the names of some
        boards. Any other board is on the ``port`` that the wall file gives, or else is searched
        for by its name among the serial ports.
    boards
        The names of the boards to drive, if not all of them.
    reconnect, drop_stale
        See `Wall`.
    """
    spec = as_wall_spec(wall)
    chosen = _choose(spec, boards)
    if isinstance(port, Mapping):
        paths = {spec.board(name).name: os.fspath(path) for name, path in port.items()}
    elif port is not None and len(chosen) > 1:
        raise InputError(
            f"The wall has {len(chosen)} boards, so port must say which one is on {port}: "
            f"port={{{chosen[0].name!r}: {os.fspath(port)!r}}}"
        )
    else:
        paths = {} if port is None else {chosen[0].name: os.fspath(port)}
    paths = {board.name: board.port for board in spec.boards if board.port} | paths
    names = [board.name for board in chosen]
    return Wall(spec, SystemPorts(paths), boards=names, reconnect=reconnect, drop_stale=drop_stale)


def _choose(spec: WallSpec, names: Iterable[str] | None) -> list[Board]:
    if names is None:
        return list(spec.boards)
    chosen = {spec.board(name) for name in ([names] if isinstance(names, str) else names)}
    if not chosen:
        raise InputError("boards is empty. Name at least one board, or leave it out.")
    return [board for board in spec.boards if board in chosen]


class Wall:
    """A connected wall. Leaving its ``with`` block waits until the last frame is shown.

    A board that is lost is left out, with a warning in the ``ledloom`` logger, and the rest go
    on. When none is left, calls raise `DeviceError`. Threads may share a wall that `connect` gave.

    Parameters
    ----------
    ports
        Real ones, as `connect` gives, or a simulation's.
    reconnect
        Keep trying lost boards, and send each the newest frame when it is back. While all are
        lost, frames are dropped and counted.
    drop_stale
        Never wait in `show`: a frame takes the place of one that is still queued.
    """

    def __init__(
        self,
        spec: WallSpec,
        ports: Ports,
        *,
        boards: Iterable[str] | None = None,
        reconnect: bool = False,
        drop_stale: bool = False,
    ) -> None:
        chosen = _choose(spec, boards)
        self.spec = spec
        self._ports, self._reconnect, self._drop_stale = ports, reconnect, drop_stale
        self._encoder = FrameEncoder(spec, [board.name for board in chosen])
        self._supplies: tuple[SupplyDraw, ...] = ()
        self._is_closed = False
        self._driver = driver = WallDriver(spec, chosen, ports, reconnect=reconnect)
        self._runner = make_runner(driver, ports)
        try:
            self._runner.start()
            with self._runner.lock:
                self._runner.wait_for(
                    lambda: all(b.uploader or b.problem for b in driver.board_drivers)
                )
                driver.check_greetings()
        except BaseException:
            self._runner.stop()
            raise

    def show(self, frame: Any) -> None:
        """Queue a Pillow image, or a (height, width, 3) array of uint8 or uint16.

        A fourth and a fifth channel give the white LEDs directly. The frame is copied. This waits
        only while the queue is full.
        """
        self._submit(self._encoder.encode(frame))

    def show_channels(self, channels: Any) -> None:
        """Like `show`, for RGB bytes of every pixel of the wall, in wiring order.

        A (pixels, 4 or 5) array gives the white LEDs directly.
        """
        self._submit(self._encoder.encode_channels(channels))

    def set_color(self, color: Color) -> None:
        """Use other gamma, brightness or white point from the next frame on."""
        self._encoder.set_color(color)
        self.spec = replace(self.spec, color=color)

    def can_take(self, spec: WallSpec) -> bool:
        """Whether ``spec`` has this wall's boards, ports and strands."""

        def wired(wall: WallSpec) -> list[object]:
            return [
                (b.controller, b.link, b.port, [output.spec for output in b.outputs])
                for b in wall.boards
            ]

        return wired(spec) == wired(self.spec)

    def set_spec(self, spec: WallSpec) -> None:
        """Use another layout, colour and supplies from the next frame on. See `can_take`."""
        if not self.can_take(spec):
            raise InputError(f"{spec.path} has other boards, ports or strands. Connect again.")
        names = [driver.board.name for driver in self._driver.board_drivers]
        self._encoder, self.spec = FrameEncoder(spec, names), spec

    def flush(self) -> None:
        """Wait until the last frame has been shown to its end, even one that comes meanwhile."""
        with self._runner.lock:
            self._check()
            self._driver.settle(True)
            try:
                self._runner.notify()
                self._wait_for(lambda: self._driver.is_settled)
            finally:
                self._driver.settle(False)
            if problem := self._driver.problem:
                raise problem

    def sleep(self, seconds: float) -> None:
        """Let time pass on the wall's own clock, which in a simulation is the simulated one."""
        with self._runner.lock:
            self._check()
            self._wait_for(lambda: False, self._ports.now_s() + seconds)

    def status(self, *, refresh: bool = True) -> WallStatus:
        """The counters. Without ``refresh`` this never waits, and they are up to 0.5 s old."""
        driver = self._driver
        with self._runner.lock:
            if refresh and not self._is_closed:
                asked = {
                    b: (b.session, b.session.refresh()) for b in driver.board_drivers if b.session
                }
                self._runner.notify()
                self._runner.wait_for(
                    lambda: all(
                        board.session is not session or session.readings >= reading
                        for board, (session, reading) in asked.items()
                    )
                )
            return WallStatus(
                frames_sent=driver.frames_sent,
                frames_dropped=driver.frames_dropped,
                boards=tuple(board.status() for board in driver.board_drivers),
                supplies=self._supplies,
            )

    def close(self) -> None:
        """Wait until the last frame is shown, and free the ports. The LEDs keep that frame."""
        if self._is_closed:
            return
        try:
            self.flush()
            self.status()
        finally:
            self._stop()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self,
        kind: type[BaseException] | None,
        error: BaseException | None,
        traceback: TracebackType | None,
    ) -> None:
        if error is None:
            self.close()
        else:
            self._stop()

    def _stop(self) -> None:
        self._is_closed = True
        self._runner.stop()

    def _submit(self, frame: EncodedFrame) -> None:
        with self._runner.lock:
            self._check()
            if not self._drop_stale:
                self._wait_for(lambda: self._driver.has_room)
            self._driver.submit(frame.boards, drop_stale=self._drop_stale)
            self._supplies = frame.supplies
            self._runner.notify()

    def _wait_for(self, is_done: Callable[[], bool], until_s: float = math.inf) -> None:
        self._runner.wait_for(lambda: is_done() or self._fatal_problem(), until_s)
        self._check()

    def _fatal_problem(self) -> DeviceError | None:
        return None if self._reconnect else self._driver.problem

    def _check(self) -> None:
        if self._is_closed:
            raise DeviceError("The wall has been closed. Connect again.")
        if self._runner.crash:
            raise self._runner.crash
        if problem := self._fatal_problem():
            raise DeviceError(f"{problem} Connect again, or pass reconnect=True.") from problem
