"""Builds, flashes and exports a board's design."""
