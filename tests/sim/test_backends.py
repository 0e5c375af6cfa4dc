"""The two back ends against each other, and how the compiled one is chosen, made and kept."""

import os
import shlex
import sys
from dataclasses import replace

import pytest

from ledloom_gateware.spec.chip import Window
from ledloom_gateware.spec.chip_table import CHIPS
from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import Command, encode_request
from ledloom_gateware.support.errors import BuildError, InputError
from ledloom_sim.rtl.backends import BACKENDS, choose_backend
from ledloom_sim.rtl.backends.compiler import load_compiled
from tests.gateware.driver import BYTE_LINK, Driver, sent_bytes, show, upload

#: Few cycles: a slow clock, a short reset, one pixel to a strand.
SPEC = ControllerSpec(
    name="board",
    clock_hz=12_000_000,
    outputs=(
        OutputSpec(
            name="wire", chip=replace(CHIPS["zh3535"], reset=Window(20_000)), lengths=(1, 1)
        ),
        OutputSpec(name="clocked", chip=CHIPS["apa102h"], lengths=(1,), clock_pins=("clock",)),
    ),
)
PICTURE = bytes(range(3, 255, 28))
REQUESTS = b"".join([encode_request(Command.OPEN, 0), *upload(SPEC, PICTURE, 0), show(0)])

#: A design with a `SimulatedDesign`'s inputs, whose one pin follows ``rx``.
ECHO = """
module \\design
  wire input 1 \\clk
  wire input 2 \\rx
  wire input 3 \\sync_in
  wire input 4 \\feed_valid
  wire width 8 input 5 \\feed_data
  wire output 6 \\feed_taken
  wire output 7 \\pins
  connect \\feed_taken \\feed_valid
  cell $dff $pin
    parameter \\WIDTH 1
    parameter \\CLK_POLARITY 1
    connect \\CLK \\clk
    connect \\D \\rx
    connect \\Q \\pins
  end
end
"""


def record(link, backend, step_s):
    """All that a board does: cut short by a reset, and then to the end of a frame."""
    board, pins = Driver(SPEC, link=link, backend=backend, spram=True), {}

    def keep(traces):
        for name, trace in traces.items():
            pins.setdefault(name, [trace.initial]).extend(trace.edges_ps.tolist())

    board.board_set.on_pins = keep
    replies = []
    for duration_s in 60e-6, 420e-6:
        board.restart()
        board.send(REQUESTS)
        for _ in range(round(duration_s / step_s)):
            data, times_ps = board.board_set.advance(
                board.board_set.time_ps + round(step_s * 1e12)
            )["board"]
            replies += zip(data, times_ps.tolist(), strict=True)
    board.board_set.decode()
    assert sent_bytes(SPEC, board.scans["board"][-1]) == PICTURE
    return pins, replies


@pytest.mark.parametrize(
    "link",
    [LinkSpec(kind="uart"), BYTE_LINK, pytest.param(LinkSpec(kind="fifo"), marks=pytest.mark.slow)],
    ids=lambda link: link.kind,
)
def test_both_back_ends_give_the_same_pins_and_replies_at_the_same_times(need, link):
    need("c++")
    pins, replies = record(link, "amaranth", step_s=60e-6)
    assert len(replies) >= 3 * 19 and all(len(edges) > 10 for edges in pins.values())
    assert record(link, "cxxrtl", step_s=60e-6) == (pins, replies)
    assert record(link, "cxxrtl", step_s=0.3e-6) == (pins, replies)


def test_without_a_compiler_amaranth_is_the_default_and_cxxrtl_is_refused(monkeypatch, tmp_path):
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CXX", raising=False)
    assert choose_backend(None) == choose_backend("amaranth") == "amaranth"
    with pytest.raises(InputError, match=r"needs a C\+\+ compiler. Install g\+\+"):
        choose_backend("cxxrtl")


def test_with_a_compiler_cxxrtl_is_the_default(monkeypatch):
    monkeypatch.setenv("CXX", shlex.quote(sys.executable))
    assert choose_backend(None) == "cxxrtl"


def test_an_unknown_back_end_is_refused():
    with pytest.raises(InputError, match=f"no back end 'spice'. Choose {' or '.join(BACKENDS)}"):
        choose_backend("spice")


@pytest.fixture
def entries(monkeypatch, tmp_path):
    """Lists the simulators in a cache that starts empty."""
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path / "cache"))
    return lambda: list(tmp_path.glob("cache/simulators/*"))


def compiles(design):
    messages = []
    assert load_compiled(design, messages.append).advance
    return "compiling the simulator" in messages


def test_a_design_is_compiled_once_unless_its_entry_is_damaged(need, entries):
    need("c++")
    assert compiles(ECHO) and not compiles(ECHO)
    (entry,) = entries()
    kept = bytearray(entry.read_bytes())
    kept[len(kept) // 2] ^= 1
    entry.write_bytes(kept)
    assert compiles(ECHO) and not compiles(ECHO)
    assert entries() == [entry]


def fake_compiler(monkeypatch, code):
    monkeypatch.setenv("CXX", shlex.join([sys.executable, "-c", code]))


def test_a_failing_compiler_gives_its_first_error_and_leaves_no_entry(monkeypatch, entries):
    fake_compiler(
        monkeypatch, "import sys; sys.exit('In design.cc:\\nfatal error: disk full\\nstop')"
    )
    with pytest.raises(BuildError, match=r"\(fatal error: disk full\)\. .* amaranth back end"):
        load_compiled(ECHO)
    assert entries() == []


@pytest.mark.parametrize(
    "code",
    ["pass", "import sys; open(sys.argv[sys.argv.index('-o') + 1], 'w').write('no library')"],
    ids=["nothing", "rubbish"],
)
def test_a_compiler_that_makes_no_library_gives_an_error_and_no_entry(monkeypatch, entries, code):
    fake_compiler(monkeypatch, code)
    with pytest.raises(BuildError, match="amaranth back end"):
        load_compiled(ECHO)
    assert entries() == []


@pytest.mark.skipif(os.name != "posix", reason="needs a file that may be run but is no program")
def test_a_compiler_that_cannot_start_gives_an_error(monkeypatch, entries, tmp_path):
    (tmp_path / "broken").touch(0o755)
    monkeypatch.setenv("CXX", shlex.quote(str(tmp_path / "broken")))
    with pytest.raises(BuildError, match=r"broken.*CXX"):
        load_compiled(ECHO)


def test_a_cxx_with_an_open_quote_is_refused(monkeypatch):
    monkeypatch.setenv("CXX", "'g++")
    with pytest.raises(InputError, match="CXX"):
        choose_backend(None)


@pytest.mark.parametrize("backend", BACKENDS)
@pytest.mark.parametrize("link", [LinkSpec(kind="uart"), BYTE_LINK], ids=lambda link: link.kind)
def test_skipping_idle_time_changes_nothing(need, backend, link):
    """Steps of a few cycles are too short to skip in. The wait is no whole number of periods."""
    need("c++")

    def after_a_wait(backend, step_ps):
        board, edges = Driver(SPEC, link=link, backend=backend, spram=True), []
        board.board_set.on_pins = lambda traces: edges.extend(
            t.edges_ps.tolist() for t in traces.values()
        )
        board.board_set.boards["board"].end.send(REQUESTS, 3_001_234_567)
        while board.board_set.time_ps < 3_500_000_000:
            board.board_set.advance(board.board_set.time_ps + step_ps)
        board.board_set.decode()
        assert sent_bytes(SPEC, board.scans["board"][-1]) == PICTURE
        return edges

    assert after_a_wait(backend, 3_500_000_000) == after_a_wait("cxxrtl", 5_000_000)
