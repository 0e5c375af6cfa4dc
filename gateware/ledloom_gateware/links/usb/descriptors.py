"""How the port describes itself to the host."""

import struct
from dataclasses import dataclass

from usb_protocol.emitters import DeviceDescriptorCollection
from usb_protocol.emitters.descriptors import cdc
from usb_protocol.emitters.descriptors.standard import ConfigurationDescriptorEmitter
from usb_protocol.types.descriptors.standard import StandardDescriptorNumbers as Kind

from ledloom_gateware.support.errors import InputError

__all__ = [
    "CONTROL_PACKET_BYTES",
    "DATA_ENDPOINT",
    "FULL_SPEED_PACKET_BYTES",
    "HIGH_SPEED_PACKET_BYTES",
    "NOTIFICATION_ENDPOINT",
    "Descriptors",
    "make_descriptors",
]

DATA_ENDPOINT = 1
NOTIFICATION_ENDPOINT = 2
CONTROL_PACKET_BYTES = 64
FULL_SPEED_PACKET_BYTES = 64
HIGH_SPEED_PACKET_BYTES = 512

_IN = 0x80
_INTERRUPT = 3
_LONGEST_STRING_UNITS = 126
# Class, subclass and protocol. Protocol 0 claims no AT commands, which would invite modem probes.
_DEVICE_WITH_ASSOCIATION = (0xEF, 2, 1)
_ABSTRACT_CONTROL_MODEL = (2, 2, 0)
_CDC_DATA = 0x0A
_LINE_REQUESTS_AND_BREAK = 0b0110


@dataclass(frozen=True)
class Descriptors:
    """The answers to GET_DESCRIPTOR at each speed, by the request's ``wValue``."""

    full_speed: dict[int, bytes]
    high_speed: dict[int, bytes]


def make_descriptors(*, serial_number: str, vid: int, pid: int, high_speed: bool) -> Descriptors:
    for name, number in (("vid", vid), ("pid", pid)):
        if not 0 <= number <= 0xFFFF:
            raise InputError(f"A USB {name} cannot be {number:#x}. Give one from 0 to 0xffff.")
    collection = DeviceDescriptorCollection()
    with collection.DeviceDescriptor() as device:
        device.bDeviceClass, device.bDeviceSubclass, device.bDeviceProtocol = (
            _DEVICE_WITH_ASSOCIATION
        )
        device.bMaxPacketSize0 = CONTROL_PACKET_BYTES
        device.idVendor, device.idProduct = vid, pid
        device.iManufacturer = "ledloom"
        device.iProduct = "ledloom board"
        device.iSerialNumber = _serial_number(serial_number)
        device.bNumConfigurations = 1
    common = {kind << 8 | index: descriptor for kind, index, descriptor in collection}

    full = _configuration(FULL_SPEED_PACKET_BYTES)
    if not high_speed:
        return Descriptors({**common, Kind.CONFIGURATION << 8: full}, {})

    # The library's emitter gives this ten-byte descriptor a length of nine.
    fields = (0x200, *_DEVICE_WITH_ASSOCIATION, CONTROL_PACKET_BYTES, 1)
    qualifier = struct.pack("<BBH5Bx", 10, Kind.DEVICE_QUALIFIER, *fields)

    def at_speed(present: bytes, other: bytes) -> dict[int, bytes]:
        return {
            **common,
            Kind.CONFIGURATION << 8: present,
            Kind.DEVICE_QUALIFIER << 8: qualifier,
            Kind.OTHER_SPEED << 8: bytes([other[0], Kind.OTHER_SPEED]) + other[2:],
        }

    high = _configuration(HIGH_SPEED_PACKET_BYTES)
    return Descriptors(at_speed(full, high), at_speed(high, full))


def _serial_number(text: str) -> bytes:
    # The library's emitter counts characters, which is too few for those beyond U+FFFF.
    encoded = text.encode("utf-16-le", "surrogatepass")
    if len(encoded) > 2 * _LONGEST_STRING_UNITS:
        raise InputError(
            f"The name {text[:20]!r}… is {len(encoded) // 2:,} UTF-16 units long, and a USB serial "
            f"number holds {_LONGEST_STRING_UNITS}. Give the board a shorter name."
        )
    return bytes([2 + len(encoded), Kind.STRING]) + encoded


def _configuration(packet_bytes: int) -> bytes:
    configuration = ConfigurationDescriptorEmitter()
    with configuration.InterfaceAssociationDescriptor() as function:
        function.bFirstInterface, function.bInterfaceCount = 0, 2
        function.bFunctionClass, function.bFunctionSubClass, function.bFunctionProtocol = (
            _ABSTRACT_CONTROL_MODEL
        )

    with configuration.InterfaceDescriptor() as control:
        control.bInterfaceNumber = 0
        control.bInterfaceClass, control.bInterfaceSubclass, control.bInterfaceProtocol = (
            _ABSTRACT_CONTROL_MODEL
        )
        calls = cdc.CallManagementFunctionalDescriptorEmitter()
        calls.bDataInterface = 1
        capabilities = cdc.ACMFunctionalDescriptorEmitter()
        capabilities.bmCapabilities = _LINE_REQUESTS_AND_BREAK
        union = cdc.UnionFunctionalDescriptorEmitter()
        union.bControlInterface, union.bSubordinateInterface0 = 0, 1
        for functional in (cdc.HeaderDescriptorEmitter(), calls, capabilities, union):
            control.add_subordinate_descriptor(functional)
        with control.EndpointDescriptor() as endpoint:
            endpoint.bEndpointAddress = _IN | NOTIFICATION_ENDPOINT
            endpoint.bmAttributes = _INTERRUPT
            endpoint.wMaxPacketSize = 16
            # 128 ms. High speed counts it as a power of two of 125 µs.
            endpoint.bInterval = 11 if packet_bytes == HIGH_SPEED_PACKET_BYTES else 128

    with configuration.InterfaceDescriptor() as data:
        data.bInterfaceNumber = 1
        data.bInterfaceClass, data.bInterfaceSubclass, data.bInterfaceProtocol = _CDC_DATA, 0, 0
        for address in (DATA_ENDPOINT, _IN | DATA_ENDPOINT):
            with data.EndpointDescriptor() as endpoint:
                endpoint.bEndpointAddress = address
                endpoint.wMaxPacketSize = packet_bytes
                endpoint.bInterval = 0
    return bytes(configuration.emit())
