"""The USB-serial bridges between a host and a board's ``uart`` or ``fifo`` link."""

from dataclasses import dataclass

__all__ = ["ADAPTER", "FT231X", "FT2232H", "FT4232H", "Bridge"]


@dataclass(frozen=True, kw_only=True)
class Bridge:
    """A bridge chip.

    Attributes
    ----------
    top_baud
        The rate that the chip divides to make the others, or None if the chip is not known.
    buffer_bytes
        The size of its buffer in each direction.
    usb_ids
        The vendors and products that it may have, as the factory sets them.
    """

    name: str
    top_baud: int | None
    buffer_bytes: int
    high_speed: bool
    usb_ids: frozenset[tuple[int, int]]

    def rates_around(self, baud: int) -> tuple[float, ...]:
        """The rates that the chip can make next below and above ``baud``, nearest first."""
        if self.top_baud is None:
            return (baud,)
        # The divisor goes in eighths from 2 upwards. Below 2 there are only 1 and 1.5.
        eighths = 8 * self.top_baud // baud
        divisors = {8, 12, 16, max(16, eighths), max(16, eighths + 1)}
        rates = [8 * self.top_baud / divisor for divisor in divisors]
        below = sorted(rate for rate in rates if rate <= baud)[-1:]
        above = sorted(rate for rate in rates if rate > baud)[:1]
        return tuple(sorted(below + above, key=lambda rate: abs(rate - baud)))


def _ftdi(*products: int) -> frozenset[tuple[int, int]]:
    return frozenset((0x0403, product) for product in products)


FT231X = Bridge(
    name="FT231X", top_baud=3_000_000, buffer_bytes=512, high_speed=False, usb_ids=_ftdi(0x6015)
)
FT2232H = Bridge(
    name="FT2232H", top_baud=12_000_000, buffer_bytes=4096, high_speed=True, usb_ids=_ftdi(0x6010)
)
#: Or the FT2232H that earlier revisions of a board had: the same rates, and larger buffers.
FT4232H = Bridge(
    name="FT4232H",
    top_baud=12_000_000,
    buffer_bytes=2048,
    high_speed=True,
    usb_ids=_ftdi(0x6010, 0x6011),
)
#: Whatever the user has wired to the link's pins. It is modelled as an FT232H, and found by name if
#: it is an FT232R, FT2232H, FT4232H, FT232H or one of the FT-X series.
ADAPTER = Bridge(
    name="adapter",
    top_baud=None,
    buffer_bytes=1024,
    high_speed=True,
    usb_ids=_ftdi(0x6001, 0x6010, 0x6011, 0x6014, 0x6015),
)
