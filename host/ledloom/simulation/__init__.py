"""A wall whose boards are simulated, driven by the same `Wall` class as a real one."""

from .leds import Leds, Pictures
from .meter import FrameMeter
from .simulation import Simulation, make_board_set, shortcuts

__all__ = ["FrameMeter", "Leds", "Pictures", "Simulation", "make_board_set", "shortcuts"]
