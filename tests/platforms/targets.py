"""Boards with plain walls on them, for tests, benchmarks and the docs' table."""

from ledloom_gateware.spec.chip_table import find_chip
from ledloom_gateware.spec.controller import OutputSpec
from ledloom_platforms.boards.catalog import MODELS
from ledloom_platforms.target import make_target
from tests import walls

#: Every built-in model, with each of its links.
ALL_BOARDS = [(model.name, link) for model in MODELS.values() for link in model.links]
#: Less the ULX3S v3.1, whose design differs from the v3.0's in one constant pin.
BOARDS = [(name, link) for name, link in ALL_BOARDS if not name.endswith("-v3.1")]


def output(pins, pixels=8, *, name="a", chip="ws2813", **settings):
    lengths = (pixels,) * len(pins)
    return OutputSpec(
        name=name, chip=find_chip(chip), lengths=lengths, pins=tuple(pins), **settings
    )


def plain_target(model_name, link=None, *, strands=8, pixels=32, name="main", **settings):
    """WS2813 strands on the board's first free pins, and a UART at the bridge's top rate."""
    model = MODELS[model_name]
    link = link or model.links[0]
    if link == "uart":
        settings.setdefault("baud", model.bridge.top_baud)
    outputs = (output(model.example_pins(link)[:strands], pixels),)
    return make_target(model, name=name, outputs=outputs, link=link, **settings)


def write_plain_wall(folder, *boards, pixels=4):
    """A wall file with a board for each dictionary of settings, each with one strand."""
    tables = []
    for number, settings in enumerate(boards or [{}]):
        pin = MODELS[settings.get("model", "icebreaker")].example_pins()[0]
        strand = walls.output(pins=[pin], pixels=pixels, name=f"out{number}")
        tables.append(walls.board(strand, **settings))
    return walls.write_wall(folder, *tables, color={"gamma": None})
