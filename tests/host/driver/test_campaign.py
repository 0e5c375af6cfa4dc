"""The long campaign of faults. Run it with ``-s`` to see its figures."""

from collections import Counter

import pytest

from ledloom.wallfile import load
from tests.host.driver.faults import Echo, Noise
from tests.host.driver.walls import UART, WIRED, linked_board, slow_wall
from tests.host.driver.watched import Watched
from tests.support import WALLS

pytestmark = pytest.mark.slow

_USB_BOARD = linked_board("usb", link="usb", pixels=512)  # it never blanks, however long a retry
USB, UNWIRED = slow_wall(_USB_BOARD), slow_wall(linked_board("uart"), _USB_BOARD)
#: Each leg's wall, the mean bytes between faults in each direction, and the faults to inject.
LEGS = {
    "usb, heavy noise": (USB, 3000, 2000),
    "usb, tenfold": (USB, 300, 93_000),
    "uart, heavy noise": (UART, 3000, 200),
    "uart, tenfold": (UART, 300, 2000),
    "two boards, no wire": (UNWIRED, 400, 3000),
    "two boards, wired": (WIRED, 600, 150),
    "two-boards.toml, 48 MHz": (load(WALLS / "two-boards.toml"), 1500, 15),
}


def run_leg(spec, mean_bytes, least_faults, seed):
    simulation = Watched(spec, seed=seed, limit_s=300)
    made, sources, rng = Counter(), [], simulation.rng

    def spoiled(end):
        echo, noise = (
            Echo(end, rng.integers(1 << 32), 0.01),
            Noise(mean_bytes, rng.integers(1 << 32)),
        )
        sources.extend((echo, noise))
        return lambda data: noise(echo(data))

    def faults():
        return sum((source.made for source in sources), made)

    for cable in simulation.cables.values():
        cable.to_board, cable.to_host = spoiled(b"\0"), spoiled(b"\n")
    with simulation.connect() as wall:
        while faults().total() < least_faults:
            simulation.play(wall, 1, changes=rng.choice([None, None, None, 30]))
            for board in simulation.board_set.boards.values():
                if board.link.kind == "uart" and rng.random() < 0.1:
                    made["break"] += 1
                    board.end.send_break(board.time_ps, int(rng.integers(10**7, 10**9)))
    simulation.decode()
    return simulation, wall.status().boards, faults()


def test_a_hundred_thousand_faults_show_no_corrupt_frame():
    total = Counter()
    print(f"\n{'':24} faults  frames  corrupt  damaged packets  damaged replies  resent")
    for seed, (name, (spec, mean_bytes, least_faults)) in enumerate(LEGS.items()):
        simulation, boards, faults = run_leg(spec, mean_bytes, least_faults, seed)
        total += faults
        corrupt = sum(judge.corrupt for judge in simulation.judges.values())
        packets = sum(board.damaged_packets for board in boards)
        replies = sum(board.damaged_replies for board in boards)
        resent = sum(board.resent_bytes for board in boards) / (simulation.count * spec.pixels * 3)
        print(
            f"{name:24} {faults.total():6,} {simulation.count:7,} {corrupt:8} {packets:16,} "
            f"{replies:16,} {resent:7.0%}"
        )
        simulation.assert_all_shown()
        assert all(board.frames_shown == simulation.count for board in boards)
        assert not any(board.reconnections or board.refused_packets for board in boards)
    print(f"{total.total():,} faults:", ", ".join(f"{n:,} {kind}" for kind, n in total.items()))
    assert total.total() >= 100_000
