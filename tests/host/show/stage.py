"""A show on model boards, with a clock that a test can run through a month."""

from contextlib import ExitStack
from datetime import UTC, datetime

import numpy as np
from PIL import Image

from ledloom import Wall
from ledloom.media import open_media
from ledloom.media.pacing import Player
from ledloom.show.dimmer import Dimmer
from ledloom.show.playing import PlaylistPlayer, PlayOptions
from ledloom.show.playlist import Playlist
from ledloom.show.running import Show
from ledloom.simulation import Simulation
from ledloom.wallfile import load
from tests.walls import board, output, write_wall

NOON = datetime(2026, 3, 9, 12, tzinfo=UTC).timestamp()


def write_small_wall(folder, pixels=4, keys=None, **tables):
    """Two strands, each a row of the canvas."""
    leds = output(pins=["pmod_0:1", "pmod_0:2"], pixels=pixels, **keys or {})
    return write_wall(folder, board(leds), **tables)


def solid(color):
    return np.full((2, 4, 3), color, np.uint8)


def save_solid(path, color):
    Image.fromarray(solid(color)).save(path)
    return str(path)


class Stage(ExitStack):
    """The boards keep a time of their own, and run only until they have shown what was sent.

    Attributes
    ----------
    on_wait
        Is called whenever the player has waited, as the thread of a control would act meanwhile.
    shown
        The time and the first pixel of each frame that the show's viewer was given.
    """

    def __init__(self, path, start_s=NOON, zone=UTC, brightness=None):
        super().__init__()
        self.now, self.shown, self.on_wait = 0.0, [], lambda: None
        spec = load(path)
        self.simulation = Simulation(spec, backend="model")
        dimmer = Dimmer(spec, brightness, clock=lambda: start_s + self.now, zone=zone)
        self.running = Show(
            spec, self._connect, lambda: load(path), dimmer=dimmer, viewer=self, clock=self.clock
        )
        self.enter_context(self.running)

    def _connect(self, spec):
        return Wall(spec, self.simulation._ports, reconnect=True)

    def clock(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds
        self.running.tick()
        self.on_wait()

    def set_wall(self, wall):
        self.wall = wall

    def show(self, frame):
        first = frame.reshape(-1, frame.shape[-1] if frame.ndim > 1 else 3)[0]
        self.shown.append((self.now, (first / (257 if first.itemsize == 2 else 1)).tolist()))

    def leds(self):
        """What the LEDs show, a row for each strand in the order of the wire."""
        self.running.flush()
        return self.simulation.canvas()

    def player(self, *sources, shuffle=None, poll_s=0.05, **options):
        player = Player(clock=self.clock, sleep=self.sleep, poll_s=poll_s)
        playlist = Playlist(list(map(str, sources)), shuffle=shuffle)
        return PlaylistPlayer(
            playlist, open_media, self.running.spec, PlayOptions(**options), player
        )

    def play(self, *sources, **options):
        self.source = self.running.source()
        self.player(*sources, **options).play(self.source)
