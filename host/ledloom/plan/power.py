"""What outputs draw from their supplies, by the chips' datasheet currents."""

from collections.abc import Iterable

from ledloom_gateware.support.errors import InputError

from ..model import Output, Supply, WallSpec

__all__ = ["check_supplies", "full_white_amps", "idle_amps", "supplied_outputs"]


def idle_amps(outputs: Iterable[Output]) -> float:
    """What ``outputs`` draw with every LED dark."""
    return _amps(output.spec.pixels * output.spec.chip.idle_ma for output in outputs)


def full_white_amps(outputs: Iterable[Output]) -> float:
    """The most that ``outputs`` can draw: every channel at full level, and the idle draw."""

    def pixel_ma(output: Output) -> float:
        chip = output.spec.chip
        loads = 1 if chip.series_channels else chip.channels
        return chip.idle_ma + loads * output.spec.channel_ma

    return _amps(output.spec.pixels * pixel_ma(output) for output in outputs)


def supplied_outputs(wall: WallSpec, supply: Supply) -> tuple[Output, ...]:
    """The outputs that ``supply`` feeds, in wiring order."""
    return tuple(output for output in wall.outputs if output.name in supply.outputs)


def check_supplies(wall: WallSpec) -> None:
    """Refuse a budget that the wall exceeds even when it is dark."""
    for supply in wall.supplies:
        outputs = supplied_outputs(wall, supply)
        idle = idle_amps(outputs)
        if not supply.amps >= idle:
            pixels = sum(output.spec.pixels for output in outputs)
            raise InputError(
                f"Supply {supply.name!r} has a budget of {supply.amps:g} A, but the idle draw of "
                f"its {pixels:,} pixels is {idle:g} A with every LED dark. Raise amps, or move "
                f"some of its outputs to another supply."
            )


def _amps(milliamps: Iterable[float]) -> float:
    # Rounded, so that a budget typed to equal a draw is not refused over a last binary digit.
    return round(sum(milliamps) / 1000, 12)
