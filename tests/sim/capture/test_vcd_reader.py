"""The VCD reader: the dialects that simulators write, and what it refuses."""

import gzip
import random
import subprocess

import pytest

from ledloom_gateware.support.errors import InputError
from ledloom_sim.capture import read_capture
from ledloom_sim.vcd import VcdWriter
from tests.sim.waveforms import nzr_trace

HEAD = "$timescale 1ns $end\n$var wire 1 ! a $end\n$enddefinitions $end\n"
DIALECTS = r"""META samplerate: 1
$date today $end
$comment $var wire 1 ? hidden $end
$timescale
    1 ns
$end
$scope module top $end
$var wire 1 ! din $end
$var reg 3 # bus [2:0] $end
$var real 64 r level $end
$var string 1 s state $end
$var wire 4096 m memory $end
$scope module left $end
$var wire 1 ! alias $end
$var wire 1 b q $end
$var wire 2 0 up[4:5] $end
$upscope $end
$scope module right $end
$var wire 1 $ \q $end
$upscope $end
$upscope $end
$enddefinitions $end
$dumpvars x! bx # Ub 0$ b00 0 r0.5 r sIDLE s b1 m $end
#10 0! b1 # Lb
#20 1! b110 # Hb b10 0
$comment #5 1! $end
#30 z! 1$ 0$
#40 b1 ! bz0 #
#50
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        path = tmp_path / "capture.vcd"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return read_capture(path)

    return read


def wires(capture):
    """Each signal's start, first level and edges, in nanoseconds."""
    return {
        s.name: (s.trace.start_ps / 1000, s.trace.initial, (s.trace.edges_ps / 1000).tolist())
        for s in capture.signals
    }


@pytest.mark.parametrize("encoding", ["ascii", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_scopes_vectors_and_undefined_levels(read, encoding, newline, monkeypatch):
    monkeypatch.setattr("ledloom_sim.capture.vcd_header._BLOCK_LETTERS", 7)
    capture = read(DIALECTS.replace("\n", newline).encode(encoding))
    assert wires(capture) == {
        "din": (10, 0, [20, 30, 40]),
        "bus[0]": (10, 1, [20]),
        "bus[1]": (10, 0, [20, 40]),
        "bus[2]": (10, 0, [20, 40]),
        "top.left.q": (10, 0, [20]),
        "up[4]": (0, 0, [20]),
        "up[5]": (0, 0, []),
        "top.right.q": (0, 0, []),
    }
    lost = {s.name: s.undefined_ps for s in capture.signals if s.undefined_ps}
    assert lost == {"din": 30_000, "bus[1]": 40_000, "bus[2]": 40_000}
    assert {signal.trace.end_ps for signal in capture.signals} == {50_000}


@pytest.mark.parametrize(
    ("pattern", "names"),
    [
        ("DIN", ["din"]),
        ("left.alias", ["din"]),
        ("bus", ["bus[0]", "bus[1]", "bus[2]"]),
        ("top.bus[1]", ["bus[1]"]),
        ("right.*", ["top.right.q"]),
    ],
)
def test_selection(read, pattern, names):
    assert [signal.name for signal in read(DIALECTS).select([pattern])] == names


def test_an_unknown_name_lists_the_nearest(read):
    with pytest.raises(InputError, match=r"'dim'\. The nearest are: din"):
        read(DIALECTS).select(["dim"])


@pytest.mark.parametrize(
    ("head", "edge_ps", "sample_ps"),
    [
        ("$timescale 1 fs $end", 3, 0),
        ("$timescale 100ps $end", 300_000, 0),
        ("$timescale 1 ns $end", 3_000_000, 0),
        ("$timescale 10 NS $end", 30_000_000, 10_000),
        ("$timescale 1 s $end", 3000 * 10**12, 10**12),
        ("$comment Acquisition with 1/8 channels at 4 MHz $end $timescale 1ns $end", 3e6, 250_000),
        ("$comment Acquisition with 1/8 channels at 24 MHz $end $timescale 1ns $end", 3e6, 42_667),
    ],
)
def test_time_units(read, head, edge_ps, sample_ps):
    capture = read(f"{head} $var wire 1 ! a $end $enddefinitions $end #0 0! #3000 1!")
    assert capture.signals[0].trace.edges_ps.tolist() == [edge_ps]
    assert capture.sample_ps == sample_ps


@pytest.mark.parametrize("tail", ["#2", "#", "b1", "b1 ", "1"])
def test_a_file_whose_writer_was_killed(read, tail):
    capture = read(f"{HEAD}#0 0!\n#10 1!\n#20 0!\n{tail}")
    assert wires(capture) == {"a": (0, 0, [10, 20])} and "cut off" in capture.warnings[0]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "is empty"),
        ("Time [s],Channel 0\n0.0,1\n", "neither a VCD"),
        pytest.param("x" * 3_000_000, "neither a VCD", id="one long word"),
        (gzip.compress(HEAD.encode(), mtime=0), "gzip"),
        ("$var wire 1 ! a $end\n$enddefinitions $end\n", "line 2: there is no .timescale"),
        ("$timescale 1 parsec $end", "1parsec"),
        ("$timescale 1ns $end $var wire 1 ! a $end", "ends in its header"),
        ("$timescale 1ns $end $var wire one ! a $end", "a type, a width"),
        ("$timescale 1ns $end $enddefinitions $end", "no wires"),
        ("$comment never closed", "no .end"),
        ("$var wire 1 ! a $end $var wire 2 ! b $end", "two widths"),
        pytest.param("$scope module a $end " * 200, "nested too deeply", id="deep scopes"),
        pytest.param("$var wire 256 ! a $end " * 400, "over 100,000 wires", id="many wires"),
        (HEAD + "#5\n1?\n#6\n", "line 5: '1.' changes a variable that no"),
        (HEAD + "#5\n\n#4\n1!\n", "line 6: '#4' is earlier"),
        (HEAD + "#99999999999999999999999\n", "over 26 days"),
        (HEAD + "#1.5\n", "neither a time nor a value"),
        (HEAD + "b12 !\n", "neither a time nor a value"),
        (HEAD + "bé !\n", "neither a time nor a value"),
        (HEAD + "\x1b[2J\n", r"'\?\[2J'"),
    ],
)
def test_refusals(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_a_missing_file_or_a_folder(tmp_path):
    for path in (tmp_path / "none.vcd", tmp_path):
        with pytest.raises(InputError, match="Cannot read"):
            read_capture(path)


def test_reads_what_the_writer_wrote(tmp_path):
    trace = nzr_trace([range(30)], initial=1)
    with VcdWriter(tmp_path / "pins.vcd", ["top_0"]) as writer:
        writer.write({"top_0": trace})
    (signal,) = read_capture(tmp_path / "pins.vcd").signals
    assert (signal.name, signal.trace.initial, signal.trace.end_ps) == ("top_0", 1, trace.end_ps)
    assert signal.trace.edges_ps.tolist() == trace.edges_ps.tolist()


def test_reads_icarus(tmp_path, need):
    (tmp_path / "bench.v").write_text(
        """`timescale 1ns/10ps
        module bench; reg [1:0] pins; integer n; real level;
        initial begin $dumpfile("out.vcd"); $dumpvars; level = 0.5;
          #10 pins = 0; for (n = 1; n < 4; n = n + 1) #2.5 pins = n; #5 $finish; end
        endmodule"""
    )
    subprocess.run([need("iverilog"), "bench.v"], cwd=tmp_path, check=True)
    subprocess.run([need("vvp"), "a.out"], cwd=tmp_path, check=True, capture_output=True)
    found = wires(read_capture(tmp_path / "out.vcd"))
    assert (found["pins[0]"], found["pins[1]"]) == ((10, 0, [12.5, 15, 17.5]), (10, 0, [15]))


def test_fuzzed_files_are_read_or_refused(read):
    chance, outcomes = random.Random(3), set()
    words = DIALECTS.replace("\n", " \n ").split(" ")
    spare = [*words, "", "#-1", "b", "$", "[1:", "\0", "²", "#" + "9" * 5000, "0", "999999999"]
    for _ in range(600):
        mutant = list(words)
        for _ in range(chance.randint(1, 4)):
            mutant[chance.randrange(len(mutant))] = chance.choice(spare)
        text = " ".join(mutant)
        try:
            capture = read(text[: chance.choice([None, chance.randrange(len(text))])])
        except InputError:
            outcomes.add("refused")
            continue
        outcomes.add("read")
        for signal in capture.signals:
            times = [signal.trace.start_ps, *signal.trace.edges_ps.tolist()]
            assert times == sorted(set(times)) and times[-1] <= signal.trace.end_ps
    assert outcomes == {"read", "refused"}
