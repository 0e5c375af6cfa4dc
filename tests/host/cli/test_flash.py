"""``ledloom flash``, with stand-ins for the build and for the programmers."""

import shlex
import sys
from types import SimpleNamespace

import pytest

from ledloom import DeviceError, InputError
from ledloom.cli import flash as flash_command
from ledloom.cli import flash_checks
from ledloom.wallfile import load
from ledloom_platforms.flow import build
from tests.host.usb_bus import FT231X, FT2232H, FT4232H
from tests.platforms.targets import write_plain_wall
from tests.support import ROOT, call_ledloom

TWINS = ({"name": "left"}, {"name": "right"})


@pytest.fixture(autouse=True)
def desk(tmp_path, monkeypatch, plug_in):
    """No tool and no port but those that a test adds. A bitstream is its board's name."""
    (tmp_path / "bin").mkdir()
    monkeypatch.setenv("PATH", str(tmp_path / "bin"))
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("LEDLOOM_CACHE", str(tmp_path / "cache"))
    monkeypatch.setattr(flash_checks, "_RETURN_S", 0)
    monkeypatch.setattr(
        build,
        "build",
        lambda target, **_: SimpleNamespace(bitstream=target.controller.name.encode()),
    )


@pytest.fixture
def install(tmp_path):
    """Adds a tool, and returns a function that lists its runs: options, then the file's content."""
    log = tmp_path / "runs"

    def add(tool, exit_status=0, printed=""):
        script = tmp_path / "bin" / tool
        script.write_text(
            f"#!{sys.executable}\nimport sys\nbitstream = open(sys.argv[-1]).read()\n"
            f"print(*sys.argv[1:-1], bitstream, file=open({str(log)!r}, 'a'), flush=True)\n"
            f"print({printed!r})\nsys.exit({exit_status})"
        )
        script.chmod(0o755)
        log.touch()
        return lambda: log.read_text().splitlines()

    return add


@pytest.fixture
def flash(tmp_path):
    def run(*boards, options="", **settings):
        wall = write_plain_wall(tmp_path, *boards)
        return call_ledloom("flash", wall, *options.split(), **settings)

    return run


# From openFPGALoader's src/board.hpp and src/main.cpp, and the help of iceprog and dfu-util.
@pytest.mark.parametrize(
    ("model", "options", "command"),
    [
        ("icebreaker", "", "openFPGALoader -b ice40_generic -f main.bin"),
        ("hx8k-breakout", "--sram", "openFPGALoader -b ice40_generic -m main.bin"),
        ("icestick", "--serial A1", "iceprog -d s:0x0403:0x6010:A1 main.bin"),
        ("icebreaker", "--sram --serial A1", "iceprog -d s:0x0403:0x6010:A1 -S main.bin"),
        ("icebreaker-bitsy", "", "dfu-util -d 1d50:6146 -a 0 -R -D main.bin"),
        ("orangecrab-85f", "--serial A1", "dfu-util -d 1209:5af0 -S A1 -a 0 -D main.bit"),
        ("ulx3s-12f", "--sram", "openFPGALoader -b ulx3s -m main.bit"),
        ("ulx3s-85f", "--serial K1", "openFPGALoader -b ulx3s --ftdi-serial K1 -f main.bit"),
        ("ecpix5-45f", "", "openFPGALoader -b ecpix5 -f main.bit"),
        ("colorlight-5a75b-v7", "", "openFPGALoader -b colorlight -c ft232 -f main.bit"),
        (
            "colorlight-5a75b-v7",
            "--cable tigard",
            "openFPGALoader -b colorlight -c tigard -f main.bit",
        ),
    ],
)
def test_a_dry_run_prints_the_command_and_does_nothing(model, options, command, flash, tmp_path):
    printed = flash({"model": model}, options=f"--dry-run {options}").stdout
    *words, file = command.split()
    assert shlex.split(printed) == [*words, str(tmp_path / "build" / "wall" / file)]
    assert not (tmp_path / "build").exists()


def test_a_dry_run_opens_no_port(flash, plug_in):
    devices = [plug_in(FT2232H, name, serial=name) for name in ("left", "right")]
    assert "cannot be told from others" in flash(*TWINS, options="--dry-run").stderr
    assert not any(device.heard for device in devices)


def test_the_ecpix5_s_revision_is_told_by_its_bridge(flash, plug_in):
    plug_in(FT4232H)
    assert "-b ecpix5 -c ft4232 " in flash({"model": "ecpix5-85f"}, options="--dry-run").stdout


def test_the_tool_that_is_installed_gets_the_bitstream_whatever_its_name(flash, install):
    runs = install("iceprog")
    assert flash({"name": "-e $(x); y"}).stdout.startswith("Programmed -e $(x); y,")
    assert runs() == ["-e $(x); y"]


def test_a_missing_tool_is_named_before_anything_is_built(flash, tmp_path):
    with pytest.raises(DeviceError, match=r"dfu-util is not on PATH.* apt install dfu-util"):
        flash({"model": "orangecrab-25f"})
    assert not (tmp_path / "build").exists()


def test_a_tool_that_fails(flash, install):
    install("dfu-util", exit_status=74)
    with pytest.raises(DeviceError, match=r"failed with status 74. Hold the board's button"):
        flash({"model": "icebreaker-bitsy"})


def test_a_bootloader_that_is_gone_after_its_reset_is_no_failure(flash, install):
    install("dfu-util", exit_status=251)
    assert "Programmed" in flash({"model": "icebreaker-bitsy"}).stdout


# What each tool prints is from openFPGALoader's src/ice40.cpp and dfu-util's src/dfu_load.c.
def test_a_failed_write_of_an_ice40_is_a_failure_although_the_tool_exits_with_0(flash, install):
    install("openFPGALoader", printed="Parse file DONE\nWait for CDONE FAIL")
    with pytest.raises(DeviceError, match="printed that it had failed"):
        flash({})


def test_a_bootloader_that_leaves_after_a_whole_download_is_no_failure(flash, install):
    install("dfu-util", 74, "Download done.\ndfu-util: unable to read DFU status after completion")
    assert "Programmed main" in flash({"model": "orangecrab-25f"}).stdout
    install("dfu-util", 74, "dfu-util: Error during download")
    with pytest.raises(DeviceError, match="failed with status 74"):
        flash({"model": "orangecrab-25f"})


def test_a_board_that_does_not_answer_is_not_called_confirmed(flash, install):
    install("iceprog")
    result = flash({})
    assert "has not confirmed it" in result.stdout and "was not found" in result.stderr


def test_a_board_that_still_has_its_old_bitstream_was_not_programmed(flash, install, plug_in):
    install("iceprog")
    plug_in(FT2232H, "main")
    with pytest.raises(DeviceError, match="still answers with another bitstream"):
        flash({})


def test_a_board_is_programmed_only_if_it_lacks_the_bitstream(flash, install, plug_in, tmp_path):
    runs = install("iceprog")
    device = plug_in(FT2232H, load(write_plain_wall(tmp_path)).boards[0])
    assert f"answers on {device.path}" in flash({}, options="--sram").stdout
    assert "answers on" in flash({}).stdout  # what is in the SRAM is not yet in the flash
    assert "already has this bitstream" in flash({}).stdout
    assert len(runs()) == 2
    flash({}, options="--force")
    assert len(runs()) == 3


def test_boards_that_know_their_names_each_get_their_own_bitstream(
    flash, install, plug_in, tmp_path
):
    runs = install("openFPGALoader")
    boards = [{**board, "model": "ulx3s-12f"} for board in TWINS]
    left, right = load(write_plain_wall(tmp_path, *boards)).boards
    plug_in(FT231X, right, serial="K1"), plug_in(FT231X, left, serial="K2")
    flash(*boards)
    assert runs() == ["-b ulx3s --ftdi-serial K2 -f left", "-b ulx3s --ftdi-serial K1 -f right"]


def test_new_boards_are_told_apart_by_serial_number(flash, install):
    runs = install("iceprog")
    flash(*TWINS, options="--serial left=A --serial RIGHT=B")
    assert runs() == ["-d s:0x0403:0x6010:A left", "-d s:0x0403:0x6010:B right"]


@pytest.mark.parametrize("serial", [None, "same"])
def test_boards_that_cannot_be_told_apart_are_not_programmed(serial, flash, install, plug_in):
    runs = install("iceprog")
    plug_in(FT2232H, "left", serial=serial), plug_in(FT2232H, "right", serial=serial)
    with pytest.raises(DeviceError, match="'left' cannot be told from others"):
        flash(*TWINS, options="--boards left")
    assert runs() == []


def test_at_a_terminal_they_are_asked_for_one_by_one(flash, install, monkeypatch):
    runs, before_each_key = install("iceprog"), []
    keyboard = SimpleNamespace(
        isatty=lambda: True, readline=lambda: before_each_key.append(runs()) or "\n"
    )
    monkeypatch.setattr(flash_command, "sys", SimpleNamespace(stdin=keyboard))
    assert "Plug in right and no other" in flash(*TWINS).stderr
    assert (before_each_key, runs()) == ([[], ["left"]], ["left", "right"])


@pytest.mark.parametrize(
    ("boards", "options", "message"),
    [
        ([{"model": "orangecrab-25f"}], "--sram", "writes only the flash"),
        ([{"model": "orangecrab-25f"}], "--cable ft232", "not programmed by openFPGALoader"),
        ([{}], "--cable ft232 --serial A", "either --cable or --serial"),
        (TWINS, "--serial A", "--serial left=A"),
        (TWINS, "--serial left=A --serial right=A", "the same --serial"),
    ],
)
def test_options_that_make_no_sense(boards, options, message, flash):
    with pytest.raises(InputError, match=message):
        flash(*boards, options=options)


def test_a_board_of_ones_own_is_programmed_by_its_class(tmp_path, install):
    example = ROOT / "examples" / "own-board"
    with pytest.raises(InputError, match="SignBoard has no toolchain_program"):
        call_ledloom("flash", example / "wall.toml")
    (tmp_path / "wall.toml").write_text((example / "wall.toml").read_text())
    (tmp_path / "board.py").write_text(
        (example / "board.py").read_text()
        + "    def toolchain_program(self, products, name):\n"
        + "        with products.extract(f'{name}.bin') as path:\n"
        + "            __import__('subprocess').check_call(['myprog', '-w', path])\n"
    )
    with pytest.raises(DeviceError, match="programmed with myprog, which is not on PATH"):
        call_ledloom("flash", "wall.toml")
    runs = install("myprog")
    call_ledloom("flash", "wall.toml")
    assert runs() == ["-w sign"]
