"""A show's hold on its boards, which lasts through changes of the wall file."""

from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, suppress
from typing import Self

from ledloom_gateware.support.errors import DeviceError, LedloomError

from ..model import WallSpec
from ..wall import Wall

__all__ = ["Connect", "Connection"]

Connect = Callable[[WallSpec], AbstractContextManager[Wall]]


class Connection:
    """A context manager that keeps one `Wall` from ``connect`` open.

    Attributes
    ----------
    wall
        The newest wall, which is closed unless ``is_open``.
    """

    def __init__(self, spec: WallSpec, connect: Connect) -> None:
        self._first_spec, self._connect = spec, connect
        self._stack = ExitStack()
        self.is_open = False

    def __enter__(self) -> Self:
        self._open(self._first_spec)
        return self

    def __exit__(self, *exception: object) -> None:
        self.is_open = False
        self._stack.__exit__(*exception)  # type: ignore[arg-type]

    def change_to(self, spec: WallSpec) -> None:
        """Drive ``spec``, or raise and go back to the old wall.

        The old wall cannot be opened while one of its boards is away. `reopen` tries again.
        """
        if self.is_open and self.wall.can_take(spec):
            self.wall.set_spec(spec)
            return
        self.is_open = False
        with suppress(DeviceError):  # a board that is away cannot finish its last frame
            self._stack.close()
        try:
            self._open(spec)
        except LedloomError:
            self.reopen()
            raise

    def reopen(self) -> None:
        with suppress(DeviceError):
            self._open(self.wall.spec)

    def _open(self, spec: WallSpec) -> None:
        self.wall: Wall = self._stack.enter_context(self._connect(spec))
        self.is_open = True
