"""A pretend set of USB serial ports. Each is a real pty, and keeps what was written to it."""

import os
import select
import threading
import tty

import pytest
from cobs import cobs
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.protocol import VERSION, Reply, Result, encode_reply
from tests.platforms.targets import plain_target

FT2232H, FT4232H, FT231X = (0x0403, 0x6010), (0x0403, 0x6011), (0x0403, 0x6015)
TEST_ID, ARDUINO = (0x1209, 0x0001), (0x2341, 0x0043)


class Device:
    """With a ``board``, or only the name of one, it answers every request with its description."""

    def __init__(self, board, protocol):
        self._far, self._near = os.openpty()
        tty.setraw(self._near)
        self.path = os.ttyname(self._near)
        self.heard = b""
        self._protocol = protocol
        built = plain_target("icebreaker", name=board) if isinstance(board, str) else board
        self._body = built and describe(built.controller).encode()
        self._plugged_in = True
        self._thread = threading.Thread(target=self._serve)
        self._thread.start()

    def _serve(self):
        partial = b""
        while self._plugged_in:
            if select.select([self._far], [], [], 0.01)[0]:
                data = os.read(self._far, 4096)
                self.heard += data
                *packets, partial = (partial + data).split(b"\0")
                for packet in packets:
                    if self._body and len(packet) == 13:  # a request with no payload
                        sequence = int.from_bytes(cobs.decode(packet)[3:5], "little")
                        reply = Reply(self._protocol, Result.OK, 0, sequence, self._body)
                        os.write(self._far, encode_reply(reply))

    def unplug(self):
        self._plugged_in = False
        self._thread.join()
        os.close(self._far)
        os.close(self._near)


@pytest.fixture
def plug_in(monkeypatch):
    """Adds a device. The system's own ports are hidden for the whole test."""
    devices, listed = [], []
    monkeypatch.setattr(list_ports, "comports", lambda: listed)

    def add(usb_id, board=None, *, serial=None, location=None, product=None, protocol=VERSION):
        devices.append(device := Device(board, protocol))
        listed.append(port := ListPortInfo(device.path, skip_link_detection=True))
        port.vid, port.pid = usb_id or (None, None)
        port.serial_number, port.product = serial, product
        port.location = location or f"1-{len(listed)}:1.1"
        return device

    yield add
    for device in devices:
        device.unplug()
