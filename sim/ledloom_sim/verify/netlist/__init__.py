"""Simulation of an FPGA's own cells, as they were routed or as a bitstream configures them."""
