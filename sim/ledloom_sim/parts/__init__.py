"""Pin-level models of the parts around the FPGA, each written from its datasheet."""
