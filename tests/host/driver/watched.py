"""A simulated wall whose LED pins are held against the frames that were sent."""

import copy
from collections import deque

import numpy as np
import pytest

import ledloom_sim.rtl.board
from ledloom.simulation import Simulation
from ledloom_sim.rtl.backends import make_engine

_WIRE_ORDER = {"ws2813": [1, 0, 2], "apa102h": [2, 1, 0]}
_engines = {}


def _quick_engine(design, backend, progress):
    """Converting a design takes a second even when it has been compiled, so do that once."""
    key = repr((design._spec, design._link))
    if key not in _engines:
        _engines[key] = make_engine(design, backend, progress)
    design._MustUse__silence = True
    engine = copy.copy(_engines[key])
    engine._make_room(0)
    engine._create()
    return engine


class Judge:
    """Holds each scan of one board against the frames that it was meant to show.

    ``shown`` has the number of each new picture, with None for black, and ``ends_ps`` the time at
    which each frame first appeared. ``corrupt`` counts the scans that were anything but black or a
    whole frame no older than the last.
    """

    def __init__(self, board, remembered):
        (self._output,) = board.outputs
        self.shown, self.ends_ps = deque(maxlen=remembered), {}
        self.corrupt = self.frames = 0
        self._awaited = deque()
        self._remembered = remembered

    def expect(self, number, frame):
        pixels = frame.reshape(-1, 3)[self._output.cells]
        order = _WIRE_ORDER[self._output.spec.chip.name]
        self._awaited.append((number, pixels[:, order].tobytes()))

    def take(self, scan):
        values = scan.values(self._output.name)
        number = None
        if values.any():
            seen = values.astype(np.uint8).tobytes()
            number = next((n for n, wanted in self._awaited if wanted == seen), -1)
            if number < 0:
                self.corrupt += 1
                return
            while self._awaited[0][0] < number:
                self._awaited.popleft()
        if number != (self.shown[-1] if self.shown else None):
            self.shown.append(number)
            self.frames += number is not None
            if self._remembered is None:
                self.ends_ps.setdefault(number, scan.end_ps)


class Watched(Simulation):
    """Makes numbered frames, and has a `Judge` for each board. A host that hangs fails the test."""

    def __init__(self, wall, *, seed=0, limit_s=30, remembered=None, **options):
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(ledloom_sim.rtl.board, "make_engine", _quick_engine)
            super().__init__(wall, backend="cxxrtl", **options)
        self.judges = {board.name: Judge(board, remembered) for board in self.spec.boards}
        self.on_scan = lambda scan: self.judges[scan.board].take(scan)
        self.cable = next(iter(self.cables.values()))
        self.count = 0
        self.rng = np.random.default_rng(seed)
        self._frame = None
        advance = self.board_set.advance

        def advance_within_limit(until_ps):
            assert until_ps < limit_s * 1e12, "the host is still waiting"
            return advance(until_ps)

        self.board_set.advance = advance_within_limit

    def frame(self, changes=None, *, like=None):
        """The next frame: noise, ``like`` another, or the last with so many more bytes changed."""
        if like is not None:
            frame = like.copy()
        elif changes is None or self._frame is None:
            frame = self.rng.integers(0, 256, (self.spec.height, self.spec.width, 3), np.uint8)
        else:
            frame = self._frame.copy()
            frame.flat[self.rng.integers(frame.size, size=changes)] += 1
        self.count += 1
        for board in self.spec.boards:  # so that no two frames are alike on any board
            frame.reshape(-1, 3)[board.outputs[0].cells[0]] = list(self.count.to_bytes(3))
            self.judges[board.name].expect(self.count - 1, frame)
        self._frame = frame
        return frame

    def play(self, wall, count, *, changes=None, interval_s=0):
        for _ in range(count):
            wall.show(self.frame(changes))
            if interval_s:
                wall.sleep(interval_s)

    def shown(self, name=None):
        """What a board has shown, once it is sure that no board has shown anything else."""
        assert self.violations == []
        assert not any(judge.corrupt for judge in self.judges.values())
        return list(self.judges[name or self.spec.boards[0].name].shown)

    def assert_all_shown(self):
        for name in self.judges:
            assert self.shown(name) == list(range(self.count))

    def skews_us(self):
        """For each frame that two boards have both shown, how far apart they ended it."""
        first, second = (judge.ends_ps for judge in self.judges.values())
        return {n: (second[n] - first[n]) / 1e6 for n in first if n in second and n is not None}
