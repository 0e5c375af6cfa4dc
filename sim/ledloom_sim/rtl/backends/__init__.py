"""The simulators that can run a `SimulatedDesign`. Both give the same pins, cycle for cycle."""

from ledloom_gateware.support.errors import InputError
from ledloom_gateware.support.toolchain import Progress

from ..design import SimulatedDesign
from .compiler import find_compiler
from .cxxrtl import CxxrtlEngine
from .engine import Changes, Engine
from .pysim import AmaranthEngine

__all__ = ["BACKENDS", "Changes", "Engine", "choose_backend", "make_engine"]

BACKENDS = ("amaranth", "cxxrtl")


def choose_backend(name: str | None) -> str:
    """``name``, checked. Without one, the compiled back end if there is a C++ compiler.

    ``"model"`` is accepted too. It runs no gateware, and so it is none of `BACKENDS`.
    """
    if name is None:
        return "cxxrtl" if find_compiler() else "amaranth"
    if name not in (*BACKENDS, "model"):
        raise InputError(
            f"There is no back end {name!r}. Choose {' or '.join(BACKENDS)}, which run the "
            "gateware, or model."
        )
    if name == "cxxrtl" and not find_compiler():
        raise InputError(
            "The cxxrtl back end needs a C++ compiler. Install g++ or clang++, set CXX to one, "
            "or use the amaranth back end."
        )
    return name


def make_engine(
    design: SimulatedDesign, backend: str | None, progress: Progress | None = None
) -> Engine:
    if choose_backend(backend) == "cxxrtl":
        return CxxrtlEngine(design, progress)
    return AmaranthEngine(design)
