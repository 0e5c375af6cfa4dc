"""Random controllers show random frames bit for bit, in the time that their plans give.

``LEDLOOM_STRESS_SEEDS=100-200`` runs other seeds than the usual ones.
"""

import random

import numpy as np
import pytest

from ledloom_gateware.spec.protocol import FIRST, Command, ReplyReader, Result, encode_request
from ledloom_gateware.spec.schedule import plan_scan
from tests.gateware.driver import Driver, show, upload
from tests.gateware.random_controllers import random_wall, seeds
from tests.gateware.scans import check_ends, check_pixels, random_frame

#: Frames after those that are uploaded show old buffers again, so their scans come back to back.
UPLOADS, REPEATS = 3, 3


def check_times(spec, scans):
    planned_ps = plan_scan(spec).scan_ns * 1000
    # A request and its reply take about 10 µs, which a shorter scan must wait for.
    if planned_ps > 15e6 and not (spec.sync and spec.sync.role == "follower"):
        shortest_ps = np.diff([scan.end_ps for scan in scans]).min()
        # The plan lets a leader hold back cycles all through a scan; it does so only as it sends.
        early_ps = planned_ps * 1e-3 if spec.sync else 1
        assert -early_ps <= shortest_ps - planned_ps <= 1


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(7))
def test_a_random_controller_shows_random_frames(seed):
    chance = random.Random(seed)
    specs = random_wall(chance)
    spram = chance.random() < 0.5
    driver = Driver(*specs, spram=spram, clock_ppm=(0, chance.choice((-100, 100))))
    step = chance.choice((0, 20_000, 65_535))
    frames = [[random_frame(chance, spec) for _ in range(UPLOADS)] for spec in specs]
    asked = [0] * len(specs)

    def ask(board, *requests):
        driver.send(b"".join(requests), board)
        asked[board] += len(requests)

    def answered():
        return [answer.count(b"\n") for answer in driver.answers.values()] == asked

    for board in range(len(specs)):
        ask(board, encode_request(Command.OPEN, 0))
    for number in range(UPLOADS):
        # A follower must hold its frame before the leader announces it.
        for board, spec in reversed(list(enumerate(specs))):
            ask(board, *upload(spec, frames[board][number], number), show(number, step))
            driver.run_until(answered)
    for board, spec in enumerate(specs):
        for number in range(UPLOADS, UPLOADS + REPEATS):
            frames[board].append(frames[board][-spec.buffers])
            ask(board, encode_request(Command.SHOW | FIRST, 0, frame=number, argument=step))
        ask(board, encode_request(Command.SETTLE, 0))
    driver.run_until(answered)
    driver.run(5e-6)
    driver.board_set.decode()

    assert driver.board_set.violations == []
    for spec, sent in zip(specs, frames, strict=True):
        replies = ReplyReader().feed(bytes(driver.answers[spec.name]))
        assert {reply.result for reply in replies} == {Result.OK}
        check_pixels(spec, driver.scans[spec.name], sent, step)
        check_ends(spec, driver.scans[spec.name])
        check_times(spec, driver.scans[spec.name])
    if len(specs) > 1:
        ends_ps = [[s.end_ps for s in scans if s.is_new] for scans in driver.scans.values()]
        assert np.abs(np.subtract(*ends_ps)).max() < 1_000_000
