"""What worked with the first release still works: its names, its hosts and its boards."""

import importlib
import json
import os
import re
import subprocess
import sys
import tarfile
from io import BytesIO

import numpy as np
import pytest
import typer
from PIL import Image

from ledloom.cli.main import make_app
from tests.host.virtual_wall import VirtualWall
from tests.support import LEDLOOM, ROOT
from tests.walls import board, output, write_wall

pytestmark = pytest.mark.slow

COMMIT = "441d79f"


@pytest.fixture(scope="module")
def release(need, tmp_path_factory):
    """The release's source folder, and the command that runs it as it was installed."""
    source, installed = tmp_path_factory.mktemp("source"), tmp_path_factory.mktemp("installed")
    archive = subprocess.run([need("git"), "archive", COMMIT], cwd=ROOT, capture_output=True)
    if archive.returncode:
        (pytest.fail if os.environ.get("CI") else pytest.skip)(f"needs a clone that has {COMMIT}")
    with tarfile.open(fileobj=BytesIO(archive.stdout)) as files:
        files.extractall(source, filter="data")
    install = ["-m", "pip", "install", "--quiet", "--no-deps", "--target", installed, source]
    subprocess.run([sys.executable, *install], check=True)
    command = ["env", f"PYTHONPATH={installed}", *LEDLOOM]
    assert subprocess.run([*command, "verify"], capture_output=True).stderr.count(
        b"No such command"
    )
    return source, command


def pages(source):
    return "".join(page.read_text() for page in [source / "README.md", *source.glob("docs/*.md")])


def test_every_import_that_its_manual_shows_works(release):
    text = pages(release[0]) + (release[0] / "examples" / "standalone.py").read_text()
    imports = re.findall(r"(?m)^from (ledloom[\w.]*) import (.*)", text)
    names = {f"{module}.{name.strip()}" for module, listed in imports for name in listed.split(",")}
    names |= set(re.findall(r"`(ledloom\w*(?:\.\w+)+)[`(]", text))
    gateware = (release[0] / "docs" / "api.md").read_text().partition("## Gateware")[2]
    names |= {f"ledloom_gateware.{name}" for name in re.findall(r"`(\w+(?:\.\w+)+)[`(]", gateware)}
    assert len(names) > 20
    for name in names:
        module, _, attribute = name.rpartition(".")
        if not hasattr(importlib.import_module(module), attribute):
            importlib.import_module(name)


def test_every_flag_of_every_command_is_still_there(release):
    for name, command in typer.main.get_command(make_app([])).commands.items():
        usage = subprocess.run([*release[1], name, "--help"], capture_output=True, text=True).stdout
        flags = {flag for option in command.params for flag in option.opts + option.secondary_opts}
        assert set(re.findall(r"(?m)^  (--[\w-]+)", usage)) - {"--help"} <= flags, name


def key_paths(value, path=""):
    if isinstance(value, dict):
        return {each for key, item in value.items() for each in key_paths(item, f"{path}.{key}")}
    if isinstance(value, list):
        return {path}.union(*(key_paths(item, path) for item in value))
    return {path}


@pytest.fixture
def wall(tmp_path):
    """It has a chip of its own, for which the two releases solve different cycle counts."""
    own = {"name": "own", "order": "GRB", "channel_ma": 20, "idle_ma": 1, "reset_ns": 80_000}
    own |= {
        "t0h_ns": [200, 400],
        "t1h_ns": [580, 1000],
        "t0l_ns": [580, 1000],
        "t1l_ns": [220, 420],
    }
    clocked = output("apa102h", ["pmod_1:1"], 4, clock_pins=["pmod_1:2"])
    outputs = output(pixels=4), output("own", ["pmod_0:2"], 4), clocked
    return write_wall(tmp_path, board(*outputs), chip=[own], supply=[{"name": "psu", "amps": 9}])


def as_json(ledloom, *arguments, cwd):
    command = [*ledloom, *map(str, arguments), "--json"]
    return json.loads(subprocess.run(command, capture_output=True, check=True, cwd=cwd).stdout)


def test_every_json_key_is_still_there(release, wall, tmp_path):
    for arguments in (
        ["chips"], ["boards"], ["plan", wall], ["verilog", wall], ["build", wall],
        ["sim", wall, "pattern:red", "--vcd", "pins.vcd"], ["check", "pins.vcd", "--wall", wall],
    ):  # fmt: skip
        then, now = (
            as_json(ledloom, *arguments, cwd=tmp_path) for ledloom in (release[1], LEDLOOM)
        )
        assert key_paths(then) - key_paths(now) == set(), arguments[0]


@pytest.mark.parametrize("old_half", ["host", "board"])
def test_its_host_and_its_board_each_work_with_todays_other_half(old_half, release, wall, tmp_path):
    host, gateware = (release[1], LEDLOOM) if old_half == "host" else (LEDLOOM, release[1])
    picture = np.random.default_rng(0).integers(0, 256, (3, 4, 3), np.uint8)
    Image.fromarray(picture).save(tmp_path / "picture.png")
    with VirtualWall(wall, tmp_path / "pictures", ledloom=gateware) as virtual:
        as_json(host, "play", wall, "picture.png", *virtual.port_options(), cwd=tmp_path)
        virtual.wait_for(picture)
        status = as_json(host, "status", wall, *virtual.port_options(), cwd=tmp_path)
    assert [(each["connected"], each["frames_shown"]) for each in status["boards"]] == [(True, 1)]
