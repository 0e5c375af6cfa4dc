"""USB's delays, and an FTDI bridge's buffer and latency timer."""

import math
import random

import numpy as np
import pytest

from ledloom_gateware.spec.link import LinkSpec
from ledloom_sim.parts.usb_delay import UsbDelay

US, MS = 10**6, 10**9
NATIVE = LinkSpec(kind="usb", high_speed=True)
FULL_SPEED = LinkSpec(kind="uart", bridge_buffer_bytes=512)
HIGH_SPEED = LinkSpec(kind="uart", high_speed=True, bridge_buffer_bytes=4096)


def arrivals(usb):
    found = []
    while (time_ps := usb.next_arrival_ps) < math.inf:
        assert usb.read(time_ps - 1) == b""
        found.append((time_ps, usb.read(time_ps)))
    return found


def test_a_usb_link_only_delays_and_bunches_by_microframe():
    usb = UsbDelay(NATIVE, latency_timer_ms=16)
    assert usb.to_board(bytes(10_000), 5) == [(MS + 5, bytes(10_000))]
    usb.from_board(b"", np.array([], np.int64), 5 * US)
    usb.from_board(b"abc", np.array([10, 120, 130]) * US, MS)
    assert arrivals(usb) == [(MS + 120 * US, b"ab"), (MS + 130 * US, b"c")]


@pytest.mark.parametrize(("link", "frame_ps"), [(FULL_SPEED, MS), (HIGH_SPEED, 125 * US)])
def test_a_bridge_takes_a_bufferful_in_each_usb_frame(link, frame_ps):
    usb, size = UsbDelay(link), link.bridge_buffer_bytes
    data = random.Random(0).randbytes(size * 3 // 2)
    assert usb.to_board(data, 0) == [(MS, data[:size]), (MS + frame_ps, data[size:])]
    assert usb.to_board(b"next", 0) == [(MS + frame_ps * 3 // 2, b"next")]
    assert usb.to_board(b"late", 9 * MS) == [(10 * MS, b"late")]


@pytest.mark.parametrize("timer_ms", [1, 16])
def test_a_short_reply_waits_for_the_latency_timer(timer_ms):
    usb = UsbDelay(HIGH_SPEED, latency_timer_ms=timer_ms)
    usb.from_board(b"ab", np.array([100, 200]) * US, timer_ms * MS - 1)
    assert arrivals(usb) == []
    usb.from_board(b"", np.array([], np.int64), 40 * MS)
    assert arrivals(usb) == [((timer_ms + 1) * MS, b"ab")]


@pytest.mark.parametrize(("link", "size"), [(FULL_SPEED, 62), (HIGH_SPEED, 510)])
def test_a_full_packet_goes_at_once_and_restarts_the_timer(link, size):
    usb = UsbDelay(link, latency_timer_ms=16)
    usb.from_board(bytes(size + 1), np.arange(1, size + 2) * US, 40 * MS)
    assert arrivals(usb) == [(size * US + MS, bytes(size)), (size * US + 17 * MS, bytes(1))]


def test_arrivals_do_not_depend_on_how_the_run_is_cut():
    chance = np.random.default_rng(0)
    data, times_ps = chance.bytes(2000), np.cumsum(chance.integers(1, 6, 2000) ** 3) * US // 3
    whole, cut = UsbDelay(FULL_SPEED), UsbDelay(FULL_SPEED)
    whole.from_board(data, times_ps, 70 * MS)
    start = 0
    for until_ps in range(0, 70 * MS + 1, 70 * US):
        end = times_ps.searchsorted(until_ps)
        cut.from_board(data[start:end], times_ps[start:end], until_ps)
        start = end
    found = arrivals(whole)
    assert b"".join(packet for _, packet in found) == data
    assert arrivals(cut) == found
