"""xLights models: their XML, the order and place of their nodes, and their use as maps."""

from .reader import read_xlights

__all__ = ["read_xlights"]
