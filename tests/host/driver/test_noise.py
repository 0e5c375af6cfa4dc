"""A bad cable between the host library and the gateware, judged on the LED pins."""

import pytest

from ledloom import DeviceError
from ledloom_gateware.spec.protocol import FIRST, Command, encode_request
from tests.host.driver.faults import FAULTS, Echo, Lose, Noise
from tests.host.driver.walls import UART, USB
from tests.host.driver.watched import Watched

both_links = pytest.mark.parametrize("spec", [UART, USB], ids=["uart", "usb"])


@both_links
@pytest.mark.parametrize("kind", FAULTS)
def test_every_frame_arrives_whole_through_faults_both_ways(spec, kind):
    simulation = Watched(spec)
    cable, frame_bytes = simulation.cable, spec.boards[0].controller.frame_bytes
    with simulation.connect() as wall:
        cable.to_board, cable.to_host = Noise(frame_bytes, 1, [kind]), Noise(150, 2, [kind])
        simulation.play(wall, 6)
    simulation.assert_all_shown()
    (board,) = wall.status().boards
    assert board.frames_shown == 6 and board.refused_packets == 0
    assert board.damaged_packets and board.withheld_frames and board.resent_bytes
    assert board.damaged_replies


def test_one_fault_is_counted_once_and_costs_one_packet():
    simulation = Watched(USB)
    with simulation.connect() as wall:
        flips = iter([lambda data: data[:5000] + bytes([data[5000] ^ 0x80 or 1]) + data[5001:]])
        simulation.cable.to_board = lambda data: next(flips, bytes)(data)
        simulation.play(wall, 1)
    simulation.assert_all_shown()
    (board,) = wall.status().boards
    assert (board.damaged_packets, board.withheld_frames, board.damaged_replies) == (1, 1, 0)
    assert board.resent_bytes == USB.boards[0].controller.packet_bytes


def test_a_clean_link_counts_no_fault():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.play(wall, 3)
        simulation.play(wall, 12, changes=2)  # these outrun the scans, and must not overflow
    simulation.assert_all_shown()
    (board,) = wall.status().boards
    assert board.damaged_packets == board.link_errors == board.resent_bytes == 0


@both_links
def test_whole_packets_that_come_again_change_nothing(spec):
    simulation = Watched(spec)
    with simulation.connect() as wall:
        simulation.cable.to_board, simulation.cable.to_host = Echo(b"\0", 3), Echo(b"\n", 4)
        simulation.play(wall, 4)
        simulation.play(wall, 12, changes=4)
    simulation.assert_all_shown()
    assert simulation.cable.to_board.made.total() > 5 < simulation.cable.to_host.made.total()


@pytest.mark.parametrize("duration_ms", [0.012, 30])
def test_a_break_in_mid_frame(duration_ms):
    simulation = Watched(UART)
    board = simulation.cable.board
    with simulation.connect() as wall:
        simulation.play(wall, 3)
        board.end.send_break(board.time_ps + 5 * 10**9, round(duration_ms * 1e9))
    simulation.assert_all_shown()
    (status,) = wall.status().boards
    assert status.link_errors and status.resent_bytes


@both_links
def test_modem_probes_and_random_bytes_before_a_host_connects(spec):
    simulation = Watched(spec)
    junk = b"AT\r\nAT+GCAP\r\n~\0x\xf0~" + simulation.rng.bytes(6000) + b"ATE0\r"
    simulation.cable.board.end.send(junk, 0)
    simulation.run(0.08)
    assert simulation.shown() == [] and simulation.cable.unread == b""
    with simulation.connect() as wall:
        simulation.play(wall, 2)
    simulation.assert_all_shown()
    (board,) = wall.status().boards
    assert board.damaged_packets >= junk.count(0) - 1 and board.resent_bytes == 0


@pytest.mark.parametrize("command", sorted(set(Command) - {Command.SET}), ids=lambda c: c.name)
def test_any_request_may_be_lost_twice_and_the_last_frame_still_arrives(command):
    simulation = Watched(UART)
    simulation.cable.to_board = lose = Lose(command, count=2)
    with simulation.connect() as wall:
        simulation.play(wall, 1)
    simulation.assert_all_shown()
    assert lose.left == 0 and wall.status().boards[0].frames_shown == 1


def test_a_frame_whose_confirmation_is_lost_is_not_shown_twice():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.cable.to_host = lambda data: b"" if simulation.time_s < 0.06 else data
        simulation.play(wall, 3)
    simulation.assert_all_shown()
    assert wall.status().boards[0].frames_shown == 3


def after_request(command=Command.WRITE | FIRST, **fields):
    """Put a request with a good CRC between two frames, and then show what the buffer holds."""
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.play(wall, 2, changes=0)
        wall.flush()
        request = encode_request(command, 0, **{"frame": 2, "payload": b"\x55" * 64, **fields})
        simulation.cable.board.end.send(request, simulation.cable.board.time_ps)
        wall.sleep(0.02)
        simulation.play(wall, 1, changes=0)
    simulation.decode()
    return simulation, wall.status().boards[0]


BAD_REQUESTS = {
    "a byte past the end": {"argument": 1536 - 63},
    "an offset that would wrap": {"argument": 1 << 16},
    "too long": {"payload": b"\x55" * 1025},
    "empty": {"payload": b""},
    "a payload on a SHOW": {"command": Command.SHOW | FIRST},
    "command": {"command": Command.WRITE + 8},
    "version": {"version": 2},
}


@pytest.mark.parametrize("fields", BAD_REQUESTS.values(), ids=BAD_REQUESTS)
def test_a_bad_request_with_a_good_crc_is_refused_counted_and_not_written(fields):
    simulation, board = after_request(**fields)
    simulation.assert_all_shown()
    assert (board.refused_packets, board.damaged_packets) == (1, 0)


def test_the_judge_would_see_a_stray_write():
    simulation, board = after_request(argument=1536 - 64)
    assert simulation.judges["uart"].corrupt == 1 and board.refused_packets == 0


@pytest.mark.parametrize(("mean_bytes", "most_resent"), [(3000, 0.35), (250, 1.5)])
def test_heavy_noise_costs_only_part_of_each_large_frame(mean_bytes, most_resent):
    simulation = Watched(USB)
    with simulation.connect() as wall:
        simulation.cable.to_board = noise = Noise(mean_bytes, 5)
        simulation.cable.to_host = Noise(mean_bytes, 6)
        simulation.play(wall, 20)
    simulation.assert_all_shown()
    assert noise.made.total() > 3 * 20
    assert wall.status().boards[0].resent_bytes < most_resent * 20 * USB.pixels * 3


def test_full_speed_returns_when_the_noise_ends():
    simulation = Watched(UART)
    with simulation.connect() as wall:
        simulation.cable.to_board = Lose(Command.WRITE, after=2)
        simulation.play(wall, 24)
    simulation.assert_all_shown()
    ends_ps = simulation.judges["uart"].ends_ps
    wire_s = UART.pixels * 3 * 10 / UART.boards[0].link.baud
    assert (ends_ps[23] - ends_ps[17]) / 6e12 < 1.15 * wire_s


def test_a_link_that_carries_no_frame_is_given_up():
    simulation = Watched(UART)
    with pytest.raises(DeviceError, match=r"too noisy to carry a frame.*cable"):
        with simulation.connect() as wall:
            simulation.play(wall, 2, changes=0)
            wall.flush()
            simulation.cable.to_board = Lose(Command.WRITE, count=10**6)
            simulation.play(wall, 1, changes=0)
    assert simulation.shown() == [0, 1]


def test_a_link_that_carries_no_greeting_is_given_up():
    simulation = Watched(UART)
    simulation.cable.to_board = Lose(Command.IDENTIFY, count=10**6)
    with pytest.raises(DeviceError, match=r"too noisy to carry the board's description.*cable"):
        simulation.connect()
