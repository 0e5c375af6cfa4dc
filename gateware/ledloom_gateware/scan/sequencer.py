"""The clock of a scan: when each bank starts, when the last bit is sent, and when it is over."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ..spec.schedule import ScanPlan
from ..support.logic import reached

__all__ = ["Sequencer"]


class Sequencer(wiring.Component):
    """Starts the banks at the times that make them all end together.

    Members
    -------
    begin : In(1)
        Starts a scan; only while not ``running``.
    hold : In(1)
        This cycle does not count.
    started : Out(len(plan.banks))
        A bank may send. Its bit then stays set until the next ``begin``.
    sending, running : Out(1)
        From ``begin`` until the last bit, and until the strands have had time to latch.
    """

    begin: Signal
    hold: Signal
    started: Signal
    sending: Signal
    running: Signal

    def __init__(self, plan: ScanPlan) -> None:
        self._plan = plan
        super().__init__(
            {
                "begin": In(1),
                "hold": In(1),
                "started": Out(len(plan.banks)),
                "sending": Out(1),
                "running": Out(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        plan = self._plan
        time = Signal(range(plan.done_cycles))
        with m.If(~self.running):
            m.d.sync += time.eq(0)
        with m.Elif(~self.hold):
            m.d.sync += time.eq(time + 1)

        def just_before(cycles: int) -> Value:
            """Sets a register so that it changes ``cycles`` after ``begin``, when time was -1."""
            return reached(time, cycles - 2)

        with m.FSM() as fsm:
            with m.State("STOPPED"), m.If(self.begin):
                m.d.sync += self.started.eq(0)
                m.next = "SENDING"
            with m.State("SENDING"):
                for started, bank in zip(self.started, plan.banks, strict=True):
                    with m.If(just_before(plan.end_cycles - bank.lead_cycles)):
                        m.d.sync += started.eq(1)
                with m.If(just_before(plan.end_cycles)):
                    m.next = "RESTING"
            with m.State("RESTING"), m.If(just_before(plan.done_cycles + 1)):
                m.next = "STOPPED"
        m.d.comb += [
            self.sending.eq(fsm.ongoing("SENDING")),
            self.running.eq(~fsm.ongoing("STOPPED")),
        ]
        self.probes = SimpleNamespace(time=time, resting=fsm.ongoing("RESTING"))
        return m
