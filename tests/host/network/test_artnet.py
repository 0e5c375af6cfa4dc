import pytest

from tests.host.network.packets import (
    ART_POLL,
    ART_SYNC,
    OTHER_SENDER,
    Listener,
    art_dmx,
    art_frame,
    noise,
)

FRAME, NEXT = noise(1200), noise(1200, 1)
A, B = noise(510), noise(510, 1)


@pytest.mark.parametrize(("size", "first"), [(510, 0), (510, 1), (512, 255), (171, 32760)])
def test_universes_are_joined_by_the_settings(size, first):
    listener = Listener("artnet", size=size, first=first)
    listener.send(*art_frame(FRAME, size=size, first=first))
    assert listener.shown == [FRAME]


def test_slots_past_the_universe_s_size_do_not_spill_into_the_next():
    listener = Listener("artnet", 1020)
    listener.send(art_dmx(2, B + b"!!"), art_dmx(1, A + b"!!"))
    assert listener.shown == [A + B]


def test_a_sender_that_starts_at_universe_0_earns_a_hint():
    listener = Listener("artnet")
    listener.send(art_dmx(0, A))
    assert "--first-universe" in listener.receiver.hints["universes"]


@pytest.mark.parametrize(
    ("last", "sequence", "taken"),
    [(0, 0, True), (7, 7, True), (255, 1, True), (5, 0, True), (5, 4, False), (1, 255, False)],
)
def test_only_an_overtaken_packet_is_late(last, sequence, taken):
    listener = Listener("artnet", 510)
    listener.send(art_dmx(1, A, last), art_dmx(1, B, sequence))
    assert listener.shown == ([A, B] if taken else [A])


def test_a_restarted_sender_is_not_late():
    listener = Listener("artnet", 510)
    listener.send(art_dmx(1, A, 9))
    listener.wait(0.2)
    listener.send(art_dmx(1, B, 5))
    listener.send(art_dmx(1, A, 1), sender=("192.0.2.1", 50000))
    assert listener.shown == [A, B, A]


def test_after_one_sync_data_waits_for_the_same_sender_s_next():
    listener = Listener("artnet")
    listener.send(*art_frame(FRAME), ART_SYNC, *art_frame(NEXT))
    listener.send(ART_SYNC, sender=OTHER_SENDER)
    assert listener.shown == [FRAME]
    listener.send(ART_SYNC)
    assert listener.shown == [FRAME, NEXT]


def test_sync_is_given_up_after_four_seconds():
    listener = Listener("artnet")
    listener.send(ART_SYNC, *art_frame(FRAME))
    listener.wait(3.9)
    assert listener.shown == []
    listener.wait(0.2)
    listener.send(*art_frame(NEXT))
    assert listener.shown == [FRAME, NEXT]


def test_a_poll_gets_a_reply_for_each_universe():
    replies = Listener("artnet", first=0x12FF).send(ART_POLL)
    assert [r[18] << 8 | r[19] << 4 | r[190] for r in replies] == [0x12FF, 0x1300, 0x1301]
    for index, reply in enumerate(replies, start=1):
        assert len(reply) == 239
        assert reply[:10] == b"Art-Net\0\x00\x21"
        assert reply[10:14] == reply[207:211] == bytes([192, 0, 2, 9])
        assert reply[14:16] == b"\x36\x19"
        assert reply[26:44] == b"ledloom fa?adefa?\0"
        assert reply[44:52] == b"ledloom " and reply[107] == 0
        assert reply[172:178] == b"\0\x01\x80\0\0\0"
        assert (reply[182], reply[200], reply[211], reply[212]) == (0x80, 0, index, 0x08)


def test_replies_are_limited_in_number_and_rate():
    listener = Listener("artnet", 510 * 400)
    assert len(listener.send(*[ART_POLL] * 50)) == 4 * 255
    listener.wait(2.5)  # controllers poll this often
    assert len(listener.send(ART_POLL)) == 255


def test_another_node_s_reply_is_not_answered():
    listener = Listener("artnet")
    assert listener.send(*listener.send(ART_POLL)) == []
    assert listener.counters.ignored_packets == 3


def test_malformed_packets_are_counted_and_dropped():
    listener, good = Listener("artnet", 510), art_dmx(1, A)
    bad = [good[:length] for length in range(len(good))]
    bad += [b"a" + good[1:], art_dmx(1, b""), art_dmx(1, noise(513)), art_dmx(0x8001, A)]
    listener.send(*bad)
    listener.wait(1)
    assert (listener.shown, listener.counters.bad_packets) == ([], len(bad))
