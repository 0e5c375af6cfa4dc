"""Reads an unpacked iCE40 bitstream back into cells, by Project IceStorm's chip database.

Nothing that nextpnr wrote is used. The pads' electrical settings and the buffers that carry a
global clock into each column are not read.
"""

import os
import re
from collections.abc import Iterator
from pathlib import Path

from ..failure import CheckFailure
from .cells import Cell
from .configuration import Ice40Configuration

__all__ = ["find_database", "read_cells"]

_FOLDERS = ("share/fpga-icestorm/chipdb", "share/icebox", "share/icestorm/chipdb")
_PREFIXES = ("/usr", "/usr/local", "/opt/homebrew")
#: Which of a logic cell's 20 bits is each row of its table, and each of its flags.
_TABLE_BITS = (4, 14, 15, 5, 6, 16, 17, 7, 3, 13, 12, 2, 1, 11, 10, 0)
_FLAG_BITS = {"CARRY_ENABLE": 8, "DFF_ENABLE": 9, "SET_NORESET": 18, "ASYNC_SR": 19}
_PAD_PLL_TYPES = (2, 4, 6)

_SWITCH = re.compile(r"^\.(?:buffer|routing) (\d+) (\d+) (\d+) (.+)\n((?:[01]+ \d+\n)+)", re.M)
_NET = re.compile(r"^\.net (\d+)\n((?:\d.*\n)+)", re.M)
_OTHER_SECTION = re.compile(r"^\.(?!net|buffer|routing)(.+)\n((?:[^.\n].*\n)*)", re.M)
_BIT = re.compile(r"B(\d+)\[(\d+)\]")

Tile = tuple[int, int]


def find_database(device: str) -> Path | None:
    """The database of a device such as ``5k``: in ``ICEBOX``, or where IceStorm installs it."""
    folders = [Path(prefix, folder) for prefix in _PREFIXES for folder in _FOLDERS]
    if "ICEBOX" in os.environ:
        folders = [Path(os.environ["ICEBOX"])]
    paths = (folder / f"chipdb-{device}.txt" for folder in folders)
    return next((path for path in paths if path.is_file()), None)


def read_cells(configuration: Ice40Configuration, database: Path) -> list[Cell]:
    """The cells that a configuration puts to use. Raises `CheckFailure` for a short circuit."""
    die = _Die(configuration, database.read_text("ascii"))
    cells = list(die.hard_blocks())
    cells += die.global_buffers({cell.parameters.get("OUTPUT_PAD", "") for cell in cells})
    for tile, kind in configuration.kinds.items():
        read = {"logic": die.logic_cells, "io": die.pads, "ramb": die.block_rams}.get(kind)
        cells += read(tile) if read else ()
    return cells


class _Die:
    """One device's database, with every switch set as the configuration has it."""

    def __init__(self, configuration: Ice40Configuration, text: str) -> None:
        self._configuration = configuration
        self._sections = {
            header: [line.split() for line in body.splitlines()]
            for header, body in _OTHER_SECTION.findall(text)
        }
        self._functions = {
            (header.partition("_")[0], name): bits
            for header, rows in self._sections.items()
            if "_tile_bits" in header
            for name, *bits in rows
        }
        self._wires = {
            name: int(net) for net, body in _NET.findall(text) for name in body.splitlines()
        }
        self._drivers: dict[int, int] = {}
        for x, y, sink, names, choices in _SWITCH.findall(text):
            setting = self._bits((int(x), int(y)), names)
            source = re.search(rf"^{setting} (\d+)", choices, re.M) if "1" in setting else None
            if source and self._drivers.setdefault(int(sink), int(source[1])) != int(source[1]):
                raise CheckFailure(f"Two switches drive one wire, in tile {x}, {y}.")
        self._sources = set(self._drivers.values())

    def _bits(self, tile: Tile, names: str) -> str:
        rows = self._configuration.tiles[tile]
        return "".join(rows[int(row)][int(column)] for row, column in _BIT.findall(names))

    def _function(self, tile: Tile, name: str) -> str:
        return self._bits(tile, " ".join(self._functions[self._configuration.kinds[tile], name]))

    def _wire(self, tile: Tile, name: str) -> int | None:
        return self._wires.get(f"{tile[0]} {tile[1]} {name}")

    def _traced(self, wire: int) -> int:
        """The wire at the far end of all the switches that lead to this one."""
        for _ in range(len(self._drivers) + 1):
            if wire not in self._drivers:
                return wire
            wire = self._drivers[wire]
        raise CheckFailure("Some switches form a ring, which nothing drives.")

    def _nets(
        self, inputs: dict[str, int | None], outputs: dict[str, int | None]
    ) -> dict[str, int]:
        """The ports that are connected, each with the wire that drives its net."""
        return {
            port: self._traced(wire)
            for ports, connected in ((inputs, self._drivers), (outputs, self._sources))
            for port, wire in ports.items()
            if wire is not None and wire in connected
        }

    def logic_cells(self, tile: Tile) -> Iterator[Cell]:
        site, carry = f"X{tile[0]}/Y{tile[1]}", self._wires[f"{tile[0]} {tile[1]} carry_in_mux"]
        if carry not in self._drivers:
            table = self._function(tile, "CarryInSet") * 16
            yield Cell("ICESTORM_LC", f"{site}/carry", {"O": carry}, {"LUT_INIT": table})
        shared = {"CLK": "clk", "CEN": "cen", "SR": "s_r"}
        controls = {port: self._wire(tile, f"lutff_global/{name}") for port, name in shared.items()}
        for number in range(8):
            bits, name = self._function(tile, f"LC_{number}"), f"lutff_{number}"
            inputs = {f"I{pin}": self._wire(tile, f"{name}/in_{pin}") for pin in range(4)}
            outputs = {"O": self._wire(tile, f"{name}/out"), "LO": self._wire(tile, f"{name}/lout")}
            nets = self._nets(inputs | controls, outputs) | {"CIN": self._traced(carry)}
            carry = self._wires[f"{tile[0]} {tile[1]} {name}/cout"]
            parameters = {flag: bits[place] for flag, place in _FLAG_BITS.items()}
            parameters["LUT_INIT"] = "".join(bits[place] for place in reversed(_TABLE_BITS))
            parameters["NEG_CLK"] = self._function(tile, "NegClk")
            if parameters["CARRY_ENABLE"] == "1":
                nets["COUT"] = carry
            if "1" in bits:
                yield Cell("ICESTORM_LC", f"{site}/lc{number}", nets, parameters)

    def pads(self, tile: Tile) -> Iterator[Cell]:
        for number in range(2):
            wires = {
                "D_OUT_0": f"io_{number}/D_OUT_0", "OUTPUT_ENABLE": f"io_{number}/OUT_ENB",
                "CLOCK_ENABLE": "io_global/cen", "INPUT_CLK": "io_global/inclk",
                "OUTPUT_CLK": "io_global/outclk",
            }  # fmt: skip
            inputs = {port: self._wire(tile, name) for port, name in wires.items()}
            nets = self._nets(inputs, {"D_IN_0": self._wire(tile, f"io_{number}/D_IN_0")})
            bits = (self._function(tile, f"IOB_{number}.PINTYPE_{n}") for n in reversed(range(6)))
            parameters = {
                "PIN_TYPE": "".join(bits),
                "NEG_TRIGGER": self._function(tile, "NegClk")[0],
            }
            yield Cell("SB_IO", f"X{tile[0]}/Y{tile[1]}/io{number}", nets, parameters)

    def block_rams(self, lower: Tile) -> Iterator[Cell]:
        """A block RAM has a tile of each of two kinds, and its ports are spread over both."""
        upper = lower[0], lower[1] + 1

        def wires(*ports: str) -> dict[str, int | None]:
            names = ((port, f"ram/{port}") for port in ports)
            return {p: self._wire(lower, name) or self._wire(upper, name) for p, name in names}

        buses = {"RADDR": 11, "WADDR": 11, "WDATA": 16, "MASK": 16}
        bus_bits = (f"{bus}_{bit}" for bus, width in buses.items() for bit in range(width))
        inputs = wires("RCLK", "RCLKE", "RE", "WCLK", "WCLKE", "WE", *bus_bits)
        outputs = self._nets({}, wires(*(f"RDATA_{bit}" for bit in range(16))))
        modes = [self._function(upper, f"RamConfig.CBIT_{bit}") for bit in range(4)]
        parameters = {"WRITE_MODE": modes[1] + modes[0], "READ_MODE": modes[3] + modes[2]}
        for row, digits in enumerate(self._configuration.memories.get(lower, ())):
            parameters[f"INIT_{row:X}"] = f"{int(digits, 16):b}"
        if outputs:
            site = f"X{lower[0]}/Y{lower[1]}/ram"
            yield Cell("ICESTORM_RAM", site, self._nets(inputs, {}) | outputs, parameters)

    def global_buffers(self, pll_pads: set[str]) -> Iterator[Cell]:
        """A PLL reaches its buffer by taking the place of a pad, which is one of ``pll_pads``."""
        pads = {number: f"X{x}/Y{y}/io{io}" for x, y, io, number in self._sections["gbufpin"]}
        direct = {name: tuple(map(int, place)) for name, *place in self._sections["extra_bits"]}
        for x, y, number in self._sections["gbufin"]:
            tile = int(x), int(y)
            is_direct = direct[f"padin_glb_netwk.{number}"] in self._configuration.extra_bits
            inputs = (
                {} if is_direct else {"USER_SIGNAL_TO_GLOBAL_BUFFER": self._wire(tile, "fabout")}
            )
            nets = self._nets(inputs, {})
            if is_direct or nets:
                nets["GLOBAL_BUFFER_OUTPUT"] = self._wires[f"{x} {y} glb_netwk_{number}"]
                is_from_pad = is_direct and pads[number] not in pll_pads
                parameters = {"BEL_PAD_INPUT": pads[number]} if is_from_pad else {}
                yield Cell("SB_GB", f"X{x}/Y{y}/gb", nets, parameters)

    def hard_blocks(self) -> Iterator[Cell]:
        """The PLLs and SPRAMs. The database gives each port's wire, and each setting's bit."""
        for header, rows in self._sections.items():
            kind = header.split()[-1]
            if not header.startswith("extra_cell") or kind not in ("PLL", "SPRAM"):
                continue
            wires, parameters = {}, dict[str, str]()
            for key, x, y, name in sorted(row for row in rows if len(row) == 4):
                tile = int(x), int(y)
                if name.startswith(("PLLCONFIG", "CBIT")):
                    group = "PLL" if kind == "PLL" else "IpConfig"
                    setting = re.sub(r"_\d$", "", key)
                    bit = self._function(tile, f"{group}.{name}")
                    parameters[setting] = bit + parameters.get(setting, "")
                elif key == "PLLOUT_A":
                    own_pad = f"X{x}/Y{y}/io{name}"
                else:
                    wires[key] = self._wire(tile, name)
            cell = Cell(f"ICESTORM_{kind}", header, self._nets(wires, wires), parameters)
            if cell.number("PLLTYPE"):
                parameters["OUTPUT_PAD"] = own_pad
            if cell.number("PLLTYPE") in _PAD_PLL_TYPES:
                parameters["BEL_PAD_INPUT"] = own_pad
            if cell.number("PLLTYPE") or cell.number("SPRAM_EN"):
                yield cell
