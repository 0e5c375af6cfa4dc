"""An 8N1 UART that works down to four clock cycles a bit."""

from collections.abc import Sequence
from fractions import Fraction
from itertools import pairwise
from math import ceil
from typing import Any

from amaranth.hdl import Cat, Const, Module, Signal, Value
from amaranth.lib import cdc, wiring
from amaranth.lib.wiring import In, Out

from ledloom_gateware.links.base import Link
from ledloom_gateware.support.errors import InputError

__all__ = ["Uart"]

_FRAME_BITS = 10

# A sample lands within one cycle of its bit's centre. At four cycles a bit that is a quarter of a
# bit, and a rate error of 2% has by the stop bit used up another fifth.
_MIN_CYCLES_PER_BIT = 4


def _incremented(value: Value) -> Value:
    """``value + 1`` with no carry chain, which on an iCE40 costs cells to enter and to leave."""
    return value ^ Cat(value[:bit].all() for bit in range(len(value)))


class _FrameTimer(wiring.Component):
    """Ticks at each of ``instants``, counted in cycles from the one in which it is started.

    Every instant is rounded by itself, so a fractional number of cycles a bit builds up no error.

    Members
    -------
    start : In(1)
        Heeded whenever ``busy`` is low, which includes the cycle of the last tick.
    abort : In(1)
    busy, tick : Out(1)
    index : Out(4)
        The number of ticks before this cycle.
    """

    start: Signal
    abort: Signal
    busy: Signal
    tick: Signal
    index: Signal

    def __init__(self, instants: Sequence[int]) -> None:
        self._intervals = [end - begin for begin, end in pairwise([0, *instants])]
        super().__init__(
            {"start": In(1), "abort": In(1), "busy": Out(1), "tick": Out(1), "index": Out(4)}
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        # The count always ends at the same value; a shorter interval gets a head start.
        longest = max(self._intervals)
        first_head_start, *head_starts = (longest - cycles for cycles in self._intervals)
        width = max(1, *head_starts).bit_length()
        head_start = Cat(Const(cycles, width) for cycles in head_starts).word_select(
            self.index, width
        )
        count = Signal(range(longest))
        due = self.busy & (count == longest - 2)

        m.d.sync += self.tick.eq(due)
        with m.If(~self.busy):
            m.d.sync += [count.eq(first_head_start), self.index.eq(0), self.busy.eq(self.start)]
        with m.Elif(self.tick):
            m.d.sync += [
                count.eq(head_start),
                self.index.eq(_incremented(self.index)),
                self.busy.eq(~self.abort),
            ]
        with m.Else():
            m.d.sync += count.eq(_incremented(count))
            with m.If(due & (self.index == len(head_starts))):
                m.d.sync += self.busy.eq(0)
        return m


class Uart(Link):
    """A `Link` over a serial line: eight data bits, no parity, one stop bit.

    The receiver takes bytes back to back from a sender whose rate is off by up to 2%, or whose
    duty is anywhere from 43% to 57%. ``o`` holds a byte until it is taken; if that takes more than
    nine bit times, the next byte may be dropped. A dropped byte, a missing stop bit or a break
    pulses ``error`` once. A receiver that has lost its place finds it again within two zero bytes,
    or after a byte's time of idle line.

    The transmitter sends straight from ``i.payload``, and raises ``i.ready`` at the stop bit.

    Parameters
    ----------
    clock_hz, baud
        Any ratio of four or more, whole or not.

    Members
    -------
    rx : In(1, init=1)
        May be asynchronous.
    tx : Out(1, init=1)
        From a flip-flop.
    """

    rx: Signal
    tx: Signal

    def __init__(self, clock_hz: float, baud: int) -> None:
        fastest = int(clock_hz // _MIN_CYCLES_PER_BIT)
        if not 0 < baud <= fastest:
            raise InputError(
                f"A UART clocked at {clock_hz / 1e6:g} MHz cannot run at {baud:,} baud, as it "
                f"needs {_MIN_CYCLES_PER_BIT} cycles a bit. Choose a rate from 1 to {fastest:,}."
            )
        self._cycles_per_bit = Fraction(clock_hz) / baud
        super().__init__(rx=In(1, init=1), tx=Out(1, init=1))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._receive(m)
        self._transmit(m)
        return m

    def _receive(self, m: Module) -> None:
        # The start edge is noticed up to a cycle late, and `level` lags by one more. Rounding up
        # therefore samples within a cycle of each centre, on either side.
        centres = (self._cycles_per_bit * (2 * bit + 1) / 2 for bit in range(_FRAME_BITS))
        m.submodules.rx_timer = timer = _FrameTimer([ceil(centre) for centre in centres])

        next_level, level = Signal(init=1), Signal(init=1)
        m.submodules.rx_synchronizer = cdc.FFSynchronizer(self.rx, next_level, init=1)
        m.d.sync += level.eq(next_level)
        m.d.comb += [
            # Only an edge starts a byte. In a run of zero bytes every falling edge is a true start.
            timer.start.eq(level & ~next_level),
            # A start bit that has gone by its centre was a glitch.
            timer.abort.eq((timer.index == 0) & level),
        ]

        bits = Signal(8)
        with m.If(timer.tick):
            m.d.sync += bits.eq(Cat(bits[1:], level))

        m.d.sync += self.error.eq(0)
        with m.If(self.o.ready):
            m.d.sync += self.o.valid.eq(0)
        with m.If(~self.o.valid):
            m.d.sync += self.o.payload.eq(bits)
        with m.If(timer.tick & ~timer.busy):
            with m.If(level & ~self.o.valid):
                m.d.sync += self.o.valid.eq(1)
            with m.Else():
                m.d.sync += self.error.eq(1)

    def _transmit(self, m: Module) -> None:
        edges = [round(self._cycles_per_bit * bit) for bit in range(1, _FRAME_BITS)]
        # Rounding the end up keeps the byte rate at or below the one asked for.
        end = ceil(self._cycles_per_bit * _FRAME_BITS)
        m.submodules.tx_timer = timer = _FrameTimer([*edges, end])
        m.d.comb += timer.start.eq(self.i.valid)

        data_sent = timer.index[3]
        next_level = Signal()
        m.d.sync += [
            next_level.eq(data_sent | self.i.payload.bit_select(timer.index[:3], 1)),
            self.i.ready.eq(timer.busy & timer.tick & data_sent),
        ]
        with m.If(~timer.busy):
            m.d.sync += self.tx.eq(~self.i.valid)
        with m.Elif(timer.tick):
            m.d.sync += self.tx.eq(next_level)
