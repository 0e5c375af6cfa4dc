"""Sending only what has changed."""

from itertools import pairwise

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from ledloom import Color
from ledloom.driver.delta import changed_spans, merge_spans, split_spans
from ledloom_gateware.spec.protocol import Command
from tests.host.driver.faults import Lose, Noise
from tests.host.driver.walls import SMOOTH, UART
from tests.host.driver.watched import Watched

any_buffers = pytest.mark.parametrize("spec", [UART, SMOOTH], ids=["two", "three"])


@st.composite
def changes(draw):
    size = draw(st.integers(1, 400))
    return size, draw(st.sets(st.integers(0, size - 1), max_size=40))


@st.composite
def disjoint_spans(draw):
    borders = sorted(draw(st.sets(st.integers(0, 300), max_size=30)))
    return draw(st.permutations([span for span in pairwise(borders) if draw(st.booleans())]))


def covered(spans):
    return [place for start, end in spans for place in range(start, end)]


@given(changes(), st.integers(0, 64))
@example((16, {0, 8}), 0)
@example((19, {0, 8}), 0)
@example((19, {0, 8, 18}), 0)
@example((5, set()), 38)
def test_spans_cover_every_change_and_little_else(change, gap_bytes):
    size, places = change
    held = np.arange(size).astype(np.uint8)
    frame = held.copy()
    frame[list(places)] ^= 1
    spans = changed_spans(frame, held, gap_bytes)
    assert places <= set(covered(spans)) <= set(range(size))
    assert all(later[0] - span[1] > gap_bytes for span, later in pairwise(spans))
    for start, end in spans:
        inside = sorted(place for place in places if start <= place < end)
        assert inside[0] - start < 8 and end - inside[-1] <= 8
        assert all(b - a < gap_bytes + 16 for a, b in pairwise(inside))


def test_an_unknown_buffer_gets_the_whole_frame():
    assert changed_spans(np.zeros(21, np.uint8), None, 38) == [(0, 21)]


@given(disjoint_spans(), st.integers(1, 50))
def test_splitting_and_merging_keep_the_same_bytes(spans, most_bytes):
    pieces = list(split_spans(spans, most_bytes))
    assert covered(pieces) == covered(spans)
    assert all(0 < end - start <= most_bytes for start, end in pieces)
    merged = merge_spans(pieces)
    assert covered(merged) == sorted(covered(spans))
    assert all(span[1] < later[0] for span, later in pairwise(merged))


@pytest.fixture(autouse=True)
def no_blending(monkeypatch):
    """So that every scan of three buffers, too, must be a frame that was sent."""
    monkeypatch.setattr("ledloom.driver.durations.LONGEST_BLEND_S", 0)


@any_buffers
def test_small_changes_cost_little_and_lose_nothing(spec):
    simulation = Watched(spec)
    with simulation.connect() as wall:
        simulation.play(wall, 3, changes=1)
        wall.flush()
        before = wall.status().boards[0].bytes_sent
        simulation.play(wall, 20, changes=1)
    simulation.assert_all_shown()
    assert wall.status().boards[0].bytes_sent - before < 20 * spec.pixels * 3 / 4


@any_buffers
def test_a_byte_that_changes_back_is_sent_again(spec):
    simulation = Watched(spec)
    first = simulation.frame()
    with simulation.connect() as wall:
        wall.show(first)
        for distance in 1, 2, 3, 4:
            simulation.play(wall, distance, changes=5)
            wall.show(simulation.frame(like=first))
    simulation.assert_all_shown()


@any_buffers
def test_changes_stay_right_after_damaged_packets(spec):
    simulation = Watched(spec)
    with simulation.connect() as wall:
        simulation.play(wall, 3, changes=3)
        wall.flush()
        for fault in Lose(Command.WRITE, after=4), Lose(Command.SHOW, after=1), Noise(1500, 7):
            simulation.cable.to_board = fault
            simulation.play(wall, 8, changes=3)
            wall.flush()
    simulation.assert_all_shown()
    assert wall.status().boards[0].damaged_packets


@any_buffers
def test_every_buffer_is_filled_afresh_after_a_reset(spec):
    simulation = Watched(spec)
    with simulation.connect(reconnect=True) as wall:
        simulation.play(wall, 5, changes=3)
        wall.flush()
        simulation.board_set.reset(spec.boards[0].name)
        simulation.play(wall, 1, changes=3, interval_s=0.04)
        simulation.play(wall, 5, changes=3)
    assert simulation.shown() == [0, 1, 2, 3, 4, None, 5, 6, 7, 8, 9, 10]


def test_new_colour_tables_reach_every_buffer():
    simulation = Watched(SMOOTH)
    white = np.full((SMOOTH.height, SMOOTH.width, 3), 255, np.uint8)
    with simulation.connect() as wall:
        for brightness in 1.0, 0.2:
            wall.set_color(Color(gamma=1.0, brightness=brightness))
            for _ in range(4):
                wall.show(white)
                wall.flush()
                assert (simulation.canvas() == 255 * brightness).all()
