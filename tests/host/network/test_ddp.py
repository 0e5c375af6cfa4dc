import json

import pytest
from ddp import Packet

from tests.host.network.packets import OTHER_SENDER, Listener, ddp, ddp_frame, noise

FRAME = noise(1200)


@pytest.mark.parametrize("kind", [0x00, 0x01, 0x0B, 0x0D, 0x80, 0xFF])
def test_any_type_byte_but_that_of_rgbw_is_rgb(kind):
    listener = Listener("ddp")
    listener.send(*ddp_frame(FRAME, 300, kind=kind))
    assert listener.shown == [FRAME]


def test_marked_rgbw_and_plain_senders_share_the_picture():
    listener = Listener("ddp", channels=9)
    listener.send(*ddp_frame(bytes(range(1, 13)), 5, kind=0x1B))
    assert (list(listener.channels), list(listener.whites)) == (
        [1, 2, 3, 5, 6, 7, 9, 10, 11],
        [4, 8, 12],
    )
    listener.send(ddp(b"abc", 3, push=True), sender=OTHER_SENDER)
    assert (listener.channels, list(listener.whites)) == (b"\1\2\3abc\x09\x0a\x0b", [4, 0, 12])
    listener.send(ddp(b"abcdefghi", push=True))
    assert (listener.channels, listener.whites, listener.frames) == (b"abcdefghi", None, 3)


@pytest.mark.parametrize("size", [7, 100, 512, 1199, 1440])
def test_pixels_may_straddle_packets(size):
    listener = Listener("ddp")
    listener.send(*ddp_frame(FRAME, size))
    assert listener.shown == [FRAME]


def test_all_packets_of_a_frame_may_share_a_sequence_number():
    listener = Listener("ddp")
    listener.send(*ddp_frame(FRAME, 300, sequence=2), *ddp_frame(FRAME[::-1], 300, sequence=2))
    assert listener.shown == [FRAME, FRAME[::-1]]


def test_copies_sent_for_redundancy_are_dropped():
    listener = Listener("ddp")
    for packet in ddp_frame(FRAME, 300, push=False, sequence=5):
        listener.send(packet, packet)
    listener.wait(1)
    assert listener.shown == [FRAME]
    assert listener.counters.late_packets == 4


def test_the_empty_push_of_xlights_comes_from_another_socket():
    listener, frames = Listener("ddp"), [noise(600, seed) for seed in range(3)]
    for count, frame in enumerate(frames):
        listener.send(*ddp_frame(frame, 300, push=False, kind=0))
        assert len(listener.shown) == count
        listener.send(ddp(push=True, kind=0x80), sender=("192.0.2.1", 50000))
        listener.wait(0.025)
    assert listener.shown == [frame + bytes(600) for frame in frames]


def test_channels_left_out_keep_their_values():
    listener = Listener("ddp")
    listener.send(ddp(FRAME, push=True), ddp(b"new", 30, push=True))
    assert listener.shown == [FRAME, FRAME[:30] + b"new" + FRAME[33:]]


def test_one_sender_s_push_does_not_show_half_of_another_s_frame():
    listener = Listener("ddp")
    first, last = ddp_frame(FRAME[:600], 300)
    listener.send(first)
    listener.send(ddp(FRAME[600:], 600, push=True), sender=OTHER_SENDER)
    listener.send(last)
    assert listener.shown == [bytes(600) + FRAME[600:], FRAME]


def test_a_timecode_is_skipped():
    listener = Listener("ddp")
    listener.send(ddp(FRAME, flags=0x50, push=True))
    assert listener.shown == [FRAME]


def test_the_start_channel_picks_the_wall_out_of_a_larger_show():
    listener, show = Listener("ddp", start_channel=1001), noise(4000)
    listener.send(*ddp_frame(show, 700))
    assert listener.shown == [show[1000:2200]]


def test_data_past_the_wall_earns_a_hint_and_its_push_still_counts():
    listener = Listener("ddp")
    listener.send(ddp(b"abc"), ddp(b"xyz", 0xFFFFFFFF, push=True))
    assert listener.shown == [b"abc".ljust(1200, b"\0")]
    assert "--ddp-start-channel" in listener.receiver.hints["channels"]


@pytest.mark.parametrize(
    ("packet", "counter"),
    [
        (b"", "bad_packets"),
        (ddp(push=True)[:9], "bad_packets"),
        (ddp(FRAME, push=True)[:-1], "bad_packets"),
        (ddp(FRAME, flags=0x50, push=True)[:-1], "bad_packets"),
        (ddp(FRAME, flags=0x81), "bad_packets"),
        (ddp(FRAME, flags=0x45), "ignored_packets"),
        (ddp(flags=0x46, target=251), "ignored_packets"),  # a reply must never be answered
        (ddp(FRAME, flags=0x49), "ignored_packets"),
        *((ddp(FRAME, push=True, target=n), "ignored_packets") for n in (0, 2, 246, 250, 254)),
    ],
    ids=lambda value: value if isinstance(value, str) else value[:4].hex(),
)
def test_what_is_not_pixels_is_counted_and_dropped(packet, counter):
    listener = Listener("ddp")
    assert listener.send(packet) == []
    listener.wait(5)
    assert listener.shown == []
    assert getattr(listener.counters, counter) == 1


def test_discovery_gets_a_status_that_another_library_reads():
    (reply,) = Listener("ddp").send(ddp(flags=0x42, target=251))
    packet = Packet.from_bytes(reply)
    assert packet.header.packet_type.reply and packet.header.packet_type.push
    assert packet.header.length == len(reply) - 10
    status = packet.parsed.status
    assert (status.man, status.ver, status.push) == ("ledloom", "1.2", True)
    assert json.loads(reply[10:])["status"]["mod"] == 'façade "1"'


def test_the_configuration_gives_the_channel_count_as_xlights_works_it_out():
    (reply,) = Listener("ddp").send(ddp(flags=0x42, target=250))
    (port,) = json.loads(reply[10:])["config"]["ports"]
    assert (port["ts"], port["l"]) == ("0", "400")


def test_a_query_may_read_a_part_and_an_unreadable_id_gets_an_empty_reply():
    listener = Listener("ddp")
    assert listener.send(bytes.fromhex("420300fb 00000002 0006")) == [
        bytes.fromhex("450300fb 00000002 0006") + b"status"
    ]
    assert listener.send(bytes.fromhex("42000001 00000009 0100")) == [
        bytes.fromhex("45000001 00000000 0000")
    ]
