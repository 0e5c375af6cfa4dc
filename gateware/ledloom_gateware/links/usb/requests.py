"""The answers to control requests, in the ``usb`` domain."""

import struct
from typing import Any

from amaranth.hdl import Cat, Module, Mux, Signal, Value
from amaranth.lib import memory
from luna.gateware.usb.usb2.request import USBRequestHandler
from usb_protocol.types import USBRequestType, USBStandardFeatures
from usb_protocol.types import USBStandardRequests as Standard

from ledloom_gateware.links.usb.descriptors import CONTROL_PACKET_BYTES, Descriptors
from ledloom_gateware.links.usb.endpoints import own_ack

from ...support.rom import rom_contents

__all__ = ["Requests"]

_SET_LINE_CODING = 0x20
_GET_LINE_CODING = 0x21
_SET_CONTROL_LINE_STATE = 0x22
_SEND_BREAK = 0x23
_FIRST_LINE_CODING = struct.pack("<IBBB", 115_200, 0, 0, 8)
_LINE_CODING_SPAN = 8
_ENDPOINT_RECIPIENT = 2


class Requests(USBRequestHandler):
    """Answers what enumeration and a serial driver ask for, and stalls every other request.

    The line coding can be read back. It, DTR, RTS and breaks have no effect.

    This stands in for LUNA's handlers, for two reasons. They step through states, and stay in one
    when a transfer is abandoned or an ACK is lost; here everything follows from the last SETUP.
    And they look a descriptor up after the IN token, which at 12 MHz takes nearly all the time
    that a host waits; here it is found beforehand.

    ``at_high_speed`` chooses between the two sets of descriptors.
    """

    def __init__(self, descriptors: Descriptors, *, at_high_speed: Value) -> None:
        super().__init__()
        self._descriptors = descriptors
        self._at_high_speed = at_high_speed
        # All replies share one memory. The line coding comes first, and is all that is written.
        self._contents = _FIRST_LINE_CODING.ljust(_LINE_CODING_SPAN, b"\0") + b"\0\0\1"
        for descriptor in (*descriptors.full_speed.values(), *descriptors.high_speed.values()):
            if descriptor not in self._contents:
                self._contents += descriptor

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        interface, token = self.interface, self.interface.tokenizer
        m.d.comb += interface.claim.eq(1)

        supported = Signal()
        reply_start, reply_bytes = Signal(range(len(self._contents))), Signal(8)
        self._decode(m, supported, reply_start, reply_bytes)
        self._transfer(m, supported, reply_start, reply_bytes)

        ends_read = interface.status_requested & token.is_out
        with m.If(~supported):
            m.d.comb += interface.handshakes_out.stall.eq(
                interface.data_requested
                | interface.rx_ready_for_response
                | interface.status_requested
            )
        with m.Elif(interface.rx_ready_for_response | ends_read):
            m.d.comb += interface.handshakes_out.ack.eq(1)
        with m.Elif(interface.status_requested):
            m.d.comb += self.send_zlp()

        # A request takes effect once the host has acknowledged its status.
        setup, halt = interface.setup, interface.clear_endpoint_halt
        m.d.comb += [
            interface.new_address.eq(setup.value),
            interface.new_config.eq(setup.value[0]),
            halt.number.eq(setup.index[:4]),
            halt.direction.eq(setup.index[7]),
        ]
        with m.If(supported & own_ack(interface, 0)):
            m.d.comb += [
                interface.address_changed.eq(self._is_standard(Standard.SET_ADDRESS)),
                interface.config_changed.eq(self._is_standard(Standard.SET_CONFIGURATION)),
                halt.enable.eq(self._is_standard(Standard.CLEAR_FEATURE)),
            ]
        return m

    def _is_standard(self, request: int) -> Value:
        setup = self.interface.setup
        return (setup.type == USBRequestType.STANDARD) & (setup.request == request)

    def _is_serial(self, *requests: int) -> Value:
        setup = self.interface.setup
        return (setup.type == USBRequestType.CLASS) & setup.request.matches(*requests)

    def _decode(self, m: Module, supported: Signal, start: Signal, size: Signal) -> None:
        """Work out whether the request is supported, and where its reply lies."""
        setup = self.interface.setup

        def reply(data: bytes, *, search_from: int = _LINE_CODING_SPAN) -> None:
            m.d.usb += [
                supported.eq(setup.is_in_request),
                start.eq(self._contents.index(data, search_from)),
                size.eq(len(data)),
            ]

        def reply_with_one_of(descriptors: dict[int, bytes]) -> None:
            with m.Switch(setup.value):
                for value, descriptor in descriptors.items():
                    with m.Case(value):
                        reply(descriptor)

        clears_halt = (
            self._is_standard(Standard.CLEAR_FEATURE)
            & (setup.recipient == _ENDPOINT_RECIPIENT)
            & (setup.value == USBStandardFeatures.ENDPOINT_HALT)
        )
        m.d.usb += [start.eq(0), size.eq(0)]
        m.d.usb += supported.eq(
            clears_halt
            | self._is_standard(Standard.SET_ADDRESS)
            | (self._is_standard(Standard.SET_CONFIGURATION) & setup.value.matches(0, 1))
            | self._is_serial(_SET_LINE_CODING, _SET_CONTROL_LINE_STATE, _SEND_BREAK)
        )
        with m.If(self._is_standard(Standard.GET_DESCRIPTOR)):
            with m.If(self._at_high_speed):
                reply_with_one_of(self._descriptors.high_speed)
            with m.Else():
                reply_with_one_of(self._descriptors.full_speed)
        with m.If(self._is_standard(Standard.GET_STATUS)):
            reply(b"\0\0")
        with m.If(self._is_standard(Standard.GET_INTERFACE)):
            reply(b"\0")
        with m.If(self._is_standard(Standard.GET_CONFIGURATION)):
            reply(b"\0")
            with m.If(self.interface.active_config[0]):
                reply(b"\1")
        with m.If(self._is_serial(_GET_LINE_CODING)):
            reply(_FIRST_LINE_CODING, search_from=0)

    def _transfer(self, m: Module, supported: Signal, start: Signal, size: Signal) -> None:
        """Move the bytes of the data stage."""
        interface, setup, tx = self.interface, self.interface.setup, self.interface.tx
        contents = rom_contents(bytes(self._contents))
        m.submodules.replies = replies = memory.Memory(shape=8, depth=len(contents), init=contents)
        read, write = replies.read_port(domain="usb"), replies.write_port(domain="usb")

        total = Signal.like(size)
        m.d.usb += total.eq(Mux(setup.length < size, setup.length, size))

        # A packet counts only once it is acknowledged, so that it can be sent again.
        position, sending = Signal(range(CONTROL_PACKET_BYTES)), Signal()
        packet = Signal(len(size) - len(position))
        offset = Cat(position, packet)
        advance = sending & tx.ready
        with m.If(interface.tokenizer.new_token):
            m.d.usb += position.eq(0)
        with m.Elif(advance | interface.rx.next):
            m.d.usb += position.eq(position + 1)
        with m.If(setup.received):
            m.d.usb += packet.eq(0)
        with m.Elif(own_ack(interface, 0)):
            m.d.usb += packet.eq(packet + 1)

        m.d.comb += [
            write.en.eq(interface.rx.next & self._is_serial(_SET_LINE_CODING)),
            write.addr.eq(position[: _LINE_CODING_SPAN.bit_length() - 1]),
            write.data.eq(interface.rx.payload),
            # Never reading during a write spares the logic that would settle a collision.
            read.en.eq(~write.en),
            read.addr.eq(start + offset + advance),
            tx.payload.eq(read.data),
            interface.tx_data_pid.eq(~packet[0]),
        ]
        with m.If(supported & interface.data_requested):
            has_more = offset < total
            m.d.comb += [tx.valid.eq(1), tx.first.eq(has_more), tx.last.eq(~has_more)]
            m.d.usb += sending.eq(has_more)
        with m.If(sending):
            m.d.comb += [tx.valid.eq(1), tx.last.eq(position.all() | (offset + 1 == total))]
            m.d.usb += sending.eq(~(tx.ready & tx.last))
