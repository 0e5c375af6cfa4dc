"""The iCE40's primitives: its PLL, and the UltraPlus's SPRAM."""

from math import ceil
from typing import Any

from amaranth.hdl import ClockDomain, ClockSignal, Const, Elaboratable, Instance, Module, Signal
from amaranth.lib import io
from amaranth.utils import ceil_log2

from ledloom_gateware.store.ram import SpramBlock

from .pll import Ice40Pll

__all__ = ["Ice40Clocks", "Ice40Spram", "StartGate"]

#: Block RAM reads as zeros for about 3 µs after configuration.
_SETTLE_NS = 10_000

#: On devices with one PLL, the pin that shares its pad. An oscillator there can reach the PLL only
#: through the primitive that owns the pad. Larger devices use the PLL that is free.
_PLL_PADS = {
    "1K": {"SWG16TR": "D3", "CM36": "F2", "CM49": "G3", "CM81": "H4", "CM121": "J5", "CB81": "J3",
           "CB121": "L9", "CB132": "P7", "QN84": "A14", "TQ144": "49"},
    "Ultra": {"SG48": "35", "UWG30": "B3"},
}  # fmt: skip


def _is_pll_pad(platform: Any, pin: str) -> bool:
    device = platform.device
    size = "Ultra" if device.startswith(("iCE40UP", "iCE5")) else device[-2:]
    return _PLL_PADS.get(size, {}).get(platform.package.upper()) == pin


class StartGate(Elaboratable):
    """Holds a clock still until ``locked`` has been high for ``cycles`` or more, then frees it.

    A design behind the gate keeps its initial values while the PLL hunts, so it needs no reset,
    which would cost most flip-flops a LUT input. The gate runs in the ``pll`` domain.

    ``o`` rests high, and the gate opens just after a rising edge, while the clock is high too. So
    the first rising edge of ``o`` is the clock's own; a slow opening could only shorten the low
    phase before it, in which nothing is yet changing. The gate never closes again, since that
    would stretch a pulse on an LED pin.
    """

    def __init__(self, cycles: int) -> None:
        self._cycles = cycles
        self.locked = Signal()
        self.o = Signal()

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        count = Signal(ceil_log2(self._cycles) + 1)
        is_open = count[-1]
        # One flip-flop settles the lock signal, since a doubtful value only moves the count by one.
        counting = Signal()
        m.d.pll += counting.eq(self.locked & ~is_open)
        with m.If(counting):
            m.d.pll += count.eq(count + 1)
        m.d.comb += self.o.eq(ClockSignal("pll") | ~is_open)
        return m


class Ice40Clocks(Elaboratable):
    """Drives the ``pll`` and ``sync`` domains from the board's oscillator.

    With ``full_speed_usb`` it also drives ``usb_io``, as ``sync``, and ``usb`` at a quarter of it.
    No domain is ever reset.
    """

    def __init__(self, pll: Ice40Pll, *, full_speed_usb: bool) -> None:
        self._pll = pll
        self._full_speed_usb = full_speed_usb
        self.domains = {name: ClockDomain(name) for name in ("pll", "sync")}
        self.rates_hz = dict.fromkeys(self.domains, float(pll.output_hz))
        if full_speed_usb:
            self.domains |= {name: ClockDomain(name) for name in ("usb", "usb_io")}
            self.rates_hz["usb"] = float(pll.output_hz / 4)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pll = self._pll
        m.submodules.gate = gate = StartGate(ceil(pll.output_hz * _SETTLE_NS / 10**9))
        oscillator = platform.request(platform.default_clk, dir="-")
        if _is_pll_pad(platform, oscillator.io.metadata[0].name):
            primitive, source = "SB_PLL40_PAD", {"i_PACKAGEPIN": oscillator.io}
        else:
            m.submodules.oscillator = buffer = io.Buffer("i", oscillator)
            primitive, source = "SB_PLL40_CORE", {"i_REFERENCECLK": buffer.i}
        m.submodules.pll = Instance(
            primitive,
            p_FEEDBACK_PATH="SIMPLE",
            p_DIVR=Const(pll.divr, 4),
            p_DIVF=Const(pll.divf, 7),
            p_DIVQ=Const(pll.divq, 3),
            p_FILTER_RANGE=Const(pll.filter_range, 3),
            i_RESETB=Const(1),
            i_BYPASS=Const(0),
            o_PLLOUTGLOBAL=ClockSignal("pll"),
            o_LOCK=gate.locked,
            **source,
        )
        m.submodules.sync_buffer = _global_buffer(gate.o, ClockSignal("sync"))
        if self._full_speed_usb:
            phase = Signal(2)
            m.d.sync += phase.eq(phase + 1)
            m.submodules.usb_buffer = _global_buffer(phase[1], ClockSignal("usb"))
            m.d.comb += ClockSignal("usb_io").eq(ClockSignal("sync"))
        return m


def _global_buffer(source: Any, clock: Any) -> Instance:
    return Instance("SB_GB", i_USER_SIGNAL_TO_GLOBAL_BUFFER=source, o_GLOBAL_BUFFER_OUTPUT=clock)


class Ice40Spram(SpramBlock):
    """One ``SB_SPRAM256KA``."""

    def elaborate(self, platform: Any) -> Instance:
        return Instance(
            "SB_SPRAM256KA",
            i_CLOCK=ClockSignal("sync"),
            i_ADDRESS=self.addr,
            i_DATAIN=self.w_data,
            i_MASKWREN=self.w_mask,
            i_WREN=self.w_en,
            o_DATAOUT=self.r_data,
            i_CHIPSELECT=Const(1),
            i_STANDBY=Const(0),
            i_SLEEP=Const(0),
            i_POWEROFF=Const(1),  # active low, despite its name
        )
