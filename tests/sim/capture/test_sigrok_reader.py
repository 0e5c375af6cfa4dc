"""The reader of sigrok sessions."""

import random
import subprocess
import zipfile

import numpy as np
import pytest

from ledloom_gateware.support.errors import InputError
from ledloom_sim.capture import read_capture
from tests.sim.capture_files import session_metadata, write_session

METADATA = session_metadata(["a"], "1 MHz")


def test_wide_samples_in_chunks_that_split_them(tmp_path):
    samples = np.array([0x200] * 4 + [0x201] * 4 + [0x003] * 8 + [0x202] * 2, "<u2").tobytes()
    chunks = {f"logic-1-{n + 1}": samples[3 * n : 3 * n + 3] for n in reversed(range(12))}
    metadata = session_metadata(["same", *[""] * 7, "same", "DATA IN"], "2.5 MHz", 2)
    capture = read_capture(write_session(tmp_path / "any.name", metadata, chunks))
    assert capture.sample_ps == 400_000
    assert {s.name: (s.trace.initial, s.trace.edges_ps.tolist()) for s in capture.signals} == {
        "same[0]": (0, [1_600_000, 6_400_000]),
        "same[8]": (0, []),
        "DATA IN": (1, [3_200_000, 6_400_000]),
    }
    assert capture.signals[0].trace.end_ps == 7_200_000


def test_an_old_session_has_one_unnumbered_chunk(tmp_path):
    path = write_session(tmp_path / "a.sr", METADATA.replace("=", " = "), {"logic-1": b"\0\1"})
    assert read_capture(path).signals[0].trace.edges_ps.tolist() == [1_000_000]


def test_agrees_with_sigroks_own_export(tmp_path, need):
    samples = np.random.default_rng(2).integers(0, 8, 500, np.uint8).tobytes()
    (tmp_path / "raw").write_bytes(samples)
    sigrok = [need("sigrok-cli"), "-i"]
    binary = "binary:numchannels=3:samplerate=4000000"
    subprocess.run([*sigrok, "raw", "-I", binary, "-o", "a.sr"], cwd=tmp_path, check=True)
    subprocess.run([*sigrok, "a.sr", "-O", "vcd", "-o", "a.vcd"], cwd=tmp_path, check=True)
    session, export = read_capture(tmp_path / "a.sr"), read_capture(tmp_path / "a.vcd")
    assert session.sample_ps == export.sample_ps == 250_000 and len(session.signals) == 3
    for ours, theirs in zip(session.signals, export.signals, strict=True):
        assert ours.name == theirs.name and ours.pulses > 100
        assert ours.trace.edges_ps.tolist() == theirs.trace.edges_ps.tolist()


@pytest.mark.parametrize(
    ("metadata", "chunks", "message"),
    [
        (METADATA.replace("1 MHz", "0 Hz"), [1], "samplerate"),
        (METADATA.replace("samplerate", "other"), [1], "samplerate"),
        (METADATA.replace("unitsize=1", "unitsize=0"), [1], "unitsize"),
        (METADATA.replace("unitsize=1", "unitsize=99999999999"), [1], "unitsize"),
        (METADATA.replace("capturefile", "other"), [1], "no logic samples"),
        (METADATA, [], "no logic samples"),
        (METADATA, [1, 3], "Chunk 2"),
        ("no sections", [1], "metadata"),
        pytest.param(METADATA + "#" * 100_000, [1], "64 KiB", id="huge metadata"),
    ],
)
def test_refusals(tmp_path, metadata, chunks, message):
    path = write_session(tmp_path / "a.sr", metadata, {f"logic-1-{n}": b"\0\1" for n in chunks})
    with pytest.raises(InputError, match=message):
        read_capture(path)


def test_other_zip_files_are_refused(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.sal", "w") as archive:
        archive.writestr("meta.json", "{}")
    write_session(tmp_path / "b.sr", METADATA, {"logic-1-1": b"\0"}, zipfile.ZIP_BZIP2)
    for name in ("a.sal", "b.sr"):
        with pytest.raises(InputError, match="no sigrok session"):
            read_capture(tmp_path / name)


def test_fuzzed_files_are_read_or_refused(tmp_path):
    chance, outcomes, path = random.Random(4), set(), tmp_path / "a.sr"
    chunks = {"logic-1-1": b"\0\1\1" * 20, "logic-1-2": b"\1\0" * 9}
    sound = write_session(path, METADATA, chunks).read_bytes()
    for turn in range(800):
        mutant = bytearray(METADATA.encode() if turn & 1 else sound)
        for _ in range(chance.randint(1, 3)):
            mutant[chance.randrange(len(mutant))] = chance.choice(b"\0\1\xff\n =[]09e")
        if turn & 1:
            write_session(path, bytes(mutant), chunks)
        else:
            path.write_bytes(mutant[: chance.choice([None, None, chance.randrange(len(sound))])])
        try:
            outcomes.add(bool(read_capture(path).signals))
        except InputError:
            outcomes.add("refused")
    assert outcomes == {True, "refused"}
