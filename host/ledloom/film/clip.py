"""Renders frames of media into a picture or a film, and notes the current that they draw."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.support.errors import InputError

from ..media.save import GifWriter, save_png
from ..media.source import DEFAULT_FRAME_S, MediaFrame
from ..model import WallSpec
from .current import Draw
from .lighting import Lighting
from .mp4 import AddPicture, writing_mp4
from .painter import Painter

__all__ = ["SUFFIXES", "render_clip"]

SUFFIXES = (".png", ".gif", ".mp4")


def render_clip(
    wall: WallSpec,
    frames: Iterable[MediaFrame],
    path: Path,
    *,
    width_px: int | None = None,
    on_frame: Callable[[], None] = lambda: None,
) -> list[Draw]:
    """Write the kind of file that ``path`` names. A PNG shows the last frame.

    Returns the whole wall's draw, and then each supply's.
    """
    lighting, painter = Lighting(wall), Painter(wall, width_px)
    amps, ends_s, lit = [], [0.0], None
    with _film(path, painter.size) as add:
        for frame in frames:
            lit = lighting(frame.pixels)
            amps.append([lit.amps, *lit.supply_amps])
            ends_s.append(ends_s[-1] + (frame.duration_s or DEFAULT_FRAME_S))
            if add:
                add(painter.paint(lit.light), *ends_s[-2:])
            on_frame()
        if lit is None:
            raise InputError("The media has no frames. Give some that has.")
        if not add:
            save_png(path, painter.paint(lit.light)[..., :3])
    ends, (whole, *supplies) = np.array(ends_s[1:]), np.array(amps).T
    return [
        Draw("The whole wall", whole, ends),
        *(
            Draw(f"Supply {supply.name!r}", drawn, ends, supply.amps)
            for supply, drawn in zip(wall.supplies, supplies, strict=True)
        ),
    ]


@contextmanager
def _film(path: Path, size: tuple[int, int]) -> Iterator[AddPicture | None]:
    if path.suffix.lower() == ".mp4":
        with writing_mp4(path, size) as add:
            yield add
    elif path.suffix.lower() == ".gif":
        with GifWriter(path) as gif:

            def add_to_gif(picture: NDArray[np.uint8], start_s: float, end_s: float) -> None:
                gif.add_in_time(picture[..., :3], start_s, end_s)

            yield add_to_gif
    else:
        yield None
