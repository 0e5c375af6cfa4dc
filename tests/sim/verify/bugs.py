"""Faults to seed in the gateware. Each takes pytest's ``monkeypatch``.

A fault is a wrong parameter, or a statement added to a component, where the last assignment wins.
"""

from dataclasses import replace

from ledloom_gateware.controller import PacketController
from ledloom_gateware.outputs.nzr import NzrTransmitter
from ledloom_gateware.outputs.spi import SpiMaster
from ledloom_gateware.scan.position import Position
from ledloom_gateware.spec.timing import NzrTiming, SpiTiming
from ledloom_gateware.store.ram import ByteRam
from ledloom_gateware.store.roles import BufferSwitch


def _mistime(monkeypatch, kind, **changes_cycles):
    """Build each transmitter of this kind with some of its cycle counts off."""
    make = kind.__init__

    def wrong(value):
        if not isinstance(value, NzrTiming | SpiTiming):
            return value
        return replace(value, **{k: getattr(value, k) + n for k, n in changes_cycles.items()})

    monkeypatch.setattr(
        kind, "__init__", lambda self, *given, **keys: make(self, *map(wrong, given), **keys)
    )


def _added_to(kind):
    """Makes a fault of a function that adds statements to a component's module."""

    def as_fault(add):
        elaborate = kind.elaborate

        def with_fault(component, platform):
            m = elaborate(component, platform)
            add(m, component)
            return m

        def seed(monkeypatch):
            monkeypatch.setattr(kind, "elaborate", with_fault)

        seed.__name__ = add.__name__
        return seed

    return as_fault


def long_pulses(monkeypatch):
    _mistime(monkeypatch, NzrTransmitter, t0h_cycles=3, t1h_cycles=3)


def short_reset(monkeypatch):
    _mistime(monkeypatch, NzrTransmitter, reset_cycles=-120)


def late_word(monkeypatch):
    monkeypatch.setattr(ByteRam, "read_cycles", 60)


def early_clock(monkeypatch):
    _mistime(monkeypatch, SpiMaster, low_cycles=-1, high_cycles=1)


@_added_to(Position)
def early_last_word(m, position):
    m.d.sync += position.last.eq(position.offset == 1)


@_added_to(NzrTransmitter)
def last_pin_stuck_high(m, transmitter):
    with m.If(transmitter.data[-1]):
        m.d.sync += transmitter.data[-1].eq(1)


@_added_to(SpiMaster)
def late_data(m, master):
    with m.If(master.probes.high & ~master.clock):
        m.d.sync += master.data.eq(~master.data)


@_added_to(BufferSwitch)
def swap_at_once(m, switch):
    with m.If(switch.show):
        m.d.sync += [
            switch.roles.newer.eq(switch.roles.back),
            switch.roles.back.eq(switch.roles.newer),
        ]


@_added_to(PacketController)
def write_before_swap(m, controller):
    m.d.comb += controller.executor.swap_due.eq(0)


@_added_to(BufferSwitch)
def older_frame_overwritten(m, switch):
    with m.If(switch.begin & switch.swap):
        m.d.sync += switch.roles.back.eq(switch.roles.newer)
