"""Finds boards among the serial ports. A port with other USB IDs is never opened."""

import os
import threading
from collections.abc import Collection, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass

from ledloom.model import Board
from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.errors import DeviceError
from ledloom_platforms.boards.bridges import ADAPTER

from .probe import identify

__all__ = ["SEARCHING", "Answer", "SerialDevice", "find_port", "serial_ports", "survey"]

UsbId = tuple[int, int]

#: The rates to try when no wall file gives one, the likeliest first.
_USUAL_BAUDS = (3_000_000, 12_000_000, 6_000_000, 4_000_000, 2_000_000, 1_000_000, 115_200)
#: The FT2232H and FT4232H. On every supported board, their first channel is the programmer.
_MULTI_CHANNEL_IDS = {(0x0403, 0x6010), (0x0403, 0x6011)}
_FTDI = 0x0403
_MOST_PROBES_AT_ONCE = 32

#: Held by a search, which makes ports busy, and until the port that it found has been opened.
SEARCHING = threading.RLock()


@dataclass(frozen=True)
class SerialDevice:
    """A serial port. ``location`` is its USB path, as in ``1-2.3:1.0``, if it is known."""

    path: str
    usb_id: UsbId | None
    serial_number: str | None
    location: str | None
    product: str | None

    @property
    def is_programming_channel(self) -> bool:
        interface = (self.location or "").partition(":")[2]
        return self.usb_id in _MULTI_CHANNEL_IDS and interface.endswith(".0")

    @property
    def usb_device(self) -> str:
        """What the channels of one USB device have in common."""
        return (self.location or "").partition(":")[0] or self.serial_number or self.path

    def is_at(self, path: str) -> bool:
        """Whether ``path``, which may be a link, leads to this port."""
        return os.path.realpath(path) == os.path.realpath(self.path)


@dataclass(frozen=True)
class Answer:
    """What came of asking a port: a board's description, a reason, or neither for silence."""

    description: Description | None = None
    problem: str | None = None


def serial_ports() -> list[SerialDevice]:
    """Every serial port that the system lists. None is opened."""
    # Imported late: it loads system libraries that a wall on a named port can do without.
    from serial.tools import list_ports

    ports = []
    for port in sorted(list_ports.comports()):
        usb_id = None if port.vid is None or port.pid is None else (port.vid, port.pid)
        serial, location = port.serial_number, port.location
        # FTDI's Windows driver hides the location, and adds the channel's letter to the serial.
        is_hidden = os.name == "nt" and port.vid == _FTDI and not location
        if is_hidden and serial and serial[-1] in "ABCD":
            serial, location = serial[:-1], f"{serial[:-1]}:1.{'ABCD'.index(serial[-1])}"
        ports.append(SerialDevice(port.device, usb_id, serial, location, port.product))
    return ports


def survey(
    boards: Sequence[Board] = (), bauds: Sequence[int] = ()
) -> dict[SerialDevice, Answer | None]:
    """Every port, with its answer, or None if it was not asked because it is no supported link.

    ``boards`` add their own USB IDs and rates, and ``bauds`` further rates, to the usual ones.
    """
    usual = LinkSpec(kind="usb")
    rates = (*bauds, *(board.link.baud for board in boards), *_USUAL_BAUDS)
    bauds_by_id = dict.fromkeys(ADAPTER.usb_ids, tuple(dict.fromkeys(rates)))
    for link in (usual, *(board.link for board in boards if board.link.abilities.is_usb_device)):
        bauds_by_id.setdefault((link.vid, link.pid), (link.baud,))
    ports = serial_ports()
    answers = _ask(ports, bauds_by_id)
    return {port: answers.get(port) for port in ports}


def find_port(board: Board, *, taken: Collection[str] = ()) -> str:
    """The port of the board that has ``board``'s name, leaving alone the ports in ``taken``."""
    link, bridge = board.link, board.target.bridge
    usb_ids = bridge.usb_ids if bridge else {(link.vid, link.pid)}
    ports = [
        port
        for port in serial_ports()
        if port.usb_id in usb_ids and not any(port.is_at(path) for path in taken)
    ]
    # A usb link's serial number is its name. Windows may garble it, and then the board is asked.
    found = [port for port in ports if not bridge and _same(port.serial_number, board.name)]
    answers = {} if found else _ask(ports, dict.fromkeys(usb_ids, (link.baud,)))
    found += [
        port
        for port, answer in answers.items()
        if answer.description and _same(answer.description.name, board.name)
    ]
    if len(found) > 1:
        raise DeviceError(
            f"{len(found)} boards are called {board.name!r}: on "
            f"{' and '.join(port.path for port in found)}. Flash each with a name of its own, or "
            "set port in the wall file."
        )
    if not found:
        raise DeviceError(_not_found(board, usb_ids, answers))
    return found[0].path


def _same(name: str | None, other: str) -> bool:
    return name is not None and name.casefold() == other.casefold()


def _ask(
    ports: Sequence[SerialDevice], bauds_by_id: Mapping[UsbId, Sequence[int]]
) -> dict[SerialDevice, Answer]:
    """Ask, all at once, the ports whose IDs are listed. This is the one place that opens a port."""
    bauds = {
        port: bauds_by_id[port.usb_id]
        for port in ports
        if port.usb_id and port.usb_id in bauds_by_id and not port.is_programming_channel
    }

    def ask(port: SerialDevice) -> Answer:
        try:
            return Answer(identify(port.path, bauds[port]))
        except DeviceError as error:
            return Answer(problem=str(error))

    with SEARCHING, ThreadPoolExecutor(_MOST_PROBES_AT_ONCE) as pool:
        return dict(zip(bauds, pool.map(ask, bauds), strict=True))


def _not_found(
    board: Board, usb_ids: Collection[UsbId], answers: Mapping[SerialDevice, Answer]
) -> str:
    if not answers:
        ids = " or ".join(f"{vid:04x}:{pid:04x}" for vid, pid in sorted(usb_ids))
        return (
            f"Board {board.name!r} was not found: no free serial port has the USB ID {ids}. Plug "
            "it in, or name its port with --port. `ledloom devices` lists the ports, and "
            "`ledloom virtual` stands in for a board."
        )
    rate = f" at {board.link.baud:,} baud" if board.link.abilities.has_baud else ""
    seen = (
        f"{port.path} is board {answer.description.name!r}."
        if answer.description
        else answer.problem or f"{port.path} does not answer{rate}."
        for port, answer in answers.items()
    )
    return (
        f"Board {board.name!r} was not found. {' '.join(seen)} Program it with `ledloom flash`, "
        "or name its port with --port."
    )
