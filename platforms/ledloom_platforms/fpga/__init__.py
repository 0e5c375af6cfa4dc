"""What differs between FPGAs: capacity, clocks, RAM and pads."""
