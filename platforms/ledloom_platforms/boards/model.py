"""A kind of board: an Amaranth platform, and what ledloom must know beyond it."""

import difflib
import importlib
import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from typing import Any

from ledloom_gateware.spec.link import LinkKind
from ledloom_gateware.support.errors import InputError

from ..fpga.devices import FPGAS, OTHER_FPGA, Fpga
from .bridges import ADAPTER, Bridge
from .programmers import Programmer

__all__ = ["LINK_PIN_ROLES", "Model", "library_platform"]

#: The pins of each link, by the names that ``link_pins`` gives them.
LINK_PIN_ROLES: Mapping[LinkKind, tuple[str, ...]] = {
    "uart": ("rx", "tx"),
    "fifo": (*(f"d{bit}" for bit in range(8)), "rxf_n", "txe_n", "rd_n", "wr_n"),
    "usb": ("d_p", "d_n", "pullup"),
}

_PACKAGE_PIN = re.compile(r"[A-Z]{0,2}[1-9][0-9]{0,2}")


def library_platform(module: str, name: str) -> Callable[[], Any]:
    """A platform class of amaranth-boards, which is imported only when a wall uses it."""
    return partial(_make_library_platform, module, name)


def _make_library_platform(module: str, name: str) -> Any:
    return getattr(importlib.import_module(f"amaranth_boards.{module}"), name)()


@dataclass(frozen=True, kw_only=True, eq=False)
class Model:
    """A kind of board.

    Pins have two kinds of name: a connector's (``pmod_0:1``), which wall files use, and the FPGA
    package's (``4``, ``B11``), which says when two names mean one wire.

    Attributes
    ----------
    revisions
        Which revisions of the board the model fits, as sentences. Empty if it fits them all.
    warning
        What every wall that uses the model is told.
    make_platform
        Makes a fresh Amaranth platform. It is first called when pins or memory are asked for.
    links
        The links that the board is wired for. The first is the default.
    core_hz
        The controller's clock, where it is not the usual one for the FPGA's family.
    fifo_pins
        The package pins of the ``fifo`` link, in the order of `LINK_PIN_ROLES`.
    output_only
        The connectors that are behind one-way buffers.
    shared_pin_numbers
        The pins that all connectors have in common, which a bare connector's name leaves out.
    held_high
        Package pins that the bitstream must drive high to keep the rest of the board quiet.
    programmers
        The tools that program the board, best first. With none, the platform class does it.
    sram_needs
        What must be changed on the board before a programmer can load its SRAM, if anything.
    is_custom
        A user's own board, whose pins may also be named by package pin.
    """

    name: str
    title: str
    revisions: str = ""
    warning: str = ""
    make_platform: Callable[[], Any] = field(repr=False)
    links: tuple[LinkKind, ...]
    bridge: Bridge = ADAPTER
    core_hz: int | None = None
    fifo_pins: tuple[str, ...] = ()
    output_only: tuple[str, ...] = ()
    shared_pin_numbers: tuple[str, ...] = ()
    held_high: tuple[str, ...] = ()
    programmers: tuple[Programmer, ...] = ()
    sram_needs: str = ""
    is_custom: bool = False

    @cached_property
    def platform(self) -> Any:
        """A platform to look things up in. A build takes its own from ``make_platform``."""
        return self.make_platform()

    @property
    def fpga(self) -> Fpga:
        return FPGAS.get(getattr(self.platform, "device", ""), OTHER_FPGA)

    def check_buildable(self) -> None:
        """Raise `InputError` unless ledloom's own tools can build for this board's FPGA."""
        if self.fpga is OTHER_FPGA:
            device = getattr(self.platform, "device", None) or "an unnamed device"
            raise InputError(
                f"{self.title} is for {device}, and ledloom builds only for the iCE40 and the ECP5 "
                f"({', '.join(FPGAS)}). Export it for other tools with `ledloom verilog`."
            )

    @property
    def oscillator_hz(self) -> int:
        return round(float(self.platform.default_clk_frequency))

    @property
    def has_ulpi(self) -> bool:
        """Whether the board has a high-speed USB transceiver."""
        return ("ulpi", 0) in self.platform.resources

    @cached_property
    def connector_pins(self) -> Mapping[str, str]:
        """The package pin behind each connector pin."""
        wired = dict(pair for connector in self.platform.connectors.values() for pair in connector)
        resolved = {}
        for name, pin in wired.items():
            for _ in wired:  # a connector may be defined on another, though not in a loop
                if pin not in wired:
                    break
                pin = wired[pin]
            resolved[name] = pin
        return resolved

    @cached_property
    def reserved_pins(self) -> Mapping[str, str]:
        """The package pins that no strand can ever have, each with what has it."""
        clock = self.resource_pins(self.platform.default_clk)
        reserved = dict.fromkeys(clock.values(), "the board's clock")
        if not self.is_custom:
            # The bridge drives its handshake lines whether or not the gateware reads them.
            for role, pin in self.resource_pins("uart").items():
                reserved[pin] = f"the board's uart link ({role})"
        return reserved

    def resource_pins(self, name: str) -> dict[str, str]:
        """The package pins of the platform's resource ``name``, by role. Empty without one."""

        def walk(signal: Any) -> dict[str, str]:
            first = signal.ios[0]
            if hasattr(first, "ios"):
                return {role: pin for part in signal.ios for role, pin in walk(part).items()}
            names = first.p.names + first.n.names if hasattr(first, "p") else first.names
            return {
                f"{signal.name}{index if len(names) > 1 else ''}": self.connector_pins.get(pin, pin)
                for index, pin in enumerate(names)
            }

        resource = self.platform.resources.get((name, 0))
        return walk(resource) if resource else {}

    def wired_link_pins(self, link: LinkKind) -> dict[str, str]:
        """The package pins that the board itself gives ``link``, by role. Empty if it has none."""
        if link == "fifo":
            return dict(zip(LINK_PIN_ROLES["fifo"], self.fifo_pins, strict=False))
        if link == "usb" and self.has_ulpi:
            return self.resource_pins("ulpi")
        pins = self.resource_pins(link)
        roles = LINK_PIN_ROLES[link]
        return {role: pins[role] for role in roles} if pins.keys() >= set(roles) else {}

    def expand_pins(self, names: Sequence[str]) -> tuple[str, ...]:
        """The pins that ``names`` mean. A bare connector becomes its usable pins, in order."""
        return tuple(pin for name in names for pin in self._expand(name))

    def package_pin(self, name: str) -> str:
        """The package pin behind the one pin that ``name`` means."""
        pins = self._expand(name)
        if len(pins) > 1:
            raise InputError(f"{name!r} is a whole connector. Name one pin, such as {pins[0]!r}.")
        return self.connector_pins.get(pins[0], pins[0])

    def is_output_only(self, name: str) -> bool:
        return self._expand(name)[0].partition(":")[0] in self.output_only

    def example_pins(self, link: LinkKind | None = None) -> tuple[str, ...]:
        """Every pin that is free beside ``link``, each wire once, with shared pins last."""
        taken = {*self.reserved_pins, *self.wired_link_pins(link or self.links[0]).values()}
        free: dict[str, str] = {}
        for name, pin in self.connector_pins.items():
            if pin not in taken:
                free.setdefault(pin, name)
        return tuple(sorted(free.values(), key=self._is_shared))

    def _is_shared(self, name: str) -> bool:
        return name.partition(":")[2] in self.shared_pin_numbers

    @cached_property
    def _pins_by_key(self) -> Mapping[str, Sequence[str]]:
        """What each pin's or connector's name means, by its lower-case form."""
        meanings: dict[str, list[str]] = {}
        for name in self.connector_pins:
            meanings[name.casefold()] = [name]
            meanings.setdefault(name.partition(":")[0].casefold(), []).append(name)
        return meanings

    def _expand(self, name: str) -> Sequence[str]:
        key = "".join(name.split()).casefold()
        pins = self._pins_by_key.get(key)
        if pins is None:
            if self.is_custom and _PACKAGE_PIN.fullmatch(key.upper()):
                return [key.upper()]
            raise InputError(f"{self.name} has no pin {name[:80]!r}. {self._suggest(key[:80])}")
        # With no usable pin the whole connector stands, and the pin check says what has taken it.
        usable = (pin for pin in pins if self.connector_pins[pin] not in self.reserved_pins)
        return [pin for pin in usable if not self._is_shared(pin)] or pins

    def _suggest(self, key: str) -> str:
        connector = key.partition(":")[0]
        if connector in self._pins_by_key:
            numbers = ", ".join(pin.partition(":")[2] for pin in self._pins_by_key[connector])
            return f"The signal pins of {connector} are {numbers}."
        same_wire = [name for name, pin in self.connector_pins.items() if pin.casefold() == key]
        near = same_wire or difflib.get_close_matches(key, self._pins_by_key, n=1)
        advice = [f"Did you mean {near[0]!r}?"] if near else []
        if connectors := [name for name in self._pins_by_key if ":" not in name]:
            advice.append(f"Its connectors are {', '.join(connectors)}.")
        if self.is_custom:
            advice.append("A package pin, such as '43' or 'B11', will also do.")
        return " ".join(advice)
