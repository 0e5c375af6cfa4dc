"""A placed netlist: cells with nextpnr's names for their kinds, ports and parameters."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field

__all__ = ["Cell", "read_routed"]


@dataclass(frozen=True)
class Cell:
    """One cell. ``site`` is its place on the die, and ``nets`` has its connected ports.

    A parameter that is a number is written in binary. ``BEL_PAD_INPUT`` is the site of the pad
    that feeds an iCE40's PLL or global buffer directly.
    """

    kind: str
    site: str
    nets: Mapping[str, int]
    parameters: Mapping[str, str] = field(default_factory=dict)

    def number(self, name: str, default: int = 0) -> int:
        """A parameter that is a number. Bits that were left undefined are zeros."""
        text = self.parameters.get(name)
        return default if text is None else int(text.removeprefix("0b").replace("x", "0"), 2)


def read_routed(text: bytes) -> list[Cell]:
    """The cells in the JSON that nextpnr writes after routing."""
    (module,) = json.loads(text)["modules"].values()
    cells = []
    sites = {name: cell["attributes"]["NEXTPNR_BEL"] for name, cell in module["cells"].items()}
    pads_of_buffers = {f"$gbuf_{name}_io": site for name, site in sites.items()}
    for cell_name, cell in module["cells"].items():
        attributes = cell["attributes"]
        parameters = {name: value.strip() for name, value in cell["parameters"].items()}
        if pad := attributes.get("BEL_PAD_INPUT") or pads_of_buffers.get(cell_name):
            parameters["BEL_PAD_INPUT"] = pad
        nets = {port: bits[0] for port, bits in cell["connections"].items() if bits}
        cells.append(Cell(cell["type"], sites[cell_name], nets, parameters))
    return cells
