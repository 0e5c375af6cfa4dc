"""The walls that the driver is tested on.

Their gateware is generated for a clock of 4 or 8 MHz, which simulates many times as fast as the
usual 48 MHz, so that tests can afford to wait out real time-outs. UARTs are slowed to match.
"""

from dataclasses import replace

from ledloom.wallfile import load
from ledloom_gateware.spec.schedule import join_sync_wire
from tests.support import WALLS
from tests.walls import board, make_wall, output

BLANK_AFTER_MS = 150


def linked_board(name, *, link="uart", pixels=64, chip="ws2813", **keys):
    model, pins = {"uart": ("icebreaker", "pmod_0"), "usb": ("icebreaker-bitsy", "pmod_1")}[link]
    leds = output(chip, [pins], pixels, name=f"{name}_leds")
    return board(leds, name=name, model=model, link=link, **keys)


def slowed(wall, clock_hz=4_000_000):
    controllers = join_sync_wire([replace(b.controller, clock_hz=clock_hz) for b in wall.boards])
    boards = []
    for each, controller in zip(wall.boards, controllers, strict=True):
        link = replace(each.link, baud=min(each.link.baud // 3, clock_hz // 4))
        target = replace(each.target, controller=controller, link=link)
        boards.append(replace(each, target=target))
    return replace(wall, boards=tuple(boards))


def slow_wall(*boards, **tables):
    return slowed(make_wall(*boards, **tables))


_BLANKS = {"blank_after_ms": BLANK_AFTER_MS}
_UART_BOARD = linked_board("uart")
_USB_BOARD = linked_board("usb", link="usb", pixels=512, **_BLANKS)

#: 1,536 bytes a frame at 1 Mbaud. It holds its picture.
UART = slow_wall(_UART_BOARD)
#: 12,288 bytes a frame at 1 MB/s, with flow control. It goes black when the host is silent.
USB = slow_wall(_USB_BOARD)
#: Three buffers, and scans without end.
SMOOTH = slow_wall(linked_board("smooth", link="usb", **_BLANKS), color={"interpolate": True})
WIRED = slowed(load(WALLS / "two-boards.toml"), 8_000_000)
UNWIRED = slow_wall(_UART_BOARD, _USB_BOARD)
