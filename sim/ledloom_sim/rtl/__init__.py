"""Runs a board's gateware in Amaranth's simulator or in CXXRTL."""
