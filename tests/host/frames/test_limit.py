"""The current limit, against currents worked out from what the model puts on the pins."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from ledloom.frames import FrameEncoder
from ledloom.wallfile import load
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_gateware.support.errors import InputError
from tests import color_model
from tests.host.frames.walls import board, noise, output, wall
from tests.support import WALLS


def scan_amps(one, newer, older=None, **scan):
    """What each of a board's outputs draws in one scan."""
    controller = one.controller
    strand_outputs = color_model.strand_outputs(controller)
    if controller.has_color_pipeline:
        bits = plan_scan(controller).dither_bits
        strands = color_model.scan(controller, newer, older, dither_bits=bits, **scan)
    else:
        strands = []
        for spec, length in strand_outputs:
            data, newer = np.split(newer, [length * spec.chip.pixel_bytes])
            strands.append(
                (data.view(f">u{spec.chip.channel_bits // 8}").reshape(length, -1), None)
            )
    amps = dict.fromkeys((spec.name for spec in controller.outputs), 0.0)
    for (spec, length), (values, fields) in zip(strand_outputs, strands, strict=True):
        duty = values / (2**spec.chip.channel_bits - 1)
        loads = duty.max(axis=1) if spec.chip.series_channels else duty.sum(axis=1)
        current = 1 if fields is None else fields / 31
        amps[spec.name] += (
            np.sum(loads * current) * spec.channel_ma + length * spec.chip.idle_ma
        ) / 1e3
    return amps


def supply_amps(spec, newer, older=None, **scan):
    amps = {}
    for one in spec.boards:
        amps |= scan_amps(one, newer.boards[one.name], older and older.boards[one.name], **scan)
    return np.array([sum(amps[name] for name in supply.outputs) for supply in spec.supplies])


def phases(spec):
    return range(2 ** max(plan_scan(one.controller).dither_bits for one in spec.boards))


def flat(spec, value, channels=3):
    return np.full((spec.height, spec.width, channels), value, np.uint8)


def budget(outputs, part):
    """The idle draw, and ``part`` of the most that the LEDs can draw."""
    total = 0
    for spec in (each.spec for each in outputs):
        loads = 1 if spec.chip.series_channels else spec.chip.channels
        total += spec.pixels * (spec.chip.idle_ma + part * loads * spec.channel_ma) / 1000
    return total + 1e-9


def test_the_example_wall_at_full_white():
    spec = load(WALLS / "limited-supply.toml")
    encoded = FrameEncoder(spec).encode(flat(spec, 255))
    # 128 pixels idle at 0.7 mA, and each level of their 384 channels takes 16/255 mA: 79.3 fit.
    assert set(encoded.boards["main"].tolist()) == {79}
    (draw,) = encoded.supplies
    assert draw.amps == pytest.approx(0.0896 + 384 * 0.016 * 79 / 255)
    assert 1.8 <= draw.amps <= 2.0
    assert (draw.name, draw.budget_amps, round(255 * draw.scale)) == ("psu", 2, 79)


KINDS = [
    ("ws2813", {}),
    ("gs8208", {}),
    ("ws2814", {}),
    ("ws2805", {}),
    ("ws2816", {}),
    ("tm1814", {"current": 5}),
    ("hd108", {"current": 20}),
    ("apa102h", {"current": 9}),
    ("apa102h", {"hdr": True}),
    ("sk9822", {"hdr": True}),
]
CELLS = 24


@st.composite
def limited_walls(draw):
    options = {"dither": draw(st.booleans()), "interpolate": draw(st.booleans())}
    boards, outputs = [], []
    for number in range(draw(st.integers(1, 2))):
        start = len(outputs)
        for chip, extra in draw(st.lists(st.sampled_from(KINDS), min_size=1, max_size=2)):
            lengths = tuple(draw(st.lists(st.integers(1, CELLS), min_size=1, max_size=2)))
            cells = (np.arange(sum(lengths)) + draw(st.integers(0, CELLS))) % CELLS
            outputs.append(output(chip, cells, name=f"o{len(outputs)}", lengths=lengths, **extra))
        boards.append(board(*outputs[start:], name=f"b{number}", **options))
    feeds = [0, *(draw(st.integers(0, 2)) for _ in outputs[1:])]  # 2 is no supply
    supplies = []
    for number in {0, 1} & set(feeds):
        fed = [each for each, feed in zip(outputs, feeds, strict=True) if feed == number]
        part = draw(st.sampled_from([0.3, 0.05, 0.01, 0.003, 0])) * draw(st.floats(0.5, 1.5))
        supplies.append((budget(fed, part), *(each.name for each in fed)))
    return wall(
        *boards,
        size=(CELLS, 1),
        supplies=supplies,
        gamma=draw(st.sampled_from([1, 2.2])),
        brightness=draw(st.sampled_from([1, 0.37])),
        white_point=draw(st.sampled_from([(1, 1, 1), (0.6, 1, 0.8)])),
        dimming=draw(st.sampled_from(["wall", "supply"])),
    )


def hard_frames(spec, rng):
    """Bright and dim, even and sparse: rounding is at its worst on many dim channels."""
    channels = int(rng.integers(3, max(each.spec.chip.channels for each in spec.outputs) + 1))
    white, random = flat(spec, 255, channels), noise(spec, channels=channels, seed=rng)
    sparse = rng.random((1, CELLS, 1)) < 0.3
    dim = flat(spec, rng.integers(1, 40), channels)
    deep = noise(spec, channels=channels, dtype=np.uint16, seed=rng)
    return [white * sparse, white * ~sparse, dim, np.where(sparse, random, dim), white, deep]


@settings(max_examples=120)
@given(limited_walls(), st.integers(0, 2**32))
def test_no_scan_of_any_sequence_exceeds_a_budget(spec, seed):
    rng, encoder = np.random.default_rng(seed), FrameEncoder(spec)
    budgets = [supply.amps for supply in spec.supplies]
    encoded = [encoder.encode(frame) for frame in hard_frames(spec, rng)]
    for newer in encoded:
        assert all(draw.amps <= draw.budget_amps + 1e-12 for draw in newer.supplies)
        # Any frame may be dropped, so any may come before any other.
        for older in (None, *encoded):
            blend = int(rng.choice([256, rng.integers(257)]))
            scan = {"blend": blend, "scan_number": int(rng.integers(128))}
            assert (supply_amps(spec, newer, older, **scan) <= budgets).all()


@pytest.mark.parametrize("dither", [False, True])
@pytest.mark.parametrize("levels", np.linspace(20, 21, 9))
def test_a_blend_of_two_halves_does_not_round_over_the_budget(dither, levels):
    # Lengths of 1 put every pixel's rounding on its own strand's phase, with none to even it out.
    strip = output("ws2813", range(3), lengths=(1, 2))
    main = board(strip, interpolate=True, dither=dither)
    spec = wall(main, supplies=[(budget([strip], levels / 255), "a")])
    encoder, left = FrameEncoder(spec), flat(spec, 255)
    left[:, 1:] = 0
    older, newer = encoder.encode(left), encoder.encode(255 - left)
    for blend in range(0, 257, 8):
        for number in phases(spec)[::9]:
            amps = supply_amps(spec, newer, older, blend=blend, scan_number=number)
            assert amps <= spec.supplies[0].amps


OPTIONS = [{}, {"dither": True}, {"interpolate": True}, {"dither": True, "interpolate": True}]


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(("chip", "extra"), KINDS, ids=str)
def test_full_white_uses_nine_tenths_of_the_budget(chip, extra, options):
    strip = output(chip, range(48), **extra)
    for part, gamma in ((0.05, 1), (0.13, 2.2), (0.5, 2.2), (0.97, 1)):
        amps = budget([strip], part)
        spec = wall(board(strip, **options), supplies=[(amps, "a")], gamma=gamma)
        encoded = FrameEncoder(spec).encode(flat(spec, 255, strip.spec.chip.channels))
        for number in phases(spec)[::5]:
            (drawn,) = supply_amps(spec, encoded, scan_number=number)
            assert 0.9 * amps <= drawn <= amps
            assert encoded.supplies[0].amps == pytest.approx(drawn, abs=0.06 * amps)


@pytest.mark.parametrize("options", OPTIONS, ids=str)
@pytest.mark.parametrize(("chip", "extra"), KINDS, ids=str)
def test_a_frame_within_budget_is_untouched(chip, extra, options):
    strip = output(chip, range(48), **extra)
    free = wall(board(strip, **options), gamma=2.2, white_point=(1, 0.9, 0.8))
    frame = noise(free)
    unlimited = FrameEncoder(free).encode(frame).boards["main"]
    amps = scan_amps(free.boards[0], unlimited)["a"] + 1e-9
    if free.boards[0].controller.has_color_pipeline:  # the board's rounding: one step at most
        amps += budget([strip], 1 / 255) - budget([strip], 0)
    spec = wall(*free.boards, supplies=[(amps, "a")], gamma=2.2, white_point=(1, 0.9, 0.8))
    encoded = FrameEncoder(spec).encode(frame)
    assert encoded.supplies[0].scale == 1
    np.testing.assert_array_equal(encoded.boards["main"], unlimited)


def three_outputs(**options):
    """Full white takes 0.48 A on each. ``a`` may have a quarter of it, ``b`` half, ``c`` all."""
    a, b, c = (output("ws2813", range(10), name=name) for name in "abc")
    supplies = [(budget([b], 0.5), "b"), (budget([a], 0.25), "a")]
    return wall(board(a, b, c, **options), supplies=supplies)


def test_the_whole_wall_dims_evenly():
    spec = three_outputs()
    encoded = FrameEncoder(spec).encode(flat(spec, 255))
    assert set(encoded.boards["main"].tolist()) == {63}
    assert encoded.supplies[0].scale == encoded.supplies[1].scale


@pytest.mark.parametrize("dither", [False, True])
def test_each_supply_can_dim_on_its_own(dither):
    spec = three_outputs(dither=dither)
    encoder = FrameEncoder(spec)
    encoder.set_color(replace(spec.color, dimming="supply"))
    amps = scan_amps(spec.boards[0], encoder.encode(flat(spec, 255)).boards["main"])
    expected = {"a": 63, "b": 127, "c": 255}
    assert amps == pytest.approx({name: 0.007 + 0.48 * n / 255 for name, n in expected.items()})


def test_a_board_driven_alone_dims_as_the_whole_wall_does():
    a, b = output("ws2813", range(10)), output("ws2813", range(10, 20), name="b")
    supplies = [(budget([a, b], 0.25), "a", "b")]
    spec = wall(board(a, name="left"), board(b, name="right"), supplies=supplies)
    boards = FrameEncoder(spec, ["right"]).encode(flat(spec, 255)).boards
    assert {name: set(frame.tolist()) for name, frame in boards.items()} == {"right": {63}}


def test_a_budget_of_the_idle_draw_is_dark_and_less_is_refused():
    main = board(output("ws2813", range(10)))
    spec = wall(main, supplies=[(0.007, "a")])
    assert not FrameEncoder(spec).encode(flat(spec, 255)).boards["main"].any()
    with pytest.raises(InputError, match="idle draw"):
        FrameEncoder(wall(main, supplies=[(0.0069, "a")]))
