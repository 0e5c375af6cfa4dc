"""Where a frame ends when the sender does not say, and when it stops saying."""

import pytest

from tests.host.network.packets import Listener, ddp, ddp_frame, noise

FRAME_S = 0.025


def unmarked(frame):
    return ddp_frame(frame, 300, push=False)


def test_a_frame_that_covers_the_wall_is_shown_at_once():
    listener, frames = Listener("ddp"), [noise(1200, seed) for seed in range(3)]
    for count, frame in enumerate(frames, start=1):
        listener.send(*unmarked(frame))
        assert listener.shown == frames[:count]


@pytest.mark.parametrize("order", [(0, 1, 2), (2, 1, 0), (1, 2, 0)])
def test_a_sender_of_part_of_the_wall_waits_only_for_its_first_frame(order):
    listener, frames = Listener("ddp"), [noise(900, seed) for seed in range(4)]
    for count, frame in enumerate(frames, start=1):
        listener.send(*(unmarked(frame)[index] for index in order))
        assert listener.shown == ([f + bytes(300) for f in frames[:count]] if count > 1 else [])
        listener.wait(FRAME_S)


def test_a_lone_partial_frame_is_shown_after_a_short_silence():
    listener = Listener("ddp")
    listener.send(ddp(b"abc", 3))
    assert listener.receiver.deadline == pytest.approx(listener.now + 0.1)
    listener.wait(0.09)
    assert listener.shown == []
    listener.wait(0.02)
    assert listener.shown == [b"\0\0\0abc".ljust(1200, b"\0")]


@pytest.mark.parametrize("missed", [1, 2, 3])
def test_joining_in_mid_frame_does_not_tear_the_later_frames(missed):
    listener, frames = Listener("ddp"), [noise(1200, seed) for seed in range(5)]
    listener.send(*unmarked(frames[0])[missed:])
    for frame in frames[1:]:
        listener.wait(FRAME_S)
        listener.send(*unmarked(frame))
    assert listener.shown[1:] == frames[1:]


@pytest.mark.parametrize("lost", range(4))
def test_a_lost_packet_spoils_only_its_own_frame(lost):
    listener, frames = Listener("ddp"), [noise(1200, seed) for seed in range(5)]
    for number, frame in enumerate(frames):
        packets = unmarked(frame)
        if number == 2:
            del packets[lost]
        listener.send(*packets)
        listener.wait(FRAME_S)
    assert listener.shown[:2] + listener.shown[3:] == frames[:2] + frames[3:]


def test_a_sender_that_stalls_in_mid_frame_is_not_torn():
    listener, frame = Listener("ddp"), noise(1200)
    for packet in unmarked(frame):
        listener.send(packet)
        listener.wait(0.05)
    assert listener.shown == [frame]


def test_a_sender_that_narrows_its_range_is_soon_prompt_again():
    listener = Listener("ddp")
    listener.send(*unmarked(noise(1200)))
    for seed in range(110):
        listener.wait(FRAME_S)
        listener.send(*unmarked(noise(600, seed)))
    assert listener.shown[-1][:600] == noise(600, 109)
    assert len(listener.shown) == 111


def test_a_sender_that_widens_its_range_is_soon_whole_again():
    listener, frames = Listener("ddp"), [noise(900, seed) for seed in range(5)]
    for frame in [noise(300, 7), noise(300, 8), *frames]:
        listener.send(*unmarked(frame))
        listener.wait(FRAME_S)
    assert listener.shown[-4:] == [frame + bytes(300) for frame in frames[1:]]


def test_once_marks_come_only_a_mark_ends_a_frame():
    listener = Listener("ddp")
    listener.send(ddp(push=True), *unmarked(noise(1200, 1)))
    listener.wait(1)
    listener.send(*unmarked(noise(1200, 2)))
    assert listener.shown == []
    listener.send(ddp(push=True))
    assert listener.shown == [noise(1200, 2)]


def test_held_data_is_shown_when_the_marks_stop():
    listener = Listener("ddp")
    listener.send(ddp(push=True), *unmarked(noise(1200, 1)))
    listener.wait(2.4)
    assert listener.shown == []
    listener.send(*unmarked(noise(1200, 2)))
    listener.wait(0.2)
    assert listener.shown == [noise(1200, 2)]
    listener.send(*unmarked(noise(1200, 3)))
    assert listener.shown[-1] == noise(1200, 3)


def test_a_mark_alone_repeats_the_frame_unless_it_is_an_echo():
    listener = Listener("ddp")
    listener.send(ddp(noise(1200), push=True), ddp(push=True))
    assert len(listener.shown) == 1
    listener.wait(FRAME_S)
    listener.send(ddp(push=True))
    assert listener.shown == [noise(1200)] * 2


def test_marks_meant_for_other_controllers_show_nothing():
    listener = Listener("ddp")
    for _ in range(3):
        listener.send(ddp(push=True))
        listener.wait(FRAME_S)
    assert listener.shown == []
