"""The page in use, on a desktop and on a phone: its controls, labels, states and card."""

import signal
import socket
import sys
from itertools import combinations

import numpy as np
import pytest
from playwright.sync_api import expect

from ledloom.preview import PreviewServer
from ledloom.show.control_runs import user_token
from ledloom.wallfile import load
from tests.host.live_page import expect_picture, locate
from tests.host.preview.test_page import COLORS, TWO_BOARDS, facts
from tests.host.preview.walls import make_output, make_wall, scrambled_wall
from tests.host.show.stage import save_solid, solid, write_small_wall
from tests.host.show.test_control import playing
from tests.host.virtual_wall import VirtualWall
from tests.support import WALLS

SIZES = {"desktop": {"width": 1100, "height": 700}, "phone": {"width": 360, "height": 640}}
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")


@pytest.fixture(params=SIZES)
def page(browser, request):
    browser.set_viewport_size(SIZES[request.param])
    return browser


def visit(page, server):
    page.goto(server.url)
    expect(page.get_by_role("status")).to_have_text("Live")
    page.locator("#stage").focus()


def chosen(page):
    return page.locator("#card p").last


def press(page, *keys):
    for key in keys:
        page.keyboard.press(key)


def overlap(one, other):
    return all(
        one[at] < other[at] + other[size] and other[at] < one[at] + one[size]
        for at, size in (("x", "width"), ("y", "height"))
    )


@posix_only
def test_each_control_of_a_playlist(page, tmp_path, monkeypatch):
    def click(name):
        page.get_by_role("button", name=name).click()

    monkeypatch.setenv("LEDLOOM_STATE", str(tmp_path))
    files = [save_solid(tmp_path / f"{level}.png", level) for level in (200, 100)]
    with (
        VirtualWall(write_small_wall(tmp_path), tmp_path / "seen", "--backend", "model") as wall,
        playing(wall, *files, "--hold", 1000) as play,
    ):
        url = play.stderr.readline().split()[-1]
        page.goto(url)
        expect_picture(page, solid(200))
        expect(page.get_by_role("button", name="Blackout")).to_be_disabled()
        page.locator("#token").fill("wrong")
        click("Unlock")
        expect(page.get_by_role("log")).to_contain_text("token is missing or wrong")
        page.goto(f"{url}#token={user_token()}")
        page.get_by_label("Brightness").fill("50")
        wall.wait_for(solid(100))
        assert page.url == url
        click("Next")
        wall.wait_for(solid(50))
        expect(page.locator("#playing")).to_have_text("Playing 100.png")
        click("Blackout")
        wall.wait_for(solid(0))
        expect_picture(page, solid(0))
        page.get_by_label("Strand").select_option("a:1")
        click("Identify")
        expect_picture(page, [[[0, 0, 0]] * 4, [[0, 255, 0], *[[0, 0, 255]] * 2, [255, 0, 0]]])
        click("Resume")
        wall.wait_for(solid(50))

        wall.path.write_text("format = one")
        click("Reload")
        expect(page.get_by_role("log")).to_contain_text("line 1")
        write_small_wall(tmp_path, keys={"area": {"width": 8, "height": 1}})
        click("Reload")
        expect(page.get_by_role("log")).to_have_text("Reloaded.")
        expect(page.locator("#summary")).to_contain_text("8 × 1")
        assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")

        play.send_signal(signal.SIGSTOP)
        try:
            expect(page.get_by_role("status")).to_have_text("Not responding")
        finally:
            play.send_signal(signal.SIGCONT)
        expect(page.get_by_role("status")).to_have_text("Live")


def test_a_command_that_is_started_again_is_found_and_meanwhile_the_page_says_what_to_do(
    page, monkeypatch
):
    with socket.create_server(("127.0.0.1", 0)) as busy:
        with socket.create_server(("127.0.0.1", 0)) as free:
            ports = [busy.getsockname()[1], free.getsockname()[1]]
        monkeypatch.setattr("ledloom.preview.listener.USUAL_PORTS", ports)
        with PreviewServer(TWO_BOARDS, port=None, source="") as server:
            server.set_status(0.5, {}, ["one"] * 300, 70_000)
            visit(page, server)
            expect(page.locator("#fps")).to_have_text("0.5")
            expect(page.locator("#violation-count")).to_have_text("70,000")
        expect(page.locator("#advice")).to_contain_text("Start it again")
        expect(page.locator("#fps")).to_have_text("–")
        server = PreviewServer(TWO_BOARDS, port=None, source="")
        server.set_activity("Compiling")
        with server:
            expect(page.get_by_role("status")).to_have_text("Compiling")
            server.set_activity(None)
            expect(page.get_by_role("status")).to_have_text("Live")
            expect(page.locator("#advice")).to_be_hidden()


def columns(count, length):
    cells = np.arange(count * length).reshape(length, count).T.ravel()
    return make_wall(count, length, {"main": [make_output(cells, lengths=(length,) * count)]})


@pytest.mark.parametrize("wall", [load(WALLS / "two-boards.toml"), columns(8, 32), columns(8, 8)])
def test_every_strand_has_a_label_of_its_own_that_covers_nothing(page, wall):
    with PreviewServer(wall, source="") as server:
        visit(page, server)
        page.get_by_role("button", name="Wiring").click()
        labels = page.evaluate("ledloom.labels()")
        stage = page.locator("#stage").bounding_box()
        names, starts = [], []
        for board in wall.boards:
            for output in board.outputs:
                name = f"{board.name} " if len(wall.boards) > 1 else ""
                names += [name + pin for pin in output.spec.pins]
                firsts = output.cells[np.cumsum([0, *output.spec.lengths[:-1]])].tolist()
                starts += [locate(page, *divmod(cell, wall.width)[::-1]) for cell in firsts]
    assert [label["text"] for label in labels] == names and len(set(names)) == len(names)
    boxes = [{**b, "x": b["left"] + stage["x"], "y": b["top"] + stage["y"]} for b in labels]
    dots = [{"x": x - 1, "y": y - 1, "width": 2, "height": 2} for x, y in starts]
    assert not any(overlap(*pair) for pair in combinations(boxes, 2))
    assert not any(overlap(box, dot) for box in boxes for dot in dots)


def test_labels_that_have_no_room_are_counted(page):
    with PreviewServer(columns(600, 40), source="") as server:
        visit(page, server)
        page.get_by_role("button", name="Wiring").click()
        left = 600 - len(page.evaluate("ledloom.labels()"))
        expect(page.locator("#label-note")).to_contain_text(f"Zoom in to see {left} more")


def test_zooming_keeps_the_chosen_pixel_and_arrows_start_in_sight(page):
    with PreviewServer(scrambled_wall(64, 48), source="") as server:
        visit(page, server)
        press(page, "ArrowRight", "ArrowRight", "ArrowDown", *"+++++")
        expect(chosen(page)).to_have_text("Canvas x 1, y 1")
        expect(page.locator("#cursor")).to_be_visible()
        press(page, "0")
        page.mouse.move(*locate(page, 50, 40))
        press(page, "Escape")
        page.mouse.wheel(0, -900)
        page.wait_for_function("() => ledloom.locate(0, 0)[0] < 0")
        before = locate(page, 50, 40)
        press(page, "ArrowLeft")
        expect(page.locator("#cursor")).to_be_visible()
        assert locate(page, 50, 40) == before


def test_keys_follow_a_strand_over_spacers_and_shared_cells(page):
    strands = make_output([90, -1, 5, 47, 47, 12, 5], lengths=(5, 2))
    with PreviewServer(make_wall(10, 10, {"main": [strands]}), source="") as server:
        visit(page, server)
        steps = [
            ("n", 0, 0), ("n", 0, 2), ("n", 0, 3), ("n", 0, 4), ("n", 0, 4), ("p", 0, 3),
            ("PageDown", 1, 0), ("End", 1, 1), ("p", 1, 0), ("PageUp", 0, 0), ("Shift+N", 0, 4),
            ("Home", 0, 0),
        ]  # fmt: skip
        for key, strand, pixel in steps:
            press(page, key)
            found = facts(page.locator("#card dl").first)
            assert (found["Strand"], found["Pixel"]) == (str(strand), str(pixel)), key
        expect(chosen(page)).to_have_text("Canvas x 0, y 9")


def test_the_swatch_follows_as_light_and_the_card_says_what_its_value_is(page):
    with PreviewServer(scrambled_wall(1, 1), source="", as_light=True, after_gamma=True) as server:
        server.publish(np.uint8([[0, 55, 255]]))
        visit(page, server)
        press(page, "ArrowRight")
        expect(page.locator(".swatch")).to_have_css("background-color", "rgb(0, 128, 255)")
        expect(page.locator("#card")).to_contain_text("RGB 0, 55, 255")
        expect(page.locator("#card")).to_contain_text("after gamma")
        page.get_by_role("button", name="As light").tap()
        expect(page.locator(".swatch")).to_have_css("background-color", "rgb(0, 55, 255)")


def test_a_tapped_card_is_whole_covers_no_pixel_and_closes_and_a_drag_opens_none(page):
    with PreviewServer(TWO_BOARDS, source="") as server:
        server.publish(COLORS)
        visit(page, server)
        card = page.locator("#inspector")
        for cell, leds in ((0, 0), 2), ((2, 1), 1):
            page.touchscreen.tap(*locate(page, *cell))
            expect(card.locator("h2")).to_have_count(leds)
            expect(card).to_be_in_viewport(ratio=0.99)
            assert not overlap(card.bounding_box(), page.locator("#cursor").bounding_box())
            page.get_by_role("button", name="Close").tap()
            expect(card).to_be_hidden()
        x, y = locate(page, 1, 0)
        screen = page.context.new_cdp_session(page)
        for kind, places in ("touchStart", [x]), ("touchMove", [x + 60]), ("touchEnd", []):
            fingers = [{"x": place, "y": y} for place in places]
            screen.send("Input.dispatchTouchEvent", {"type": kind, "touchPoints": fingers})
        assert card.is_hidden()
