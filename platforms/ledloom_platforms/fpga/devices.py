"""What each FPGA holds, by the name that Amaranth gives the device."""

from dataclasses import dataclass
from typing import Literal

__all__ = ["ECP5", "FPGAS", "ICE40", "OTHER", "OTHER_FPGA", "Family", "Fpga"]


@dataclass(frozen=True, kw_only=True)
class Family:
    """What the devices of one family share.

    Attributes
    ----------
    core_hz
        The clock that the controller runs at.
    packet_bytes
        The payload sizes to try, best first. The smaller ones spare block RAM.
    block_shapes
        The (width in bits, depth) forms that one block RAM can take.
    """

    name: Literal["ice40", "ecp5", "other"]
    core_hz: int
    packet_bytes: tuple[int, ...]
    block_shapes: tuple[tuple[int, int], ...]
    bitstream_suffix: str

    def blocks_for(self, width_bits: int, depth: int) -> int:
        """The block RAMs that one memory takes."""
        return min(
            -(-width_bits // block_width) * -(-depth // block_depth)
            for block_width, block_depth in self.block_shapes
        )

    @property
    def block_bytes(self) -> int:
        """The bytes that one block RAM holds when it is a byte wide."""
        return max(depth for width, depth in self.block_shapes if width >= 8)


ICE40 = Family(
    name="ice40",
    core_hz=48_000_000,
    packet_bytes=(1024, 512),
    block_shapes=((16, 256), (8, 512), (4, 1024), (2, 2048)),
    bitstream_suffix=".bin",
)
ECP5 = Family(
    name="ecp5",
    core_hz=60_000_000,
    packet_bytes=(4096,),
    block_shapes=((36, 512), (18, 1024), (9, 2048), (4, 4096), (2, 8192), (1, 16384)),
    bitstream_suffix=".bit",
)


#: Any other maker's FPGA. ledloom exports Verilog for it, at its oscillator's rate.
OTHER = Family(
    name="other", core_hz=0, packet_bytes=(1024,), block_shapes=((8, 1024),), bitstream_suffix=""
)


@dataclass(frozen=True)
class Fpga:
    """A device, as its data sheet gives it. Only an iCE40's logic cells are listed."""

    family: Family
    block_rams: int
    spram_blocks: int = 0
    logic_cells: int = 0

    @property
    def is_small(self) -> bool:
        """Whether even a plain controller nearly fills it."""
        return 0 < self.logic_cells < 2000


#: Its memory is not known, so it is given all that the protocol can address, three times over.
OTHER_FPGA = Fpga(OTHER, 3 << 14)

FPGAS = {
    "iCE40LP1K": Fpga(ICE40, 16, logic_cells=1280),
    "iCE40HX1K": Fpga(ICE40, 16, logic_cells=1280),
    "iCE40LP4K": Fpga(ICE40, 20, logic_cells=3520),
    "iCE40HX4K": Fpga(ICE40, 20, logic_cells=3520),
    "iCE40LP8K": Fpga(ICE40, 32, logic_cells=7680),
    "iCE40HX8K": Fpga(ICE40, 32, logic_cells=7680),
    "iCE40UP3K": Fpga(ICE40, 20, spram_blocks=4, logic_cells=2800),
    "iCE40UP5K": Fpga(ICE40, 30, spram_blocks=4, logic_cells=5280),
    "iCE5LP1K": Fpga(ICE40, 16, logic_cells=1100),
    "iCE5LP2K": Fpga(ICE40, 20, logic_cells=2048),
    "iCE5LP4K": Fpga(ICE40, 20, logic_cells=3520),
    "LFE5U-12F": Fpga(ECP5, 32),
    **{
        f"{series}-{size}": Fpga(ECP5, blocks)
        for series in ("LFE5U", "LFE5UM", "LFE5UM5G")
        for size, blocks in (("25F", 56), ("45F", 108), ("85F", 208))
    },
}
