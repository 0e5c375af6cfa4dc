"""The ECP5's PLL."""

from typing import Any

from amaranth.hdl import ClockDomain, ClockSignal, Const, Elaboratable, Instance, Module, Signal
from amaranth.lib import cdc, io

from .pll import Ecp5Pll

__all__ = ["Ecp5Clocks"]

#: The PLL's outputs in the order of `Ecp5Pll.output_divs`, and the domain that each one drives.
_OUTPUTS = (("CLKOP", "sync"), ("CLKOS", "usb_io"), ("CLKOS2", "usb"))


class Ecp5Clocks(Elaboratable):
    """Drives ``sync`` from the board's oscillator; with three outputs, ``usb_io`` and ``usb`` too.

    Each domain is held in reset while the PLL is out of lock. An ECP5's flip-flops have a reset
    input to spare, and there is logic to spare where they do not.
    """

    def __init__(self, pll: Ecp5Pll) -> None:
        self._pll = pll
        self.rates_hz = {
            name: float(hz) for (_, name), hz in zip(_OUTPUTS, pll.outputs_hz, strict=False)
        }
        self.domains = {name: ClockDomain(name) for name in self.rates_hz}

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        pll, locked = self._pll, Signal()
        m.submodules.oscillator = oscillator = io.Buffer(
            "i", platform.request(platform.default_clk, dir="-")
        )
        outputs: dict[str, Any] = {}
        for (port, domain), divider in zip(_OUTPUTS, pll.output_divs, strict=False):
            outputs |= {
                f"o_{port}": ClockSignal(domain),
                f"p_{port}_ENABLE": "ENABLED",
                f"p_{port}_DIV": divider,
                f"p_{port}_CPHASE": divider - 1,  # no shift, so that the USB clocks' edges meet
                f"p_{port}_FPHASE": 0,
                f"a_FREQUENCY_PIN_{port}": f"{self.rates_hz[domain] / 1e6:g}",
            }
            m.submodules[f"{domain}_reset"] = cdc.ResetSynchronizer(~locked, domain=domain)
        m.submodules.pll = Instance(
            "EHXPLLL",
            p_CLKI_DIV=pll.input_div,
            p_CLKFB_DIV=pll.feedback_div,
            p_FEEDBK_PATH="CLKOP",
            a_FREQUENCY_PIN_CLKI=f"{pll.input_hz / 1e6:g}",
            # The loop filter, as ecppll sets it.
            a_ICP_CURRENT="12",
            a_LPF_RESISTOR="8",
            a_MFG_ENABLE_FILTEROPAMP="1",
            a_MFG_GMCREF_SEL="2",
            i_CLKI=oscillator.i,
            i_CLKFB=ClockSignal("sync"),
            o_LOCK=locked,
            **{f"i_{port}": Const(0) for port in ("RST", "STDBY", "PLLWAKESYNC", "ENCLKOP")},
            **{f"i_PHASE{port}": Const(0) for port in ("SEL0", "SEL1")},
            **{f"i_PHASE{port}": Const(1) for port in ("DIR", "STEP", "LOADREG")},
            **outputs,
        )
        return m
