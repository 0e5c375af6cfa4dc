"""A board's whole design: clocks, link, controller and pins."""

from collections.abc import Mapping
from functools import partial
from types import SimpleNamespace
from typing import Any

from amaranth.build import Attrs, Pins, Resource
from amaranth.hdl import ClockDomain, ClockSignal, Elaboratable, Module, Signal
from amaranth.lib import io

from ledloom_gateware.controller import Controller, attach_link
from ledloom_gateware.links.base import Link
from ledloom_gateware.links.fifo import FtdiFifo
from ledloom_gateware.links.uart import Uart
from ledloom_gateware.store.ram import BlockRam, RamFactory, SpramRam

from .budgets import ULPI_HZ
from .fpga.devices import ICE40
from .fpga.ecp5 import Ecp5Clocks
from .fpga.ice40 import Ice40Clocks, Ice40Spram
from .fpga.pll import Ice40Pll
from .target import Target
from .ulpi import ulpi_bus

__all__ = ["Top", "clock_net"]


def clock_net(domain: str) -> str:
    """The name that a domain's clock is sure to have in the netlist."""
    return f"clock_{domain}"


class Top(Elaboratable):
    """The design that a `Target` describes, for its model's platform.

    Nothing from the wall file goes into a name here. The ports are ``strands_0__io``,
    ``clocks_0__io``, ``sync_0__io`` and, for each pin of the link, ``link_ROLE_0__io``.

    Attributes
    ----------
    clocks_hz
        The real frequency of each clock, by the name of its domain.
    """

    def __init__(self, target: Target) -> None:
        target.model.check_buildable()
        assert target.pll
        self._target = target
        self._link_pins = dict(target.link_pins)
        is_usb = target.link.abilities.is_usb_device
        self._has_ulpi = is_usb and target.link.high_speed
        self._clocks = (
            Ice40Clocks(target.pll, full_speed_usb=is_usb and not self._has_ulpi)
            if isinstance(target.pll, Ice40Pll)
            else Ecp5Clocks(target.pll)
        )
        self._domains = dict(self._clocks.domains)
        self.clocks_hz: Mapping[str, float] = self._clocks.rates_hz
        if self._has_ulpi:
            self._domains["usb"] = ClockDomain("usb")
            self.clocks_hz = {**self.clocks_hz, "usb": ULPI_HZ}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        target, model, spec = self._target, self._target.model, self._target.controller
        m.domains += self._domains.values()
        for name, hz in self.clocks_hz.items():
            # Synthesis keeps only some of a net's names, and a constraint on a lost one is ignored.
            net = Signal(name=clock_net(name), attrs={"keep": 1})
            m.d.comb += net.eq(ClockSignal(name))
            platform.add_clock_constraint(net, hz)

        ram: RamFactory = (
            partial(SpramRam, make_block=Ice40Spram) if target.uses_spram else BlockRam
        )
        make_link = {"uart": self._uart, "fifo": self._fifo, "usb": self._usb}[target.link.kind]
        m.submodules.clocks = self._clocks
        m.submodules.controller = controller = Controller(spec, ram=ram)
        m.submodules.link = link = make_link(m, platform)
        attach_link(m, link, controller)

        def drive(name: str, value: Signal, pins: list[str]) -> None:
            # The pads' own flip-flops cost no logic, and leave no skew between clock and data.
            port = self._port(platform, name, [model.package_pin(pin) for pin in pins], "o")
            m.submodules[f"{name}_pads"] = pads = io.FFBuffer("o", port)
            m.d.comb += pads.o.eq(value)

        drive("strands", controller.data, [pin for out in spec.outputs for pin in out.pins])
        if spec.clock_pins:
            pins = [pin for out in spec.outputs for pin in out.clock_pins]
            drive("clocks", controller.clock, pins)
        if spec.sync and target.sync_pin:
            if spec.sync.role == "leader":
                drive("sync", controller.sync_out, [target.sync_pin])
            else:
                pin = model.package_pin(target.sync_pin)
                port = self._port(platform, "sync", [pin], "i", rest_level=0)
                m.submodules.sync_pad = pad = io.FFBuffer("i", port)
                m.d.comb += controller.sync_in.eq(pad.i)
        if model.held_high:
            port = self._port(platform, "held_high", list(model.held_high), "o")
            m.submodules.held_high_pads = pads = io.Buffer("o", port)
            m.d.comb += pads.o.eq(-1)
        return m

    def _port(
        self,
        platform: Any,
        name: str,
        pins: list[str],
        direction: str,
        *,
        rest_level: int | None = None,
    ) -> io.SingleEndedPort:
        """Claim package pins at 3.3 V. An input with no wire on it is pulled to ``rest_level``."""
        if self._target.model.fpga.family is ICE40:
            # An iCE40 can only pull up, and a steady level of either kind is better than noise.
            attrs = Attrs(IO_STANDARD="SB_LVCMOS", PULLUP=int(rest_level is not None))
        else:
            pull = {None: "NONE", 0: "DOWN", 1: "UP"}[rest_level]
            attrs = Attrs(IO_TYPE="LVCMOS33", PULLMODE=pull)
        number = sum(known == name for known, _ in platform.resources)
        platform.add_resources([Resource(name, number, Pins(" ".join(pins), dir=direction), attrs)])
        return platform.request(name, number, dir="-")

    def _link_pad(self, m: Module, platform: Any, role: str, direction: str) -> io.Buffer:
        roles = [f"d{bit}" for bit in range(8)] if role == "data" else [role]
        pins = [self._link_pins[role] for role in roles]
        # Every input of a link rests high, so a missing bridge looks like a silent one.
        rest_level = 1 if direction == "i" else None
        port = self._port(platform, f"link_{role}", pins, direction, rest_level=rest_level)
        m.submodules[f"link_{role}_pad"] = pad = io.Buffer(direction, port)
        return pad

    def _uart(self, m: Module, platform: Any) -> Link:
        uart = Uart(self._target.controller.clock_hz, self._target.link.baud)
        pad = partial(self._link_pad, m, platform)
        m.d.comb += [uart.rx.eq(pad("rx", "i").i), pad("tx", "o").o.eq(uart.tx)]
        return uart

    def _fifo(self, m: Module, platform: Any) -> Link:
        fifo = FtdiFifo(self._target.controller.clock_hz)
        pad = partial(self._link_pad, m, platform)
        data = pad("data", "io")
        m.d.comb += [
            fifo.rxf_n.eq(pad("rxf_n", "i").i),
            fifo.txe_n.eq(pad("txe_n", "i").i),
            pad("rd_n", "o").o.eq(fifo.rd_n),
            pad("wr_n", "o").o.eq(fifo.wr_n),
            fifo.data_i.eq(data.i),
            data.o.eq(fifo.data_o),
            data.oe.eq(fifo.data_oe),
        ]
        return fifo

    def _usb(self, m: Module, platform: Any) -> Link:
        from ledloom_gateware.links.usb import UsbSerial  # LUNA is slow to import

        if self._has_ulpi:
            bus = ulpi_bus(m, platform)
        else:
            pad = partial(self._link_pad, m, platform)
            bus = SimpleNamespace(
                d_p=pad("d_p", "io"), d_n=pad("d_n", "io"), pullup=pad("pullup", "o")
            )
        link = self._target.link
        return UsbSerial(
            bus,
            serial_number=self._target.controller.name,
            vid=link.vid,
            pid=link.pid,
            high_speed=link.high_speed,
        )
