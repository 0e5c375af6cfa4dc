"""The clocked model, on waveforms written by hand from the datasheets."""

from dataclasses import replace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.support.errors import InputError
from ledloom_sim.chips import SpiModel, spi_framing
from tests.sim.waveforms import apa102_bits, bits_of, faults, outcome, part_of, run, spi_traces

APA102H = CHIPS["apa102h"]
PIXELS = [[1, 2, 3], [0, 0, 0], [0xFF, 0x80, 0x7E]]
WHITE = [[255] * 3] * 3
LENGTHS = pytest.mark.parametrize("pixels", [3, None])


def values(frames):
    return [frame.values.tolist() for frame in frames]


@LENGTHS
@pytest.mark.parametrize("name", ["apa102h", "apa102"])
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("paused", [False, True])
def test_decodes_frames_with_either_end_level(pixels, name, level, paused):
    sent = [PIXELS, WHITE, [[0] * 3] * 3, WHITE]
    bursts = [apa102_bits(frame, level=level) for frame in sent]
    model = SpiModel(CHIPS[name], pixels=pixels)
    frames = run(model, *spi_traces(bursts if paused else [[b for bits in bursts for b in bits]]))
    assert values(frames) == sent and faults(model) == []


def test_a_frame_is_returned_when_the_end_frame_reaches_the_last_pixel():
    traces = spi_traces([apa102_bits(PIXELS, head=0xE5)])
    last_rise_ps = 600_000_000 + 159 * 250_000
    model = SpiModel(APA102H, pixels=3)
    assert model.feed(*(part_of(trace, 0, last_rise_ps - 1) for trace in traces)) == []
    (frame,) = model.feed(*(part_of(trace, last_rise_ps - 1, last_rise_ps) for trace in traces))
    assert (frame.start_ps, frame.end_ps) == (600_000_000, last_rise_ps)
    assert frame.latched_ps == last_rise_ps and frame.gains.tolist() == [[5] * 3] * 3


@pytest.mark.parametrize(
    ("times_ns", "found"),
    [
        ((30, 30, 10), set()),
        ((29, 60, 20), {("clock high", 29, 30)}),
        ((60, 29, 20), {("clock low", 29, 30)}),
        ((60, 60, 9), {("set-up", 9, 10)}),
        ((60, 60, 0), {("set-up", 0, 10)}),
        ((21, 21, 21), {("clock high", 21, 30), ("clock low", 21, 30), ("period", 42, 60)}),
    ],
)
def test_clock_phases_and_set_up(times_ns, found):
    model = SpiModel(APA102H, pixels=3)
    assert values(run(model, *spi_traces([apa102_bits(PIXELS)], *times_ns))) == [PIXELS]
    assert set(faults(model)) == found


@LENGTHS
@pytest.mark.parametrize("level", [0, 1])
@pytest.mark.parametrize("place", [0, 1])
def test_a_start_or_end_frame_one_bit_short(pixels, level, place):
    for part in ("start", "end"):
        bursts = [apa102_bits(PIXELS, level=level), apa102_bits(PIXELS, level=level)]
        bursts[place] = apa102_bits(PIXELS, level=level, **{part: 31})
        model = SpiModel(APA102H, pixels=pixels)
        assert values(run(model, *spi_traces(bursts))) == [PIXELS] * 2
        assert faults(model) == [(f"short {part} frame", 31, 32)]


@pytest.mark.parametrize(
    ("name", "needed", "level"), [("apa102h", 50, 1), ("apa102", 50, 0), ("sk9822", 82, 0)]
)
@pytest.mark.parametrize("pixels", [100, None])
def test_the_end_frame_grows_with_the_strand(name, needed, level, pixels):
    for end in (32, needed - 1, needed):
        model = SpiModel(CHIPS[name], pixels=pixels)
        run(model, *spi_traces([apa102_bits([[1, 2, 4]] * 100, end=end, level=level)] * 2))
        assert faults(model) == ([] if end == needed else [("short end frame", end, needed)] * 2)


@pytest.mark.parametrize("level", [0, 1])
def test_a_shorter_strand_on_a_shared_clock(level):
    model = SpiModel(APA102H, pixels=3)
    frames = run(model, *spi_traces([apa102_bits(PIXELS, end=32 * 70 + 5, level=level)] * 2))
    assert values(frames) == [PIXELS] * 2 and faults(model) == []


@pytest.mark.parametrize("count", [1, 2, 4])
def test_a_frame_of_the_wrong_length(count):
    model = SpiModel(CHIPS["apa102"], pixels=3)
    frames = run(model, *spi_traces([apa102_bits([[7, 7, 6]] * count, level=0)]))
    assert faults(model) == [("frame length", count, 3)]
    assert values(frames) == [([[7, 7, 6]] * count + [[0] * 3] * 2)[:3]]


def test_bad_header_bits():
    bits = apa102_bits(PIXELS)
    bits[32 + 32 + 1] = 0
    model = SpiModel(APA102H, pixels=3)
    run(model, *spi_traces([bits]))
    assert faults(model) == [("header", 0xBF, 0xFF)]
    assert model.violations[0].time_ns == 600_000 + 64 * 250


@pytest.mark.parametrize("pixels", [1, None])
def test_hd108_has_three_gains_and_16_bits(pixels):
    word = [1, *[0, 0, 0, 0, 1], *[0, 0, 0, 1, 0], *[1] * 5, *bits_of([1, 2, 3, 4, 5, 6])]
    model = SpiModel(CHIPS["hd108"], pixels=pixels)
    frames = run(model, *spi_traces([[0] * start + word + [1] * 64 for start in (128, 64)]))
    assert values(frames) == [[[0x0102, 0x0304, 0x0506]]] * 2
    assert frames[0].gains.tolist() == [[1, 2, 31]]
    assert faults(model) == [("short start frame", 64, 128)]


def test_ws2801_latches_on_a_pause():
    traces = spi_traces([bits_of([1, 2, 3, 4, 5, 6]) + [0] * 24] * 2, 500, 500)
    model = SpiModel(CHIPS["ws2801"], pixels=2)
    frames = run(model, *traces)
    assert values(frames) == [[[1, 2, 3], [4, 5, 6]]] * 2 and faults(model) == []
    assert frames[0].latched_ps == frames[0].end_ps + 500_000 + 500_000_000


def test_ws2801_faults():
    model = SpiModel(CHIPS["ws2801"], pixels=1)
    assert run(model, *spi_traces([bits_of([1, 2, 3])] * 2, pause_ns=499_000)) == []
    assert faults(model) == [("short reset", 499_000, 500_000)]
    model = SpiModel(CHIPS["ws2801"], pixels=2)
    run(model, *spi_traces([bits_of([1, 2, 3, 4]), bits_of([1] * 9)]))
    assert faults(model) == [
        ("frame length", 1, 2), ("partial pixel", 8, 24), ("frame length", 3, 2),
    ]  # fmt: skip


@given(st.integers(34, 126), st.integers(34, 126), st.integers(0, 1))
def test_a_capture_may_begin_and_end_in_mid_frame(first, last, level):
    traces = spi_traces([apa102_bits([[1, 2, 3]] * 3, level=level)] * 3)
    rises = traces[1].edges_ps[::2].tolist()
    model = SpiModel(APA102H, capture=True)
    frames = run(model, *(part_of(trace, rises[first], rises[320 + last]) for trace in traces))
    assert values(frames) == [[[1, 2, 3]] * 3]
    assert faults(model) == [] and model.cut_frames == 2


def test_a_capture_with_only_short_start_frames_is_not_taken_for_one_cut_frame():
    model = SpiModel(APA102H, capture=True)
    assert values(run(model, *spi_traces([apa102_bits(PIXELS, start=24)] * 2))) == [PIXELS] * 2
    assert faults(model) == [("short start frame", 24, 32)] * 2


def test_a_chip_whose_frames_cannot_be_found_is_refused():
    with pytest.raises(InputError, match="latch time"):
        SpiModel(replace(APA102H, current_fields=0))


def test_memory_is_bounded_when_the_clock_never_stops(monkeypatch):
    monkeypatch.setattr(spi_framing, "MAX_FRAME_BITS", 1024)
    traces = spi_traces([apa102_bits(PIXELS, end=5000, level=0), apa102_bits(PIXELS, level=0)])
    model = SpiModel(APA102H)
    frames = run(model, *traces, cuts=range(0, traces[0].end_ps, 50_000_000))
    assert values(frames) == [PIXELS] * 2 and faults(model) == []
    assert frames[0].latched_ps == 600_000_000 + 159 * 250_000


RUNS = st.one_of(
    st.tuples(st.integers(0, 1), st.sampled_from([1, 5, 31, 32, 33, 64])).map(
        lambda run: [run[0]] * run[1]
    ),
    st.binary(min_size=3, max_size=3).map(lambda data: bits_of(b"\xff" + data)),
    st.just(apa102_bits(PIXELS[:2])),
)


@given(
    st.lists(st.lists(RUNS, min_size=1, max_size=6), min_size=1, max_size=4),
    st.sampled_from(["apa102h", "sk9822", "hd108", "ws2801"]),
    st.sampled_from([None, 1, 2]),
    st.booleans(),
    st.sampled_from([(125, 125, None), (20, 25, 5)]),
    st.data(),
)
def test_the_result_does_not_depend_on_the_cuts(bursts, name, pixels, capture, times_ns, data):
    traces = spi_traces([[bit for run in burst for bit in run] for burst in bursts], *times_ns)
    edges = st.sampled_from([time for trace in traces for time in trace.edges_ps.tolist()])
    start_ps = data.draw(st.just(0) | edges)
    traces = [part_of(trace, start_ps, trace.end_ps) for trace in traces]
    times = data.draw(st.lists(st.integers(0, traces[0].end_ps) | edges, max_size=30))
    cuts = [time for time in times if time >= start_ps]
    whole, pieces = (SpiModel(CHIPS[name], pixels=pixels, capture=capture) for _ in range(2))
    assert outcome(pieces, run(pieces, *traces, cuts=cuts)) == outcome(whole, run(whole, *traces))
