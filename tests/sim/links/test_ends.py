"""The host's ends of simulated links."""

import math

import numpy as np
import pytest

from ledloom_sim.parts.ends import ByteEnd, UartEnd
from ledloom_sim.trace import Trace

US = 10**6
BAUD = 1_000_000


def edges_us(end, *stops_us):
    return [edge / US for stop in stops_us for edge in end.stimulus(stop * US)[0].tolist()]


def test_bytes_are_offered_from_their_arrival_until_they_are_taken():
    end = ByteEnd()
    end.send(b"abc", 10)
    end.send(b"d", 20)
    assert (end.next_stop_ps(0), end.stimulus(10)[1]) == (10, b"")
    assert (end.next_stop_ps(10), end.stimulus(20)[1]) == (20, b"abc")
    tx = Trace(1, np.array([12, 15]), 10, 20)
    data, times_ps = end.receive(2, tx, np.array([7, 8], np.uint8))
    assert (data, times_ps.tolist()) == (b"\7\x08", [12, 15])
    assert (end.next_stop_ps(20), end.stimulus(30)[1]) == (math.inf, b"cd")
    assert not end.is_empty(20)
    end.send(b"e", 40)
    end.discard()
    assert end.is_empty(20)


@pytest.mark.parametrize("stops_us", [(100,), range(101)])
def test_a_uart_sends_back_to_back_and_never_before_arrival(stops_us):
    end = UartEnd(BAUD)
    for data, arrival_us in (b"\x0f", 5), (b"\0", 6), (b"\xff", 50):
        end.send(data, arrival_us * US)
    assert edges_us(end, *stops_us) == [5, 6, 10, 14, 15, 24, 50, 51]
    assert not end.is_empty(59 * US) and end.is_empty(60 * US)


def test_at_12_mbaud_the_line_has_the_ft2232hs_duty():
    end = UartEnd(12_000_000)
    end.send(b"\x55", 0)
    low_ps, high_ps = np.diff(end.stimulus(US)[0])[:2]
    assert high_ps / (low_ps + high_ps) == pytest.approx(0.43, abs=1e-3)


def test_discarding_spares_what_is_on_the_line_already():
    end = UartEnd(BAUD)
    end.send(b"\0", 0)
    end.send(b"\0", 0)
    assert edges_us(end, 5) == [0]
    end.discard()
    assert edges_us(end, 100) == [9]


@pytest.mark.parametrize(
    ("start_us", "duration_us", "wanted"),
    [
        (2, 3, [2, 5, 10, 11, 15, 19]),
        (12, 2, [10, 11, 12, 14, 15, 19]),
        (12, 5, [10, 11, 12, 19]),
        (16, 20, [10, 11, 15, 36]),
        (12, 3, [10, 11, 12, 19]),
        (11, 20, [10, 31]),
        (15, 4, [10, 11, 15, 19]),
    ],
)
def test_a_break_holds_the_line_low_whatever_it_carried(start_us, duration_us, wanted):
    end = UartEnd(BAUD)
    end.send(b"\x0f", 10 * US)
    end.send_break(start_us * US, duration_us * US)
    assert edges_us(end, 100) == wanted


def test_a_uart_reads_what_another_sends():
    sender, receiver = UartEnd(BAUD), UartEnd(BAUD)
    sender.send(b"reply\n", US)
    line = Trace(1, sender.stimulus(100 * US)[0], 0, 100 * US)
    assert receiver.receive(0, line, np.empty(0, np.uint8))[0] == b"reply\n"
