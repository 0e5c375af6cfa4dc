"""A USB 2.0 host for one device, written from chapters 7 to 9 of the specification.

It runs inside an Amaranth testbench, and raises `UsbBreach` when the device breaks a rule. Waits
that a real host draws out to milliseconds end as soon as the device has reacted, and a
start-of-frame packet waits for the next transaction.
"""

import struct
from dataclasses import dataclass
from enum import IntEnum
from typing import Any

from amaranth.lib.crc.catalog import CRC5_USB, CRC16_USB

from ledloom_sim.parts.usb_phy import Line, Mode, Phy, UsbBreach

__all__ = ["Enumeration", "Pid", "Stalled", "UsbHost", "split_descriptors"]

_CRC5, _CRC16 = CRC5_USB(data_width=11), CRC16_USB(data_width=8)
_FULL_SPEED_MODE, _HIGH_SPEED_MODE = Mode(1, 1, 0), Mode(0, 0, 0)
_CONTROL_PACKET_BYTES = 64
_MICROFRAME_S = 125e-6
_MOST_NAKS = 2000
_TO_HOST = 0x80
_SET_ADDRESS, _GET_DESCRIPTOR, _SET_CONFIGURATION = 5, 6, 9
_DEVICE, _CONFIGURATION, _STRING, _ENDPOINT = 1, 2, 3, 5
_BULK = 2


class Pid(IntEnum):
    OUT = 0x1
    IN = 0x9
    SETUP = 0xD
    PING = 0x4
    SOF = 0x5
    DATA0 = 0x3
    DATA1 = 0xB
    ACK = 0x2
    NAK = 0xA
    STALL = 0xE

    @property
    def byte(self) -> bytes:
        return bytes([self | (self ^ 15) << 4])


class Stalled(UsbBreach):
    """The device refused a request, which is its right if it does not support it."""


@dataclass(frozen=True)
class Enumeration:
    """What the device said of itself."""

    device: bytes
    configuration: bytes
    serial_number: str


def split_descriptors(data: bytes) -> list[bytes]:
    """The descriptors that make up a configuration."""
    descriptors = []
    while data:
        if not 2 <= data[0] <= len(data):
            raise UsbBreach(f"A descriptor has the wrong length: {data.hex(' ')}.")
        descriptors.append(data[: data[0]])
        data = data[data[0] :]
    return descriptors


class UsbHost:
    """Drives a device through ``phy``, from single packets up to a serial port's reads and writes.

    ``packet_bytes`` and the endpoint numbers are those that enumeration found. A frame starts
    every ``frame_s``, which at either speed is as short as a microframe unless it is changed.
    """

    def __init__(self, ctx: Any, phy: Phy, *, high_speed_port: bool = True) -> None:
        self.address = 0
        self.naks = self.frames = 0
        self.frame_s = _MICROFRAME_S
        self._frame_started_s = 0.0
        self.out_endpoint = self.in_endpoint = self.packet_bytes = 0
        self.out_toggle = self.in_toggle = 0
        self._ctx, self._phy, self._high_speed_port = ctx, phy, high_speed_port

    async def idle(self, duration_s: float) -> None:
        """Leave the bus alone. The device may not speak unasked."""
        packet = await self._phy.listen(self._ctx, duration_s)
        if packet is not None:
            raise UsbBreach(f"The device sent {packet.hex(' ')} unasked.")

    async def send(self, packet: bytes, *, damaged: bool = False) -> None:
        """Send a packet after the least gap allowed. A ``damaged`` one has its last bit flipped."""
        await self.idle((88 if self._phy.high_speed else 2) * self._phy.bit_s)
        await self._phy.send(self._ctx, packet[:-1] + bytes([packet[-1] ^ damaged << 7]))

    async def send_token(self, pid: Pid, endpoint: int, *, damaged: bool = False) -> None:
        """Begin a transaction, after a start-of-frame packet if one is due."""
        if self._phy.now_s >= self._frame_started_s + self.frame_s:
            self._frame_started_s, self.frames = self._phy.now_s, self.frames + 1
            await self.send(_token(Pid.SOF, self.frames % 2048))
        await self.send(_token(pid, self.address | endpoint << 7), damaged=damaged)

    async def send_data(self, data: bytes, toggle: int, *, damaged: bool = False) -> None:
        pid = Pid.DATA1 if toggle else Pid.DATA0
        await self.send(pid.byte + data + struct.pack("<H", _CRC16.compute(data)), damaged=damaged)

    async def receive(self) -> tuple[Pid | None, bytes]:
        """The device's answer and its data, or None once a host would have timed out."""
        phy = self._phy
        packet = await phy.listen(self._ctx, (736 if phy.high_speed else 16) * phy.bit_s)
        if packet is None:
            return None, b""
        for pid in (Pid.ACK, Pid.NAK, Pid.STALL):
            if packet == pid.byte:
                self.naks += pid == Pid.NAK
                return pid, b""
        data = packet[1:-2]
        for pid in (Pid.DATA0, Pid.DATA1):
            if packet == pid.byte + data + struct.pack("<H", _CRC16.compute(data)):
                return pid, data
        raise UsbBreach(f"The device sent a bad packet: {packet.hex(' ')}.")

    async def try_out(
        self, endpoint: int, data: bytes, toggle: int, *, token: Pid = Pid.OUT
    ) -> Pid | None:
        """One OUT or SETUP transaction. Returns the handshake."""
        await self.send_token(token, endpoint)
        await self.send_data(data, toggle)
        return (await self.receive())[0]

    async def try_in(self, endpoint: int, *, acknowledge: bool = True) -> tuple[Pid | None, bytes]:
        """One IN transaction. Without ``acknowledge``, it is as if the host's ACK were lost."""
        await self.send_token(Pid.IN, endpoint)
        pid, data = await self.receive()
        if acknowledge and pid in (Pid.DATA0, Pid.DATA1):
            await self.send(Pid.ACK.byte)
        return pid, data

    async def ping(self, endpoint: int) -> Pid | None:
        await self.send_token(Pid.PING, endpoint)
        return (await self.receive())[0]

    async def _out(self, endpoint: int, data: bytes, toggle: int) -> None:
        must_ping = False
        for _ in range(_MOST_NAKS):
            if must_ping and await self.ping(endpoint) == Pid.NAK:
                continue
            pid = await self.try_out(endpoint, data, toggle)
            if pid != Pid.NAK:
                _expect(pid, Pid.ACK)
                return
            must_ping = self._phy.high_speed
        raise UsbBreach(f"Endpoint {endpoint} never took the data.")

    async def _in(self, endpoint: int, toggle: int) -> bytes:
        for _ in range(_MOST_NAKS):
            pid, data = await self.try_in(endpoint)
            if pid != Pid.NAK:
                _expect(pid, Pid.DATA1 if toggle else Pid.DATA0)
                return data
        raise UsbBreach(f"Endpoint {endpoint} never gave any data.")

    async def setup(self, kind: int, request: int, value: int, index: int, length: int) -> None:
        """The first stage of a control transfer."""
        fields = struct.pack("<BBHHH", kind, request, value, index, length)
        _expect(await self.try_out(0, fields, 0, token=Pid.SETUP), Pid.ACK)

    async def control_read(
        self, kind: int, request: int, value: int = 0, index: int = 0, *, length: int
    ) -> bytes:
        await self.setup(_TO_HOST | kind, request, value, index, length)
        data, toggle = b"", 1
        while len(data) < length:
            packet = await self._in(0, toggle)
            data, toggle = data + packet, toggle ^ 1
            if len(packet) < _CONTROL_PACKET_BYTES:
                break
        if len(data) > length:
            raise UsbBreach(f"The device sent {len(data)} bytes when asked for {length}.")
        await self._out(0, b"", 1)
        return data

    async def control_write(
        self, kind: int, request: int, value: int = 0, index: int = 0, data: bytes = b""
    ) -> None:
        await self.setup(kind, request, value, index, len(data))
        if data:
            await self._out(0, data, 1)
        if await self._in(0, 1):
            raise UsbBreach("The device sent data in a status stage.")

    async def get_descriptor(self, kind: int, index: int = 0, *, length: int = 255) -> bytes:
        return await self.control_read(0, _GET_DESCRIPTOR, kind << 8 | index, length=length)

    async def reset(self) -> None:
        """Reset the bus, and agree on the speed."""
        ctx, phy = self._ctx, self._phy
        # A high-speed device first takes 3 ms of silence for the start of a reset.
        patience_s = 3.5e-3 if phy.high_speed else 40e-6
        if not phy.high_speed:
            if phy.mode(ctx) != _FULL_SPEED_MODE:
                # Until the device connects its pull-up, the line looks as it does in a reset.
                await phy.set_line(ctx, Line.SE0)
                await self._await_mode(_FULL_SPEED_MODE)
            await phy.set_line(ctx, Line.J)
            await self.idle(1e-6)
        self.address, phy.high_speed = 0, False
        await phy.set_line(ctx, Line.SE0)
        chirped = await phy.listen(ctx, patience_s) is not None
        if chirped and self._high_speed_port:
            for line in [Line.K, Line.J] * 3:
                await phy.set_line(ctx, line)
                await self.idle(4e-6)
            phy.high_speed = True
        await self._await_mode(_HIGH_SPEED_MODE if phy.high_speed else _FULL_SPEED_MODE)
        await phy.set_line(ctx, Line.SE0 if phy.high_speed else Line.J)
        await self.idle(1e-6)

    async def _await_mode(self, mode: Mode) -> None:
        deadline_s = self._phy.now_s + 10e-3
        while self._phy.now_s < deadline_s:
            await self.idle(1e-6)
            if self._phy.mode(self._ctx) == mode:
                return
        raise UsbBreach(f"The device never set its transceiver to {mode}.")

    async def enumerate(self, address: int = 0x2B) -> Enumeration:
        """Reset, address and configure the device, and find its bulk endpoints."""
        await self.reset()
        await self.control_write(0, _SET_ADDRESS, address)
        self.address = address
        device = await self.get_descriptor(_DEVICE, length=64)
        head = await self.get_descriptor(_CONFIGURATION, length=9)
        (total_bytes,) = struct.unpack_from("<H", head, 2)
        configuration = await self.get_descriptor(_CONFIGURATION, length=total_bytes)
        for descriptor in split_descriptors(configuration):
            if descriptor[1] == _ENDPOINT and descriptor[3] == _BULK:
                (self.packet_bytes,) = struct.unpack_from("<H", descriptor, 4)
                if descriptor[2] & _TO_HOST:
                    self.in_endpoint = descriptor[2] & 15
                else:
                    self.out_endpoint = descriptor[2]
        (name,) = split_descriptors(await self.get_descriptor(_STRING, device[16]))
        await self.configure(head[5])
        return Enumeration(device, configuration, name[2:].decode("utf-16-le"))

    async def configure(self, value: int = 1) -> None:
        await self.control_write(0, _SET_CONFIGURATION, value)
        self.out_toggle = self.in_toggle = 0

    async def write(self, data: bytes) -> None:
        """Send ``data`` in bulk packets, waiting for as long as the device asks."""
        for start in range(0, len(data), self.packet_bytes):
            packet = data[start : start + self.packet_bytes]
            await self._out(self.out_endpoint, packet, self.out_toggle)
            self.out_toggle ^= 1

    async def read(self, count: int) -> bytes:
        """At least ``count`` bytes. Like a driver, it hands on nothing before a short packet."""
        data = b""
        while True:
            packet = await self._in(self.in_endpoint, self.in_toggle)
            self.in_toggle ^= 1
            if len(packet) > self.packet_bytes:
                raise UsbBreach(f"The device sent a packet of {len(packet)} bytes.")
            data += packet
            if len(data) >= count and len(packet) < self.packet_bytes:
                return data


def _token(pid: Pid, fields: int) -> bytes:
    return pid.byte + struct.pack("<H", fields | _CRC5.compute([fields]) << 11)


def _expect(pid: Pid | None, wanted: Pid) -> None:
    if pid == Pid.STALL:
        raise Stalled("The device stalled the request.")
    if pid != wanted:
        raise UsbBreach(f"The device answered {pid.name if pid else 'nothing'}, not {wanted.name}.")
