"""Makes the table of docs/boards.md from real builds: ``python -m tests.board_table``."""

import re
import sys

from ledloom.cli.boards import link_title
from ledloom_platforms.boards.catalog import MODELS
from ledloom_platforms.flow.build import build
from ledloom_platforms.flow.summary import most_pixels
from tests.platforms.targets import BOARDS, plain_target
from tests.support import ROOT

PAGE = ROOT / "docs" / "boards.md"
HEADINGS = ("`model`", "Link", "Pins", "RGB pixels", "Logic cells", "Clock, MHz", "Achieved, MHz")


def known_cells(name, link):
    """The cells of a row that need no build."""
    model = MODELS[name]
    pins, pixels = len(model.example_pins(link)), most_pixels(model, link)
    return [f"`{name}`", link_title(model, link), str(pins), f"{pixels:,}"]


def built_cells(name, link):
    report = build(plain_target(name, link)).report
    logic = next(item for item in report.resources if item.name == "logic cells")
    clocks = [clock for clock in report.clocks if clock.name != "pll"]  # which times one counter
    return [
        f"{logic.used:,} of {logic.available:,}",
        ", ".join(f"{clock.required_mhz:g}" for clock in clocks),
        ", ".join(f"{int(clock.achieved_mhz)}" for clock in clocks),
    ]


def line(cells):
    return f"| {' | '.join(cells)} |"


def main():
    lines = [line(HEADINGS), line(["---"] * 2 + ["--:"] * 5)]
    for board in BOARDS:
        lines.append(line(known_cells(*board) + built_cells(*board)))
        print(lines[-1], file=sys.stderr)
    marker = r"(<!-- table: boards -->\n\n)(?:\|.*\n)*"
    table = "".join(f"{text}\n" for text in lines)
    PAGE.write_text(
        re.sub(marker, lambda match: match[1] + table, PAGE.read_text("utf-8")), "utf-8"
    )


if __name__ == "__main__":
    main()
