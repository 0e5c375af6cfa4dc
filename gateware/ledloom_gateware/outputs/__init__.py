"""Turns the strands' words into waveforms on pins."""
