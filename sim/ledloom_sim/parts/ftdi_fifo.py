"""A pin-level model of an FTDI bridge in asynchronous 245 FIFO mode, in real time units.

The limits are those of the FT232H datasheet (FT_000288), table 4.2.
"""

import heapq
import itertools
import random
from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from math import inf
from typing import Any

from ledloom_gateware.support.errors import LedloomError

__all__ = ["FLAG_HIGH_NS", "RESPONSE_NS", "FifoBreach", "FtdiFifoModel", "Pads"]

#: The longest that data or a flag takes to answer a strobe; the shortest is 1 ns.
RESPONSE_NS = 14
#: The shortest that a flag stays high between bytes.
FLAG_HIGH_NS = 49

_STROBE_NS = 30
_SETUP_NS = 5
# From WR# rising. The FT232H needs 5 ns; this is the figure quoted for the FT2232H.
_HOLD_NS = 20
_LONGEST_STALL_NS = 1000


class FifoBreach(LedloomError):
    """The FPGA broke a rule of the bridge's datasheet."""


@dataclass(frozen=True, kw_only=True)
class Pads:
    """The delays between the FPGA's flip-flops and the bridge's pins."""

    strobe_fall_ns: float = 0
    strobe_rise_ns: float = 0
    data_ns: float = 0
    input_ns: float = 0


class FtdiFifoModel:
    """The bridge, which raises `FifoBreach` at the first rule that the FPGA breaks.

    The rules are the strobes' widths, a strobe only while its flag is low, one strobe at a time,
    set-up and hold of written data, and one driver on the bus. The datasheet does not say when the
    bridge lets go of the bus, so it is taken to drive for `RESPONSE_NS` after RD# rises. Read data
    is inverted until it is due and from the moment RD# rises.

    Parameters
    ----------
    data
        What the host sends. What it gets collects in ``received``.
    response_ns
        The delay of data and flags. By default each is drawn afresh from the datasheet's range.
    stall_chance
        How often a flag stays high for up to 1 µs more than its minimum.
    """

    def __init__(
        self,
        data: bytes,
        *,
        pads: Pads = Pads(),
        response_ns: float | None = None,
        stall_chance: float = 0,
        seed: int = 0,
    ) -> None:
        self.received = bytearray()
        self._unread = deque(data)
        self._pads = pads
        self._response_ns = response_ns
        self._stall_chance = stall_chance
        self._random = random.Random(seed)
        self._now_ns = 0.0
        self._events: list[tuple[float, int, Callable[[], None]]] = []
        self._event_numbers = itertools.count()
        # The bridge's pins as the FPGA's flip-flops see them, and the reverse.
        self._seen = {"rxf_n": int(not data), "txe_n": 0, "data_i": 0}
        self._driven: dict[str, int | None] = {"RD#": 1, "WR#": 1, "data": None}
        self._fpga_data: int | None = None
        self._data_changed_ns = self._bus_free_ns = self._write_ended_ns = -inf
        self._fell_ns = {"RD#": -inf, "WR#": -inf}
        self._active: str | None = None
        self._permitted = {"RD#": bool(data), "WR#": True}

    def sample(self, time_ns: float) -> dict[str, int]:
        """Run up to ``time_ns``; return what the FPGA sees of each of its input pins."""
        while self._events and self._events[0][0] <= time_ns:
            self._now_ns, _, action = heapq.heappop(self._events)
            action()
        self._now_ns = time_ns
        return dict(self._seen)

    def drive(self, *, rd_n: int, wr_n: int, data: int | None) -> None:
        """Set the FPGA's outputs at the time last sampled. ``data`` is None off the bus."""
        pads = self._pads
        if data != self._driven["data"]:
            self._after(pads.data_ns, partial(self._data_changes, data))
        for strobe, level in (("RD#", rd_n), ("WR#", wr_n)):
            if level and not self._driven[strobe]:
                self._after(pads.strobe_rise_ns, partial(self._strobe_rises, strobe))
            elif self._driven[strobe] and not level:
                self._after(pads.strobe_fall_ns, partial(self._strobe_falls, strobe))
        self._driven = {"RD#": rd_n, "WR#": wr_n, "data": data}

    async def serve(self, ctx: Any, link: Any, clock_hz: float) -> None:
        """Play the bridge to the pins of an `FtdiFifo` for ever, in a background testbench."""
        for cycle in itertools.count(1):
            self.drive(
                rd_n=ctx.get(link.rd_n),
                wr_n=ctx.get(link.wr_n),
                data=ctx.get(link.data_o) if ctx.get(link.data_oe) else None,
            )
            for pin, level in self.sample(cycle * 1e9 / clock_hz).items():
                ctx.set(getattr(link, pin), level)
            await ctx.tick()

    def _after(self, delay_ns: float, action: Callable[[], None]) -> None:
        heapq.heappush(self._events, (self._now_ns + delay_ns, next(self._event_numbers), action))

    def _show(self, pin: str, value: int, delay_ns: float = 0) -> None:
        self._after(delay_ns + self._pads.input_ns, partial(self._seen.__setitem__, pin, value))

    def _require(self, condition: bool, breach: str) -> None:
        if not condition:
            raise FifoBreach(f"At {self._now_ns:.1f} ns, {breach}.")

    def _require_since(self, since_ns: float, least_ns: float, what: str) -> None:
        elapsed_ns = self._now_ns - since_ns
        self._require(elapsed_ns >= least_ns, f"{what} was {elapsed_ns:.1f} ns, under {least_ns}")

    def _response(self) -> float:
        if self._response_ns is None:
            return self._random.uniform(1, RESPONSE_NS)
        return self._response_ns

    def _recover(self, strobe: str, flag: str, *, more: bool) -> None:
        """Raise a flag after a byte, and lower it again if there can be ``more``."""
        delay_ns = self._response()
        self._show(flag, 1, delay_ns)
        if more:
            delay_ns += FLAG_HIGH_NS
            if self._random.random() < self._stall_chance:
                delay_ns += self._random.uniform(0, _LONGEST_STALL_NS)
            self._after(delay_ns, partial(self._permitted.__setitem__, strobe, True))
            self._show(flag, 0, delay_ns)

    def _strobe_falls(self, strobe: str) -> None:
        self._require(self._active is None, "RD# and WR# were low together")
        self._require(self._permitted[strobe], f"{strobe} fell before its flag allowed it")
        self._active, self._permitted[strobe], self._fell_ns[strobe] = strobe, False, self._now_ns
        if strobe == "RD#":
            self._require(self._fpga_data is None, "RD# fell while the FPGA drove the bus")
            self._bus_free_ns = inf
            self._show("data_i", self._unread[0] ^ 0xFF)
            self._show("data_i", self._unread[0], self._response())
        else:
            self._require(self._fpga_data is not None, "WR# fell with no data on the bus")
            self._require_since(self._data_changed_ns, _SETUP_NS, "the data's set-up")
            self.received.append(self._fpga_data or 0)
            self._recover(strobe, "txe_n", more=True)

    def _strobe_rises(self, strobe: str) -> None:
        self._require_since(self._fell_ns[strobe], _STROBE_NS, f"the {strobe} pulse")
        self._active = None
        if strobe == "RD#":
            self._bus_free_ns = self._now_ns + RESPONSE_NS
            self._show("data_i", self._unread.popleft() ^ 0xFF)
            self._recover(strobe, "rxf_n", more=bool(self._unread))
        else:
            self._write_ended_ns = self._now_ns

    def _data_changes(self, data: int | None) -> None:
        self._require(self._active != "WR#", "the data changed while WR# was low")
        self._require_since(self._write_ended_ns, _HOLD_NS, "the data's hold")
        self._require(
            self._now_ns >= self._bus_free_ns, "the FPGA drove the bus while the bridge did"
        )
        self._fpga_data, self._data_changed_ns = data, self._now_ns
