"""What is refused before synthesis, and with which numbers."""

import pytest

from ledloom_gateware.support.errors import InputError
from ledloom_platforms.boards.bridges import FT231X, FT2232H
from ledloom_platforms.boards.catalog import MODELS
from ledloom_platforms.flow.summary import most_pixels
from ledloom_platforms.target import make_target
from tests.platforms.targets import BOARDS, output, plain_target


def target(model, *outputs, **settings):
    return make_target(MODELS[model], name="main", outputs=outputs, **settings)


@pytest.mark.parametrize(("model", "link"), BOARDS)
def test_the_stated_pixels_fit_and_one_more_does_not(model, link):
    pixels = most_pixels(MODELS[model], link)
    plain_target(model, link, strands=1, pixels=pixels)
    with pytest.raises(InputError, match=f"{pixels + 1:,} pixels need .* at most {pixels:,} such"):
        plain_target(model, link, strands=1, pixels=pixels + 1)


def test_the_up5k_holds_two_frames_of_64_kib():
    assert most_pixels(MODELS["icebreaker"], "uart") == 65536 // 3


def test_three_buffers_get_one_spram_block_each():
    plain_target("icebreaker", strands=1, pixels=32768 // 3, interpolate=True)
    with pytest.raises(InputError, match=r"room for 3 of 32,768 .* turn off interpolate"):
        plain_target("icebreaker", strands=1, pixels=32768 // 3 + 1, interpolate=True)


def test_packets_shrink_only_when_the_pixels_need_the_room():
    # This description takes a second block. Packets of 512 bytes give one back.
    sizes = [
        plain_target("hx8k-breakout", pixels=pixels, name="x" * 500).controller.packet_bytes
        for pixels in (8, 298)
    ]
    assert sizes == [1024, 512]


@pytest.mark.parametrize(
    ("model", "outputs", "settings", "message"),
    [
        (
            "icebreaker",
            [output(["pmod_0:1"]), output(["pmod_0:1"], name="b")],
            {},
            "pmod_0:1 is used twice, by strand 0 of output 'a' and by strand 0 of output 'b'",
        ),
        (
            "icebreaker",
            [output(["pmod_0:1"], chip="apa102h", clock_pins=("pmod_0:1",))],
            {},
            "used twice, by strand 0 of output 'a' and by clock 0",
        ),
        (
            "icebreaker",
            [output(["pmod_0:1"])],
            {"sync_pin": "pmod_0:1", "sync_role": "leader"},
            "used twice, by the sync wire",
        ),
        ("icebreaker", [output(["pmod_2:1"])], {"link": "fifo"}, "pin 27.* the fifo link .txe_n"),
        ("hx8k-breakout", [output(["j_1:1"])], {}, "taken by the .*uart link"),
        ("colorlight-5a75b-v7", [output(["j_1:8", "j_2:8"])], {}, "j_1:8 and j_2:8 are one wire"),
        (
            "colorlight-5a75b-v7",
            [output(["j_1:1"])],
            {"sync_pin": "j_2:1", "sync_role": "follower"},
            "behind an output-only buffer",
        ),
        ("icebreaker", [output(["pmod_0:5"])], {}, "pins of pmod_0 are 1, 2, 3, 4, 7, 8, 9, 10"),
        ("icebreaker", [output(["pmod0"])], {}, "Did you mean 'pmod_0'"),
        ("icebreaker", [output(["4"])], {}, "Did you mean 'pmod_0:1'"),
        ("icestick", [output(["pmod_0:1"])], {"link": "usb"}, 'no usb link. Set link to "uart"'),
        (
            "icebreaker",
            [output(["pmod_0:1"])],
            {"link_pins": {"rx": "pmod_1:1"}},
            "names rx, but a uart link has rx, tx",
        ),
        (
            "icebreaker",
            [output(["pmod_0:1"])],
            {"link_pins": {"rx": "pmod_1:1", "tx": "pmod_1:1"}},
            r"link's tx .* taken by the uart link \(rx\)",
        ),
    ],
)
def test_pins_that_cannot_be_used(model, outputs, settings, message):
    with pytest.raises(InputError, match=f"Board 'main': .*{message}"):
        target(model, *outputs, **settings)


@pytest.mark.parametrize(
    ("model", "baud", "message"),
    [
        ("ulx3s-85f", 12_000_000, "FT231X bridge cannot make 12,000,000 baud. Set baud to 3,000,0"),
        ("ulx3s-85f", 2_500_000, "Set baud to 2,000,000 or 3,000,000"),
        ("icebreaker", 10_000_000, "Set baud to 8,000,000 or 12,000,000"),
        ("icebreaker", 7_000_000, "Set baud to 6,000,000 or 8,000,000"),
        ("colorlight-5a75b-v7", 20_000_000, "3.00 cycles of the 60 MHz clock.* 15,000,000 or less"),
        ("icebreaker", 300, "1,200 or more"),
    ],
)
def test_rates_that_cannot_be_made(model, baud, message):
    with pytest.raises(InputError, match=message):
        plain_target(model, baud=baud)


def test_the_bridges_rates_are_ftdi_s():
    # From FTDI's application note AN232B-05, and the FT232H datasheet.
    assert FT231X.rates_around(115_200)[0] == pytest.approx(3e6 / 26)
    assert FT2232H.rates_around(5_000_000)[0] == pytest.approx(12e6 / 2.375)
    for megabaud in (1, 2, 3, 4, 6, 8, 12):
        assert FT2232H.rates_around(megabaud * 10**6)[0] == megabaud * 10**6


def test_settings_that_do_nothing_or_are_risky_get_a_warning():
    assert plain_target("icebreaker").warnings == ()
    assert "wander" in plain_target("icebreaker", baud=8_000_000).warnings[0]
    assert "baud has no effect" in plain_target("icebreaker", "fifo", baud=115_200).warnings[0]
    assert "vid and pid have no effect" in plain_target("icebreaker", pid=2).warnings[0]


def test_a_link_on_other_pins_goes_through_an_adapter():
    moved = target("ulx3s-85f", output(["gpio_0:1+"]), baud=12_000_000,
                   link_pins={"RX": "gpio_0:0+", "tx": "gpio_0:0-"})  # fmt: skip
    assert moved.bridge.name == "adapter"
    assert moved.link_pins == (("rx", "B11"), ("tx", "C11"))
