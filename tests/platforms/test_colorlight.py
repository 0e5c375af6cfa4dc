"""The Colorlight cards of revision 8."""

import pytest

from ledloom_platforms.boards.catalog import MODELS

CARDS = ("colorlight-5a75b-v8", "colorlight-5a75e-v8")
PHY_RESET_PIN = "R6"


@pytest.mark.parametrize("card", CARDS)
def test_a_bare_connector_is_its_six_own_pins(card):
    model = MODELS[card]
    assert model.expand_pins(["j_2"]) == tuple(f"j_2:{number}" for number in (1, 2, 3, 5, 6, 7))
    assert model.package_pin("j_1:13") == model.package_pin("j_8:13") == "M3"
    assert model.example_pins()[5:7] == ("j_1:7", "j_2:1")


@pytest.mark.parametrize("card", CARDS)
def test_no_wire_has_two_jobs_and_none_is_the_reset_of_the_phys(card):
    model = MODELS[card]
    pins = [model.connector_pins[name] for name in model.example_pins()]
    for resource in ("clk25", "uart", "sdram", "eth_rgmii"):
        pins += model.resource_pins(resource).values()
    assert len(pins) == len({*pins, PHY_RESET_PIN}) - 1
    assert model.platform.speed == "6"
