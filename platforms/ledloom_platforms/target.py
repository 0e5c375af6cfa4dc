"""One board of a wall, checked as far as it can be without the toolchain."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec, SyncSpec
from ledloom_gateware.spec.link import ABILITIES, DEFAULT_BAUD, LinkKind, LinkSpec
from ledloom_gateware.support.errors import InputError

from .boards.bridges import ADAPTER, Bridge
from .boards.model import LINK_PIN_ROLES, Model
from .fpga.devices import ICE40, OTHER
from .fpga.fit import fit_memory
from .fpga.logic_estimate import estimate_logic_cells
from .fpga.pll import USB_HZ, USB_IO_HZ, Ecp5Pll, Ice40Pll, plan_ecp5_pll, plan_ice40_pll

__all__ = ["Target", "make_target"]

_MIN_BAUD = 1200
_MIN_CYCLES_PER_BIT = 4
#: The receiver bears 2%. Half of that is left to the two oscillators and the cable.
_MAX_BRIDGE_ERROR = 0.01
_USB_TOLERANCE = 0.0025
_LINK_OUTPUTS = {"tx", "rd_n", "wr_n", "pullup"}


@dataclass(frozen=True, kw_only=True)
class Target:
    """All that one bitstream is built from.

    Attributes
    ----------
    bridge
        What stands between the host and the link's pins; None for a ``usb`` link.
    link_pins
        The (role, package pin) of each pin of the link.
    pll
        None on an FPGA that ledloom cannot build for.
    memory_capacity_bytes
        The most that the buffers together could hold, with this link and these options.
    """

    model: Model
    controller: ControllerSpec
    link: LinkSpec
    bridge: Bridge | None
    link_pins: tuple[tuple[str, str], ...]
    pll: Ice40Pll | Ecp5Pll | None
    sync_pin: str | None
    memory_capacity_bytes: int
    warnings: tuple[str, ...] = ()

    @property
    def uses_spram(self) -> bool:
        return self.model.fpga.spram_blocks > 0

    @property
    def estimated_logic_cells(self) -> int | None:
        return estimate_logic_cells(self.model.fpga, self.controller, self.link)

    @property
    def used_pins(self) -> frozenset[str]:
        """The package pins of the outputs and the sync wire."""
        users = _pin_users(self.controller.outputs, self.sync_pin)
        return frozenset(self.model.package_pin(name) for name, _ in users)


def make_target(
    model: Model,
    *,
    name: str,
    outputs: tuple[OutputSpec, ...],
    link: LinkKind | None = None,
    baud: int | None = None,
    link_pins: Mapping[str, str] | None = None,
    vid: int | None = None,
    pid: int | None = None,
    sync_pin: str | None = None,
    sync_role: Literal["leader", "follower"] | None = None,
    dither: bool = False,
    interpolate: bool = False,
    blank_after_ms: int | None = None,
) -> Target:
    """Put outputs and a link on a board. Raises `InputError` for memory, pins or baud."""
    try:
        kind = link or _default_link(model, link_pins)
        pins = _link_pins(model, kind, link_pins)
        bridge = model.bridge if pins == model.wired_link_pins(kind) else ADAPTER
        link_spec = _link_spec(kind, bridge, "nxt" in pins, baud, vid, pid)
        pll = None if model.fpga.family is OTHER else _plan_pll(model, link_spec)
        clock_hz = round(pll.output_hz) if pll else model.oscillator_hz
        if link_spec.abilities.has_baud:
            _check_baud(link_spec.baud, bridge, clock_hz)
        if (sync_pin is None) != (sync_role is None):
            raise InputError("sync needs both a pin and a role.")
        if sync_pin is not None and sync_role == "follower":
            _check_input(model, sync_pin, "a follower's sync wire")
        _check_pins(model, kind, pins, _pin_users(outputs, sync_pin))
    except InputError as error:
        raise InputError(f"Board {name!r}: {error}") from error
    controller = ControllerSpec(
        name=name,
        clock_hz=clock_hz,
        outputs=outputs,
        dither=dither,
        interpolate=interpolate,
        blank_after_ms=blank_after_ms,
        sync=SyncSpec(sync_role) if sync_role else None,
    )
    fit = fit_memory(model, controller, link_spec)
    warnings = _warnings(model, kind, bridge, baud, has_usb_id=(vid, pid) != (None, None))
    return Target(
        model=model,
        controller=fit.controller,
        link=link_spec,
        bridge=None if link_spec.abilities.is_usb_device else bridge,
        link_pins=tuple(pins.items()),
        pll=pll,
        sync_pin=model.expand_pins([sync_pin])[0] if sync_pin else None,
        memory_capacity_bytes=fit.capacity_bytes,
        warnings=tuple(f"Board {name!r}: {warning}" for warning in warnings),
    )


def _default_link(model: Model, link_pins: Mapping[str, str] | None) -> LinkKind:
    """The link whose pins are given, or else the board's first."""
    roles = {role.strip().casefold() for role in link_pins or ()}
    given = (kind for kind, known in LINK_PIN_ROLES.items() if roles & set(known))
    return next(given, model.links[0])


def _link_pins(model: Model, kind: LinkKind, given: Mapping[str, str] | None) -> dict[str, str]:
    roles = LINK_PIN_ROLES[kind]
    if not given:
        if pins := model.wired_link_pins(kind):
            return pins
        wired = " or ".join(f'"{link}"' for link in model.links if model.wired_link_pins(link))
        choose = f"Set link to {wired}, or wire" if wired else "Wire"
        raise InputError(
            f"{model.name} has no {kind} link. {choose} one to its pins and name them in "
            f"link_pins: {', '.join(roles)}."
        )
    named = {role.strip().casefold(): pin for role, pin in given.items()}
    if len(given) != len(roles) or named.keys() != set(roles):
        raise InputError(
            f"link_pins names {', '.join(given)}, but a {kind} link has {', '.join(roles)}. "
            "Give a pin for each of those, and no others."
        )
    for role in roles:
        if role not in _LINK_OUTPUTS:
            _check_input(model, named[role], f"the link's {role}")
    return {role: model.package_pin(named[role]) for role in roles}


def _link_spec(
    kind: LinkKind, bridge: Bridge, ulpi: bool, baud: int | None, vid: int | None, pid: int | None
) -> LinkSpec:
    if not ABILITIES[kind].is_usb_device:
        return LinkSpec(
            kind=kind,
            baud=baud if ABILITIES[kind].has_baud and baud is not None else DEFAULT_BAUD,
            high_speed=bridge.high_speed,
            bridge_buffer_bytes=bridge.buffer_bytes,
        )
    spec = LinkSpec(kind=kind, high_speed=ulpi)
    spec = replace(spec, vid=spec.vid if vid is None else vid, pid=spec.pid if pid is None else pid)
    for key, value in (("vid", spec.vid), ("pid", spec.pid)):
        if not 0 <= value <= 0xFFFF:
            raise InputError(f"{key} is {value}. Give a number from 0x0000 to 0xFFFF.")
    return spec


def _plan_pll(model: Model, link: LinkSpec) -> Ice40Pll | Ecp5Pll:
    family, input_hz = model.fpga.family, model.oscillator_hz
    needs_usb_clocks = link.abilities.is_usb_device and not link.high_speed
    pll: Ice40Pll | Ecp5Pll
    if family is ICE40:
        pll = plan_ice40_pll(input_hz, family.core_hz)
        usb_io_hz = pll.output_hz
    else:
        extra_hz = (USB_IO_HZ, USB_HZ) if needs_usb_clocks else ()
        pll = plan_ecp5_pll(input_hz, (model.core_hz or family.core_hz, *extra_hz))
        usb_io_hz = pll.outputs_hz[1 if needs_usb_clocks else 0]
    if needs_usb_clocks and abs(usb_io_hz / USB_IO_HZ - 1) > _USB_TOLERANCE:
        raise InputError(
            f"a usb link needs 48 MHz within 0.25%, and the nearest that the PLL makes from "
            f"{input_hz / 1e6:g} MHz is {float(usb_io_hz) / 1e6:.3f} MHz. Use a uart link."
        )
    return pll


def _check_baud(baud: int, bridge: Bridge, clock_hz: int) -> None:
    if baud < _MIN_BAUD:
        raise InputError(f"baud is {baud:,}. Set it to {_MIN_BAUD:,} or more.")
    rates = bridge.rates_around(baud)
    if abs(rates[0] / baud - 1) > _MAX_BRIDGE_ERROR:
        nearest = " or ".join(f"{rate:,.0f}" for rate in sorted(rates))
        raise InputError(
            f"its {bridge.name} bridge cannot make {baud:,} baud. Set baud to {nearest}, the "
            "nearest that it can."
        )
    if baud * _MIN_CYCLES_PER_BIT > clock_hz:
        raise InputError(
            f"at {baud:,} baud a bit lasts {clock_hz / baud:.2f} cycles of the "
            f"{clock_hz / 1e6:g} MHz clock, and the receiver needs {_MIN_CYCLES_PER_BIT}. "
            f"Set baud to {clock_hz // _MIN_CYCLES_PER_BIT:,} or less."
        )


def _check_input(model: Model, pin: str, user: str) -> None:
    if model.is_output_only(pin):
        raise InputError(
            f"{user} is an input, but pin {pin} of {model.name} is behind an output-only buffer. "
            "Use a pin that can be read, or another board for this part."
        )


def _pin_users(outputs: tuple[OutputSpec, ...], sync_pin: str | None) -> Iterator[tuple[str, str]]:
    """Each pin's name, with what wants it."""
    if sync_pin is not None:
        yield sync_pin, "the sync wire"
    for output in outputs:
        for strand, pin in enumerate(output.pins):
            yield pin, f"strand {strand} of output {output.name!r}"
        for number, pin in enumerate(output.clock_pins):
            yield pin, f"clock {number} of output {output.name!r}"


def _check_pins(
    model: Model, kind: LinkKind, link_pins: Mapping[str, str], users: Iterator[tuple[str, str]]
) -> None:
    """Refuse a wire that two things want, under whatever names."""
    taken = dict(model.reserved_pins)
    wired = set(model.wired_link_pins(kind).values())
    for role, pin in link_pins.items():
        if pin in taken and pin not in wired:
            raise InputError(
                f"the link's {role} is on FPGA pin {pin}, which is taken by {taken[pin]}. "
                "Choose another pin."
            )
        wired.discard(pin)
        taken[pin] = f"the {kind} link ({role})"
    names: dict[str, str] = {}
    for name, user in users:
        pin = model.package_pin(name)
        if pin in names:
            first = names[pin]
            alias = "" if first == name else f" {first} and {name} are one wire, FPGA pin {pin}."
            raise InputError(
                f"pin {name} is used twice, by {taken[pin]} and by {user}.{alias} "
                "Give each a pin of its own."
            )
        if pin in taken:
            raise InputError(
                f"{user} is on {name} (FPGA pin {pin}), which is taken by {taken[pin]}. "
                "Choose another pin."
            )
        names[pin], taken[pin] = name, user


def _warnings(
    model: Model, kind: LinkKind, bridge: Bridge, baud: int | None, *, has_usb_id: bool
) -> Iterator[str]:
    if model.warning:
        yield model.warning
    if baud is not None and not ABILITIES[kind].has_baud:
        yield f"baud has no effect on a {kind} link. Remove it."
    elif baud is not None and round(bridge.rates_around(baud)[0]) == 8_000_000:
        yield "FTDI bridges are known to wander at 8,000,000 baud. Prefer 6,000,000 or 12,000,000."
    if has_usb_id and not ABILITIES[kind].is_usb_device:
        yield f"vid and pid have no effect on a {kind} link. Remove them."
