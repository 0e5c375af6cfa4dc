# amaranth: UnusedElaboratable=no
"""The colour pipeline against the model of docs/color.md."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from amaranth.back import rtlil

from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.color_memory import color_memories
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.support.errors import InputError
from tests import color_model, dim_ramp
from tests.gateware.scan.color_driver import Driver, make_pipeline


def one_wire(*lengths, **changes):
    return OutputSpec(name="wire", chip=replace(CHIPS["ws2813"], **changes), lengths=lengths)


def hdr(*lengths):
    chip = CHIPS["apa102h"]
    return OutputSpec(name="hdr", chip=chip, lengths=lengths, clock_pins=("c",), hdr=True)


def board(*outputs, **options):
    return ControllerSpec(name="main", clock_hz=48_000_000, outputs=outputs, **options)


def frame_of(spec, tables, channel_map, pixels):
    parts = [np.asarray(tables, "<u2").view(np.uint8), channel_map, pixels]
    frame = np.concatenate([np.ravel(part) for part in parts]).astype(np.uint8)
    assert frame.size == spec.frame_bytes
    return frame


def random_frame(spec, rng):
    # Levels of every magnitude, with the ends of HDR's ranges among them.
    shape = (spec.tables, 256)
    tables = rng.integers(0, 65536, shape) >> rng.integers(0, 8, shape)
    edges = [0, 65535, *(2048 * 2**n - below for n in range(5) for below in (0, 1))]
    tables = np.where(rng.random(shape) < 0.2, rng.choice(edges, shape), tables)
    channel_map = rng.integers(0, spec.tables, spec.strands * 8)
    return frame_of(spec, tables, channel_map, rng.integers(0, 256, spec.pixel_memory_bytes))


EVERYTHING = board(
    hdr(9, 4),
    one_wire(3, 2, order="RGBWC"),
    one_wire(4, channel_bits=16),
    hdr(5),
    dither=True,
    interpolate=True,
)
CASES = {
    "dither": (board(one_wire(9, 5, 7), dither=True), 3),
    "dither too slow for a bit": (board(one_wire(12), dither=True), 0),
    "interpolate": (board(one_wire(8, 3, order="GRBW"), interpolate=True), 0),
    "hdr": (board(hdr(30), one_wire(2)), 0),
    "16 bits only": (board(one_wire(10, channel_bits=16), interpolate=True), 0),
    "more than 64 strands": (board(one_wire(*[1] * 67), dither=True), 1),
    "everything": (EVERYTHING, 7),
}


@pytest.mark.parametrize(("spec", "dither_bits"), CASES.values(), ids=CASES)
def test_matches_the_model_while_the_spare_buffer_is_written(spec, dither_bits):
    driver, rng = Driver(spec, dither_bits), np.random.default_rng(1)

    async def testbench(ctx):
        driver.start_load(0, random_frame(spec, rng))
        for turn in range(spec.buffers):
            await driver.finish_load(ctx)
            driver.start_load((turn + 1) % spec.buffers, random_frame(spec, rng))
            buffers = {"newer": turn, "older": (turn - 1) % spec.buffers}
            for blend in (0, 1, 255, 256, *rng.integers(2, 255, 3).tolist()):
                number = int(rng.integers(1000))
                await driver.check_scan(ctx, number, **buffers, blend=blend, valid=(True, turn > 0))
        for valid in ((False, False), (False, True), (True, False)):
            for blend in (100, 256):
                await driver.check_scan(ctx, 0, **buffers, blend=blend, valid=valid)

    driver.run(testbench)


def test_every_blend_weight():
    spec = board(one_wire(2, channel_bits=16), interpolate=True)
    driver, rng = Driver(spec, 0), np.random.default_rng(2)

    async def testbench(ctx):
        for buffer, ends in enumerate(([0, 65535, 65535], [65535, 0, 65535])):
            tables = np.tile([*ends, *rng.integers(0, 65536, 253)], 3)
            driver.start_load(buffer, frame_of(spec, tables, [0] * 8, range(6)))
            await driver.finish_load(ctx)
        for blend in range(257):
            await driver.check_scan(ctx, 0, newer=1, older=0, blend=blend)

    driver.run(testbench)


def test_three_dither_bits_follow_the_gamma_curve_to_an_eighth_of_a_step():
    spec = board(one_wire(86), dither=True)
    driver, scans = Driver(spec, 3), []
    inputs = np.minimum(np.arange(258), 255)
    table = np.rint(65535 * (np.arange(256) / 255) ** 2.2)

    async def testbench(ctx):
        driver.start_load(0, frame_of(spec, np.tile(table, 3), [0, 1, 2, 0, 0, 0, 0, 0], inputs))
        await driver.finish_load(ctx)
        for number in range(8):
            (strand,) = await driver.scan(ctx, number, newer_valid=1)
            scans.append(strand[..., 1].ravel())

    driver.run(testbench)
    scans = np.array(scans)
    assert np.abs(scans.mean(axis=0) - 255 * (inputs / 255) ** 2.2).max() <= 1 / 8
    assert (scans[:, 0] == 0).all()
    assert (scans[:, 255] == 255).all()


def test_the_documented_dim_ramp_is_what_the_pipeline_gives():
    assert dim_ramp.PICTURE.read_text("utf-8") == dim_ramp.draw(), "run python -m tests.dim_ramp"


@pytest.mark.parametrize("dither_bits", range(8))
def test_the_documented_dither_averages_to_every_level(dither_bits):
    levels = np.arange(65536)[:, None]
    phases = [np.full(65536, phase) for phase in range(2**dither_bits)]
    mean = sum(color_model.to_bytes(levels, phase, dither_bits) for phase in phases) / len(phases)
    assert np.abs(mean - levels / 257).max() <= 0.5 / 2**dither_bits + 1 / 256
    assert (mean[0], mean[-1]) == (0, 255)


def test_the_documented_hdr_keeps_the_light_and_never_overflows():
    levels = np.arange(65536)[:, None]
    raised, fields = color_model.hdr(levels)
    assert raised.max() == 65535
    assert np.abs(raised[:, 0] * fields / 31 - levels[:, 0]).max() < 1


@pytest.mark.parametrize(("spec", "dither_bits"), CASES.values(), ids=CASES)
def test_the_listed_memories_are_the_ones_built(spec, dither_bits):
    text = rtlil.convert(make_pipeline(spec, dither_bits), ports=[])
    built = [tuple(map(int, found)) for found in re.findall(r"memory width (\d+) size (\d+)", text)]
    assert sorted(built) == sorted(color_memories(spec))


def test_sixteen_rgbw_strands_leave_eight_of_the_up5k_s_thirty_blocks():
    spec = board(one_wire(*[100] * 16, order="GRBW"), dither=True, interpolate=True)
    # In its 512 × 8 shape, which is never better than the one that synthesis picks.
    blocks = sum(
        math.ceil(bits / 8) * math.ceil(depth / 512) for bits, depth in color_memories(spec)
    )
    assert 0 < blocks <= 22


def test_a_board_without_the_options_gets_no_pipeline():
    assert color_memories(board(one_wire(8))) == []
    with pytest.raises(InputError, match="needs no colour pipeline"):
        make_pipeline(board(one_wire(8)), 0)


def test_too_many_dither_bits_are_refused():
    with pytest.raises(InputError, match="from 0 to 7"):
        make_pipeline(EVERYTHING, 8)
