"""A USB link, a host model and unrelated clocks in one simulation."""

import random
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from unittest import mock

from amaranth.hdl import ClockDomain, Module
from amaranth.sim import Simulator
from luna.gateware.usb.usb2.reset import USBResetSequencer

from ledloom_gateware.links.usb import UsbSerial
from ledloom_gateware.links.usb.ulpi import UlpiTranslator
from ledloom_sim.parts.usb_host import UsbHost
from ledloom_sim.parts.usb_phy import PinPhy, UlpiPhy, UtmiPhy
from tests.gateware.links.streams import consumer


@dataclass(frozen=True)
class Wiring:
    make_phy: object
    usb_hz: float
    high_speed: bool = False
    high_speed_port: bool = True


WIRINGS = {
    "full": Wiring(lambda: UtmiPhy(12e6), 12e6),
    "high": Wiring(lambda: UtmiPhy(60e6), 60e6, high_speed=True),
    "fallen-back": Wiring(lambda: UtmiPhy(60e6), 60e6, high_speed=True, high_speed_port=False),
    "ulpi": Wiring(UlpiPhy, 60e6, high_speed=True),
    "ulpi-fallen-back": Wiring(UlpiPhy, 60e6, high_speed=True, high_speed_port=False),
    # The specification allows full speed an error of 0.25%.
    "pins-slow": Wiring(lambda: PinPhy(0.9975), 12e6),
    "pins-fast": Wiring(lambda: PinPhy(1.0025), 12e6),
}


@contextmanager
def _shortened_waits():
    """LUNA's waits for the transceiver, for its chirp and for the answer take a minute to run."""
    with (
        mock.patch.object(UlpiTranslator, "START_CYCLES", 500),
        mock.patch.object(USBResetSequencer, "_CYCLES_2_MILLISECONDS", 300),
        mock.patch.object(USBResetSequencer, "_CYCLES_2P5_MILLISECONDS", 1800),
    ):
        yield


class UsbOnBus:
    """``received`` collects what leaves the link, except while ``stalled`` is set."""

    def __init__(self, wiring, *, name="left", sync_hz=47.3e6, short_waits=True):
        self.wiring = wiring = WIRINGS[wiring]
        self.phy = wiring.make_phy()
        self.link = UsbSerial(
            self.phy.bus, serial_number=name, vid=0x1209, pid=0x000A, high_speed=wiring.high_speed
        )
        self.received, self.stalled = bytearray(), False
        self.sync_hz, self.short_waits = sync_hz, short_waits
        self.top = Module()
        self.top.submodules.link = self.link

    def run(self, script, *, background=None, pause_chance=0.0):
        """Run ``script(ctx, host)``. ``background`` testbenches replace the consumer."""
        clocks = {"sync": self.sync_hz, "usb": self.wiring.usb_hz}
        if isinstance(self.phy, PinPhy):
            clocks["usb_io"] = 48e6
        self.top.domains += [ClockDomain(name) for name in clocks]
        with _shortened_waits() if self.short_waits else nullcontext():
            sim = Simulator(self.top)
        for name, hz in clocks.items():
            # The simulator rounds periods, and 12 MHz has to stay locked to 48 MHz.
            sim.add_clock(20.8333e-9 * 48e6 / hz, domain=name)

        async def drive(ctx):
            await script(ctx, UsbHost(ctx, self.phy, high_speed_port=self.wiring.high_speed_port))

        take = consumer(
            self.link.o, self.received, pause_chance=pause_chance, stalled=lambda: self.stalled
        )
        sim.add_testbench(drive)
        for testbench in [take] if background is None else background:
            sim.add_testbench(testbench, background=True)
        sim.run()


def usb_bytes_per_second(wiring, packets):
    """From the host's first packet until the last byte has left the link, in simulated time."""
    device, rates = UsbOnBus(wiring, sync_hz=60.01e6 if wiring == "ulpi" else 48.01e6), []

    async def script(ctx, host):
        await host.enumerate()
        data, start_s = random.Random(0).randbytes(packets * host.packet_bytes), device.phy.now_s
        await host.write(data)
        while len(device.received) < len(data) and device.phy.now_s < start_s + 2e-3:
            await host.idle(1e-6)
        assert device.received == data
        rates.append(len(data) / (device.phy.now_s - start_s))

    device.run(script)
    return rates[0]
