"""The built-in models, and platform classes of a user's own."""

import pytest

from ledloom_gateware.support.errors import BuildError, InputError
from ledloom_platforms.boards.catalog import MODELS, custom_model, find_model
from ledloom_platforms.flow.recipe import make_recipe
from ledloom_platforms.target import make_target
from tests.platforms.targets import output, plain_target
from tests.support import ROOT

OWN_BOARD = (ROOT / "examples" / "own-board" / "board.py").read_text()


def own_model(folder, addition="", name="SignBoard"):
    (folder / "board.py").write_text(OWN_BOARD + addition)
    return custom_model(f"board.py:{name}", folder=folder)


def own_target(model, **settings):
    settings = settings or {"link_pins": {"rx": "11", "tx": "12"}}
    return make_target(model, name="main", outputs=(output(["2"]),), **settings)


def test_the_promised_models_and_links():
    assert {name: " ".join(model.links) for name, model in MODELS.items()} == {
        "icebreaker": "uart fifo",
        **dict.fromkeys(("colorlight-5a75b-v8", "colorlight-5a75e-v8"), "uart"),
        **dict.fromkeys(("icestick", "hx8k-breakout", "colorlight-5a75b-v7"), "uart"),
        **dict.fromkeys(("icebreaker-bitsy", "orangecrab-25f", "orangecrab-85f"), "usb"),
        **dict.fromkeys((f"ulx3s-{size}f" for size in (12, 25, 45, 85)), "uart usb"),
        **dict.fromkeys((f"ulx3s-{size}f-v3.1" for size in (12, 25, 45, 85)), "uart usb"),
        **dict.fromkeys(("ecpix5-45f", "ecpix5-85f"), "uart usb"),
    }


@pytest.mark.parametrize(
    ("model", "link", "pins"),
    [
        ("icebreaker", "uart", 24),
        ("icebreaker", "fifo", 16),
        ("ulx3s-85f", "usb", 56),
        ("ecpix5-85f", "usb", 64),
        ("colorlight-5a75b-v7", "uart", 56),
        ("colorlight-5a75b-v8", "uart", 48 + 8),
        ("colorlight-5a75e-v8", "uart", 96 + 8),
    ],
)
def test_free_pins(model, link, pins):
    assert len(MODELS[model].example_pins(link)) == pins


def test_names_in_any_case_and_near_misses():
    assert find_model(" iCEBreaker ") is MODELS["icebreaker"]
    assert MODELS["icebreaker"].expand_pins(["PMOD_0 : 1"]) == ("pmod_0:1",)
    with pytest.raises(InputError, match="Did you mean 'orangecrab-25f' or 'orangecrab-85f'"):
        find_model("orangecrab")
    with pytest.raises(InputError, match="Did you mean 'icestick'"):
        find_model("icestik")


def test_the_colorlights_former_name_works_and_warns_of_revision_8():
    old, new = (
        make_target(find_model(name), name="main", outputs=(output(["j_1:1"]),))
        for name in ("colorlight-5a75b", "colorlight-5a75b-v7")
    )
    assert (old.controller, old.link_pins, new.warnings) == (new.controller, new.link_pins, ())
    (warning,) = old.warnings
    assert '"colorlight-5a75b-v7"' in warning and "revision 8" in warning


@pytest.mark.parametrize(
    ("model", "gpio0", "other"), [("ulx3s-12f", "L2", "F1"), ("ulx3s-12f-v3.1", "F1", "L2")]
)
def test_each_ulx3s_holds_its_own_esp32_pin_and_leaves_the_others_alone(model, gpio0, other):
    constraints = make_recipe(plain_target(model, strands=1, pixels=1)).files["top.lpf"]
    assert f'"held_high_0__io" SITE "{gpio0}"' in constraints
    assert f'SITE "{other}"' not in constraints


def test_a_class_from_a_package_brings_its_own_link(tmp_path):
    model = custom_model("amaranth_boards.tinyfpga_bx:TinyFPGABXPlatform", folder=tmp_path)
    target = make_target(model, name="main", outputs=(output(["gpio_0:1"]),))
    assert (target.link.kind, target.controller.clock_hz) == ("usb", 48_000_000)


def test_a_class_from_a_file(tmp_path):
    model = own_model(tmp_path)
    assert model.expand_pins(["leds_0"])[-1] == "leds_0:6"
    assert "set_io strands_0__io 2" in make_recipe(own_target(model)).files["top.pcf"]
    with pytest.raises(InputError, match="name them in link_pins: rx, tx"):
        own_target(model, link="uart")


def test_an_odd_oscillator_gives_the_controller_its_real_clock_and_rules_out_usb(tmp_path):
    odd = "    resources = [Resource('oscillator', 0, Pins('20', dir='i'), Clock(27e6))]\n"
    model = own_model(tmp_path, odd)
    assert own_target(model).controller.clock_hz == 48_093_750  # 27 MHz / 2 * 57 / 16
    model = own_model(tmp_path, odd.replace("27e6", "11e6"))
    with pytest.raises(InputError, match=r"needs 48 MHz within 0.25%.* 48.125 MHz"):
        own_target(model, link_pins={"d_p": "11", "d_n": "12", "pullup": "13"})


@pytest.mark.parametrize(
    ("addition", "name", "message"),
    [
        ("", "Sign", "no Amaranth platform class Sign. Choose from SignBoard.$"),
        ("", "Sign Board", "does not name a platform class"),
        ("", "LatticeICE40Platform", "Cannot make a LatticeICE40Platform"),
        ("import no_such_package", "SignBoard", "Cannot load board.py: ModuleNotFoundError"),
        ("raise SystemExit(0)", "SignBoard", "Cannot load board.py: SystemExit"),
        ("    default_clk = 'SB_HFOSC'", "SignBoard", "not a pin with a Clock"),
        (
            "    def __init__(self): super().__init__(toolchain='LSE-iCECube2')",
            "SignBoard",
            "asks for the LSE-iCECube2 toolchain",
        ),
        (
            "    def __init__(self): super().__init__(); self.add_file('more.v', '')",
            "SignBoard",
            r"adds files to the design \(more.v\)",
        ),
    ],
)
def test_classes_that_cannot_be_used(addition, name, message, tmp_path):
    with pytest.raises(InputError, match=message):
        own_model(tmp_path, addition, name)


def test_a_device_with_no_toolchain_here_is_refused_only_by_a_build(tmp_path):
    target = own_target(own_model(tmp_path, "    device = 'iCE40LP384'"))
    with pytest.raises(InputError, match="ledloom verilog"):
        make_recipe(target)


def test_a_class_that_fails_during_the_build(tmp_path):
    model = own_model(tmp_path, "    def toolchain_prepare(self, *_, **__): raise KeyError('oops')")
    with pytest.raises(BuildError, match="SignBoard cannot take the design: KeyError: 'oops'"):
        make_recipe(own_target(model))
