"""The whole page: title, plot, labels and legend."""

import math
from pathlib import Path

from PIL import Image, ImageDraw

from ledloom.model import WallSpec
from ledloom_gateware.support.files import replacing

from .labels import draw_labels, label_text, label_width
from .legend import draw_legend
from .plot import Plot, draw_plot
from .routes import bundle, find_routes
from .style import INK, MUTED, PAPER, font

__all__ = ["draw_wiring"]

_BORDER = 32
_TITLE_HEIGHT = 96
_NARROWEST_PAGE = 1000
#: A long table widens the page, until the table is about square.
_TABLE_LINE_AREA = 700 * 20


def draw_wiring(wall: WallSpec, path: Path) -> None:
    """Save a PNG of the wall from the front, with each strand's pin, start and direction."""
    routes = find_routes(wall)
    bundles = bundle(routes)
    leaders = [each[0] for each in bundles]
    plot = draw_plot(wall, routes, leaders)
    with_board = len(wall.boards) > 1
    texts = {label_text(route, with_board=with_board) for route in leaders}
    margin = max(map(label_width, texts)) + 16
    table_side = math.isqrt(len(bundles) * _TABLE_LINE_AREA)
    width = max(plot.image.width + 2 * margin, table_side, _NARROWEST_PAGE)

    labelled = Image.new("RGB", (width, plot.image.height + 2 * margin), PAPER)
    left = (width - plot.image.width) // 2
    labelled.paste(plot.image, (left, margin))
    frame = (left - 1, margin - 1, left + plot.image.width, margin + plot.image.height)
    ImageDraw.Draw(labelled).rectangle(frame, outline=MUTED)
    left_out = draw_labels(labelled, (left, margin), plot, leaders, with_board=with_board)
    _, top, _, bottom = labelled.point(lambda level: 255 - level).getbbox() or frame
    labelled = labelled.crop((0, top, width, bottom))

    legend = draw_legend(bundles, plot.colors, width)
    legend_top = _BORDER + _TITLE_HEIGHT + labelled.height + _BORDER
    size = (legend.width + 2 * _BORDER, legend_top + legend.height + _BORDER)
    page = Image.new("RGB", size, PAPER)
    page.paste(labelled, (_BORDER, _BORDER + _TITLE_HEIGHT))
    page.paste(legend, (_BORDER, legend_top))
    draw = ImageDraw.Draw(page)
    draw.text((_BORDER, _BORDER - 6), wall.path.name, INK, font(24))
    draw.text((_BORDER, _BORDER + 30), _summary(wall, len(routes)), INK, font(14))
    draw.text(
        (_BORDER, _BORDER + 52), _key(plot, left_out + len(routes) - len(leaders)), MUTED, font(13)
    )
    with replacing(path) as scratch:
        page.save(scratch, "PNG")


def _summary(wall: WallSpec, strands: int) -> str:
    counts = {"board": len(wall.boards), "strand": strands, "pixel": wall.pixels}
    parts = ", ".join(f"{n:,} {noun}{'s' * (n != 1)}" for noun, n in counts.items())
    return (
        f"{parts}. The canvas is {wall.width:,} × {wall.height:,}, seen from the front; "
        "0, 0 is its top left."
    )


def _key(plot: Plot, left_out: int) -> str:
    sentences = ["Data enters at the disc, and its arrow points along the strand."]
    if plot.has_wires:
        sentences.append("A square ends it; pale lines are leads.")
    if not math.isclose(*plot.scale):
        sentences.append("Not to scale.")
    if left_out:
        sentences.append(f"{left_out:,} strands have no label: see the table.")
    return " ".join(sentences)
