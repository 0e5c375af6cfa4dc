"""The public import path of `outputs.spi`."""

from .outputs.spi import SpiMaster

__all__ = ["SpiMaster"]
