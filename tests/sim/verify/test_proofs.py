"""Proofs by induction, for any input from the link. docs/verification.md states the theorems."""

from dataclasses import replace

import pytest

from ledloom.wall import as_wall_spec
from ledloom_gateware.spec.chip import SpiChip
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec, SyncSpec
from ledloom_sim.verify.proof import Harness, prove, theorems_for
from tests.sim.verify import bugs
from tests.sim.verify.witness import witness
from tests.support import WALLS


def board(chip, *lengths, mhz=48, fast=False, **options):
    """A board with one output. A clocked chip runs as fast as its datasheet allows."""
    chip = CHIPS[chip]
    clocking = {}
    if isinstance(chip, SpiChip):
        clocking = {"clock_pins": ("clock",), "clock_hz": chip.max_clock_hz}
    output = OutputSpec(name=chip.name, chip=chip, lengths=lengths, fast=fast, **clocking)
    return ControllerSpec(name="proof", clock_hz=mhz * 10**6, outputs=(output,), **options)


def slow(*values, id):
    return pytest.param(*values, id=id, marks=pytest.mark.slow)


ONE_WIRE = board("zh5050", 1)
CLOCKED = board("apa102h", 2, 1)
TWO_BUFFERS = board("apa102h", 8)
THREE_BUFFERS = board("apa102h", 8, interpolate=True)
TWO_KINDS = replace(ONE_WIRE, outputs=ONE_WIRE.outputs + CLOCKED.outputs)


def harness(spec, theorem):
    return Harness(spec, theorems_for(spec)[theorem])


@pytest.mark.parametrize(
    ("theorems", "spec"),
    [
        pytest.param(["supply", "one-wire"], board("ws2813", 2, 1), id="ws2813"),
        pytest.param(["clocked"], CLOCKED, id="apa102h"),
        pytest.param(["buffers"], TWO_BUFFERS, id="two-buffers"),
        slow(["buffers"], THREE_BUFFERS, id="three-buffers"),
        slow(["one-wire"], board("gg3528", 1, mhz=60), id="gg3528-60MHz"),
        slow(["one-wire"], board("zh5050", 1, fast=True), id="zh5050-fast"),
        slow(["one-wire"], board("tm1814", 1), id="tm1814-inverted-with-header"),
        slow(["supply", "one-wire"], board("zh5050", 1, interpolate=True), id="colour-pipeline"),
        slow(["one-wire"], board("zh5050", 1, sync=SyncSpec("leader")), id="leader"),
        slow(["supply", "one-wire"], TWO_KINDS, id="two-kinds-share-the-buffers"),
    ],
)
def test_the_theorem_holds_and_is_not_vacuous(theorems, spec):
    for theorem in theorems:
        assert prove(harness(spec, theorem))[:2] == (True, ())
        assert witness(harness(spec, theorem)) == (set(), set())


@pytest.mark.slow
def test_nothing_on_the_sync_wire_can_spoil_a_followers_waveform():
    spec = replace(ONE_WIRE, sync=SyncSpec("follower"))
    assert prove(harness(spec, "one-wire"))[:2] == (True, ())


@pytest.mark.slow
@pytest.mark.parametrize(
    "wall", ["five-chips-1024", "icebreaker-16x800", "ecpix5-64x1024", "ecpix5-64x64-smooth"]
)
def test_every_theorem_holds_for_a_wall_of_full_size(wall):
    (example,) = as_wall_spec(WALLS / f"{wall}.toml").boards
    for theorem in theorems_for(example.controller):
        assert prove(harness(example.controller, theorem))[:2] == (True, ()), theorem


#: The theorem, the board, and the property that each bug breaks.
BUGS = {
    bugs.long_pulses: ("one-wire", ONE_WIRE, "high time"),
    bugs.short_reset: ("one-wire", ONE_WIRE, "reset"),
    bugs.late_word: ("supply", ONE_WIRE, "the next word is ready in time"),
    bugs.early_last_word: ("one-wire", ONE_WIRE, "no gap in a frame"),
    bugs.early_clock: ("clocked", CLOCKED, "clock low"),
    bugs.late_data: ("clocked", CLOCKED, "set-up"),
    bugs.swap_at_once: ("buffers", TWO_BUFFERS, "swap between scans"),
    bugs.write_before_swap: ("buffers", TWO_BUFFERS, "pixels left alone once the frame is whole"),
    bugs.older_frame_overwritten: ("buffers", THREE_BUFFERS, "pixels written out of sight"),
}
QUICK_BUGS = (bugs.short_reset, bugs.late_word, bugs.late_data, bugs.swap_at_once)


@pytest.mark.parametrize(
    "bug", [(pytest.param if bug in QUICK_BUGS else slow)(bug, id=bug.__name__) for bug in BUGS]
)
def test_a_seeded_bug_is_caught(bug, monkeypatch):
    theorem, spec, breaks = BUGS[bug]
    bug(monkeypatch)
    verdict = prove(harness(spec, theorem))
    assert not verdict.proved
    assert verdict.broken
    assert b"$enddefinitions" in verdict.vcd
    # An induction can also fail for want of a lemma. This shows that the property itself is false.
    assert breaks in witness(harness(spec, theorem), until_broken=breaks).broken


def test_a_fault_on_the_last_of_many_strands_is_found(monkeypatch):
    bugs.last_pin_stuck_high(monkeypatch)
    assert not prove(harness(board("zh5050", *[300] * 8), "one-wire")).proved
