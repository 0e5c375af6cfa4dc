"""What a board's wall file and model say is connected to each pin of its FPGA."""

from ledloom_platforms.flow.pad_sites import pad_sites
from ledloom_platforms.target import Target
from ledloom_sim.strands import pin_names
from ledloom_sim.verify.netlist.design import Wiring

__all__ = ["board_wiring", "led_pins"]


def led_pins(target: Target) -> dict[str, str]:
    """The board's name for the pin of each strand and clock, by the simulators' name for it."""
    outputs = target.controller.outputs
    pins = [pin for output in outputs for pin in output.pins]
    pins += [pin for output in outputs for pin in output.clock_pins]
    return dict(zip(pin_names(target.controller), pins, strict=True))


def board_wiring(target: Target) -> Wiring:
    model, link = target.model, dict(target.link_pins)
    leds = [model.package_pin(pin) for pin in led_pins(target).values()]
    oscillator = next(iter(model.resource_pins(model.platform.default_clk).values()))
    sync = [model.package_pin(target.sync_pin)] if target.sync_pin else []
    sites = pad_sites(target, [oscillator, *leds, *link.values(), *sync, *model.held_high])
    return Wiring(
        family=model.fpga.family.name,
        oscillator=sites[oscillator],
        oscillator_hz=model.oscillator_hz,
        leds=[sites[pin] for pin in leds],
        link={role: sites[pin] for role, pin in link.items()},
        sync=sites[sync[0]] if sync else None,
        other_outputs=[sites[pin] for pin in model.held_high],
    )
