"""A whole controller on its pins: power-up, strands of several lengths, clocks, and scan time."""

import random

import numpy as np
import pytest

from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.protocol import FIRST, Command, ReplyReader, encode_request
from ledloom_gateware.spec.schedule import plan_scan
from tests.gateware.driver import Driver, sent_bytes, show, upload

APA102 = CHIPS["apa102h"]
SPEC = ControllerSpec(
    name="board",
    clock_hz=48_000_000,
    outputs=(
        OutputSpec(name="long", chip=CHIPS["ws2813"], lengths=(5, 1, 4)),
        OutputSpec(name="shared", chip=APA102, lengths=(3, 2), clock_pins=("a",)),
        OutputSpec(name="own", chip=APA102, lengths=(3, 66), clock_pins=("b", "c")),
        OutputSpec(name="short", chip=CHIPS["ws2813"], lengths=(2,)),
    ),
    blank_after_ms=5,
)
PICTURE, BLACK = random.Random(0).randbytes(SPEC.frame_bytes), bytes(SPEC.frame_bytes)
SHOW_PICTURE = b"".join([encode_request(Command.OPEN, 0), *upload(SPEC, PICTURE, 0), show(0)])
SCAN_S = plan_scan(SPEC).scan_ns / 1e9


@pytest.fixture(scope="module")
def built():
    return Driver(SPEC, spram=True)


@pytest.fixture
def board(built):
    built.restart()
    return built


def watch(board, seconds):
    """Run on. Returns the pins since they were last decoded, and every scan since power-up."""
    pins = {}
    board.board_set.on_pins = pins.update
    board.run(seconds)
    board.board_set.decode()
    assert board.board_set.violations == []
    return pins, board.scans["board"]


def test_the_pins_idle_for_a_full_reset_and_then_every_pixel_is_set_black_once(board):
    pins, scans = watch(board, 0.008)
    for pin in pins.values():
        assert pin.initial == 0
        assert len(pin.edges_ps) == 0 or pin.edges_ps[0] - pin.start_ps > 280e6
    assert [sent_bytes(SPEC, scan) for scan in scans] == [BLACK]
    assert [len(pins[f"long_{n}"].edges_ps) for n in range(3)] == [5 * 48, 1 * 48, 4 * 48]


@pytest.mark.parametrize(
    ("after_s", "wanted"), [(0, [PICTURE]), (300e-6, [BLACK, PICTURE])], ids=["during", "after"]
)
def test_a_frame_that_comes_during_the_first_reset_takes_the_place_of_black(board, after_s, wanted):
    board.run(after_s)
    board.send(SHOW_PICTURE)
    _, scans = watch(board, 3 * SCAN_S)
    assert [sent_bytes(SPEC, scan) for scan in scans] == wanted


def test_one_wire_strands_get_only_their_own_bits_and_send_the_last_together(board):
    board.send(SHOW_PICTURE)
    pins, _ = watch(board, 2 * SCAN_S)
    rises_ps = [pins[name].edges_ps[::2] for name in ("long_0", "long_1", "long_2", "short_0")]
    assert [len(rises) for rises in rises_ps] == [5 * 24, 1 * 24, 4 * 24, 2 * 24]
    assert len({rises[-1] for rises in rises_ps}) == 1


def test_a_clock_runs_for_as_long_as_the_longest_strand_on_it_needs(board):
    board.send(SHOW_PICTURE)
    pins, _ = watch(board, 2 * SCAN_S)
    clocks = {name: len(pin.edges_ps) // 2 for name, pin in pins.items() if "clock" in name}
    assert clocks == {
        "shared_clock_0": 64 + 32 * 3,
        "own_clock_0": 64 + 32 * 3,
        "own_clock_1": 32 + 32 * 66 + 33,
    }


def test_frames_that_wait_follow_each_other_at_the_planned_scan_time(board):
    shows = [encode_request(Command.SHOW | FIRST, 0, frame=number) for number in range(1, 4)]
    board.send(SHOW_PICTURE + b"".join(shows))
    _, scans = watch(board, 5 * SCAN_S)
    assert np.diff([scan.end_ps for scan in scans]) == pytest.approx([SCAN_S * 1e12] * 3, abs=1)


def test_poll_is_answered_as_the_scan_begins_and_settle_once_it_has_latched(board):
    board.exchange(SHOW_PICTURE + encode_request(Command.POLL, 1), replies=4)
    polled_ps = board.board_set.time_ps
    board.exchange(encode_request(Command.SETTLE, 2), replies=1)
    settled_ps = board.board_set.time_ps
    _, (scan,) = watch(board, SCAN_S)
    frames = [frame for frames in scan.frames.values() for frame in frames]
    assert abs(polled_ps - min(frame.start_ps for frame in frames)) < 60e6
    assert 0 < settled_ps - max(frame.latched_ps for frame in frames) < 60e6


def test_a_silent_host_brings_black_and_the_buffers_are_kept(board):
    board.send(SHOW_PICTURE)
    board.run(0.007)
    shows = [encode_request(Command.SHOW | FIRST, 0, frame=number) for number in (1, 2)]
    answer = board.exchange(b"".join(shows) + encode_request(Command.STATUS, 0), replies=3)
    _, scans = watch(board, 2 * SCAN_S)
    first, blank, garbage, again = (sent_bytes(SPEC, scan) for scan in scans)
    assert (first, blank, again) == (PICTURE, BLACK, PICTURE)
    assert garbage != BLACK, "SPRAM that was never written holds garbage"
    assert ReplyReader().feed(answer)[-1].body[12:] == b"\1\0"
