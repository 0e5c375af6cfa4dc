"""The model and the gateware get the same bytes at the same times, and agree scan for scan.

``LEDLOOM_STRESS_SEEDS=100-200`` runs other seeds than the usual ones.
"""

import random
from dataclasses import replace

import numpy as np
import pytest

from ledloom.wallfile import load
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import FIRST, Command, encode_request
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_sim.board_set import BoardSet
from ledloom_sim.model import ModelBoard
from ledloom_sim.rtl.board import SimulatedBoard
from tests.gateware.driver import BYTE_LINK, show, upload
from tests.gateware.protocol_1.boards import FOLDER
from tests.gateware.random_controllers import random_wall, seeds
from tests.gateware.scans import random_frame

#: The model counts a request's cycles only roughly, and its bytes on the link to within two.
TOLERANCE_PS, TOLERANCE_BYTES = 3_000_000, 2


class Twins:
    """The same boards twice. The model goes first, and tells when it is safe to send."""

    def __init__(self, specs, link, **options):
        self.specs = specs
        self.tolerance_ps = TOLERANCE_PS + TOLERANCE_BYTES * 1e12 / link.bytes_per_second
        self.model = BoardSet([ModelBoard(spec, link) for spec in specs])
        self.gateware = BoardSet([SimulatedBoard(spec, link, **options) for spec in specs])
        self.rigs = self.model, self.gateware
        self.scans = {board_set: {spec.name: [] for spec in specs} for board_set in self.rigs}
        self.replies = {board_set: {spec.name: b"" for spec in specs} for board_set in self.rigs}
        for board_set, scans in self.scans.items():
            board_set.on_scan = lambda scan, scans=scans: scans[scan.board].append(scan)
        self.scan_ps = round(plan_scan(specs[0]).scan_ns * 1000)

    def send(self, spec, *requests):
        for board_set in self.rigs:
            board_set.boards[spec.name].end.send(b"".join(requests), board_set.time_ps)

    def run(self, duration_ps):
        for board_set in self.rigs:
            for name, (data, _) in board_set.advance(
                board_set.time_ps + round(duration_ps)
            ).items():
                self.replies[board_set][name] += data
            board_set.decode()

    def run_to_mid_scan(self):
        """A SHOW at the very start of a scan could go either way, by a difference of one cycle."""
        if plan_scan(self.specs[0]).rescans:
            self.run(2 * self.scan_ps)
            last = self.scans[self.model][self.specs[0].name][-1]
            into_scan_ps = (self.model.time_ps - last.latched_ps) % self.scan_ps
            self.run((self.scan_ps / 4 - into_scan_ps) % self.scan_ps + 1)

    def assert_agreement(self):
        assert self.gateware.violations == []
        assert self.replies[self.model] == self.replies[self.gateware]
        for spec in self.specs:
            modelled, simulated = (self.scans[board_set][spec.name] for board_set in self.rigs)
            # Chips latch before the board's rest is over, so the pins may be one scan ahead.
            assert len(simulated) - len(modelled) in (0, 1)
            for ours, theirs in zip(modelled, simulated, strict=False):
                assert ours.is_new == theirs.is_new
                for output in spec.outputs:
                    for part in ("values", "gains"):
                        np.testing.assert_array_equal(
                            getattr(ours, part)(output.name), getattr(theirs, part)(output.name)
                        )
                    assert [len(f.values) for f in ours.frames[output.name]] == [*output.lengths]
                assert abs(ours.end_ps - theirs.end_ps) < self.tolerance_ps + end_frames_ps(spec)
            assert any(scan.is_new for scan in modelled)


def end_frames_ps(spec):
    """A clocked chip's model may end a frame at its last pixel, and the board at its last bit."""
    banks = [bank for bank in plan_scan(spec).banks if hasattr(bank.chip, "end_bits")]
    cycles = [(bank.chip.end_bits(bank.pixels) + 1) * bank.timing.period_cycles for bank in banks]
    return max(cycles, default=0) * 1e12 / spec.clock_hz


@pytest.mark.slow
@pytest.mark.parametrize("seed", seeds(7))
def test_random_controllers_show_the_same_scans_at_the_same_times(seed):
    chance = random.Random(seed)
    specs = random_wall(chance)
    # The stress test draws the same, so that the two share their compiled simulators.
    twins = Twins(specs, BYTE_LINK, spram=chance.random() < 0.5)
    for spec in specs:
        twins.send(spec, encode_request(Command.OPEN, 0))
    for number, step in enumerate((0, 20_000, 65_535, 9_000)):
        for spec in specs:
            twins.send(spec, *upload(spec, random_frame(chance, spec), number))
        twins.run(max(spec.frame_bytes for spec in specs) * 400_000 + 2 * twins.scan_ps)
        twins.run_to_mid_scan()
        for spec in reversed(specs):  # a follower holds its frame before the leader announces it
            twins.send(spec, show(number, step))
        twins.run(2 * twins.scan_ps)
    for spec in specs:
        twins.send(spec, encode_request(Command.SETTLE, 1), encode_request(Command.STATUS, 2))
    twins.run(10 * twins.scan_ps + 10**8)
    twins.assert_agreement()


TINY = load(FOLDER / "tiny.toml").boards[0]


def test_queued_frames_wait_for_their_scans_behind_a_uart():
    spec, chance = TINY.controller, random.Random(1)
    twins = Twins([spec], TINY.link, spram=True)
    twins.run(10**9)
    twins.send(spec, encode_request(Command.OPEN, 0))
    for number in range(5):
        twins.send(spec, *upload(spec, random_frame(chance, spec), number), show(number))
    twins.send(spec, encode_request(Command.SETTLE, 1), encode_request(Command.STATUS, 2))
    twins.run(10 * twins.scan_ps)
    twins.assert_agreement()


def test_a_uart_that_is_flooded_loses_bytes_in_both():
    spec = TINY.controller
    twins = Twins([spec], TINY.link, spram=True)
    shows = [encode_request(Command.SHOW | FIRST, n, frame=n) for n in range(100)]
    twins.send(spec, encode_request(Command.OPEN, 0), *shows)
    twins.run(10**11 / 3)
    twins.send(spec, bytes(3), encode_request(Command.STATUS, 0))
    twins.run(10**9)
    modelled, simulated = (
        np.frombuffer(bytes.fromhex(replies[spec.name].split()[-1].decode())[5:19], "<u2")
        for replies in twins.replies.values()
    )
    assert simulated[4] > 500  # link_errors
    np.testing.assert_allclose(modelled[[0, 4]], simulated[[0, 4]], rtol=0.05)


@pytest.mark.slow
def test_a_silent_host_is_blanked_at_the_same_time():
    spec = replace(TINY.controller, blank_after_ms=3)
    twins = Twins([spec], LinkSpec(kind="fifo"))
    twins.run(10**9)
    twins.send(spec, encode_request(Command.OPEN, 0), *upload(spec, b"abcdef", 0), show(0))
    twins.run(10**10)
    twins.send(spec, encode_request(Command.STATUS, 0))
    twins.run(10**9)
    twins.assert_agreement()
    lit = [scan.values(spec.outputs[0].name).any() for scan in twins.scans[twins.model]["tiny"]]
    assert lit == [False, True, False]
