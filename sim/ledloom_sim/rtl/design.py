"""The design that the simulators run: a board's link and controller, behind a few plain ports."""

from fractions import Fraction
from typing import Any, NamedTuple

from amaranth.hdl import Cat, ClockDomain, Module, Mux, Signal, Value
from amaranth.lib import stream, wiring
from amaranth.lib.wiring import In, Out

from ledloom_gateware.controller import Controller, attach_link
from ledloom_gateware.links.fifo import FtdiFifo
from ledloom_gateware.links.uart import Uart
from ledloom_gateware.spec.chip import NzrChip
from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.store.ram import BlockRam

from ..parts.fifo_bridge import FifoBridge
from ..parts.spram import simulated_spram

__all__ = ["GatewarePins", "SimulatedDesign"]

#: A short pattern lets the back ends skip idle time, and this is exact for the usual clocks.
_LONGEST_PACE_CYCLES = 240


class GatewarePins(NamedTuple):
    """The edge of a board's gateware.

    ``link`` has the pins of a `Uart` or an `FtdiFifo`, or else a `Controller`'s byte streams.
    """

    leds: Value
    sync_in: Signal
    sync_out: Value
    new_frame: Value
    link: Any


class SimulatedDesign(wiring.Component):
    """The gateware that is synthesised for a board, less its clock, its pads and a USB core.

    A ``uart`` link is driven at its pins, and a ``fifo`` link through a `FifoBridge`. A ``usb``
    link is left out: bytes go straight to the controller, at the link's modelled rate.

    Members
    -------
    clk : In(1)
    rx, sync_in : In(1, init=1), In(1)
    feed_valid, feed_data, feed_taken : In(1), In(8), Out(1)
        Bytes from the host, on links other than ``uart``. ``feed_taken`` is set in the cycle
        after one was taken.
    pins : Out
        Everything that is watched, a cycle late, so that it comes from flip-flops. Bytes to the
        host, on links other than ``uart``, are in the lowest eight bits. After them come the LED
        data pins, the clock pins, and the pins that the attributes below give.

    Attributes
    ----------
    sync_pin, new_frame_pin, tx_pin
        The leader's sync wire; a pin that toggles as the buffers swap; and the UART's output, or
        a pin that toggles with each byte to the host.
    """

    #: The place in ``pins`` of the first LED pin.
    FIRST_LED_PIN = 8

    clk: Signal
    rx: Signal
    sync_in: Signal
    feed_valid: Signal
    feed_data: Signal
    feed_taken: Signal
    pins: Signal

    def __init__(self, spec: ControllerSpec, link: LinkSpec, *, spram: bool = False) -> None:
        self._spec, self._link, self._spram = spec, link, spram
        self.sync_pin = self.FIRST_LED_PIN + spec.strands + spec.clock_pins
        self.new_frame_pin, self.tx_pin = self.sync_pin + 1, self.sync_pin + 2
        idle_high = [
            isinstance(output.chip, NzrChip) and output.chip.inverted
            for output in spec.outputs
            for _ in output.lengths
        ]
        idle = sum(high << pin for pin, high in enumerate(idle_high, self.FIRST_LED_PIN))
        super().__init__(
            {
                **dict.fromkeys(("clk", "sync_in", "feed_valid"), In(1)),
                "rx": In(1, init=1),
                "feed_data": In(8),
                "feed_taken": Out(1),
                "pins": Out(self.tx_pin + 1, init=idle | 1 << self.tx_pin),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        spec = self._spec
        m.domains.sync = domain = ClockDomain(reset_less=True)
        domain.clk = self.clk
        gateware = self._add_gateware(m)
        link, tx_byte, tx = gateware.link, Signal(8), Signal()
        new_frame = self.pins[self.new_frame_pin] ^ gateware.new_frame
        m.d.comb += gateware.sync_in.eq(self.sync_in)
        m.d.sync += self.pins.eq(Cat(tx_byte, gateware.leds, gateware.sync_out, new_frame, tx))

        if self._link.kind == "uart":
            m.d.comb += [link.rx.eq(self.rx), tx.eq(link.tx)]
        elif self._link.kind == "fifo":
            m.submodules.bridge = bridge = FifoBridge(spec.clock_hz)
            for source, sink, names in (
                (bridge, link, ("rxf_n", "txe_n", "data_i")),
                (link, bridge, ("rd_n", "wr_n", "data_o", "data_oe")),
            ):
                m.d.comb += [getattr(sink, name).eq(getattr(source, name)) for name in names]
            m.d.comb += Cat(tx_byte, tx).eq(self._add_byte_ports(m, bridge.i, bridge.o))
        else:
            m.d.comb += Cat(tx_byte, tx).eq(self._add_byte_ports(m, link.rx, link.tx))
        return m

    def _add_gateware(self, m: Module) -> GatewarePins:
        """Add what is in the FPGA. A subclass may put a netlist in the place of the RTL."""
        spec, link = self._spec, None
        controller = Controller(spec, ram=simulated_spram if self._spram else BlockRam)
        m.submodules.controller = controller
        if self._link.kind in ("uart", "fifo"):
            is_uart = self._link.kind == "uart"
            link = Uart(spec.clock_hz, self._link.baud) if is_uart else FtdiFifo(spec.clock_hz)
            m.submodules.link = link
            attach_link(m, link, controller)
        return GatewarePins(
            leds=Cat(controller.data, controller.clock),
            sync_in=controller.sync_in,
            sync_out=controller.sync_out,
            new_frame=controller.new_frame,
            link=controller if link is None else link,
        )

    def _add_pace(self, m: Module) -> Value:
        """Pulses once for each byte that the link can carry."""
        share = Fraction(min(1, self._link.bytes_per_second / self._spec.clock_hz))
        ticks, cycles = share.limit_denominator(_LONGEST_PACE_CYCLES).as_integer_ratio()
        phase, tick = Signal(range(cycles)), Signal()
        wraps = phase >= cycles - ticks
        m.d.sync += [phase.eq(Mux(wraps, phase + ticks - cycles, phase + ticks)), tick.eq(wraps)]
        return tick

    def _add_byte_ports(
        self, m: Module, to_board: stream.Interface, to_host: stream.Interface
    ) -> Value:
        """Feed ``to_board``. Returns the next byte of ``pins`` and the next ``tx_pin``."""
        tick = self._add_pace(m)
        credit = Signal(2)
        taking = self.feed_valid & credit.any() & (~to_board.valid | to_board.ready)
        m.d.sync += [
            credit.eq(credit + (tick & ~credit.all()) - taking),
            self.feed_taken.eq(taking),
            to_board.valid.eq(taking | (to_board.valid & ~to_board.ready)),
        ]
        with m.If(taking):
            m.d.sync += to_board.payload.eq(self.feed_data)
        m.d.comb += to_host.ready.eq(tick)
        unchanged = Cat(self.pins[:8], self.pins[self.tx_pin])
        return Mux(to_host.valid & tick, Cat(to_host.payload, ~unchanged[8]), unchanged)
