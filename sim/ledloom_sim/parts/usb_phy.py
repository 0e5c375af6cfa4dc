"""The ways in which a `UsbHost` can reach a device in Amaranth's simulator: UTMI, ULPI or D+/D-."""

from abc import ABC, abstractmethod
from enum import IntEnum
from itertools import cycle, groupby, pairwise
from math import ceil
from types import SimpleNamespace
from typing import Any, NamedTuple

from amaranth.hdl import Signal
from luna.gateware.interface.utmi import UTMIInterface

from ledloom_gateware.support.errors import LedloomError

__all__ = ["Line", "Mode", "Phy", "PinPhy", "UlpiPhy", "UsbBreach", "UtmiPhy"]

FULL_SPEED_BIT_S = 1 / 12e6
HIGH_SPEED_BIT_S = 1 / 480e6


class UsbBreach(LedloomError):
    """The device broke a rule of USB."""


class Line(IntEnum):
    """The state of the pair: D+ in bit 0, D- in bit 1."""

    SE0 = 0
    J = 1
    K = 2


class Mode(NamedTuple):
    """How the device has set its transceiver: UTMI's three controls."""

    xcvr_select: int
    term_select: int
    op_mode: int


class Phy(ABC):
    """Carries whole packets, from PID to CRC. Give ``bus`` to the device."""

    bus: Any
    high_speed = False
    #: The time since the simulation began, and the longest that the device has taken to answer.
    now_s = 0.0
    slowest_answer_s = 0.0

    @abstractmethod
    def mode(self, ctx: Any) -> Mode: ...

    @abstractmethod
    async def set_line(self, ctx: Any, line: Line) -> None: ...

    @abstractmethod
    async def send(self, ctx: Any, packet: bytes) -> None: ...

    @abstractmethod
    async def _poll(self, ctx: Any) -> bytes | None:
        """Let a moment pass, or the whole of what the device has begun to send."""

    @property
    def bit_s(self) -> float:
        return HIGH_SPEED_BIT_S if self.high_speed else FULL_SPEED_BIT_S

    async def listen(self, ctx: Any, duration_s: float) -> bytes | None:
        """The first packet to begin within ``duration_s``. A chirp comes as no bytes."""
        start_s = self.now_s
        while (waited_s := self.now_s - start_s) < duration_s:
            packet = await self._poll(ctx)
            if packet:
                self.slowest_answer_s = max(self.slowest_answer_s, waited_s)
            if packet is not None:
                return packet
        return None


class _ClockedPhy(Phy):
    """A transceiver that works in bytes, in the ``usb`` domain."""

    def __init__(self, clock_hz: float) -> None:
        self._cycle_s = 1 / clock_hz

    @property
    def _idle(self) -> Line:
        return Line.SE0 if self.high_speed else Line.J

    def _cycles(self, bits: float) -> int:
        return ceil(bits * self.bit_s / self._cycle_s - 1e-6)

    @property
    def _sync_cycles(self) -> int:
        return self._cycles(32 if self.high_speed else 8)

    async def _tick(self, ctx: Any, cycles: int = 1) -> None:
        for _ in range(cycles):
            await ctx.tick("usb")
        self.now_s += cycles * self._cycle_s

    async def _move_byte(self, ctx: Any, strobe: Signal) -> None:
        """Raise ``strobe`` for the first cycle of a byte's time."""
        ctx.set(strobe, 1)
        await self._tick(ctx)
        ctx.set(strobe, 0)
        await self._tick(ctx, self._cycles(8) - 1)


class UtmiPhy(_ClockedPhy):
    """A UTMI transceiver, clocked at 12 MHz (full speed only) or 60 MHz."""

    def __init__(self, clock_hz: float) -> None:
        super().__init__(clock_hz)
        self.bus = UTMIInterface()

    def mode(self, ctx: Any) -> Mode:
        return Mode(*(ctx.get(getattr(self.bus, name)) for name in Mode._fields))

    async def set_line(self, ctx: Any, line: Line) -> None:
        ctx.set(self.bus.line_state, line)

    async def send(self, ctx: Any, packet: bytes) -> None:
        await self.set_line(ctx, Line.J if self.high_speed else Line.K)
        ctx.set(self.bus.rx_active, 1)
        await self._tick(ctx, self._sync_cycles)
        for byte in packet:
            ctx.set(self.bus.rx_data, byte)
            await self._move_byte(ctx, self.bus.rx_valid)
        ctx.set(self.bus.rx_active, 0)
        await self.set_line(ctx, self._idle)

    async def _poll(self, ctx: Any) -> bytes | None:
        if not ctx.get(self.bus.tx_valid):
            await self._tick(ctx)
            return None
        packet, is_chirp = bytearray(), self.mode(ctx).op_mode != 0
        await self._tick(ctx, self._sync_cycles)
        while ctx.get(self.bus.tx_valid):
            packet.append(ctx.get(self.bus.tx_data))
            await self._move_byte(ctx, self.bus.tx_ready)
        return b"" if is_chirp else bytes(packet)


def _pin(width: int = 1, **inits: int) -> SimpleNamespace:
    """A pin with the named parts (``i``, ``o``, ``oe``), as LUNA expects one."""
    return SimpleNamespace(
        **{part: Signal(1 if part == "oe" else width, init=init) for part, init in inits.items()}
    )


class UlpiPhy(_ClockedPhy):
    """A ULPI transceiver at 60 MHz, with register writes, transmit commands and RX CMDs."""

    _FUNCTION_CONTROL = 0x04
    _TRANSMIT, _WRITE_REGISTER = 1, 2
    _VBUS_VALID, _RX_ACTIVE = 0x0C, 0x10

    def __init__(self) -> None:
        super().__init__(60e6)
        self.bus = SimpleNamespace(
            data=_pin(8, i=0, o=0, oe=0), nxt=_pin(i=0), stp=_pin(o=0), dir=_pin(i=0), rst=_pin(o=0)
        )
        self._registers = {self._FUNCTION_CONTROL: 0x41}

    def mode(self, ctx: Any) -> Mode:
        value = self._registers[self._FUNCTION_CONTROL]
        return Mode(value & 3, value >> 2 & 1, value >> 3 & 3)

    async def set_line(self, ctx: Any, line: Line) -> None:
        await self._turn_bus(ctx, ours=True)
        await self._report(ctx, line)
        await self._turn_bus(ctx, ours=False)

    async def send(self, ctx: Any, packet: bytes) -> None:
        active = self._RX_ACTIVE | (Line.J if self.high_speed else Line.K)
        ctx.set(self.bus.nxt.i, 1)
        await self._turn_bus(ctx, ours=True)
        await self._report(ctx, active, self._sync_cycles - 1)
        for byte in packet:
            ctx.set(self.bus.data.i, byte)
            ctx.set(self.bus.nxt.i, 1)
            await self._tick(ctx)
            await self._report(ctx, active, self._cycles(8) - 1)
        await self._report(ctx, self._idle)
        await self._turn_bus(ctx, ours=False)

    async def _turn_bus(self, ctx: Any, *, ours: bool) -> None:
        ctx.set(self.bus.dir.i, ours)
        if ours and ctx.get(self.bus.data.oe):
            raise UsbBreach("The device drove the ULPI bus while DIR was high.")
        await self._tick(ctx)

    async def _report(self, ctx: Any, state: int, cycles: int = 1) -> None:
        ctx.set(self.bus.nxt.i, 0)
        ctx.set(self.bus.data.i, self._VBUS_VALID | state)
        await self._tick(ctx, cycles)

    async def _poll(self, ctx: Any) -> bytes | None:
        command, argument = divmod(ctx.get(self.bus.data.o), 64)
        await self._tick(ctx)
        if command not in (self._TRANSMIT, self._WRITE_REGISTER):
            return None
        if command == self._TRANSMIT:
            await self._tick(ctx, self._sync_cycles - 1)
        taken = bytearray()
        byte_cycles = self._cycles(8) if command == self._TRANSMIT else 1
        for takes_byte in cycle([True] + [False] * (byte_cycles - 1)):
            if ctx.get(self.bus.stp.o):
                break
            ctx.set(self.bus.nxt.i, takes_byte)
            if takes_byte:
                taken.append(ctx.get(self.bus.data.o))
            await self._tick(ctx)
        data = taken[1:]  # The first was the command.
        ctx.set(self.bus.nxt.i, 0)
        await self._tick(ctx)
        if command == self._WRITE_REGISTER:
            (self._registers[argument],) = data
            return None
        return bytes([argument | (argument ^ 15) << 4]) + data if argument else b""


class PinPhy(Phy):
    """The two wires of full speed, with NRZI and bit stuffing, at ``rate`` times 12 Mbit/s."""

    _SYNC = "00000001"
    _STUFFED = "1111110"

    def __init__(self, rate: float = 1.0) -> None:
        self.bus = SimpleNamespace(
            d_p=_pin(i=1, o=0, oe=0), d_n=_pin(i=0, o=0, oe=0), pullup=_pin(o=0)
        )
        self._own_bit_s = FULL_SPEED_BIT_S / rate

    def mode(self, ctx: Any) -> Mode:
        return Mode(1, ctx.get(self.bus.pullup.o), 0)

    async def set_line(self, ctx: Any, line: Line) -> None:
        ctx.set(self.bus.d_p.i, line & 1)
        ctx.set(self.bus.d_n.i, line >> 1)

    async def _wait(self, ctx: Any, duration_s: float) -> None:
        await ctx.delay(duration_s)
        self.now_s += duration_s

    async def send(self, ctx: Any, packet: bytes) -> None:
        bits = self._SYNC + "".join(f"{byte:08b}"[::-1] for byte in packet)
        lines, line = [], Line.J
        for bit in bits.replace(self._STUFFED[:-1], self._STUFFED):
            line = line if bit == "1" else Line(line ^ 3)
            lines.append(line)
        for line, run in groupby([*lines, Line.SE0, Line.SE0]):
            if ctx.get(self.bus.d_p.oe):
                raise UsbBreach("The device drove the wires while the host did.")
            await self.set_line(ctx, line)
            await self._wait(ctx, len(list(run)) * self._own_bit_s)
        await self.set_line(ctx, Line.J)

    async def _poll(self, ctx: Any) -> bytes | None:
        if not ctx.get(self.bus.d_p.oe):
            await self._wait(ctx, FULL_SPEED_BIT_S / 4)
            return None
        await self._wait(ctx, FULL_SPEED_BIT_S / 4)
        lines = [Line.J]
        while ctx.get(self.bus.d_p.oe):
            lines.append(Line(ctx.get(self.bus.d_p.o) | ctx.get(self.bus.d_n.o) << 1))
            await self.set_line(ctx, lines[-1])
            await self._wait(ctx, FULL_SPEED_BIT_S)
        bits = "".join(str(int(a == b)) for a, b in pairwise(lines[:-3]))
        unstuffed = bits.replace(self._STUFFED, self._STUFFED[:-1])
        framed = bits.startswith(self._SYNC) and lines[-3:] == [Line.SE0, Line.SE0, Line.J]
        if not framed or len(unstuffed) % 8 or "1111111" in bits + "1":
            raise UsbBreach(f"The device sent a malformed packet: {bits}.")
        return int(unstuffed[::-1], 2).to_bytes(len(unstuffed) // 8, "little")[1:]
