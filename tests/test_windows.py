"""ledloom under Windows' own Python, which Wine runs."""

import json
import os
import subprocess
import sys
import tomllib

import pytest

from ledloom.wallfile import load
from ledloom_gateware.support.toolchain import run_tool
from ledloom_platforms.flow.recipe import make_recipe
from tests.host.virtual_wall import started
from tests.support import ROOT

pytestmark = pytest.mark.slow

#: Wheels built with Rust need this function, which Wine has only under another name before 8.1.
MISSING_LIBRARY = (
    "LIBRARY bcryptprimitives.dll\nEXPORTS\nProcessPrng = advapi32.SystemFunction036\n"
)
WRITE_RECIPE = (
    "import pathlib, ledloom.wallfile as w, ledloom_platforms.flow.recipe as r; "
    "r.make_recipe(w.load('wall.toml').boards[0].target).write(pathlib.Path())"
)


def run(*command, **options):
    words = [str(word) for word in command]
    done = subprocess.run(words, capture_output=True, input=b"", **options)
    assert done.returncode == 0, f"{words}\n{done.stdout.decode(errors='replace')}\n{done.stderr}"
    return done.stdout


@pytest.fixture(scope="module")
def windows(need, tmp_path_factory):
    """Runs a command of ledloom on Windows, in a folder of its own, and returns its output.

    Its ``python`` runs the interpreter alone.
    """
    wine, linker, conda = need("wine"), need("x86_64-w64-mingw32-ld"), need("micromamba")
    folder = tmp_path_factory.mktemp("windows")
    python = folder / "python"
    run(conda, "create", "-yq", "-p", python, "--platform", "win-64", "-c", "conda-forge",
        "python=3.11")  # fmt: skip
    (folder / "missing.def").write_text(MISSING_LIBRARY)
    run(linker, "--shared", "-e", 0, folder / "missing.def", "-o", python / "bcryptprimitives.dll")

    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    # Not every release of cobs has a wheel for Windows, and pip cannot build one from here.
    pins = (ROOT / "constraints.txt").read_text().splitlines()
    (folder / "pins.txt").write_text("\n".join(pin for pin in pins if "cobs" not in pin))
    install = [sys.executable, "-m", "pip", "install", "--no-compile", "-c", folder / "pins.txt"]
    install += ["--target", python / "Lib" / "site-packages"]
    run(*install, "--no-deps", ROOT)
    run(*install, "--platform", "win_amd64", "--python-version", "3.11", "--only-binary=:all:",
        "colorama", *project["dependencies"])  # fmt: skip

    environment = {
        "PATH": os.defpath,
        "HOME": str(folder),
        "WINEPREFIX": str(folder / "prefix"),
        "WINEDEBUG": "-all",
        "WINEDLLOVERRIDES": "ucrtbase=n,b;mscoree=;mshtml=",  # numpy needs all of the C library
    }
    run(wine, "winecfg", "-v", "win10", env=environment)

    def interpreter(*arguments):
        command = wine, python / "python.exe", *arguments
        return run(*command, cwd=folder, env=environment, timeout=300)

    def ledloom(*arguments):
        return interpreter("-m", "ledloom", *arguments)

    ledloom.folder, ledloom.python = folder, interpreter
    return ledloom


def test_from_init_to_a_bitstream_and_a_lit_wall(windows):
    windows("init", "--model", "icestick", "--strands", 2, "--pixels", 2)
    assert b"\r\n" in (windows.folder / "wall.toml").read_bytes()  # so this really is Windows
    assert json.loads(windows("plan", "wall.toml", "--json"))["pixels"] == 4

    report = json.loads(windows("sim", "wall.toml", "pattern:white", "--frames", 1, "--json"))
    assert (report["frames_shown"], report["violations"]) == (1, [])

    # Under Wine, Yosys takes too long to compile itself. So Windows writes what a build starts
    # from, and the same tools read it here.
    wall = windows.folder / "wall.toml"
    windows.python("-c", WRITE_RECIPE)
    recipe = make_recipe(load(wall).boards[0].target)
    for command in recipe.synthesize, recipe.place, recipe.pack:
        run_tool(command, windows.folder)
    assert (windows.folder / "top.bin").stat().st_size > 30_000

    with started("virtual", wall, "--backend", "model", "--sockets", "--json") as virtual:
        port = json.loads(virtual.stdout.readline())["ports"]["main"]
        options = "--port", port, "--fps", 200, "--frames", 100, "--every-frame", "--json"
        played = json.loads(windows("play", "wall.toml", "pattern:rainbow", *options))
    assert played["boards"][0]["frames_shown"] == 100
