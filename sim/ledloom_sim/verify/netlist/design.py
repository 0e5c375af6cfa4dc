"""A netlist on its board: the simulators' usual ports, joined to it only at the package's pins."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from types import SimpleNamespace

from amaranth.hdl import Cat, Const, Module, Mux, Signal, Value

from ledloom_gateware.spec.controller import ControllerSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.support.amaranth_internals import allow_unused

from ...rtl.design import GatewarePins, SimulatedDesign
from ..failure import CheckFailure
from . import ecp5, ice40
from .cells import Cell
from .fabric import Fabric

__all__ = ["NetlistDesign", "Wiring"]


@dataclass(frozen=True, kw_only=True)
class Wiring:
    """What the board and the wall file connect to the FPGA. Each is a site on the die.

    Attributes
    ----------
    leds
        The data pins and then the clock pins.
    link
        By the role of each pin.
    other_outputs
        Pins that the bitstream may drive besides these.
    """

    family: str
    oscillator: str
    oscillator_hz: int
    leds: Sequence[str]
    link: Mapping[str, str]
    sync: str | None = None
    other_outputs: Sequence[str] = ()


class NetlistDesign(SimulatedDesign):
    """A `SimulatedDesign` whose gateware is ``cells``, behind a ``uart`` or a ``fifo`` link.

    Raises `CheckFailure` if the PLL cannot run, or a pin is driven that the wall does not use.

    Attributes
    ----------
    clock_hz
        The rate of ``clk``, which stands for the PLL's output. It follows from the netlist.
    """

    def __init__(
        self, spec: ControllerSpec, link: LinkSpec, cells: Sequence[Cell], wiring: Wiring
    ) -> None:
        allow_unused(self)  # it may be refused below
        family = ice40 if wiring.family == "ice40" else ecp5
        self.clock_hz = float(family.pll_rate_hz(cells, wiring.oscillator, wiring.oscillator_hz))
        self._wiring, self._fabric = wiring, Fabric(cells, family.MODELS, family.clock_gates(cells))
        known = {*wiring.leds, *wiring.link.values(), wiring.sync, *wiring.other_outputs}
        if strays := sorted(self._fabric.output_sites - known):
            raise CheckFailure(
                f"The FPGA drives pads that this wall does not use, at {', '.join(strays)}."
            )
        super().__init__(spec, link)

    def _level(self, site: str | None, rest: int) -> Value:
        """A pin as the other end sees it, which is ``rest`` unless the FPGA drives it."""
        if site is None:
            return Const(rest, 1)
        pad = self._fabric.pads[site]
        return Mux(pad.oe, pad.o, Const(rest, 1))

    def _add_gateware(self, m: Module) -> GatewarePins:
        wiring, pads = self._wiring, self._fabric.pads
        m.submodules.fabric = self._fabric
        m.d.comb += self._fabric.pll_output.eq(self.clk)
        leds = []
        for number, site in enumerate(wiring.leds):
            # A pad's register starts low. An inverted chip's pin is watched once it has risen.
            idle = self.pins.init >> self.FIRST_LED_PIN + number & 1
            level, has_risen = self._level(site, 0), Signal(init=not idle, name="has_risen")
            m.d.sync += has_risen.eq(has_risen | level)
            leds.append(level | ~has_risen)
        return GatewarePins(
            leds=Cat(leds),
            sync_in=pads[wiring.sync].i if wiring.sync else Signal(),
            sync_out=self._level(wiring.sync, 0),
            new_frame=Const(0),
            link=self._link_pins(m),
        )

    def _link_pins(self, m: Module) -> SimpleNamespace:
        """The pins under the names that the link's component gives them."""
        sites, pads = self._wiring.link, self._fabric.pads
        if "rx" in sites:
            return SimpleNamespace(rx=pads[sites["rx"]].i, tx=self._level(sites["tx"], 1))
        data = [pads[sites[f"d{bit}"]] for bit in range(8)]
        return SimpleNamespace(
            **{role: pads[sites[role]].i for role in ("rxf_n", "txe_n")},
            **{role: self._level(sites[role], 1) for role in ("rd_n", "wr_n")},
            data_i=Cat(pad.i for pad in data),
            data_o=Cat(pad.o for pad in data),
            data_oe=Cat(pad.oe for pad in data).all(),
        )
