"""Draws against sums of the datasheets' currents."""

import math

import pytest

from ledloom.plan.power import check_supplies, full_white_amps, idle_amps
from ledloom_gateware.support.errors import InputError
from tests.host.frames.walls import board, output, wall


@pytest.mark.parametrize(
    ("chip", "options", "idle", "full"),
    [
        ("ws2813", {}, 0.07, 0.07 + 4.8),
        ("ws2814", {}, 0.1, 0.1 + 7),
        ("gs8208", {}, 0.25, 0.25 + 1.8),  # in series
        ("apa102h", {"current": 10}, 0.1, 0.1 + 6 * 10 / 31),
        ("tm1814", {"current": 7}, 0.35, 0.35 + 4),  # 6.5 mA and 0.5 mA a step
    ],
)
def test_a_hundred_pixels(chip, options, idle, full):
    outputs = [output(chip, range(60), **options), output(chip, [-1] * 40, **options)]
    assert idle_amps(outputs) == pytest.approx(idle)
    assert full_white_amps(outputs) == pytest.approx(full)


def with_budget(amps):
    main = board(output("ws2813", range(1003)), output("ws2813", range(500), name="b"))
    return wall(main, supplies=[(amps, "a")])


def test_a_budget_may_equal_the_idle_draw():
    assert check_supplies(with_budget(0.7021)) is None


@pytest.mark.parametrize("amps", [0.702, 0, -1, math.nan])
def test_a_budget_below_the_idle_draw_is_refused(amps):
    with pytest.raises(InputError, match=r"'psu0'.* 1,003 pixels is 0\.7021 A.*Raise amps"):
        check_supplies(with_budget(amps))
