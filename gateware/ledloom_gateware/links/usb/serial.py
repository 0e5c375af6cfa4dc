"""The adapter between LUNA's USB device and the byte streams of a link."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import ClockSignal, Module, ResetSignal, Signal
from amaranth.lib import cdc, fifo, wiring
from luna.gateware.interface.gateware_phy import GatewarePHY
from luna.gateware.usb.usb2 import USBSpeed
from luna.gateware.usb.usb2.device import USBDevice

from ledloom_gateware.links.base import Link
from ledloom_gateware.links.usb.descriptors import make_descriptors
from ledloom_gateware.links.usb.endpoints import BulkIn, BulkOut, NoNotifications
from ledloom_gateware.links.usb.requests import Requests
from ledloom_gateware.links.usb.ulpi import UlpiTranslator
from ledloom_gateware.support.errors import InputError

__all__ = ["UsbSerial"]

_HIGH_SPEED_CLOCK_HZ = 60e6
_PAUSE_S = 2e-6


class UsbSerial(Link):
    """A `Link` that the host sees as a CDC-ACM serial port, whose baud rate does not matter.

    The host is made to wait while ``o`` is not taken. Bytes given to ``i`` are ready for the host
    2 µs after the last of them; those still waiting are dropped when the host resets or configures
    the device. ``sync`` need not be related to the USB clocks.

    Parameters
    ----------
    bus
        What LUNA takes: pins ``d_p``, ``d_n`` and ``pullup``, with domains ``usb`` at 12 MHz and
        ``usb_io`` at 48 MHz from one source; or ULPI, with ``usb`` at 60 MHz; or UTMI, with ``usb``
        at 60 MHz for high speed and 12 MHz otherwise. A ULPI bus's ``clk`` and ``rst``, if it has
        them, are joined to the ``usb`` domain; `UlpiTranslator` describes its other pins.
    serial_number
        Any text of up to 126 UTF-16 units.
    high_speed
        Offer high speed. In a full-speed port the device then falls back to full speed.
    """

    def __init__(
        self, bus: Any, *, serial_number: str, vid: int, pid: int, high_speed: bool
    ) -> None:
        if high_speed and hasattr(bus, "d_n"):
            raise InputError(
                "USB wired straight to the FPGA cannot run at high speed. Use full speed, or a "
                "ULPI transceiver."
            )
        self._bus = bus
        self._high_speed = high_speed
        self._descriptors = make_descriptors(
            serial_number=serial_number, vid=vid, pid=pid, high_speed=high_speed
        )
        super().__init__()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        bus, ulpi = self._bus, None
        if hasattr(bus, "d_n"):
            bus = _with_transceiver(m, bus)
        elif hasattr(bus, "dir"):
            m.submodules.ulpi = ulpi = UlpiTranslator(bus)
            _join_clock_and_reset(m, bus)
            bus = ulpi.utmi
        m.submodules.device = device = USBDevice(bus=bus)
        # LUNA guesses both from the kind of bus, and takes all UTMI for full speed.
        device.always_fs = not self._high_speed
        if self._high_speed:
            device.data_clock = _HIGH_SPEED_CLOCK_HZ
        m.d.comb += device.connect.eq(1)
        if ulpi:
            device.bus_busy = ulpi.busy
            # Until the transceiver has its settings there is no pull-up, and the line looks like a
            # reset, which a device that offers high speed would answer with a chirp.
            m.d.comb += device.full_speed_only.eq(~ulpi.started)

        control = device.add_control_endpoint()
        at_high_speed = (device.speed == USBSpeed.HIGH) & self._high_speed
        control.add_request_handler(Requests(self._descriptors, at_high_speed=at_high_speed))

        # The host starts again from DATA0 after either event, and LUNA's endpoints do not.
        restart = Signal()
        m.d.usb += restart.eq(device.reset_detected | control.interface.config_changed)
        bulk_out = BulkOut(restart=restart, high_speed=self._high_speed)
        bulk_in = BulkIn(restart=restart, pause_cycles=round(_PAUSE_S * device.data_clock))
        for endpoint in (bulk_out, bulk_in, NoNotifications()):
            device.add_endpoint(endpoint)

        # Pointers take about six cycles to cross and return, so high speed needs a deeper queue.
        m.submodules.from_host = from_host = fifo.AsyncFIFOBuffered(
            width=8, depth=17 if self._high_speed else 5, w_domain="usb", r_domain="sync"
        )
        m.submodules.to_host = to_host = fifo.AsyncFIFOBuffered(
            width=8, depth=5, w_domain="sync", r_domain="usb"
        )
        wiring.connect(m, bulk_out.o, from_host.w_stream)
        wiring.connect(m, from_host.r_stream, wiring.flipped(self.o))
        wiring.connect(m, wiring.flipped(self.i), to_host.w_stream)
        wiring.connect(m, to_host.r_stream, bulk_in.i)
        return m


def _join_clock_and_reset(m: Module, ulpi: Any) -> None:
    if hasattr(ulpi, "clk") and hasattr(ulpi.clk, "o"):
        m.d.comb += ulpi.clk.o.eq(ClockSignal("usb"))
    elif hasattr(ulpi, "clk"):
        m.d.comb += ClockSignal("usb").eq(ulpi.clk.i)
    if hasattr(ulpi, "rst"):
        m.d.comb += ulpi.rst.o.eq(ResetSignal("usb"))


def _with_transceiver(m: Module, pins: Any) -> Any:
    """UTMI from LUNA's own transceiver, whose line state comes straight from the pins."""
    m.submodules.transceiver = transceiver = GatewarePHY(io=pins)
    line_state = Signal(2)
    m.submodules.line_state = cdc.FFSynchronizer(transceiver.line_state, line_state, o_domain="usb")
    return SimpleNamespace(**{**vars(transceiver), "line_state": line_state})
