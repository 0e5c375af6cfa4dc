"""The link's side of ULPI, made so that its outputs can leave from registers in the pads.

ULPI leaves the link 10.67 ns from a clock edge to its outputs, and the clock tree and the pads take
more than half of that. LUNA's own translator has the whole packet generator in that path.
"""

from typing import Any

from amaranth.hdl import Cat, Const, DomainRenamer, Elaboratable, Module, Mux, Signal
from amaranth.lib import data, fifo
from luna.gateware.interface.utmi import UTMIInterface

__all__ = ["UlpiTranslator"]

_TRANSMIT, _WRITE_REGISTER = 0x40, 0x80
_FUNCTION_CONTROL, _OTG_CONTROL = 0x04, 0x0A
_FUNCTION_CONTROL_AT_RESET = 0x41
#: The ``op_mode`` of a chirp, which is sent with no packet identifier.
_NO_BIT_STUFFING = 0b10


class _Transfer(data.Struct):
    """What is next put on the bus: a command, a packet's byte, or the stop that ends them."""

    byte: 8  # type: ignore[valid-type]
    stop: 1  # type: ignore[valid-type]


class UlpiTranslator(Elaboratable):
    """Turns a ULPI transceiver into the UTMI one that LUNA's device drives, in the ``usb`` domain.

    Parameters
    ----------
    bus
        The pins: ``data`` (``i``, ``o``, ``oe``), ``dir`` and ``nxt`` (``i``), and ``stp`` (``o``).
        If it has a true ``registers_outputs``, then ``data.o`` and ``stp.o`` are given one cycle
        early, for registers in the pads.

    Attributes
    ----------
    utmi
        The device's side.
    busy
        High while the transceiver has the bus or is not yet in the mode that ``utmi`` asks for.
    started
        High once the transceiver has taken its first settings.
    """

    #: A transceiver may need 1 ms after its reset (USB334x data sheet, table 4.3).
    START_CYCLES = 60_000

    def __init__(self, bus: Any) -> None:
        self._bus = bus
        self.utmi = UTMIInterface()
        self.busy = Signal()
        self.started = Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        self._receive(m)
        m.submodules.queue = queue = self._queue_packets(m)
        self._drive_bus(m, queue.r_stream)
        return m

    def _receive(self, m: Module) -> None:
        bus, utmi = self._bus, self.utmi
        byte, is_packet_byte, has_bus, had_bus = Signal(8), Signal(), Signal(), Signal()
        m.d.usb += [
            byte.eq(bus.data.i),
            is_packet_byte.eq(bus.nxt.i),
            has_bus.eq(bus.dir.i),
            had_bus.eq(has_bus),
            utmi.rx_data.eq(byte),
            utmi.rx_valid.eq(has_bus & had_bus & is_packet_byte & utmi.rx_active),
        ]
        # What the transceiver sends between a packet's bytes is its status, the "RX CMD".
        status = Signal(8)
        with m.If(~has_bus):
            m.d.usb += utmi.rx_active.eq(0)
        with m.Elif(~had_bus):  # the bus is turning round, and holds no byte yet
            m.d.usb += utmi.rx_active.eq(is_packet_byte)
        with m.Elif(~is_packet_byte):
            m.d.usb += [status.eq(byte), utmi.rx_active.eq(byte[4])]
        m.d.comb += [
            utmi.line_state.eq(status[0:2]),
            utmi.session_end.eq(status[2:4] == 0b00),
            utmi.vbus_valid.eq(status[2:4] == 0b11),
            utmi.rx_error.eq(status[4:6] == 0b11),
        ]

    def _queue_packets(self, m: Module) -> fifo.SyncFIFO:
        """The queue keeps the device ahead of the bus, so that ``nxt`` need not reach it."""
        utmi, transfer = self.utmi, Signal(_Transfer)
        queue = DomainRenamer("usb")(fifo.SyncFIFO(width=len(transfer.as_value()), depth=4))
        m.d.comb += queue.w_data.eq(transfer)
        is_chirp = utmi.op_mode == _NO_BIT_STUFFING
        with m.FSM(domain="usb", name="packet"):
            with m.State("COMMAND"):
                # The command holds the packet's identifier, which is its first byte.
                m.d.comb += [
                    transfer.byte.eq(_TRANSMIT | Mux(is_chirp, 0, utmi.tx_data[:4])),
                    queue.w_en.eq(utmi.tx_valid),
                    utmi.tx_ready.eq(utmi.tx_valid & queue.w_rdy & ~is_chirp),
                ]
                with m.If(utmi.tx_valid & queue.w_rdy):
                    m.next = "BYTES"
            with m.State("BYTES"):
                m.d.comb += [
                    transfer.byte.eq(Mux(utmi.tx_valid, utmi.tx_data, 0)),
                    transfer.stop.eq(~utmi.tx_valid),
                    queue.w_en.eq(1),
                    utmi.tx_ready.eq(queue.w_rdy),
                ]
                with m.If(~utmi.tx_valid & queue.w_rdy):
                    m.next = "COMMAND"
                with m.Elif(~utmi.tx_valid):
                    m.next = "STOP"
            with m.State("STOP"):
                m.d.comb += [transfer.stop.eq(1), queue.w_en.eq(1)]
                with m.If(queue.w_rdy):
                    m.next = "COMMAND"
        return queue

    def _drive_bus(self, m: Module, transfers: Any) -> None:
        bus, utmi, head = self._bus, self.utmi, _Transfer(transfers.payload)
        present, following = Signal(_Transfer), Signal(_Transfer)
        m.d.usb += present.eq(following)
        output = following if getattr(bus, "registers_outputs", False) else present
        m.d.comb += [bus.data.o.eq(output.byte), bus.stp.o.eq(output.stop)]
        m.d.comb += bus.data.oe.eq(~bus.dir.i)
        is_interrupted, is_taken = bus.dir.i, bus.nxt.i & ~bus.dir.i

        # The top bits keep the transceiver awake and out of reset.
        wanted_mode = Cat(utmi.xcvr_select, utmi.term_select, utmi.op_mode, Const(0b010, 3))
        mode, value = Signal(8, init=_FUNCTION_CONTROL_AT_RESET), Signal(8)
        has_no_pull_downs = Signal()  # a transceiver starts with those of a host
        must_write = ~has_no_pull_downs | (mode != wanted_mode)
        m.d.usb += self.busy.eq(must_write | bus.dir.i)

        def send_head() -> None:
            m.d.comb += [following.eq(head), transfers.ready.eq(1)]
            with m.If(head.stop):
                m.next = "IDLE"
            with m.Else():
                m.next = "PACKET"

        waited = Signal(range(self.START_CYCLES + 1))
        with m.FSM(domain="usb", name="bus"):
            with m.State("STARTING"):
                m.d.usb += waited.eq(waited + 1)
                with m.If(waited == self.START_CYCLES):
                    m.next = "IDLE"
            with m.State("IDLE"), m.If(~is_interrupted):
                with m.If(must_write):
                    address = Mux(has_no_pull_downs, _FUNCTION_CONTROL, _OTG_CONTROL)
                    m.d.comb += following.byte.eq(_WRITE_REGISTER | address)
                    m.d.usb += value.eq(Mux(has_no_pull_downs, wanted_mode, 0))
                    m.next = "REGISTER_ADDRESS"
                with m.Elif(transfers.valid):
                    m.d.comb += [following.eq(head), transfers.ready.eq(1)]
                    m.next = "TRANSMIT_COMMAND"

            # A register write that the transceiver interrupts starts again.
            with m.State("REGISTER_ADDRESS"):
                with m.If(is_interrupted):
                    m.next = "IDLE"
                with m.Elif(is_taken):
                    m.d.comb += following.byte.eq(value)
                    m.next = "REGISTER_VALUE"
                with m.Else():
                    m.d.comb += following.eq(present)
            with m.State("REGISTER_VALUE"):
                with m.If(is_interrupted):
                    m.next = "IDLE"
                with m.Elif(is_taken):
                    m.d.comb += following.stop.eq(1)
                    m.next = "REGISTER_STOP"
                with m.Else():
                    m.d.comb += following.eq(present)
            with m.State("REGISTER_STOP"):
                with m.If(~is_interrupted & has_no_pull_downs):
                    m.d.usb += [mode.eq(value), self.started.eq(1)]
                with m.Elif(~is_interrupted):
                    m.d.usb += has_no_pull_downs.eq(1)
                m.next = "IDLE"

            # A command that is interrupted waits, and a packet is given up.
            with m.State("TRANSMIT_COMMAND"):
                with m.If(is_taken):
                    send_head()
                with m.Else():
                    m.d.comb += following.eq(present)
            with m.State("PACKET"):
                with m.If(is_interrupted):
                    m.next = "DISCARD"
                with m.Elif(is_taken):
                    send_head()
                with m.Else():
                    m.d.comb += following.eq(present)
            with m.State("DISCARD"):
                m.d.comb += transfers.ready.eq(1)
                with m.If(transfers.valid & head.stop):
                    m.next = "IDLE"
