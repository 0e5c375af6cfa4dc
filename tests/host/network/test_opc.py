from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledloom.model import Color
from ledloom.network.opc import OpcStream
from tests.host.network.packets import SENDER, Listener, noise, opc, opc_color, pieces

FRAME, NEXT = noise(1200), noise(1200, 1)


def test_channel_0_starts_at_the_first_pixel_and_each_message_is_a_frame():
    listener = Listener("opc")
    listener.send(opc(FRAME + b"surplus"), opc(b"abcde"))
    assert listener.shown == [FRAME, b"abc" + FRAME[3:]]


def test_channel_1_may_carry_the_whole_wall_as_from_xlights():
    listener = Listener("opc")
    listener.send(opc(FRAME, channel=1))
    assert listener.shown == [FRAME]


def test_a_message_for_each_strand_makes_one_frame():
    listener = Listener("opc")
    for frame in FRAME, NEXT:
        listener.send(*(opc(piece, 1 + offset // 300) for offset, piece in pieces(frame, 300)))
    assert listener.shown == [FRAME, NEXT]


def test_16_bit_pixels_keep_their_high_bytes():
    listener = Listener("opc", 6)
    listener.send(opc(bytes.fromhex("ffff 8001 00ff  1234 5678 9a"), command=2))
    assert listener.shown == [bytes.fromhex("ff8000 000000")]


def test_messages_that_mean_nothing_here_are_skipped():
    listener = Listener("opc")
    firmware = opc(b"\0\x01\0\x02\x03", command=255)
    skipped = [opc(NEXT, command=1), opc(NEXT, channel=5), opc(b""), firmware, opc(b"", 0, 255)]
    listener.send(b"".join([*skipped, opc(FRAME)]))
    assert (listener.shown, listener.counters.ignored_packets) == ([FRAME], 5)


@pytest.mark.parametrize("length", [0, 3, 4, 1203])
def test_a_cut_datagram_is_dropped_and_does_not_spoil_the_next(length):
    listener = Listener("opc")
    listener.send(opc(NEXT)[:length], opc(FRAME))
    assert (listener.shown, listener.counters.bad_packets) == ([FRAME], 1)


MESSAGES = opc(FRAME) + opc_color('{"gamma": 2.5}') + opc(b"") + opc(NEXT) + opc(b"GET /!")


@given(st.sets(st.integers(0, len(MESSAGES))) | st.just(set(range(len(MESSAGES)))))
def test_a_stream_may_be_split_anywhere(cuts):
    listener = Listener("opc")
    stream = OpcStream(listener.receiver, SENDER)
    edges = [0, *sorted(cuts), len(MESSAGES)]
    assert all(stream.feed(MESSAGES[a:b], 0) for a, b in pairwise(edges))
    stream.close()
    assert listener.shown == [FRAME, NEXT, b"GET /!" + NEXT[6:]]
    assert (listener.color.gamma, listener.counters.bad_packets) == (2.5, 0)


def test_a_browser_s_request_is_not_read_as_pixels():
    listener = Listener("opc")
    stream = OpcStream(listener.receiver, SENDER)
    assert stream.feed(b"PO", 0)
    assert not stream.feed(b"ST".ljust(2 + 0x5354) + opc(FRAME), 0)
    stream.close()
    assert (listener.shown, listener.counters.bad_packets) == ([], 1)


def test_colour_correction_gives_fadecandy_s_light():
    listener = Listener("opc")
    listener.send(opc_color('{"gamma": 2.5, "whitepoint": [0.98, 0.5, 1.0]}\0'))
    for level in 0.1, 0.5, 1.0:
        light = [factor * level**listener.color.gamma for factor in listener.color.white_point]
        assert light == pytest.approx([(level * factor) ** 2.5 for factor in (0.98, 0.5, 1.0)])


def test_colour_correction_keeps_the_wall_s_limits_and_does_not_accumulate():
    listener = Listener("opc", color=Color(brightness=0.5, white_point=(1, 0.8, 0.6)))
    message = '{"whitepoint": [0.5, 2, 1], "linearSlope": 0.5, "linearCutoff": 0.01}'
    listener.send(opc_color(message), opc_color(message))
    assert listener.color == Color(
        gamma=1, brightness=0.5, white_point=(0.5, 0.8, 0.6), linear_slope=0.5, linear_cutoff=0.01
    )


@pytest.mark.parametrize("text", ["null", "{}", '{"gamma": null, "other": 1}'])
def test_no_correction_is_a_straight_line(text):
    listener = Listener("opc")
    listener.send(opc_color(text))
    assert listener.color == Color(gamma=1)


@pytest.mark.parametrize(
    "text",
    [
        *("", "{", "[]", "2.5", "[" * 4000, "{}" + " " * 5000, "\ufffe\0\0x"),
        *(f'{{"gamma": {v}}}' for v in ("0", "-1", "NaN", "1e999", "true", '"2"', "9" * 4000)),
        *(f'{{"whitepoint": {v}}}' for v in ("1", "[1, 1]", "[1, 1, -1]", "[1, 1, null]")),
        *('{"linearCutoff": 1}', '{"linearSlope": 0}'),
    ],
    ids=lambda text: ascii(text[:30]),
)
def test_an_unusable_correction_changes_nothing_and_earns_a_hint(text):
    listener = Listener("opc")
    listener.send(opc_color(text))
    assert (listener.color, listener.counters.bad_packets) == (Color(), 1)
    assert "colour correction was dropped" in listener.receiver.hints["color"]
