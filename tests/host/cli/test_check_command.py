"""``ledloom check``, on captures written by hand and on two real ones."""

import json
import sys
import zipfile
from dataclasses import replace

import numpy as np
import pytest
from PIL import Image
from typer.testing import CliRunner

from ledloom import InputError
from ledloom.cli.main import make_app
from ledloom_sim.trace import Trace
from tests.sim.capture_files import session_metadata, write_session, write_sr, write_vcd
from tests.sim.waveforms import (
    SHORT_ONE,
    apa102_bits,
    bits_of,
    nzr_durations,
    nzr_trace,
    part_of,
    spi_traces,
    trace_of,
)
from tests.support import run_ledloom
from tests.walls import board, output, write_wall

FRAME = [0x10, 0x20, 0x30, 0xFF, 0x00, 0xA5]
PIXELS = [[1, 2, 3], [0x55, 0xAA, 0x0F], [9, 8, 6]]
IDLE = Trace(0, np.empty(0, np.int64), 0, 1)


def check(*arguments):
    arguments = ["check", *map(str, arguments)]
    return CliRunner().invoke(make_app(arguments), arguments, catch_exceptions=False)


def signals(*arguments, status=0):
    result = check(*arguments, "--json")
    assert result.exit_code == status, result.output
    return {signal["name"]: signal for signal in json.loads(result.stdout)["signals"]}


def summary(found):
    return {name: (s["clock"], s["frames"], s["pixels"]) for name, s in found.items()}


def free_clock(end_ps, half_ps=41_667):
    return Trace(0, np.arange(half_ps, end_ps, half_ps), 0, end_ps)


@pytest.fixture
def vcd(tmp_path):
    return lambda **traces: write_vcd(tmp_path / "capture.vcd", traces)


def test_a_sound_capture(vcd):
    path = vcd(din=nzr_trace([FRAME, FRAME[:3], FRAME]), unused=IDLE)
    (found,) = signals(path, "--chip", "ws2813").values()
    assert (found["name"], found["frames"], found["pixels"]) == ("din", 3, 2)
    assert found["violations"] == [] and found["verdict"] == "ok"
    assert found["pulses"]["T1L"]["window"] == {"min_ns": 220, "max_ns": 420}
    text = check(path, "--chip", "ws2813").stdout
    assert "3 frames of 2 pixels" in text and "220-420 ns" in text and "No violations." in text
    found = signals(path, "--chip", "ws2813", "--pixels", 2, status=1)
    assert found["din"]["violation_counts"] == {"frame length": 1}


def test_violations_are_grouped_and_fail_the_command(vcd):
    result = run_ledloom("check", vcd(din=nzr_trace([FRAME], SHORT_ONE)), "--chip", "ws2813")
    assert result.returncode == 1 and result.stderr == ""
    # The frame has 16 ones, and the last one's rest is the reset.
    assert "T1L: 15 violations" in result.stdout
    assert result.stdout.count("610 ns, should be at most 420") == 3


def test_fast_timing(vcd):
    path = vcd(din=nzr_trace([FRAME], (300, 600, 640, 260)))
    assert "--fast would set aside" in check(path, "--chip", "ws2813").stdout
    assert signals(path, "--chip", "ws2813", "--fast")["din"]["frames"] == 1


def test_frames_that_the_capture_cuts(vcd):
    trace = nzr_trace([FRAME] * 3)
    path = vcd(din=part_of(trace, int(trace.edges_ps[47]) + 9, int(trace.edges_ps[-20])))
    found = signals(path, "--chip", "ws2813")["din"]
    assert (found["frames"], found["cut_frames"]) == (1, 2)


def test_a_simulation_that_sends_at_once(vcd):
    path = vcd(din=trace_of([20, *nzr_durations([FRAME])[1:]]))
    assert summary(signals(path, "--chip", "ws2813")) == {"din": (None, 1, 2)}


def test_without_a_chip_it_lists_those_that_suit(vcd):
    found = signals(vcd(long=nzr_trace([FRAME]), short=nzr_trace([FRAME], SHORT_ONE)))
    long, short = (set(found[name]["suitable_chips"]) for name in ("long", "short"))
    assert {"ws2813", "ws2812b", "ws2815"} <= long - short
    assert {"zh5050", "gg3528", "ws2811", "ws2812b-v5", "sk6812", "ws2816"} <= short - long
    assert not {"tm1814", "ws2814", "apa102", "ws2811-400"} & (long | short)


def test_a_waveform_that_suits_no_chip(vcd):
    result = check(vcd(din=nzr_trace([FRAME], (100, 1150, 920, 330))))
    assert result.exit_code == 1 and "No chip suits it" in result.stdout


@pytest.mark.parametrize(
    ("rate_hz", "verdict", "frames"),
    [(50e6, "ok", 2), (4.1e6, "too coarse to judge", 2), (1.03e6, "too coarse to judge", 0)],
)
def test_the_sample_rate_decides_what_can_be_judged(tmp_path, rate_hz, verdict, frames):
    trace = nzr_trace([FRAME] * 2, (300, 1000, 980, 320))  # 50 ns or more from every bound
    path = write_sr(tmp_path / "a.sr", {"D0": trace}, rate_hz)
    found = signals(path, "--chip", "ws2813")["D0"]
    assert (found["verdict"], found["frames"]) == (verdict, frames)
    assert ("too coarse to judge" in check(path, "--chip", "ws2813").stdout) == (verdict != "ok")
    assert signals(path)["D0"]["suitable_chips"]["ws2813"] == verdict


def test_a_coarse_capture_still_shows_a_gross_fault(tmp_path):
    path = write_sr(tmp_path / "a.sr", {"D0": nzr_trace([FRAME] * 2, reset_ns=60_000)}, 4.1e6)
    assert signals(path, "--chip", "ws2813", status=1)["D0"]["violation_counts"] == {
        "short reset": 1
    }


def test_a_vcd_can_be_given_its_sample_rate(vcd):
    path = vcd(din=nzr_trace([FRAME], (400, 850, 920, 330)))
    assert signals(path, "--chip", "ws2813", status=1)["din"]["verdict"] == "violated"
    found = signals(path, "--chip", "ws2813", "--sample-rate", "24MHz")
    assert found["din"]["verdict"] == "too coarse to judge"


@pytest.mark.parametrize("chip", [["--chip", "ws2813"], []])
def test_other_signals_of_a_design_are_left_out_unless_chosen(vcd, chip):
    din = nzr_trace([FRAME], reset_ns=290_000)
    path = vcd(clk=free_clock(din.end_ps), busy=trace_of([290_000, 60_000, 9]), din=din)
    assert summary(signals(path, *chip)) == {"din": (None, 1, 2)}
    assert "clk, busy" in check(path, *chip).stderr
    assert list(signals(path, "--chip", "ws2813", "--signal", "BUSY", status=1)) == ["busy"]


@pytest.mark.parametrize("chip", [["--chip", "apa102h"], []])
@pytest.mark.parametrize("pixels", [PIXELS, [[0, 0, 0]] * 3])
def test_data_finds_its_clock_by_the_waveforms(vcd, chip, pixels):
    data, clock = spi_traces([apa102_bits(pixels)] * 8, 42, 42, pause_ns=30_000)
    other, slow = spi_traces([apa102_bits(PIXELS[:2])] * 2, 500, 500, pause_ns=30_000)
    end_ps = max(data.end_ps, other.end_ps)
    traces = {"D0": clock, "D1": other, "D2": data, "D3": slow, "D4": free_clock(end_ps, 21_000)}
    path = vcd(**{name: replace(trace, end_ps=end_ps) for name, trace in traces.items()})
    assert summary(signals(path, *chip)) == {"D1": ("D3", 2, 2), "D2": ("D0", 8, 3)}


def test_a_flag_on_a_designs_clock_is_not_taken_for_white_pixels(vcd):
    data, clock = spi_traces([apa102_bits([[255] * 3] * 3)] * 2, pause_ns=30_000)
    busy = replace(trace_of([20_000, 60_000, 1]), end_ps=data.end_ps)
    path = vcd(clk=free_clock(data.end_ps), busy=busy, sck=clock, sdo=data)
    for chip in (["--chip", "apa102h"], []):
        assert summary(signals(path, *chip)) == {"sdo": ("sck", 2, 3)}


def test_a_faulty_clocked_strand_is_checked_beside_a_sound_one(vcd):
    sound, clock = spi_traces([apa102_bits(PIXELS)])
    faulty, _ = spi_traces([apa102_bits(PIXELS, head=0x9F)])
    found = signals(vcd(D0=clock, D1=sound, D2=faulty), "--chip", "apa102h", status=1)
    assert [s["violation_counts"] for s in found.values()] == [{}, {"header": 3}]


def test_the_clock_can_be_named(vcd):
    data, clock = spi_traces([bits_of(FRAME)], 500, 500)
    path = vcd(a=data, b=clock)
    for options in ([], ["--clock", "b"], ["--signal", "a", "--clock", "b"]):
        assert summary(signals(path, "--chip", "ws2801", *options)) == {"a": ("b", 1, 2)}
    assert signals(path)["a"]["suitable_chips"] == {"ws2801": "ok"}


def test_a_simulated_walls_pins(vcd, tmp_path):
    data, clock = spi_traces([apa102_bits(PIXELS)])
    path = vcd(top_0=nzr_trace([FRAME]), sign_0=data, sign_1=data, sign_clock_0=clock)
    one_wire = {"top_0": (None, 1, 2)}
    clocked = {"sign_0": ("sign_clock_0", 1, 3), "sign_1": ("sign_clock_0", 1, 3)}
    assert summary(signals(path, "--chip", "ws2813")) == one_wire
    assert summary(signals(path, "--chip", "apa102h")) == clocked
    assert summary(signals(path)) == one_wire | clocked
    sign = output("apa102h", ["pmod_0:2", "pmod_0:3"], 3, name="sign", clock_pins=["pmod_0:4"])
    write_wall(tmp_path, board(output(pixels=3, name="top"), sign))
    found = signals(path, "--wall", tmp_path / "wall.toml", status=1)
    assert [s["violation_counts"] for s in found.values()] == [{"frame length": 1}, {}, {}]
    with pytest.raises(InputError, match="as top_0 would be"):
        check(vcd(D0=nzr_trace([FRAME])), "--wall", tmp_path / "wall.toml")


def test_saves_the_picture_and_the_plot(vcd, tmp_path):
    png, plot = tmp_path / "frames.png", tmp_path / "plot.png"
    for shape, has_red in ((None, False), (SHORT_ONE, True)):
        trace = nzr_trace([FRAME, FRAME[3:]], *[shape] if shape else [])
        check(vcd(din=trace), "--chip", "ws2813", "--png", png, "--plot", plot)
        assert np.array(Image.open(png)).tolist() == [
            [[0x20, 0x10, 0x30], [0x00, 0xFF, 0xA5]], [[0x00, 0xFF, 0xA5], [0, 0, 0]],
        ]  # fmt: skip
        assert (np.array(Image.open(plot)) == (0xCC, 0x22, 0x33)).all(axis=2).any() == has_red


def test_a_picture_never_replaces_the_capture(vcd):
    path = vcd(din=nzr_trace([FRAME]))
    before = path.read_bytes()
    with pytest.raises(InputError, match="named twice"):
        check(path, "--png", path)
    assert path.read_bytes() == before


def test_a_capture_with_no_pulse_does_not_pass(vcd):
    assert signals(vcd(din=IDLE), "--chip", "ws2813", status=1) == {}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--chip", "apa102"], "--signal and --clock"),
        (["--chip", "ws2813", "--clock", "din"], "has no clock"),
        (["--chip", "apa102", "--fast"], "one-wire"),
        (["--sample-rate", "quick"], "24MHz"),
        (["--signal", "dout"], "nearest are: din"),
        (["--wall", "wall.toml", "--fast"], "--wall gives"),
    ],
)
def test_bad_options(vcd, options, message):
    with pytest.raises(InputError, match=message):
        check(vcd(din=nzr_trace([FRAME])), *options)


def toggling_session(path):
    chunks = {f"logic-1-{n + 1}": b"\x00\xff" * (1 << 19) for n in range(16)}
    write_session(path, session_metadata("abcdefgh"), chunks)


def session_that_promises_too_much(path):
    with zipfile.ZipFile(path, "w") as archive:
        archive.writestr("metadata", session_metadata("a"))
        archive.writestr("logic-1-1", b"\0")
        archive.getinfo("logic-1-1").file_size = 1 << 40


def wide_vector(path):
    head = "$timescale 1ns $end $var wire 256 ! a $end $enddefinitions $end\n"
    path.write_text(head + "b1 !\n" * 400_000)


def sparse_giant(path):
    with path.open("wb") as file:
        file.truncate(5 << 30)


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory and time as Linux does")
@pytest.mark.parametrize(
    ("make", "message"),
    [
        (toggling_session, "over 50,000,000 edges"),
        (session_that_promises_too_much, "more than 16 GiB"),
        (wide_vector, "over 50,000,000 changes"),
        (sparse_giant, "over 4 GiB"),
    ],
)
def test_limits_hold_under_a_cap_on_memory_and_time(tmp_path, monkeypatch, make, message):
    import resource

    def cap():
        resource.setrlimit(resource.RLIMIT_AS, (1 << 30, 1 << 30))
        resource.setrlimit(resource.RLIMIT_CPU, (20, 20))

    make(tmp_path / "capture")
    monkeypatch.setenv("OPENBLAS_NUM_THREADS", "1")
    result = run_ledloom("check", tmp_path / "capture", preexec_fn=cap)
    assert result.returncode == 2 and message in result.stderr


def test_the_real_ws2812b_ring(samples):
    path = samples / "ws2812b_neopixel24_24mhz.sr"
    assert summary(signals(path, "--chip", "ws2812b")) == {"DATA_IN": (None, 857, 24)}
    assert signals(path)["DATA_IN"]["suitable_chips"]["ws2812b"] == "ok"


def test_the_real_rgbw_strand(samples, tmp_path):
    path, png = samples / "ws281x_RGBW_4MHz_snippet.sr", tmp_path / "frames.png"
    found = signals(path, "--chip", "sk6812-rgbw", "--png", png)
    assert summary(found) == {"D0": (None, 4, 4)}
    assert found["D0"]["verdict"] == "too coarse to judge"
    hues = ([1, 0, 0], [0, 1, 0], [0, 0, 1], [1, 1, 1])
    ramps = [np.outer([0, 63, 127, 255], hue).tolist() for hue in hues]
    assert sorted(np.array(Image.open(png)).tolist()) == sorted(ramps)
