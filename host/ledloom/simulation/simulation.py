"""Joins the host library to simulated boards."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.toolchain import Progress
from ledloom_sim.board_set import BoardSet
from ledloom_sim.chips import Violation
from ledloom_sim.model import ModelBoard
from ledloom_sim.parts.usb_delay import USB_DELAY_PS
from ledloom_sim.rtl.backends import choose_backend
from ledloom_sim.rtl.board import SimulatedBoard
from ledloom_sim.strands import Scan

from ..model import WallSpec
from ..wall import Wall, WallSource, as_wall_spec
from .leds import Leds
from .ports import SimulatedPorts

__all__ = ["Simulation", "make_board_set", "shortcuts"]


def shortcuts(wall: WallSpec, backend: str | None = None) -> list[str]:
    """In words, where the simulation of ``wall`` leaves part of a board out."""
    if backend == "model":
        return ["No gateware ran: each board is a behavioural model, and no pulse was checked."]
    return [
        f"Board {board.name!r}: the USB core is not simulated. Bytes enter at its byte stream, "
        f"paced at {board.link.bytes_per_second / 1e6:g} MB/s."
        for board in wall.boards
        if board.link.abilities.is_usb_device
    ]


def make_board_set(
    wall: WallSpec,
    backend: str,
    *,
    clock_ppm: Mapping[str, float] | None = None,
    progress: Progress | None = None,
) -> BoardSet:
    """Every board of ``wall``, at power-up."""
    ppm = {wall.board(name).name: value for name, value in (clock_ppm or {}).items()}
    if backend == "model":
        return BoardSet(
            [ModelBoard(b.controller, b.link, clock_ppm=ppm.get(b.name, 0.0)) for b in wall.boards]
        )
    return BoardSet(
        [
            SimulatedBoard(
                board.controller, board.link, spram=board.target.uses_spram, backend=backend,
                clock_ppm=ppm.get(board.name, 0.0), progress=progress,
            )
            for board in wall.boards
        ]
    )  # fmt: skip


class Simulation:
    """A wall's boards and LEDs, which run only while a `Wall` from `connect` waits, or in `run`.

    Parameters
    ----------
    backend
        ``"cxxrtl"`` or ``"amaranth"``; by default the first, if there is a C++ compiler.
        ``"model"`` runs a behavioural model of each board in the place of its gateware.
    latency_timer_ms, usb_delay_ms
        An FTDI bridge's latency timer, and USB's delay each way.
    clock_ppm
        How fast each board's oscillator runs, by board name.

    Attributes
    ----------
    on_scan
        Is given every scan that a board's LEDs latch. Pins are decoded in bulk, so it is called
        late; `decode` catches up.
    cables
        Each board's `Cable`, by its name.
    """

    def __init__(
        self,
        wall: WallSource,
        *,
        backend: str | None = None,
        latency_timer_ms: float = 1,
        usb_delay_ms: float = USB_DELAY_PS / 1e9,
        clock_ppm: Mapping[str, float] | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.spec = as_wall_spec(wall)
        self.backend = choose_backend(backend)
        self.board_set = make_board_set(
            self.spec, self.backend, clock_ppm=clock_ppm, progress=progress
        )
        self.leds = Leds(self.spec)
        self.on_scan: Callable[[Scan], None] | None = None
        self.board_set.on_scan = self._take
        self._ports = SimulatedPorts(
            self.board_set, latency_timer_ms=latency_timer_ms, delay_ps=round(usb_delay_ms * 1e9)
        )
        self.cables = self._ports.cables

    @property
    def rig(self) -> BoardSet:
        """Another name for ``board_set``."""
        return self.board_set

    @property
    def time_s(self) -> float:
        """The host's time since the boards were powered."""
        return self._ports.now_s()

    @property
    def violations(self) -> list[Violation]:
        self.decode()
        return self.board_set.violations

    def connect(
        self,
        *,
        boards: Iterable[str] | None = None,
        reconnect: bool = False,
        drop_stale: bool = False,
    ) -> Wall:
        """As `ledloom.connect`."""
        return Wall(
            self.spec, self._ports, boards=boards, reconnect=reconnect, drop_stale=drop_stale
        )

    def run(self, seconds: float) -> None:
        """Let time pass with the host silent. `Wall.sleep` does so with the host at work."""
        until_s = self.time_s + seconds
        while self.time_s < until_s:
            self._ports.wait(until_s)

    def decode(self) -> None:
        self.board_set.decode()

    def canvas(self) -> NDArray[np.uint8]:
        """What the LEDs show now, as (height, width, 3)."""
        self.decode()
        return self.leds.canvas()

    def _take(self, scan: Scan) -> None:
        self.leds.take(scan)
        if self.on_scan:
            self.on_scan(scan)
