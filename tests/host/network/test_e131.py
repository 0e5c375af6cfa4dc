import pytest
from sacn.messages.data_packet import DataPacket, calculate_multicast_addr
from sacn.messages.sync_packet import SyncPacket
from sacn.messages.universe_discovery import UniverseDiscoveryPacket

from ledloom.network.e131 import multicast_group
from tests.host.network.packets import (
    OTHER_SENDER,
    Listener,
    art_frame,
    e131,
    e131_frame,
    e131_sync,
    noise,
)

FRAME, NEXT = noise(1200), noise(1200, 1)
A, B, C = (noise(510, seed) for seed in range(3))
CID = (1,) * 16
PREVIEW, TERMINATED = 0x80, 0x40


@pytest.fixture
def listener():
    return Listener("e131")


@pytest.fixture
def single():
    """A wall of one universe, on which every accepted packet is a frame."""
    return Listener("e131", 510)


def test_the_packets_of_these_tests_are_those_of_another_library():
    data = DataPacket(CID, "test", 300, tuple(noise(512)), 7, 9, sync_universe=999)
    assert bytes(data.getBytes()) == e131(300, noise(512), 9, priority=7, sync=999)
    assert bytes(SyncPacket(CID, 999, 3).getBytes()) == e131_sync(999, 3)
    assert all(multicast_group(n) == calculate_multicast_addr(n) for n in (1, 255, 256, 63999))


@pytest.mark.parametrize(("size", "first"), [(510, 1), (512, 1), (512, 300), (150, 63992)])
def test_universes_are_joined_by_the_settings(size, first):
    listener = Listener("e131", size=size, first=first)
    listener.send(*e131_frame(FRAME, size=size, first=first))
    assert listener.shown == [FRAME]


def test_slots_past_the_universe_s_size_do_not_spill_into_the_next(listener):
    listener.send(e131(2, B + b"!!"), e131(1, A + b"!!"), e131(3, C + b"!!"))
    assert listener.shown == [(A + B + C)[:1200]]


def test_a_short_universe_leaves_the_rest_in_place(listener):
    listener.send(*e131_frame(FRAME), e131(2, b"abc", 1))
    listener.wait(0.2)
    assert listener.shown == [FRAME, FRAME[:510] + b"abc" + FRAME[513:]]


@pytest.mark.parametrize("last", [0, 5, 128, 255])
def test_the_sequence_rule_for_every_step(last):
    for step in range(-128, 128):
        listener = Listener("e131", 510)
        listener.send(e131(1, A, last), e131(1, B, last + step))
        # The standard would drop step 0 too, but some senders never change the number.
        assert listener.shown == ([A] if -20 < step < 0 else [A, B]), step


def test_sequences_are_kept_for_each_source_and_start_afresh_after_a_silence(single):
    single.send(e131(1, A, 9), e131(1, B, 9, cid=2))
    single.send(e131(1, C, 9), sender=OTHER_SENDER)  # another xLights, with the same CID
    single.now += 2.6
    single.send(e131(1, A, 8))
    assert single.shown == [A, B, C, A]


def test_the_highest_priority_wins_until_it_times_out(single):
    single.send(e131(1, A, cid=1, priority=100), e131(1, B, cid=2, priority=101))
    single.wait(2.4)
    single.send(e131(1, C, 1))
    assert single.shown == [A, B]
    assert single.counters.outranked_packets == 1
    single.wait(0.2)
    single.send(e131(1, C, 2))
    assert single.shown == [A, B, C]


def test_priority_and_time_out_belong_to_each_universe():
    listener = Listener("e131", 1020)
    listener.send(e131(1, A, cid=2, priority=200), e131(1, B), e131(2, B))
    listener.wait(2)
    assert listener.shown[-1] == A + B
    listener.send(e131(2, A, cid=2, priority=200))  # the source lives on, but not in universe 1
    listener.wait(1)
    listener.send(e131(1, C, 1), e131(2, C, 1))
    listener.wait(0.2)
    assert listener.shown[-1] == C + A


def test_a_source_may_lower_its_priority(single):
    single.send(e131(1, A, 0, priority=150), e131(1, B, 1, priority=50), e131(1, C, cid=2))
    assert single.shown == [A, B, C]


def test_outranked_data_that_was_waiting_is_never_shown(listener):
    listener.send(e131(1, A), *e131_frame(FRAME, cid=2, priority=150))
    listener.wait(1)
    assert listener.shown == [FRAME]


def test_termination_frees_the_universe_at_once_and_its_slots_are_not_shown(single):
    single.send(e131(1, A, cid=2, priority=200))
    single.send(*(e131(1, B, n, cid=2, priority=200, options=TERMINATED) for n in (1, 2, 3)))
    single.send(e131(1, C))
    assert single.shown == [A, C]


@pytest.mark.parametrize("options", [{"start_code": 0xDD}, {"options": PREVIEW}])
def test_only_live_levels_are_shown_or_take_priority(single, options):
    single.send(e131(1, A, cid=2, priority=200, **options), e131(1, B))
    assert single.shown == [B]
    assert single.counters.ignored_packets == 1


def test_a_promised_sync_that_never_comes_holds_nothing(listener):
    listener.send(*e131_frame(FRAME, 0, sync=63999), *e131_frame(NEXT, 1, sync=63999))
    assert listener.shown == [FRAME, NEXT]
    assert listener.sync_universes == [63999]


@pytest.mark.parametrize(
    ("named", "sync_cid"), [(7, 1), (0, 1), (7, 9)], ids=["standard", "xlights", "timekeeper"]
)
def test_data_is_held_for_the_sync(listener, named, sync_cid):
    listener.send(*e131_frame(FRAME, 0, sync=named), e131_sync(7, 0, cid=sync_cid))
    listener.send(*e131_frame(NEXT, 1, sync=named))
    listener.wait(1)
    assert listener.shown == [FRAME]
    listener.send(e131_sync(7, 1, cid=sync_cid))
    assert listener.shown == [FRAME, NEXT]


def test_a_sync_for_another_universe_or_from_the_past_releases_nothing(listener):
    listener.send(*e131_frame(FRAME, 0, sync=7), e131_sync(7, 5), *e131_frame(NEXT, 1, sync=7))
    listener.send(e131_sync(8, 6), e131_sync(7, 4))
    assert listener.shown == [FRAME]


def test_a_backup_source_s_sync_does_not_release_the_main_one_s_data(listener):
    listener.send(*e131_frame(FRAME, 0, sync=7), e131_sync(7), *e131_frame(NEXT, 1, sync=7))
    listener.send(*e131_frame(FRAME, cid=2, priority=50, sync=7), e131_sync(7, cid=2))
    assert listener.shown == [FRAME]


def test_data_that_stops_naming_the_sync_universe_is_shown_at_once(listener):
    listener.send(*e131_frame(FRAME, 0, sync=7), e131_sync(7), *e131_frame(NEXT, 1))
    assert listener.shown == [FRAME, NEXT]


def test_the_wall_goes_on_when_the_syncs_stop(listener):
    listener.send(e131_sync(7))
    frames = [noise(1200, seed) for seed in range(120)]
    for sequence, frame in enumerate(frames):
        listener.send(*e131_frame(frame, sequence, sync=7))
        listener.wait(0.025)
    assert listener.shown[-20:] == frames[-20:]
    assert set(listener.shown) <= set(frames)


def test_other_universes_and_discovery_are_ignored(listener):
    (listing,) = UniverseDiscoveryPacket.make_multiple_uni_disc_packets(CID, "test", [1])
    listener.send(e131(4, A), bytes(listing.getBytes()))
    listener.wait(1)
    assert (listener.shown, listener.counters.ignored_packets) == ([], 2)
    assert "universe 4, but the wall has universes 1 to 3" in listener.receiver.hints["universes"]


def test_malformed_packets_are_counted_and_dropped(single):
    good = e131(1, A)
    fixed_bytes = [*range(16), *range(18, 22), *range(40, 44), *range(117, 123)]
    bad = [good[:at] + bytes([good[at] ^ 0x10]) + good[at + 1 :] for at in fixed_bytes]
    bad += [good[:length] for length in range(len(good))]
    bad += [e131(0, A), e131(64000, A), e131(1, A, priority=201), e131(1, A, sync=64000)]
    bad += [e131(1, noise(513)), good[:123] + b"\0\0" + good[125:], e131_sync(0)]
    single.send(*bad)
    single.wait(1)
    assert (single.shown, single.counters.bad_packets) == ([], len(bad))


@pytest.mark.parametrize(
    ("protocol", "frame"), [("e131", e131_frame), ("artnet", art_frame)], ids=["e131", "artnet"]
)
@pytest.mark.parametrize(("ours", "theirs"), [(510, 512), (512, 510)])
def test_universes_of_another_size_earn_a_hint(protocol, frame, ours, theirs):
    receiver = Listener(protocol, size=ours)
    receiver.send(*frame(FRAME, size=ours))
    assert not receiver.receiver.hints
    receiver.send(*frame(FRAME, 1, size=theirs))
    assert f"--channels-per-universe {theirs}" in receiver.receiver.hints["universe size"]


def test_padding_with_zeros_earns_none(listener):
    listener.send(e131(1, A + bytes(2)), e131(2, B + bytes(2)))
    assert not listener.receiver.hints


def test_a_sender_that_never_counts_is_shown_and_named(single):
    frames = [noise(510, seed) for seed in range(40)]
    single.send(*(e131(1, frame, 0) for frame in frames))
    assert single.shown == frames
    assert "keeps the sequence number 0" in single.receiver.hints["sequence"]
