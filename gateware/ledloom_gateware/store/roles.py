"""Which frame buffer is written and which are shown, and the rule by which that changes."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Mux, Signal
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

__all__ = ["BufferSwitch", "buffer_roles"]


def buffer_roles(buffers: int) -> wiring.Signature:
    """Which buffer is written and which are scanned, and whether those hold a frame.

    With two buffers there is no older frame. ``blend`` is the newer one's weight out of 256.
    """
    return wiring.Signature(
        {
            "back": Out(range(buffers), init=1),
            "newer": Out(range(buffers)),
            "older": Out(range(buffers), init=2 % buffers),
            "newer_valid": Out(1),
            "older_valid": Out(1),
            "blend": Out(range(257), init=256),
        }
    )


class BufferSwitch(wiring.Component):
    """Changes the buffers' roles, and does so only as a scan begins.

    Members
    -------
    show, blend_step : In(1), In(16)
        The back buffer holds a frame, whose weight is to grow by this many 65,536ths a scan.
        A step of 0 shows it at once.
    blank : In(1)
        Go black until the next frame, as after power-up.
    begin, swap : In(1)
        A scan begins, and it is to show the frame that is due.
    scanning : In(1)
    swap_due, black_due : Out(1)
        A scan is needed, to show a new frame or black.
    unsettled : Out(1)
        No scan has yet shown the newest frame, unblended, to its end.
    roles : Out(buffer_roles(buffers))
    """

    show: Signal
    blend_step: Signal
    blank: Signal
    begin: Signal
    swap: Signal
    scanning: Signal
    swap_due: Signal
    black_due: Signal
    unsettled: Signal
    roles: Any

    def __init__(self, buffers: int) -> None:
        self._buffers = buffers
        super().__init__(
            {
                **dict.fromkeys(("show", "blank", "begin", "swap", "scanning"), In(1)),
                "blend_step": In(16),
                "swap_due": Out(1),
                "black_due": Out(1, init=1),
                "unsettled": Out(1),
                "roles": Out(buffer_roles(buffers)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        roles = self.roles
        swapping = self.begin & self.swap

        with m.If(~self.scanning & roles.blend[8]):
            m.d.sync += self.unsettled.eq(0)
        with m.If(swapping):
            m.d.sync += [
                roles.newer.eq(roles.back),
                roles.back.eq(roles.older if self._buffers == 3 else roles.newer),
                roles.newer_valid.eq(1),
                self.unsettled.eq(1),
            ]
        with m.Elif(self.begin & self.black_due):
            m.d.sync += roles.newer_valid.eq(0)
        m.d.sync += [
            self.swap_due.eq(self.show | (self.swap_due & ~swapping)),
            self.black_due.eq(self.blank | (self.black_due & ~self.begin)),
        ]

        self.probes = SimpleNamespace()
        if self._buffers == 3:
            step = Signal(17)
            progress = Signal(17, init=1 << 16)
            self.probes = SimpleNamespace(step=step, progress=progress)
            with m.If(self.show):
                m.d.sync += [step[:16].eq(self.blend_step), step[16].eq(self.blend_step == 0)]
            with m.If(swapping):
                m.d.sync += [
                    roles.older.eq(roles.newer),
                    roles.older_valid.eq(roles.newer_valid),
                    progress.eq(step),
                ]
            with m.Elif(self.begin):
                with m.If(~progress[16]):
                    m.d.sync += progress.eq(progress + step)
                with m.If(self.black_due):
                    m.d.sync += roles.older_valid.eq(0)
            m.d.sync += roles.blend.eq(Mux(progress[16], 256, progress[8:16]))
        return m
