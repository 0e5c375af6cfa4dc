import subprocess
from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledloom_sim.parts.uart import UartDecoder, encode_uart
from ledloom_sim.trace import Trace
from ledloom_sim.vcd import VcdWriter

BIT_PS = 1_000_000


def trace(edges_bits, *, initial=1, end_bits=100):
    return Trace(initial, (np.array(edges_bits) * BIT_PS).astype(np.int64), 0, end_bits * BIT_PS)


def test_encodes_a_start_bit_the_lowest_bit_first_and_a_stop_bit():
    edges_ps, end_ps = encode_uart(b"\x31\x80", baud=1e6, start_ps=5 * BIT_PS)
    assert edges_ps.dtype == np.int64
    assert (edges_ps / BIT_PS - 5).tolist() == [0, 1, 2, 5, 7, 9, 10, 18]
    assert end_ps == 25 * BIT_PS


def test_no_bytes_make_no_edges():
    edges_ps, end_ps = encode_uart(b"", baud=1e6, start_ps=7.5)
    assert (len(edges_ps), end_ps) == (0, 7.5)


@pytest.mark.parametrize("duty", [0.43, 0.57])
def test_duty_is_the_high_share_of_an_alternating_pattern(duty):
    edges_ps, _ = encode_uart(b"U", baud=1e6, start_ps=0, duty=duty)
    assert np.diff(edges_ps)[1::2].tolist() == [round(2 * duty * BIT_PS)] * 4


def test_chained_calls_do_not_drift():
    end_ps = 0
    for _ in range(3000):
        _, end_ps = encode_uart(b"x", baud=12e6, start_ps=end_ps)
    assert end_ps == pytest.approx(2_500_000_000, abs=0.01)


@given(st.binary(max_size=40), st.lists(st.floats(0, 1)), st.sampled_from([0.97, 1, 1.03]))
def test_decodes_the_same_however_the_line_is_cut(data, cuts, rate):
    edges_ps, end_ps = encode_uart(data, baud=12e6 * rate, start_ps=1000)
    times_ps = sorted({0, round(end_ps), *(round(cut * end_ps) for cut in cuts), *edges_ps[::7]})
    decoder, decoded, ends_ps = UartDecoder(12e6), b"", []
    for start_ps, stop_ps in pairwise(times_ps):
        first, last = edges_ps.searchsorted([start_ps, stop_ps])
        more, ends = decoder.feed(Trace(1 ^ first & 1, edges_ps[first:last], start_ps, stop_ps))
        decoded, ends_ps = decoded + more, [*ends_ps, *ends]
    assert (decoded, decoder.framing_errors) == (data, 0)
    starts_ps = 1000 + np.arange(len(data)) * 1e13 / (12e6 * rate)
    assert ends_ps == pytest.approx(starts_ps + 1e13 / 12e6, abs=1.5)


@pytest.mark.parametrize("fault", [[1, 31], [1, 1.2]], ids=["break", "glitch"])
def test_drops_and_counts_what_is_not_a_byte(fault):
    decoder = UartDecoder(1e6)
    assert decoder.feed(trace([*fault, 40, 41]))[0] == b"\xff"
    assert decoder.framing_errors == 1


def test_waits_for_a_line_that_starts_low_to_rise():
    assert UartDecoder(1e6).feed(trace([3, 40, 49], initial=0))[0] == b"\0"


def test_sigrok_reads_what_is_encoded(need, tmp_path):
    data = bytes(range(256))
    edges_ps, end_ps = encode_uart(data, baud=1e6, start_ps=5 * BIT_PS, duty=0.43)
    with VcdWriter(tmp_path / "line.vcd", ["rx"]) as vcd:
        vcd.write({"rx": Trace(1, edges_ps, 0, round(end_ps) + 5 * BIT_PS)})
    command = [need("sigrok-cli"), "-I", "vcd:downsample=10000", "-i", tmp_path / "line.vcd"]
    command += ["-P", "uart:rx=rx:baudrate=1000000", "-B", "uart=rx"]
    assert subprocess.run(command, capture_output=True, check=True).stdout == data
