"""The pads and the reset of a ULPI transceiver."""

from types import SimpleNamespace
from typing import Any

from amaranth.hdl import ClockSignal, Const, Instance, Module, Signal
from amaranth.lib import cdc, io

from .fpga.devices import ECP5, FPGAS
from .fpga.pads import DELAY_TAP_NS

__all__ = ["ulpi_bus"]

#: Transceivers ask for a reset of 1 µs or so. This is 17 µs at 60 MHz.
_RESET_CYCLES = 1024
#: The clock takes longer to reach the registers than an input does. Without this delay, an input
#: that the transceiver holds only briefly would be gone before the edge that samples it.
_INPUT_DELAY_NS = 1.5


def ulpi_bus(m: Module, platform: Any) -> SimpleNamespace:
    """The transceiver's pins as `UsbSerial` takes them. Its ``clk`` becomes the ``usb`` clock."""
    pads = {}
    for role, port in vars(platform.request("ulpi", dir="-")).items():
        m.submodules[f"ulpi_{role}_pad"] = pads[role] = io.Buffer(port.direction, port)
    _reset(m, pads.pop("rst", None))
    if FPGAS[platform.device].family is not ECP5:
        return SimpleNamespace(**pads)
    return SimpleNamespace(
        clk=pads["clk"],
        dir=SimpleNamespace(i=_delayed(m, pads["dir"].i, "dir")),
        nxt=SimpleNamespace(i=_delayed(m, pads["nxt"].i, "nxt")),
        stp=SimpleNamespace(o=_registered(m, pads["stp"].o, "stp")),
        data=SimpleNamespace(
            i=_delayed(m, pads["data"].i, "data"),
            o=_registered(m, pads["data"].o, "data"),
            oe=pads["data"].oe,
        ),
        registers_outputs=True,
    )


def _reset(m: Module, pad: io.Buffer | None) -> None:
    """Timed by ``sync``, since a transceiver in reset stops the ``usb`` domain's clock."""
    count, in_reset = Signal(range(_RESET_CYCLES + 1)), Signal(init=1)
    with m.If(count == _RESET_CYCLES):
        m.d.sync += in_reset.eq(0)
    with m.Else():
        m.d.sync += count.eq(count + 1)
    m.submodules.usb_reset = cdc.ResetSynchronizer(in_reset, domain="usb")
    if pad is not None:
        m.d.comb += pad.o.eq(in_reset)


def _delayed(m: Module, from_pad: Signal, name: str) -> Signal:
    delayed = Signal(len(from_pad), name=f"ulpi_{name}_delayed")
    for bit in range(len(from_pad)):
        m.submodules[f"ulpi_{name}_delay_{bit}"] = Instance(
            "DELAYG",
            p_DEL_MODE="USER_DEFINED",
            p_DEL_VALUE=round(_INPUT_DELAY_NS / DELAY_TAP_NS),
            i_A=from_pad[bit],
            o_Z=delayed[bit],
        )
    return delayed


def _registered(m: Module, to_pad: Signal, name: str) -> Signal:
    """A register in the pad for the value alone. `io.FFBuffer` would also delay the enable."""
    following = Signal(len(to_pad), name=f"ulpi_{name}_following")
    for bit in range(len(to_pad)):
        m.submodules[f"ulpi_{name}_register_{bit}"] = Instance(
            "OFS1P3DX",
            i_SCLK=ClockSignal("usb"),
            i_SP=Const(1),
            i_CD=Const(0),
            i_D=following[bit],
            o_Q=to_pad[bit],
        )
    return following
