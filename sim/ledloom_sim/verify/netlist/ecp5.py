"""Models of the ECP5's logic, pads and PLL, from Lattice's library reference and its guides."""

from collections.abc import Sequence
from fractions import Fraction

from amaranth.hdl import Cat, Const, Mux, Signal, Value

from ..failure import CheckFailure
from .cells import Cell
from .ecp5_ram import block_ram, through_mux
from .fabric import PLL_NET, CellModel, Clock, Fabric, Gate

__all__ = ["MODELS", "clock_gates", "pll_rate_hz"]

_VCO_HZ = 400e6, 800e6


def _lut(fabric: Fabric, cell: Cell) -> None:
    """One LUT of a slice, as logic, as half of a carry cell, or as 16 bits of RAM."""
    mode, table = cell.parameters.get("MODE", "LOGIC"), cell.number("INITVAL")
    inputs = [fabric.read(cell, port, 1) for port in "ABCD"]
    result = fabric.look_up(table, inputs)
    if mode == "CCU2":
        carry = fabric.read(cell, "FCI")
        injects = cell.parameters.get("CCU2_INJECT1", "YES") == "YES"
        generated = Const(0) if injects else fabric.look_up(table, inputs[:2])
        fabric.drive(cell, "FCO", Mux(result, carry, generated))
        result = result if injects else result ^ carry
    elif mode == "DPRAM":
        bits = Signal(16, init=table, name="lut_ram")
        # The address's lowest bit is the LUT's input D, and its highest is A.
        address = Cat(fabric.read(cell, f"WAD{bit}") for bit in (3, 1, 2, 0))
        clock = fabric.clock(cell, "WCK", falling=cell.parameters.get("WCKMUX") == "INV")
        with fabric.m.If(through_mux(fabric, cell, "WRE") & clock.rises):
            fabric.m.d[clock.domain] += bits.bit_select(address, 1).eq(fabric.read(cell, "WD"))
        result = bits.bit_select(Cat(inputs), 1)
    fabric.drive(cell, "F", result)
    select = fabric.read(cell, "M")
    if "F1" in cell.nets:
        fabric.drive(cell, "OFX", Mux(select, fabric.read(cell, "F1"), result))
    else:
        fabric.drive(cell, "OFX", Mux(select, fabric.read(cell, "FXB"), fabric.read(cell, "FXA")))


def _lut_ram_writer(fabric: Fabric, cell: Cell) -> None:
    """The slice that only hands an address and data on to the two that are RAM."""
    fabric.drive_bus(cell, "WADO", [fabric.read(cell, port) for port in ("D0", "B0", "C0", "A0")])
    fabric.drive_bus(cell, "WDO", [fabric.read(cell, port) for port in ("C1", "A1", "D1", "B1")])


def _stored(
    fabric: Fabric, cell: Cell, clock: Clock, value: Value, enable: Value, reset: Value, regset: str
) -> Value:
    """A flip-flop, which starts at the level that its reset gives it."""
    level = Const(cell.parameters.get(regset) == "SET", 1)
    stored = fabric.register(clock, Mux(reset, level, value), enable | reset, init=level.value)
    return Mux(reset, level, stored) if cell.parameters.get("SRMODE") == "ASYNC" else stored


def _flip_flop(fabric: Fabric, cell: Cell) -> None:
    if cell.parameters.get("LSRMODE", "LSR") != "LSR":
        raise fabric.unmodelled(cell, "preload")
    clock = fabric.clock(cell, "CLK", falling=cell.parameters.get("CLKMUX") == "INV")
    value = fabric.read(cell, "DI" if cell.number("SD") else "M")
    enable, reset = through_mux(fabric, cell, "CE"), through_mux(fabric, cell, "LSR", default=0)
    fabric.drive(cell, "Q", _stored(fabric, cell, clock, value, enable, reset, "REGSET"))


def _pad(fabric: Fabric, cell: Cell) -> None:
    if cell.parameters["DIR"] != "INPUT":
        level = fabric.read(cell, "IOLDO" if "IOLDO" in cell.nets else "I")
        released = fabric.read(cell, "IOLTO" if "IOLTO" in cell.nets else "T")
        fabric.drive_pad(cell.site, level, ~released)
    fabric.drive(cell, "O", fabric.pad_level(cell.site))


def _pad_registers(fabric: Fabric, cell: Cell) -> None:
    """The input, output and release registers beside a pad."""
    settings = cell.parameters
    if settings["MODE"] != "IREG_OREG":
        raise fabric.unmodelled(cell, "mode")
    for side, source, output, name in (
        ("I", "PADDI", "INFF", "FF"),
        ("O", "TXDATA0", "IOLDO", "OUTREG"),
        ("O", "TSDATA0", "IOLTO", "TSREG"),
    ):
        if output not in cell.nets:
            continue
        clock = fabric.clock(cell, "CLK", falling=settings.get(f"CLK{side}MUX") == "INV")
        has_enable = settings.get(f"CE{side}MUX") == "CEMUX"
        enable = through_mux(fabric, cell, "CE") if has_enable else Const(1)
        has_reset = settings.get(f"LSR{side}MUX") == "LSRMUX"
        reset = through_mux(fabric, cell, "LSR", default=0) if has_reset else Const(0)
        value = fabric.read(cell, source)
        stored = _stored(fabric, cell, clock, value, enable, reset, f"{name}.REGSET")
        fabric.drive(cell, output, stored)


def _clock_buffer(fabric: Fabric, cell: Cell) -> None:
    if "CE" in cell.nets:
        raise fabric.unmodelled(cell, "clock enable")
    fabric.drive(cell, "CLKO", fabric.read(cell, "CLKI"))


def _pll(fabric: Fabric, cell: Cell) -> None:
    if cell.nets.keys() & {"CLKOS", "CLKOS2", "CLKOS3"}:
        raise fabric.unmodelled(cell, "second output")
    fabric.drive(cell, "CLKOP", fabric.pll_output)
    is_running = ~fabric.read(cell, "RST") & ~fabric.read(cell, "STDBY")
    fabric.drive(cell, "LOCK", fabric.pll_lock(is_running))


MODELS: dict[str, CellModel] = {
    "TRELLIS_COMB": _lut,
    "TRELLIS_RAMW": _lut_ram_writer,
    "TRELLIS_FF": _flip_flop,
    "TRELLIS_IO": _pad,
    "IOLOGIC": _pad_registers,
    "SIOLOGIC": _pad_registers,
    "DCCA": _clock_buffer,
    "EHXPLLL": _pll,
    "DP16KD": block_ram,
}


def clock_gates(cells: Sequence[Cell]) -> dict[int, Gate]:
    """The PLL's output and the clock buffers, by the nets that they drive."""
    gates = {cell.nets["CLKOP"]: Gate.buffer(PLL_NET) for cell in cells if cell.kind == "EHXPLLL"}
    buffers = (cell.nets for cell in cells if cell.kind == "DCCA")
    return gates | {nets["CLKO"]: Gate.buffer(nets["CLKI"]) for nets in buffers}


def pll_rate_hz(cells: Sequence[Cell], oscillator_site: str, oscillator_hz: int) -> Fraction:
    """What the PLL makes of the oscillator on that pad. Raises `CheckFailure` if it cannot run."""
    buffered = {cell.nets["CLKO"]: cell.nets["CLKI"] for cell in cells if cell.kind == "DCCA"}

    def source(pll: Cell, port: str) -> int:
        net = pll.nets.get(port, -1)
        return buffered.get(net, net)

    pad_nets = [cell.nets.get("O") for cell in cells if cell.site == oscillator_site]
    for pll in (cell for cell in cells if cell.kind == "EHXPLLL"):
        if source(pll, "CLKI") not in pad_nets:
            continue
        if pll.parameters["FEEDBK_PATH"] != "CLKOP" or source(pll, "CLKFB") != pll.nets["CLKOP"]:
            raise CheckFailure("The PLL's feedback does not come from its first output.")
        rate_hz = Fraction(oscillator_hz * pll.number("CLKFB_DIV"), pll.number("CLKI_DIV"))
        vco_hz = rate_hz * pll.number("CLKOP_DIV")
        if not _VCO_HZ[0] <= vco_hz <= _VCO_HZ[1]:
            raise CheckFailure(
                f"The PLL's dividers run its oscillator at {float(vco_hz) / 1e6:g} MHz, and it "
                f"works from {_VCO_HZ[0] / 1e6:g} to {_VCO_HZ[1] / 1e6:g}."
            )
        return rate_hz
    raise CheckFailure("No PLL takes its input from the pin of the board's oscillator.")
