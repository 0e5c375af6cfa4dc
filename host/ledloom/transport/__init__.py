"""Finds and opens real ports, moves their bytes, and runs the thread that drives them."""
