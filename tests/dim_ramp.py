"""The dim ramp of docs/color.md. ``python -m tests.dim_ramp`` draws it from simulation."""

import numpy as np

from ledloom.frames import FrameEncoder
from tests.gateware.scan.color_driver import Driver
from tests.host.frames.walls import board, output, wall
from tests.support import ROOT

PICTURE = ROOT / "docs" / "images" / "dim-ramp.svg"
GAMMA, INPUTS, SCANS = 2.2, 48, 8
#: The byte at the top of the plot, which the bands draw as white.
TOP_BYTE = 7
LEFT, CELL, BAND_HEIGHT, PLOT_BOTTOM, BYTE_HEIGHT = 130, 12, 36, 330, 30
#: The label, the extra bits and the colour of each ramp.
RAMPS = (("Without dither", 0, "#f5a142"), ("With dither", 3, "#5cc8ff"))


def mean_bytes(dither_bits):
    """The time average of the byte that each input of the ramp puts out."""
    main = board(output("ws2813", range(INPUTS)), dither=True)
    ramp = np.arange(INPUTS, dtype=np.uint8).repeat(3).reshape(1, INPUTS, 3)
    frame = FrameEncoder(wall(main, gamma=GAMMA)).encode(ramp).boards[main.name]
    driver, scans = Driver(main.controller, dither_bits), []

    async def testbench(ctx):
        driver.start_load(0, frame)
        await driver.finish_load(ctx)
        for number in range(SCANS):
            (strand,) = await driver.scan(ctx, number, newer_valid=1)
            scans.append(strand[:, 0, 1])

    driver.run(testbench)
    return np.mean(scans, axis=0)


def text(x, y, words, anchor="middle", color="#ccc"):
    return f'<text x="{x}" y="{y}" text-anchor="{anchor}" fill="{color}">{words}</text>'


def axes():
    for byte in range(TOP_BYTE + 1):
        y = PLOT_BOTTOM - byte * BYTE_HEIGHT
        yield f'<path d="M{LEFT} {y}h{INPUTS * CELL}" stroke="#333"/>'
        yield text(LEFT - 10, y + 4, byte, "end")
    for value in range(0, INPUTS, 8):
        yield text(LEFT + value * CELL + CELL // 2, PLOT_BOTTOM + 20, value)
    yield text(LEFT - 34, PLOT_BOTTOM - TOP_BYTE * BYTE_HEIGHT // 2, "Mean byte", "end")
    yield text(LEFT + INPUTS * CELL // 2, PLOT_BOTTOM + 40, "Picture value")


def ramps():
    for row, (label, dither_bits, color) in enumerate(RAMPS):
        top, means = 16 + row * (BAND_HEIGHT + 8), mean_bytes(dither_bits)
        yield text(LEFT - 10, top + BAND_HEIGHT // 2 + 4, label, "end", color)
        for value, mean in enumerate(means):
            grey = f"{round(255 * (mean / TOP_BYTE) ** (1 / GAMMA)):02x}"
            cell = f"M{LEFT + value * CELL} {top}h{CELL}v{BAND_HEIGHT}h-{CELL}z"
            yield f'<path d="{cell}" fill="#{grey * 3}"/>'
        steps = "".join(f"V{PLOT_BOTTOM - mean * BYTE_HEIGHT:g}h{CELL}" for mean in means)
        yield f'<path d="M{LEFT} {PLOT_BOTTOM}{steps}" fill="none" stroke="{color}"/>'


def draw():
    size = f'width="{LEFT + INPUTS * CELL + 20}" height="{PLOT_BOTTOM + 54}"'
    style = 'font-family="sans-serif" font-size="13" stroke-width="2" shape-rendering="crispEdges"'
    lines = [
        f'<svg xmlns="http://www.w3.org/2000/svg" {size} {style}>',
        f'<rect {size} fill="#1b1b1f"/>',
        *axes(),
        *ramps(),
        "</svg>\n",
    ]
    return "\n".join(lines)


if __name__ == "__main__":
    PICTURE.write_text(draw(), "utf-8")
