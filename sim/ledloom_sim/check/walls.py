"""Which signals of a capture are the strands of a wall."""

from collections.abc import Iterator, Sequence
from urllib.parse import unquote

from ledloom_gateware.spec.controller import ControllerSpec, OutputSpec
from ledloom_gateware.support.errors import InputError

from ..capture import Capture, Signal
from .strands import Strand, find_strands

__all__ = ["wall_strands"]


def wall_strands(
    capture: Capture, chosen: Sequence[Signal], boards: Sequence[ControllerSpec]
) -> Iterator[tuple[Strand, OutputSpec, int]]:
    """Each chosen signal that is one of the boards' strands and has pulses, with its length.

    A strand is named ``<output>_<strand>``. On a wall of one board it may instead be a bit of
    ``led_data``, as in the Verilog export.
    """
    by_name = {unquote(signal.name): signal for signal in capture.signals}
    if len(boards) == 1:
        ends = ((path.rpartition(".")[2], s) for s in capture.signals for path in s.paths)
        by_name = dict(ends) | by_name

    def find(name: str, port: str, bit: int) -> Signal | None:
        names = [name, *([f"{port}[{bit}]", port if bit == 0 else ""] * (len(boards) == 1))]
        return next((by_name[each] for each in names if each in by_name), None)

    is_named = False
    for spec in boards:
        first_strand = first_clock = 0
        for output in spec.outputs:
            for number, pixels in enumerate(output.lengths):
                data = find(f"{output.name}_{number}", "led_data", first_strand + number)
                if data is None or data not in chosen:
                    continue
                is_named, clock = True, None
                if output.clock_pins:
                    pin = number % len(output.clock_pins)
                    clock = find(f"{output.name}_clock_{pin}", "led_clock", first_clock + pin)
                named = clock.name if clock else None
                for strand in find_strands(capture, output.chip, signals=[data.name], clock=named):
                    yield strand, output, pixels
            first_strand += len(output.lengths)
            first_clock += len(output.clock_pins)
    if not is_named:
        raise InputError(
            f"No chosen signal of {capture.path} is named after a strand of the wall, as "
            f"{boards[0].outputs[0].name}_0 would be. Rename the signals, or add --chip."
        )
