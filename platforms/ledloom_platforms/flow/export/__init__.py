"""Vendor-neutral Verilog of a controller or of a transmitter alone, with a testbench for each."""

from .controller import export_verilog, module_name
from .testbench import controller_testbench, transmitter_testbench
from .transmitter import Transmitter

__all__ = [
    "Transmitter", "controller_testbench", "export_verilog", "module_name", "transmitter_testbench",
]  # fmt: skip
