"""The public import path of `outputs.nzr`."""

from .outputs.nzr import NzrTransmitter

__all__ = ["NzrTransmitter"]
