"""Where strands lie in a frame, on the chip and in SDRAM."""

from dataclasses import replace

import pytest

from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.description import Description, describe
from ledloom_gateware.spec.frame_layout import Block, frame_layout
from ledloom_gateware.support.errors import DeviceError, InputError


def strands(name, chip, *lengths, **keys):
    return OutputSpec(name=name, chip=CHIPS[chip], lengths=lengths, **keys)


def in_sdram(*outputs, **keys):
    return ControllerSpec(
        name="main", clock_hz=55_000_000, outputs=outputs, word_bytes=4, memory="sdram", **keys
    )


MIXED = in_sdram(
    strands("a", "ws2813", 4, 2),
    strands("b", "apa102h", 1, 3, clock_pins=("clock",)),
    strands("c", "ws2813", 3, 4, 4),
)


def test_a_store_on_the_chip_holds_one_strand_after_another():
    spec = replace(MIXED, memory="on-chip", word_bytes=1)
    assert frame_layout(spec).strands[:3] == ((0, 1, 12), (12, 1, 6), (18, 1, 3))
    assert spec.frame_bytes == 3 * 21
    assert "rows" not in describe(spec).settings
    assert describe(spec).row_places is None


def test_outputs_of_one_kind_share_a_block_whose_rows_are_whole_words():
    assert frame_layout(MIXED).blocks == (Block(0, 8, 12, (0, 1, 4, 5, 6)), Block(96, 4, 9, (2, 3)))
    assert MIXED.frame_bytes == 96 + 36


def test_one_wire_strands_end_together_and_clocked_strands_start_together():
    assert frame_layout(MIXED).strands == (
        (0, 8, 12), (49, 8, 6), (96, 4, 3), (97, 4, 9), (26, 8, 9), (3, 8, 12), (4, 8, 12),
    )  # fmt: skip


def test_rows_follow_the_colour_tables():
    spec = in_sdram(strands("a", "ws2813", 2, 2), dither=True)
    assert frame_layout(spec).strands == ((3 * 512 + 16, 4, 6), (3 * 512 + 17, 4, 6))


def test_a_wide_board_has_rows_of_sixteen_bytes_at_a_time():
    assert frame_layout(in_sdram(strands("a", "ws2813", *[1] * 130))).blocks[0].row_bytes == 144
    assert in_sdram(strands("a", "ws2813", *[1024] * 768)).frame_bytes == 768 * 1024 * 3


def test_a_host_finds_the_same_places_from_the_description_alone():
    described = Description.decode(describe(MIXED).encode())
    assert described.settings["rows"] == [[2, 0, 8, 3, 4], [2, 96, 4, 3, 0], [3, 2, 8, 3, 4]]
    assert described.row_places == frame_layout(MIXED).strands


@pytest.mark.parametrize(
    "rows",
    [
        [[7, 0, 8, 3]],
        [[6, 0, 8, 3, 4]],
        [[7, 0, 0, 3, 4]],
        [[7, 99, 8, 3, 4]],
        [[7, -1, 8, 3, 4]],
        [[7, "0", 8, 3, 4]],
        7,
    ],
)
def test_a_description_with_senseless_rows_is_refused(rows):
    described = describe(MIXED)
    body = replace(described, settings={**described.settings, "rows": rows}).encode()
    with pytest.raises(DeviceError, match="makes no sense"):
        Description.decode(body)


def test_sdram_needs_whole_words():
    with pytest.raises(InputError, match="word_bytes to 4"):
        replace(MIXED, word_bytes=1)
