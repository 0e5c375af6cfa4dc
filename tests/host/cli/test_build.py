"""``ledloom build``, with the real tools, and with all that can go wrong around them."""

import json
import os
import shutil
import signal
import subprocess
import time
from pathlib import Path
from types import SimpleNamespace

import pytest

from ledloom import LedloomError
from ledloom_gateware.support.errors import BuildError
from ledloom_platforms.flow import build as building
from tests.host.cli.leftovers import environment, files_in, processes_in
from tests.platforms.targets import write_plain_wall
from tests.support import LEDLOOM, call_ledloom, run_ledloom

NAME = "../a $(b) 'é'"
BITSTREAM = "%2E.%2Fa $(b) 'é'.bin"


def build(folder, *options, **more):
    arguments = ("build", folder / "wall.toml", "--out", folder / "out", "--json", *options)
    result = run_ledloom(*arguments, env=environment(folder, **more))
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["boards"][0], result.stderr


@pytest.fixture
def built(tmp_path):
    """A folder with a wall file, its bitstream and its cache."""
    write_plain_wall(tmp_path, {"name": NAME})
    return tmp_path, *build(tmp_path)


def test_a_wall_is_built_once_and_then_comes_from_the_cache(built, monkeypatch):
    folder, first, progress = built
    assert files_in(folder / "out", folder / "tmp") == [folder / "out" / BITSTREAM]
    assert (first["name"], first["bitstream"]) == (NAME, str(folder / "out" / BITSTREAM))
    assert 300 < first["logic_cells"] < 5280 and not first["cached"]
    assert all(clock["achieved_mhz"] >= clock["required_mhz"] == 48 for clock in first["clocks"])
    assert "synthesising" in progress and "placing and routing" in progress

    bitstream = Path(first["bitstream"]).read_bytes()
    shutil.rmtree(folder / "out")
    with (folder / "wall.toml").open("a") as wall:
        wall.write('\norder = "RGB"\nserpentine = true\n[color]\nbrightness = 0.5\n')
    monkeypatch.setenv("LEDLOOM_CACHE", str(folder / "cache"))
    result = call_ledloom("build", folder / "wall.toml", "--out", folder / "out", "--keep")
    assert "unchanged" in result.stdout and "synthesising" not in result.stderr
    assert f"{first['logic_cells']:,} of 5,280" in result.stdout
    assert Path(first["bitstream"]).read_bytes() == bitstream
    assert "Max frequency" in next(folder.glob("out/*.keep/top.tim")).read_text()


@pytest.mark.slow
def test_a_damaged_cache_or_one_that_cannot_be_written_only_costs_time(built):
    folder, first, _ = built
    bitstream = Path(first["bitstream"]).read_bytes()
    [entry] = files_in(folder / "cache")
    content = bytearray(entry.read_bytes())
    content[200:300] = bytes(100)  # one changed bit may still unpack to the same zeros
    entry.write_bytes(content)
    assert not build(folder)[0]["cached"]
    assert build(folder)[0]["cached"]
    _, progress = build(folder, LEDLOOM_CACHE=str(folder / "wall.toml"))
    assert "not kept for next time" in progress
    assert Path(first["bitstream"]).read_bytes() == bitstream


@pytest.mark.slow
@pytest.mark.parametrize("model", ["icebreaker", "ulx3s-12f"])
def test_two_builds_give_the_same_bytes(model, tmp_path):
    bitstreams = []
    for name, hash_seed in ("one", "1"), ("another folder", "2"):
        (tmp_path / name).mkdir()
        write_plain_wall(tmp_path / name, {"model": model})
        board, _ = build(tmp_path / name, PYTHONHASHSEED=hash_seed)
        bitstreams.append(Path(board["bitstream"]).read_bytes())
        assert not board["cached"]
    assert bitstreams[0] == bitstreams[1]


@pytest.mark.skipif(not Path("/proc/self/cwd").exists(), reason="finds processes through /proc")
@pytest.mark.parametrize(
    ("send", "number", "log"),
    [
        # A terminal sends Ctrl-C to the whole group. `kill` reaches ledloom alone.
        (os.killpg, signal.SIGINT, "top.rpt"),
        (os.kill, signal.SIGTERM, "top.rpt"),
        pytest.param(os.killpg, signal.SIGINT, "top.tim", marks=pytest.mark.slow),
        pytest.param(os.kill, signal.SIGTERM, "top.tim", marks=pytest.mark.slow),
    ],
)
def test_an_interrupted_build_leaves_nothing(send, number, log, tmp_path):
    with subprocess.Popen(
        [*LEDLOOM, "build", write_plain_wall(tmp_path), "--out", tmp_path / "out"],
        env=environment(tmp_path),
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        # A shell's background jobs inherit an ignored SIGINT.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        while not any(tmp_path.glob(f"tmp/*/{log}")):
            assert process.poll() is None, process.stderr.read()
            time.sleep(0.02)
        assert processes_in(tmp_path / "tmp")
        send(process.pid, number)
        assert "Traceback" not in process.stderr.read()
    assert process.returncode == 130 and not processes_in(tmp_path / "tmp")
    assert files_in(tmp_path) == [tmp_path / "wall.toml"]


@pytest.mark.parametrize(
    ("place", "size"),
    [
        ("tmp", "100k"),  # fills with the design
        pytest.param("tmp", "1m", marks=pytest.mark.slow),  # with the netlist
        pytest.param("tmp", "2600k", marks=pytest.mark.slow),  # with the placed design
        pytest.param("out", "64k", marks=pytest.mark.slow),  # with the bitstream
    ],
)
def test_a_full_disk_leaves_nothing(place, size, private_mounts, tmp_path):
    (tmp_path / "out").mkdir()
    script = (
        f'mount -t tmpfs -o size={size} none {place} && "$@"; s=$?; find tmp out -type f; exit $s'
    )
    command = [*LEDLOOM, "build", write_plain_wall(tmp_path), "--out", "out"]
    result = subprocess.run(
        [*private_mounts, "sh", "-c", script, "sh", *command],
        cwd=tmp_path,
        env=environment(tmp_path),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stdout) == (1, "")
    assert "No space left" in result.stderr and "Traceback" not in result.stderr
    if place == "tmp":
        assert not files_in(tmp_path / "cache")
    else:
        board, _ = build(tmp_path)
        assert board["cached"] and Path(board["bitstream"]).stat().st_size == 104_090


def test_a_failure_leaves_no_bitstream_that_the_wall_file_does_not_ask_for(tmp_path, monkeypatch):
    def only_the_first(target, **_):
        if target.controller.name != "a":
            raise BuildError("it misses timing.")
        return SimpleNamespace(bitstream=b"new")

    monkeypatch.setattr(building, "build", only_the_first)
    wall = write_plain_wall(tmp_path, *({"name": name} for name in "abc"))
    for name in ("a.bit", "b.bin", "c.bin", "unrelated.bin"):
        (tmp_path / name).write_bytes(b"old")
    with pytest.raises(BuildError, match="Board 'b' was not built: it misses timing"):
        call_ledloom("build", wall, "--out", tmp_path)
    left = {path.name: path.read_bytes() for path in tmp_path.glob("*.bi?")}
    assert left == {"a.bin": b"new", "unrelated.bin": b"old"}


def test_a_folder_that_cannot_be_written_is_refused_before_any_work(tmp_path, monkeypatch):
    monkeypatch.setattr(building, "build", None)
    wall = write_plain_wall(tmp_path)
    with pytest.raises(LedloomError, match="Cannot write"):
        call_ledloom("build", wall, "--out", wall)


def test_a_wall_that_does_not_fit_is_refused_before_any_work(tmp_path):
    wall = write_plain_wall(tmp_path, {"model": "icestick"}, pixels=2000)
    result = run_ledloom("build", wall, cwd=tmp_path)
    assert result.returncode == 2 and "2,000 pixels need 2 buffers of 6,000 bytes" in result.stderr
    assert list(tmp_path.iterdir()) == [wall]
