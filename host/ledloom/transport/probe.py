"""Asks whether a port has a ledloom board behind it, and changes nothing on the board."""

import os
import secrets
import time
from collections.abc import Sequence

import serial

from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.protocol import Command, ReplyReader, Result, encode_request

from ..driver.exchange import check_version
from ..driver.stream_exchange import RESYNCHRONISE
from .opening import PORT_ERRORS, BaudError, close_serial, open_serial
from .pumps import READ_BYTES, DevicePump
from .waiting import wait_ready

__all__ = ["identify"]

#: Long enough for a board to end a scan, and for an FTDI latency timer.
_ANSWER_S = 0.15
_ATTEMPTS = 2
#: A description is sent as hexadecimal, and is rarely longer than half of this.
_LONG_REPLY_BYTES = 2000


def identify(path: str, bauds: Sequence[int]) -> Description | None:
    """The description of the board on ``path``, or None if none answers at any of ``bauds``.

    Raises `DeviceError` if the port cannot be opened, or the board speaks another protocol.
    """
    for baud in bauds:
        try:
            port = open_serial(path, baud, timeout_s=_ANSWER_S / 10)
        except BaudError:
            if len(bauds) > 1:
                continue
            raise
        try:
            port.write_timeout = _ANSWER_S
            for _ in range(_ATTEMPTS):
                if description := _ask(port, path, baud):
                    return description
        except PORT_ERRORS:
            return None
        finally:
            close_serial(port)
    return None


def _ask(port: serial.Serial, path: str, baud: int) -> Description | None:
    sequence = secrets.randbits(16)
    reader = ReplyReader()
    _write(port, RESYNCHRONISE + encode_request(Command.IDENTIFY, sequence))
    deadline_s = time.perf_counter() + _ANSWER_S + _LONG_REPLY_BYTES * 10 / baud
    while time.perf_counter() < deadline_s:
        for reply in reader.feed(_read(port)):
            if reply.sequence == sequence and reply.result != Result.WORKING:
                check_version(reply, path)
                return Description.decode(reply.body)
    return None


def _write(port: serial.Serial, data: bytes) -> None:
    """Write as pyserial does, but also with a descriptor that is too high for its ``select``."""
    if DevicePump.suits(port):
        os.write(port.fileno(), data)
    else:
        port.write(data)


def _read(port: serial.Serial) -> bytes:
    if not DevicePump.suits(port):
        return port.read(max(1, port.in_waiting))
    is_ready, _ = wait_ready([port], [], _ANSWER_S / 10)
    return os.read(port.fileno(), READ_BYTES) if is_ready else b""
