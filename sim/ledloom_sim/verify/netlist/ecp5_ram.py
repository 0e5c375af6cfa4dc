"""A model of the ECP5's block RAM, ``DP16KD``, from Lattice's memory usage guide.

The block is held as 512 rows of four bytes, each with a ninth bit. A port of 9, 18 or 36 bits
reaches whole bytes. A port of 1, 2 or 4 bits never reaches the ninth bits.
"""

from amaranth.hdl import Cat, Const, Mux, Value
from amaranth.lib import memory

from .cells import Cell
from .fabric import Fabric

__all__ = ["block_ram", "through_mux"]

_ROWS, _ROW_BITS, _ADDRESS_BITS = 512, 36, 14
#: The address bits that each width ignores, or uses as byte enables. Bit 5 and up choose the row.
_UNUSED_ADDRESS_BITS = {1: 0, 2: 1, 4: 2, 9: 3, 18: 4, 36: 5}
_FIRST_ROW_BIT = 5


def through_mux(fabric: Fabric, cell: Cell, port: str, *, default: int = 1) -> Value:
    """An input after the multiplexer that can invert it or tie it. Most inputs rest high."""
    setting = cell.parameters.get(f"{port}MUX")
    if setting in ("0", "1"):
        return Const(int(setting), 1)
    level = fabric.read(cell, port, default)
    return ~level if setting == "INV" else level


def _bus(fabric: Fabric, cell: Cell, prefix: str, width: int, default: int = 0) -> Value:
    return Cat(through_mux(fabric, cell, f"{prefix}{n}", default=default) for n in range(width))


def _initial_rows(cell: Cell) -> list[int]:
    """Each parameter holds sixteen words of 18 bits, padded to 20."""
    lines = (cell.number(f"INITVAL_{line:02X}") for line in range(64))
    words = [line >> 20 * word & (1 << 18) - 1 for line in lines for word in range(16)]
    return [low | high << 18 for low, high in zip(words[::2], words[1::2], strict=True)]


def _reachable(width: int) -> list[int]:
    """The bits of a row that a port of this width reaches, in order."""
    return [bit for bit in range(_ROW_BITS) if width >= 9 or bit % 9 != 8]


def block_ram(fabric: Fabric, cell: Cell) -> None:
    ram = memory.Memory(shape=_ROW_BITS, depth=_ROWS, init=_initial_rows(cell))
    fabric.m.submodules += ram
    for side in "AB":
        if cell.parameters.get(f"REGMODE_{side}", "NOREG") != "NOREG":
            raise fabric.unmodelled(cell, "register on its output")
        if f"CLK{side}" in cell.nets:
            _add_port(fabric, cell, ram, side)


def _add_port(fabric: Fabric, cell: Cell, ram: memory.Memory, side: str) -> None:
    """A port of 36 bits borrows the other's data pins. Then A only writes, and B only reads."""
    width = cell.number(f"DATA_WIDTH_{side}", 18)
    sides = "AB" if width == 36 else side
    clock = fabric.clock(cell, f"CLK{side}", falling=cell.parameters[f"CLK{side}MUX"] == "INV")
    is_selected = _bus(fabric, cell, f"CS{side}", 3, default=1) == cell.number(f"CSDECODE_{side}")
    is_enabled = through_mux(fabric, cell, f"CE{side}") & is_selected & clock.rises
    is_writing = through_mux(fabric, cell, f"WE{side}")
    address = _bus(fabric, cell, f"AD{side}", _ADDRESS_BITS)
    row, word = address[_FIRST_ROW_BIT:], address[_UNUSED_ADDRESS_BITS[width] : _FIRST_ROW_BIT]

    data = Cat(_bus(fabric, cell, f"DI{each}", 18) for each in sides)
    write = ram.write_port(domain=clock.domain, granularity=1)
    levels, enables = [Const(0)] * _ROW_BITS, [Const(0)] * _ROW_BITS
    for place, bit in enumerate(_reachable(width)):
        byte_enable = address[place % width // 9] if width > 9 else Const(1)
        levels[bit], enables[bit] = data[place % width], (word == place // width) & byte_enable
    fabric.m.d.comb += [
        write.addr.eq(row),
        write.data.eq(Cat(levels)),
        write.en.eq(Mux(is_enabled & is_writing, Cat(enables), 0)),
    ]
    if side == "A" and 36 in (width, cell.number("DATA_WIDTH_B")):
        return

    mode = cell.parameters.get(f"WRITEMODE_{side}", "NORMAL")
    is_reading = is_enabled & ~is_writing if mode == "NORMAL" else is_enabled
    read = ram.read_port(
        domain=clock.domain, transparent_for=[write] if mode == "WRITETHROUGH" else []
    )
    fabric.m.d.comb += [read.addr.eq(row), read.en.eq(is_reading)]
    reachable = Cat(read.data[bit] for bit in _reachable(width))
    value = reachable.word_select(fabric.register(clock, word, is_reading), width)
    reset = through_mux(fabric, cell, f"RST{side}")
    is_cleared = fabric.register(clock, reset, is_reading | reset)
    if cell.parameters.get("RESETMODE") == "ASYNC":
        is_cleared |= reset
    for number, each in enumerate(sides):
        fabric.drive_bus(cell, f"DO{each}", [b & ~is_cleared for b in value[18 * number :][:18]])
