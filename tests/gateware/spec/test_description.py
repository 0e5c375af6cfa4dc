"""What a board says of itself, and how a host finds that it was built otherwise."""

import random
from contextlib import suppress
from dataclasses import replace

import pytest

from ledloom_gateware.spec.chip import Window
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.description import Description, describe
from ledloom_gateware.support.errors import DeviceError
from tests.gateware.random_controllers import random_wall

WIRE = OutputSpec(name="a", chip=CHIPS["ws2813"], lengths=(4, 4), pins=("p", "q"))
CLOCKED = OutputSpec(name="a", chip=CHIPS["apa102h"], lengths=(4,), clock_pins=("r",))


def board(*outputs, **options):
    return ControllerSpec(name="board", clock_hz=48_000_000, outputs=outputs, **options)


def own(output, **changes):
    return replace(output, chip=replace(output.chip, evidence="user", **changes))


def differences(built, asked):
    return Description.decode(describe(built).encode()).differences(asked)


def test_a_description_survives_the_wire_and_matches_its_own_controller():
    for spec in (spec for seed in range(40) for spec in random_wall(random.Random(seed))):
        assert Description.decode(describe(spec).encode()) == describe(spec)
        assert differences(spec, spec) == []


@pytest.mark.parametrize(
    ("asked", "words"),
    [
        (board(replace(WIRE, lengths=(4, 5))), "pixels of output 'a' is 4 on the board and [4, 5]"),
        (board(replace(WIRE, chip=CHIPS["zh3535"])), 'is "ws2813" on the board and "zh3535"'),
        (board(replace(WIRE, pins=("q", "p"))), "the pins of output 'a' differ"),
        (
            board(replace(WIRE, fast=True)),
            "timing of output 'a' is not set on the board and \"fast\"",
        ),
        (board(WIRE, dither=True), "dither is not set on the board and true"),
        (board(WIRE, CLOCKED), "the number of outputs is 1 on the board and 2"),
    ],
)
def test_each_difference_is_named(asked, words):
    (difference,) = differences(board(WIRE), asked)
    assert words in difference


@pytest.mark.parametrize(
    ("output", "change"),
    [
        (WIRE, {"reset": Window(300_000)}),
        (WIRE, {"inverted": True}),
        (CLOCKED, {"start_bits": 64}),
        (CLOCKED, {"current_fields": 0}),
        (CLOCKED, {"extra_end_bits": 32}),
        (CLOCKED, {"latch_ns": 5000}),
    ],
)
def test_a_change_to_a_users_chip_that_shapes_its_waveform_is_found(output, change):
    (difference,) = differences(board(own(output)), board(own(output, **change)))
    assert difference == "the chip's windows or frame format of output 'a' differ"


def test_names_channel_order_and_currents_need_no_new_build():
    asked = replace(own(WIRE, order="BRG", channel_ma=5), name="other")
    assert differences(board(own(WIRE)), board(asked)) == []


def test_keys_that_a_later_release_adds_are_ignored():
    spec = board(WIRE)
    body = describe(spec).encode()
    body = body.replace(b'"name":', b'"novelty":[1],"name":').replace(b'"chip":', b'"x":2,"chip":')
    assert body.count(b"novelty") == body.count(b'"x":2') == 1
    assert Description.decode(body).differences(spec) == []


def test_a_mangled_description_is_read_or_refused_with_a_sentence():
    spec, chance = board(WIRE, CLOCKED), random.Random(0)
    body = describe(spec).encode()
    pieces = [b"", b"null", b"[", b"{}", b'"', b"-1", b"1e999", b"NaN", b"9" * 12, b"\xff", b"\0"]
    refused = 2000
    for _ in range(refused):
        start = chance.randrange(len(body))
        mangled = body[:start] + chance.choice(pieces) + body[start + chance.randrange(8) :]
        with suppress(DeviceError):
            Description.decode(mangled).differences(spec)
            refused -= 1
    assert 1000 < refused < 2000
