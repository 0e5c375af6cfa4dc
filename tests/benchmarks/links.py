"""What each link takes from the model of its far end, in simulated time."""

from ledloom_gateware.spec.link import LinkSpec
from tests.benchmarks.figure import Figure
from tests.gateware.links.fifo_bench import SLOWEST_PADS, fifo_bytes_per_second
from tests.gateware.links.usb_on_bus import usb_bytes_per_second

PACKETS = 16


def rate(name, bytes_per_second, link):
    return Figure(name, bytes_per_second / 1e6, "MB/s", at_least=link.bytes_per_second / 1e6)


def run():
    figures = []
    for clock_hz in (48e6, 60e6):
        measured = fifo_bytes_per_second(clock_hz, pads=SLOWEST_PADS, response_ns=14)
        name = f"fifo at {clock_hz / 1e6:g} MHz, slowest bridge and pads"
        figures.append(rate(name, measured, LinkSpec(kind="fifo")))
    for name, wiring, high_speed in (("full", "full", False), ("high", "ulpi", True)):
        link = LinkSpec(kind="usb", high_speed=high_speed)
        figures.append(rate(f"usb at {name} speed", usb_bytes_per_second(wiring, PACKETS), link))
    return figures
