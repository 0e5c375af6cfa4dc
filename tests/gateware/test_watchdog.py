"""The watchdog, on a clock of a few cycles to the millisecond."""

import pytest

from ledloom_gateware.protocol.watchdog import Watchdog
from tests.gateware.simulator import simulate


def expiries(heard, cycles, *, ms_cycles=10, timeout_ms=5):
    """The cycles in which ``expired`` is set, given those in which the host is heard."""
    dut, found = Watchdog(clock_hz=1000 * ms_cycles, timeout_ms=timeout_ms), []

    async def run(ctx):
        for cycle in range(cycles):
            ctx.set(dut.heard, cycle in heard)
            if (await ctx.tick().sample(dut.expired))[-1]:
                found.append(cycle)

    simulate(dut, run)
    return found


@pytest.mark.parametrize("ms_cycles", [10, 16, 17, 18])
@pytest.mark.parametrize("timeout_ms", [1, 3, 4, 5])
def test_it_expires_once_for_each_silence(ms_cycles, timeout_ms):
    found = expiries({7, 400}, 600, ms_cycles=ms_cycles, timeout_ms=timeout_ms)
    # The count and the pulse each take a cycle.
    assert found == [heard + ms_cycles * timeout_ms + 2 for heard in (7, 400)]


def test_it_does_not_expire_before_a_host_has_spoken():
    assert expiries(set(), 300) == []


def test_a_host_that_speaks_in_time_keeps_it_quiet():
    assert expiries(set(range(0, 300, 50)), 300) == []


@pytest.mark.parametrize("again", range(45, 58))
def test_a_request_at_the_moment_of_expiry_starts_a_full_wait(again):
    found = expiries({0, again}, 200)
    assert found[-1] == again + 52
    assert found[:-1] == ([52] if again >= 52 else [])
