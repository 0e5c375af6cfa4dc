"""Decides when a scan begins: on a board by itself, on a sync wire's leader, or on a follower."""

import math
from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..spec.controller import ControllerSpec
from ..spec.schedule import SYNC_PATIENCE_NS, SYNC_TICK_NS, plan_scan
from ..support.logic import reached
from .sync_wire import SyncReceiver, SyncSender

__all__ = ["Follower", "Leader", "Trigger", "make_trigger"]


class Trigger(wiring.Component):
    """Begins a scan as soon as one is due.

    Members
    -------
    idle, sending : In(1)
        From the `Scanner`.
    swap_due, black_due : In(1)
        From the `BufferSwitch`.
    begin, swap, hold : Out(1)
        To them. ``swap`` counts only with ``begin``.
    sync_in, sync_out : In(1), Out(1)
        The sync wire.
    missed : Out(1)
        Pulses when a follower shows a frame without its leader.
    """

    idle: Signal
    sending: Signal
    swap_due: Signal
    black_due: Signal
    begin: Signal
    swap: Signal
    hold: Signal
    sync_in: Signal
    sync_out: Signal
    missed: Signal

    def __init__(self, spec: ControllerSpec) -> None:
        self._plan = plan_scan(spec)
        super().__init__(
            {
                **dict.fromkeys(("idle", "sending", "swap_due", "black_due", "sync_in"), In(1)),
                **dict.fromkeys(("begin", "swap", "hold", "sync_out", "missed"), Out(1)),
            }
        )

    def _scan_due(self) -> Value:
        return self.idle & ~self.begin & (self.swap_due | self.black_due | self._plan.rescans)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.d.sync += self.begin.eq(self._scan_due())
        m.d.comb += self.swap.eq(self.swap_due)
        return m


class Leader(Trigger):
    """Announces each scan on the wire, and begins it one tick later."""

    def __init__(self, spec: ControllerSpec) -> None:
        self.sender = SyncSender(spec.clock_hz)
        super().__init__(spec)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        m.submodules.sender = sender = self.sender
        m.d.sync += self.begin.eq(0)
        with m.FSM() as fsm:
            with m.State("WAITING"), m.If(self._scan_due()):
                m.next = "DECIDING"
            with m.State("DECIDING"):
                m.d.sync += self.swap.eq(self.swap_due)
                m.next = "ANNOUNCING"
            with m.State("ANNOUNCING"), m.If(sender.tick_ends):
                m.d.sync += self.begin.eq(1)
                m.next = "WAITING"
        m.d.comb += [
            sender.announce.eq(fsm.ongoing("DECIDING")),
            sender.announcing.eq(fsm.ongoing("ANNOUNCING")),
            sender.is_new.eq(self.swap),
            sender.sending.eq(self.sending),
            self.hold.eq(sender.hold),
            self.sync_out.eq(sender.wire),
        ]
        self.probes = SimpleNamespace(waiting=fsm.ongoing("WAITING"))
        return m


class Follower(Trigger):
    """Begins each scan with the leader.

    If a frame has waited `SYNC_PATIENCE_NS` longer than a scan, the follower goes on alone, and
    does not wait again until the leader has announced a new frame.
    """

    def __init__(self, spec: ControllerSpec) -> None:
        self.receiver = SyncReceiver(spec.clock_hz)
        super().__init__(spec)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        m.submodules.receiver = receiver = self.receiver
        m.d.comb += [
            receiver.wire.eq(self.sync_in),
            receiver.sending.eq(self.sending),
            self.hold.eq(receiver.hold),
        ]
        led = receiver.announcing & receiver.tick_ends
        led_to_swap = led & receiver.is_new

        def expired(name: str, time_ns: float, restart: Value) -> Signal:
            limit = math.ceil(time_ns / SYNC_TICK_NS)
            ticks, flag = Signal(range(limit + 1), name=f"{name}_ticks"), Signal(name=name)
            m.d.sync += flag.eq(~restart & (flag | reached(ticks, limit)))
            with m.If(restart):
                m.d.sync += ticks.eq(0)
            with m.Elif(receiver.tick_ends):
                m.d.sync += ticks.eq(ticks + 1)
            return flag

        overdue = expired("overdue", SYNC_PATIENCE_NS + plan.scan_ns, ~self.swap_due)
        with m.FSM() as fsm:
            with m.State("FOLLOWING"), m.If(overdue):
                m.next = "ALONE"
            with m.State("ALONE"), m.If(led_to_swap & ~overdue):
                m.next = "FOLLOWING"
        alone = fsm.ongoing("ALONE")
        if plan.rescans:
            # Chips that must be refreshed cannot wait that long for a leader that has gone quiet.
            deaf = expired("deaf", plan.scan_ns + 4 * SYNC_TICK_NS, receiver.announcing)
            wanted, unled = led | deaf, alone | deaf
        else:
            wanted, unled = (self.swap_due & (led_to_swap | alone)) | self.black_due, alone
        with_leader = Signal()
        m.d.sync += [
            self.begin.eq(self.idle & ~self.begin & wanted),
            with_leader.eq(led_to_swap),
            self.swap.eq(self.swap_due & (led_to_swap | unled)),
            self.missed.eq(self.begin & self.swap & ~with_leader),
        ]
        self.probes = SimpleNamespace(alone=alone, overdue=overdue, with_leader=with_leader)
        return m


def make_trigger(spec: ControllerSpec) -> Trigger:
    """The trigger for a board's part in its wall's sync wire."""
    return {None: Trigger, "leader": Leader, "follower": Follower}[spec.sync_role](spec)
