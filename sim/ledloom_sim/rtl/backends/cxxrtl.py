"""The compiled back end: the same design, through Yosys' CXXRTL and a C++ compiler."""

import ctypes
import weakref

import numpy as np
from amaranth.back import rtlil

from ledloom_gateware.support.amaranth_internals import quick_memories
from ledloom_gateware.support.toolchain import Progress

from ..design import SimulatedDesign
from .compiler import load_compiled
from .engine import Changes, Cycles

__all__ = ["CxxrtlEngine"]

_NEVER = np.array([np.iinfo(np.int64).max])


class CxxrtlEngine:
    """An `Engine` that runs ``driver.cc``. Other threads go on meanwhile."""

    def __init__(self, design: SimulatedDesign, progress: Progress | None = None) -> None:
        with quick_memories():
            text = rtlil.convert(design, name="design", emit_src=False)
        self._library = library = load_compiled(text, progress)
        pointer = ctypes.c_void_p
        library.create.restype = pointer
        library.destroy.argtypes = [pointer]
        library.advance.restype = ctypes.c_int64
        library.advance.argtypes = [pointer, ctypes.c_int64, *[pointer] * 6]
        self._row_bytes = (len(design.pins) + 7) // 8
        self._row_words = (len(design.pins) + 31) // 32
        self._make_room(0)
        self._create()

    def reset(self) -> None:
        self._destroy()
        self._create()

    def advance(self, cycles: int, rx: Cycles, sync_in: Cycles, feed: bytes) -> Changes:
        if cycles > len(self._changed):
            self._make_room(cycles)
        rx, sync_in = np.concatenate((rx, _NEVER)), np.concatenate((sync_in, _NEVER))
        feed_bytes = ctypes.c_int64(len(feed))
        changes = self._library.advance(
            self._design, cycles, rx.ctypes.data, sync_in.ctypes.data, feed,
            ctypes.byref(feed_bytes), self._changed.ctypes.data, self._values.ctypes.data,
        )  # fmt: skip
        values = self._values[:changes].astype("<u4").view(np.uint8)[:, : self._row_bytes]
        return Changes(self._changed[:changes].copy(), values, feed_bytes.value)

    def _create(self) -> None:
        self._design = self._library.create()
        self._destroy = weakref.finalize(self, self._library.destroy, self._design)
        # Another thread may still be running the design when the program ends.
        self._destroy.atexit = False

    def _make_room(self, cycles: int) -> None:
        self._changed = np.empty(cycles, np.int64)
        self._values = np.empty((cycles, self._row_words), np.uint32)
