"""Fixtures and settings that every test shares."""

import os
import shutil
import signal

import pytest
from hypothesis import HealthCheck, settings

from tests.support import ROOT

# Compiled simulators are kept between runs, but not among the user's own.
os.environ.setdefault("LEDLOOM_CACHE", str(ROOT / ".pytest_cache" / "ledloom"))
os.environ["LEDLOOM_STATE"] = str(ROOT / ".pytest_cache" / "ledloom-state")

# A shell starts a background job with Ctrl-C ignored, and commands under test would inherit that.
if signal.getsignal(signal.SIGINT) == signal.SIG_IGN:
    signal.signal(signal.SIGINT, signal.default_int_handler)
# So it is with SIGHUP under nohup. A handler that does nothing is not inherited.
if hasattr(signal, "SIGHUP") and signal.getsignal(signal.SIGHUP) == signal.SIG_IGN:
    signal.signal(signal.SIGHUP, lambda *_: None)

settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=60,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def need():
    """Find an optional program. Its absence skips the test, except in CI, where it fails."""

    def find(program):
        path = shutil.which(program)
        if path is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop(f"needs {program}, which is not on PATH")
        return path

    return find


@pytest.fixture(scope="session")
def samples():
    """A folder of real files made by other people, which the project does not ship."""
    folder = ROOT.parent / "shared" / "samples"
    if not folder.is_dir():
        pytest.skip("needs the folder of real sample files, which is not here")
    return folder


@pytest.fixture(scope="session")
def icestorm_database():
    """Finds IceStorm's database of a device, and is as strict as `need`."""
    from ledloom_sim.verify.netlist.icestorm import find_database

    def find(device):
        if (path := find_database(device)) is None:
            stop = pytest.fail if os.environ.get("CI") else pytest.skip
            stop("needs IceStorm's chip database: Debian's fpga-icestorm-chipdb")
        return path

    return find
