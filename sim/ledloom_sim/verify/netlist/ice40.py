"""Models of the iCE40's cells, from Lattice's technology library and its PLL and memory guides."""

from collections.abc import Sequence
from fractions import Fraction

from amaranth.hdl import Cat, Const, DomainRenamer, EnableInserter, Mux, Value
from amaranth.lib import memory

from ...parts.spram import SpramStandIn
from ..failure import CheckFailure
from .cells import Cell
from .fabric import PLL_NET, CellModel, Fabric, Gate

__all__ = ["MODELS", "clock_gates", "pll_rate_hz"]

_VCO_HZ = 533e6, 1066e6
_SIMPLE_FEEDBACK = 1
#: A block RAM's words. In a narrower shape, which of a group of data pins is the one in use.
_RAM_WORDS, _RAM_BITS, _USED_PIN = 256, 16, (0, 0, 1, 3)


def _logic_cell(fabric: Fabric, cell: Cell) -> None:
    inputs = [fabric.read(cell, f"I{number}") for number in range(4)]
    result = fabric.look_up(cell.number("LUT_INIT"), inputs)
    fabric.drive(cell, "LO", result)
    carry = (
        Const(cell.number("CIN_SET"), 1) if cell.number("CIN_CONST") else fabric.read(cell, "CIN")
    )
    fabric.drive(cell, "COUT", inputs[1] & inputs[2] | (inputs[1] | inputs[2]) & carry)
    if cell.number("DFF_ENABLE"):
        clock = fabric.clock(cell, "CLK", falling=bool(cell.number("NEG_CLK")))
        reset, reset_level = fabric.read(cell, "SR"), Const(cell.number("SET_NORESET"), 1)
        at_once = reset if cell.number("ASYNC_SR") else Const(0)
        enable = fabric.read(cell, "CEN", 1) | at_once
        stored = fabric.register(clock, Mux(reset, reset_level, result), enable)
        result = Mux(at_once, reset_level, stored)
    fabric.drive(cell, "O", result)


def _pad(fabric: Fabric, cell: Cell) -> None:
    pin_type = cell.number("PIN_TYPE")
    enable_mode, output_mode, input_mode = pin_type >> 4, pin_type >> 2 & 3, pin_type & 3

    def registered(value: Value, port: str) -> Value:
        clock = fabric.clock(cell, port, falling=bool(cell.number("NEG_TRIGGER")))
        return fabric.register(clock, value, fabric.read(cell, "CLOCK_ENABLE", 1))

    if enable_mode:
        if output_mode == 0b00:
            raise fabric.unmodelled(cell, "DDR output")
        level, enable = fabric.read(cell, "D_OUT_0"), fabric.read(cell, "OUTPUT_ENABLE")
        if output_mode != 0b10:
            level = registered(level, "OUTPUT_CLK") ^ (output_mode == 0b11)
        if enable_mode == 0b11:
            enable = registered(enable, "OUTPUT_CLK")
        fabric.drive_pad(cell.site, level, Const(1) if enable_mode == 0b01 else enable)
    if "D_IN_0" in cell.nets:
        level = fabric.pad_level(cell.site)
        fabric.drive(cell, "D_IN_0", level if input_mode & 1 else registered(level, "INPUT_CLK"))


def _global_buffer(fabric: Fabric, cell: Cell) -> None:
    """A buffer with no input from the fabric is driven directly, by a pad or by the PLL."""
    port = "USER_SIGNAL_TO_GLOBAL_BUFFER"
    if pad := cell.parameters.get("BEL_PAD_INPUT"):
        source = fabric.pad_level(pad)
    else:
        source = fabric.read(cell, port) if port in cell.nets else fabric.pll_output
    fabric.drive(cell, "GLOBAL_BUFFER_OUTPUT", source)


def _pll(fabric: Fabric, cell: Cell) -> None:
    is_running = fabric.read(cell, "RESETB") & ~fabric.read(cell, "BYPASS")
    fabric.drive(cell, "LOCK", fabric.pll_lock(is_running))


def _block_ram(fabric: Fabric, cell: Cell) -> None:
    """In a narrower shape, the high address bits choose among neighbouring bits of a word."""
    rows = (cell.number(f"INIT_{row:X}") for row in range(16))
    init = [row >> _RAM_BITS * word & 0xFFFF for row in rows for word in range(16)]
    fabric.m.submodules += (ram := memory.Memory(shape=_RAM_BITS, depth=_RAM_WORDS, init=init))
    write_mode, read_mode = cell.number("WRITE_MODE"), cell.number("READ_MODE")
    write_clock = fabric.clock(cell, "WCLK", falling=bool(cell.number("NEG_CLK_W")))
    read_clock = fabric.clock(cell, "RCLK", falling=bool(cell.number("NEG_CLK_R")))
    write, read = (
        ram.write_port(domain=write_clock.domain, granularity=1),
        ram.read_port(domain=read_clock.domain),
    )

    address, data = fabric.read_bus(cell, "WADDR_", 11), fabric.read_bus(cell, "WDATA_", _RAM_BITS)
    group = 1 << write_mode
    chosen = Cat(address[8 : 8 + write_mode] == bit % group for bit in range(_RAM_BITS))
    mask = chosen if write_mode else ~fabric.read_bus(cell, "MASK_", _RAM_BITS)
    is_writing = fabric.read(cell, "WE") & fabric.read(cell, "WCLKE", 1) & write_clock.rises
    used_bits = data[_USED_PIN[write_mode] :: group]
    fabric.m.d.comb += [
        write.addr.eq(address[:8]),
        write.data.eq(Cat(bit.replicate(group) for bit in used_bits)),
        write.en.eq(Mux(is_writing, mask, 0)),
    ]

    address, group = fabric.read_bus(cell, "RADDR_", 11), 1 << read_mode
    is_reading = fabric.read(cell, "RE") & fabric.read(cell, "RCLKE", 1) & read_clock.rises
    fabric.m.d.comb += [read.addr.eq(address[:8]), read.en.eq(is_reading)]
    word = read.data >> fabric.register(read_clock, address[8 : 8 + read_mode], is_reading)
    for first in range(0, _RAM_BITS, group):
        fabric.drive(cell, f"RDATA_{first + _USED_PIN[read_mode]}", word[first])


def _spram(fabric: Fabric, cell: Cell) -> None:
    is_awake = fabric.read(cell, "POWEROFF") & ~fabric.read(cell, "SLEEP")  # POWEROFF is active low
    is_selected = is_awake & fabric.read(cell, "CHIPSELECT") & ~fabric.read(cell, "STANDBY")
    block = SpramStandIn()
    clock = fabric.clock(cell, "CLOCK")
    enabled = EnableInserter(is_selected & clock.rises)(block)
    fabric.m.submodules += DomainRenamer(clock.domain)(enabled)
    fabric.m.d.comb += [
        block.addr.eq(fabric.read_bus(cell, "ADDRESS_", 14)),
        block.w_en.eq(fabric.read(cell, "WREN")),
        block.w_mask.eq(fabric.read_bus(cell, "MASKWREN_", 4)),
        block.w_data.eq(fabric.read_bus(cell, "DATAIN_", 16)),
    ]
    fabric.drive_bus(cell, "DATAOUT_", [bit & is_awake for bit in block.r_data])


MODELS: dict[str, CellModel] = {
    "ICESTORM_LC": _logic_cell,
    "SB_IO": _pad,
    "SB_GB": _global_buffer,
    "ICESTORM_PLL": _pll,
    "ICESTORM_RAM": _block_ram,
    "ICESTORM_SPRAM": _spram,
}


def clock_gates(cells: Sequence[Cell]) -> dict[int, Gate]:
    """The global buffers and the LUTs, by the nets that they drive."""
    gates = {}
    for cell in cells:
        if "BEL_PAD_INPUT" in cell.parameters:
            continue
        if (output := cell.nets.get("GLOBAL_BUFFER_OUTPUT")) is not None:
            gates[output] = Gate.buffer(cell.nets.get("USER_SIGNAL_TO_GLOBAL_BUFFER", PLL_NET))
        elif "O" in cell.nets and not cell.number("DFF_ENABLE"):
            inputs = tuple(cell.nets.get(f"I{number}") for number in range(4))
            gates[cell.nets["O"]] = Gate(cell.number("LUT_INIT"), inputs)
    return gates


def _source(net: int, cells: Sequence[Cell]) -> int:
    """``net``, or what feeds it if the router has passed it through a LUT unchanged."""
    table, inputs = clock_gates(cells).get(net, (0, ()))
    used = [(place, source) for place, source in enumerate(inputs) if source is not None]
    if len(inputs) == 4 and len(used) == 1:
        place, source = used[0]
        if (table & 1, table >> (1 << place) & 1) == (0, 1):
            return source
    return net


def pll_rate_hz(cells: Sequence[Cell], oscillator_site: str, oscillator_hz: int) -> Fraction:
    """What the PLL makes of the oscillator on that pad. Raises `CheckFailure` if it cannot run."""
    pad_nets = [cell.nets.get("D_IN_0") for cell in cells if cell.site == oscillator_site]
    pad_nets += [
        cell.nets.get("GLOBAL_BUFFER_OUTPUT")
        for cell in cells
        if cell.parameters.get("BEL_PAD_INPUT") == oscillator_site
    ]
    for pll in (cell for cell in cells if cell.kind == "ICESTORM_PLL"):
        owns_pad = pll.parameters.get("BEL_PAD_INPUT") == oscillator_site
        if not owns_pad and _source(pll.nets.get("REFERENCECLK", -1), cells) not in pad_nets:
            continue
        vco_hz = Fraction(oscillator_hz * (pll.number("DIVF") + 1), pll.number("DIVR") + 1)
        if pll.number("FEEDBACK_PATH") != _SIMPLE_FEEDBACK:
            raise CheckFailure(
                "The PLL does not use simple feedback, which is all that is modelled."
            )
        if not _VCO_HZ[0] <= vco_hz <= _VCO_HZ[1]:
            raise CheckFailure(
                f"The PLL's dividers run its oscillator at {float(vco_hz) / 1e6:g} MHz, and it "
                f"works from {_VCO_HZ[0] / 1e6:g} to {_VCO_HZ[1] / 1e6:g}."
            )
        return vco_hz / (1 << pll.number("DIVQ"))
    raise CheckFailure("No PLL takes its input from the pin of the board's oscillator.")
