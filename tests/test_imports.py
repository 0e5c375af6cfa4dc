"""What an import really loads. `make lint` checks the direction of imports in the source."""

import importlib
import re
import subprocess
import sys

import pytest

from tests.pages import text_of

HEAVY = ("amaranth", "luna", "yowasp", "wasmtime")
WHOLE_SPEC = """
import importlib, pkgutil, ledloom_gateware.spec as spec
for module in pkgutil.walk_packages(spec.__path__, spec.__name__ + "."):
    importlib.import_module(module.name)
"""


def heavy_modules_loaded_by(code):
    command = [sys.executable, "-c", f"{code}\nimport sys; print(*sys.modules)"]
    loaded = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
    return [name for name in loaded.split() if name.startswith(HEAVY)]


@pytest.mark.parametrize("code", ["import ledloom", WHOLE_SPEC], ids=["ledloom", "spec"])
def test_neither_amaranth_nor_the_toolchain_is_loaded(code):
    assert heavy_modules_loaded_by(code) == []


def test_amaranth_is_noticed_when_it_is_loaded():
    assert "amaranth" in heavy_modules_loaded_by("import ledloom_gateware.store.ram")


#: A name may be added here and in docs/api.md, and never removed.
PUBLIC_NAMES = {
    "ledloom": "connect Wall LedloomError InputError TimingError DeviceError BuildError",
    "ledloom.wallfile": "load loads",
    "ledloom.media": "open_media",
    "ledloom.simulation": "Simulation",
    "ledloom_gateware.nzr": "NzrTransmitter",
    "ledloom_gateware.spi": "SpiMaster",
    "ledloom_gateware.words": "word_stream",
    "ledloom_gateware.controller": "Controller attach_link",
    "ledloom_gateware.spec.chip_table": "find_chip CHIPS",
    "ledloom_gateware.spec.timing": "solve_nzr solve_spi",
    "ledloom_gateware.links.uart": "Uart",
    "ledloom_gateware.links.fifo": "FtdiFifo",
    "ledloom_gateware.links.usb": "UsbSerial",
    "ledloom_sim.testing": "watch_strands vcd_frames",
    "ledloom_sim.chips": "NzrModel SpiModel Frame",
    "ledloom_sim.trace": "Trace",
    "ledloom_sim.recorder": "PinRecorder",
    "ledloom_sim.vcd": "VcdWriter",
    "ledloom_sim.capture": "read_capture",
}


def test_the_public_names_are_listed_and_exist():
    rows = re.findall(r"(?m)^\| `(ledloom[\w.]*)` \| (.*?) \|", text_of("api.md"))
    assert {module: re.sub("[`,]", "", names) for module, names in rows} == PUBLIC_NAMES
    for module, names in PUBLIC_NAMES.items():
        assert all(hasattr(importlib.import_module(module), name) for name in names.split())
