"""The signal on a sync wire, by which one board keeps the scans of others in step with its own.

The leader drives a square wave for as long as it sends, and one period of it is called a tick.
The first tick after a silence announces the scan: a long pulse means a new frame, and a short one
the same frame again. Clocks 200 ppm apart would drift by 6 µs over a long strand. The leader
therefore holds back one cycle in every second tick, and each follower holds back one cycle or none
in each tick, whichever keeps it level with the leader's edges.
"""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import Module, Mux, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ..spec.schedule import SYNC_TICK_NS
from ..support.logic import reached

__all__ = ["SyncReceiver", "SyncSender"]


def _tick_cycles(clock_hz: int) -> int:
    return round(SYNC_TICK_NS * clock_hz / 1e9)


def _count_ticks(m: Module, cycles: int, tick_ends: Signal, restart: Value, hold: Value) -> Signal:
    """Pulse ``tick_ends`` in each tick's last cycle. Returns the cycle within the tick."""
    cycle = Signal(range(cycles))
    m.d.sync += [
        tick_ends.eq(reached(cycle, cycles - 2) & ~tick_ends & ~restart),
        cycle.eq(Mux(restart | tick_ends | hold, 0, cycle + 1)),
    ]
    return cycle


class SyncSender(wiring.Component):
    """The leader's end of the wire.

    Members
    -------
    announce : In(1)
        Starts the tick that announces a scan.
    announcing, is_new : In(1)
        That tick is under way, and the scan shows a new frame.
    sending : In(1)
        The scan is under way.
    tick_ends, hold, wire : Out(1)
    """

    announce: Signal
    announcing: Signal
    is_new: Signal
    sending: Signal
    tick_ends: Signal
    hold: Signal
    wire: Signal

    def __init__(self, clock_hz: int) -> None:
        self._tick_cycles = _tick_cycles(clock_hz)
        super().__init__(
            {
                **dict.fromkeys(("announce", "announcing", "is_new", "sending"), In(1)),
                **dict.fromkeys(("tick_ends", "hold", "wire"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cycle = _count_ticks(m, self._tick_cycles, self.tick_ends, self.announce, self.hold)
        quarter = self._tick_cycles // 4
        odd_tick = Signal()
        pulse_ends = Signal()
        at_pulse_end = Mux(self.is_new, cycle == 3 * quarter, cycle == quarter)
        m.d.sync += [
            self.hold.eq(self.tick_ends & self.sending & odd_tick),
            pulse_ends.eq(at_pulse_end & ~self.announce),
        ]
        with m.If(self.announce):
            m.d.sync += [self.wire.eq(1), odd_tick.eq(0)]
        with m.Elif(self.tick_ends):
            m.d.sync += [self.wire.eq(self.announcing | self.sending), odd_tick.eq(~odd_tick)]
        with m.Elif(pulse_ends):
            m.d.sync += self.wire.eq(0)
        self.probes = SimpleNamespace(cycle=cycle, odd_tick=odd_tick, pulse_ends=pulse_ends)
        return m


class SyncReceiver(wiring.Component):
    """A follower's end of the wire.

    Members
    -------
    wire : In(1)
        May be asynchronous.
    sending : In(1)
        This board's scan is under way.
    announcing : Out(1)
        The leader is announcing a scan, which begins when ``tick_ends`` next pulses.
    is_new : Out(1)
        By then, whether that scan shows a new frame.
    tick_ends, hold : Out(1)
    """

    wire: Signal
    sending: Signal
    announcing: Signal
    is_new: Signal
    tick_ends: Signal
    hold: Signal

    def __init__(self, clock_hz: int) -> None:
        self._tick_cycles = _tick_cycles(clock_hz)
        super().__init__(
            {
                **dict.fromkeys(("wire", "sending"), In(1)),
                **dict.fromkeys(("announcing", "is_new", "tick_ends", "hold"), Out(1)),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        level = Signal()
        m.submodules.synchronizer = cdc.FFSynchronizer(self.wire, level)
        announce = Signal()
        cycle = _count_ticks(m, self._tick_cycles, self.tick_ends, announce, self.hold)
        m.d.sync += self.hold.eq(self.tick_ends & self.sending & ~level)
        with m.If(cycle == self._tick_cycles // 2):
            m.d.sync += self.is_new.eq(level)

        # Between pulses the wire is low for less than a tick, so two tick ends mean silence.
        silence = Signal(2)
        with m.If(level):
            m.d.sync += silence.eq(0)
        with m.Elif(self.tick_ends):
            m.d.sync += silence.eq(silence << 1 | 1)
        m.d.comb += announce.eq(level & silence[1])

        with m.FSM() as fsm:
            with m.State("LISTENING"), m.If(announce):
                m.next = "ANNOUNCING"
            with m.State("ANNOUNCING"), m.If(self.tick_ends):
                m.next = "LISTENING"
        m.d.comb += self.announcing.eq(fsm.ongoing("ANNOUNCING"))
        self.probes = SimpleNamespace(cycle=cycle, level=level, silence=silence, announce=announce)
        return m
