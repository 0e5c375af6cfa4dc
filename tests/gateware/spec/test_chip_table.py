"""The chip table: its names, its sense, and its page in the docs."""

import re

import pytest

from ledloom_gateware.spec.chip import CHANNEL_LETTERS, NzrChip
from ledloom_gateware.spec.chip_table import CHIPS, find_chip
from ledloom_gateware.support.errors import InputError
from tests.chip_tables import PAGE, TABLES, with_tables


@pytest.mark.parametrize("chip", CHIPS.values(), ids=CHIPS)
def test_each_chip_makes_sense(chip):
    assert re.fullmatch(r"[a-z0-9-]+", chip.name) and find_chip(chip.name) is chip
    assert sorted(chip.order) == sorted(CHANNEL_LETTERS[: chip.channels])
    assert chip.source and chip.evidence != "user" and chip.channel_ma > chip.idle_ma > 0
    if isinstance(chip, NzrChip):
        assert chip.t0h.max_ns <= chip.t1h.min_ns
        assert max(chip.t0l.max_ns, chip.t1l.max_ns) < chip.reset.min_ns
        assert chip.fast_period.min_ns <= chip.period.min_ns
        assert chip.fast_period.max_ns >= chip.period.max_ns


@pytest.mark.parametrize(
    ("spelling", "name"),
    [
        (" WS2812B ", "ws2812b"),
        ("WS2812B V5", "ws2812b-v5"),
        ("SK6812RGBW", "sk6812-rgbw"),
        ("sk6812_rgbw", "sk6812-rgbw"),
        ("WS2811 (400 kHz)", "ws2811-400"),
        ("ws2811-800khz", "ws2811"),
        ("APA102-C", "apa102"),
        ("UCS8904B", "ucs8904"),
    ],
)
def test_other_spellings(spelling, name):
    assert find_chip(spelling).name == name


def test_an_unknown_name_suggests_the_nearest():
    with pytest.raises(InputError, match="Did you mean 'sk6812-rgbw'"):
        find_chip("sk6812-rbgw")


def test_the_docs_hold_todays_tables():
    page = PAGE.read_text("utf-8")
    assert with_tables(page) == (page, len(TABLES)), "run python -m tests.chip_tables"
