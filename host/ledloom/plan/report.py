"""All that can be said of a wall without the toolchain, as JSON can hold it."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict
from typing import Any

from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import NzrChip, SpiChip, Window
from ledloom_gateware.spec.chip_revisions import other_revisions
from ledloom_gateware.spec.schedule import plan_scan
from ledloom_gateware.spec.timing import NzrTiming, SpiTiming

from ..model import Board, Output, WallSpec
from ..network.universes import Row
from .power import full_white_amps, idle_amps, supplied_outputs
from .prediction import predict

__all__ = ["Facts", "plan_wall"]

Facts = dict[str, Any]


def plan_wall(wall: WallSpec, universes: Sequence[Row]) -> Facts:
    """The value that ``ledloom plan --json`` prints."""
    prediction = predict(wall)
    return {
        "width": wall.width,
        "height": wall.height,
        "pixels": wall.pixels,
        **asdict(prediction),
        "ceiling_fps": prediction.ceiling_fps,
        "boards": [_board(board) for board in wall.boards],
        **_amps(wall.outputs),
        "supplies": [
            {"name": s.name, "budget_amps": s.amps, **_amps(supplied_outputs(wall, s))}
            for s in wall.supplies
        ],
        "strands": [row for board in wall.boards for row in _strands(wall, board)],
        "universes": [asdict(row) for row in universes],
        "warnings": list(wall.warnings),
    }


def _amps(outputs: Sequence[Output]) -> Facts:
    return {"idle_amps": idle_amps(outputs), "full_white_amps": full_white_amps(outputs)}


def _board(board: Board) -> Facts:
    spec, link, plan = board.controller, board.link, plan_scan(board.controller)
    return {
        "name": board.name,
        "model": board.target.model.name,
        "revisions": board.target.model.revisions or None,
        "clock_hz": spec.clock_hz,
        "link": link.kind,
        "baud": link.baud if link.abilities.has_baud else None,
        "link_bytes_per_second": link.bytes_per_second,
        "frame_bytes": spec.frame_bytes,
        "buffers": spec.buffers,
        "memory_bytes": spec.buffers * spec.pixel_memory_bytes,
        "memory_capacity_bytes": board.target.memory_capacity_bytes if board.target.pll else None,
        "estimated_logic_cells": board.target.estimated_logic_cells,
        "logic_capacity_cells": board.target.model.fpga.logic_cells or None,
        "scan_hz": plan.scan_hz,
        "rescans": plan.rescans,
        "dither_bits": plan.dither_bits if spec.dither else None,
        "sync": spec.sync and {"role": spec.sync.role, "pin": board.target.sync_pin},
        "outputs": [_output(board, output) for output in board.outputs],
    }


def _output(board: Board, output: Output) -> Facts:
    spec, chip = output.spec, output.spec.chip
    bank = max(plan_scan(board.controller).banks_of(spec.name), key=lambda b: b.busy_cycles)
    cycle_ns = 1e9 / board.controller.clock_hz
    error = board.controller.tolerance_ppm * 1e-6
    stretch_ns = cycle_ns if board.controller.sync else 0
    pulses = {
        name: {
            "cycles": cycles,
            "ns": cycles * cycle_ns,
            "window": window.as_dict(),
            "margin_ns": window.margin_ns(
                cycles * cycle_ns / (1 + error), (cycles * cycle_ns + stretch_ns) / (1 - error)
            ),
        }
        for name, (cycles, window) in _pulses(bank, spec.fast).items()
    }
    return {
        "name": spec.name,
        "chip": chip.name,
        "evidence": chip.evidence,
        "other_revisions": [revision._asdict() for revision in other_revisions(chip)],
        "order": output.order,
        "strands": len(spec.lengths),
        "pixels": spec.pixels,
        "bit_hz": board.controller.clock_hz / bank.timing.period_cycles,
        "sets_aside": chip.fast_sets_aside if spec.fast and isinstance(chip, NzrChip) else None,
        "pulses": pulses,
        **_amps([output]),
    }


def _pulses(bank: Bank, fast: bool) -> dict[str, tuple[int, Window]]:
    chip, timing = bank.chip, bank.timing
    if isinstance(chip, NzrChip) and isinstance(timing, NzrTiming):
        return {
            "T0H": (timing.t0h_cycles, chip.t0h),
            "T1H": (timing.t1h_cycles, chip.t1h),
            "T0L": (timing.period_cycles - timing.t0h_cycles, chip.t0l),
            "T1L": (timing.period_cycles - timing.t1h_cycles, chip.t1l),
            "period": (timing.period_cycles, chip.fast_period if fast else chip.period),
            "reset": (timing.reset_cycles, chip.reset),
        }
    assert isinstance(chip, SpiChip) and isinstance(timing, SpiTiming)
    latch = {"reset": (timing.latch_cycles, Window(chip.latch_ns))} if chip.latch_ns else {}
    return {
        "clock high": (timing.high_cycles, chip.clock_high),
        "clock low": (timing.low_cycles, chip.clock_low),
        "set-up": (timing.low_cycles, chip.setup),
        **latch,
    }


def _strands(wall: WallSpec, board: Board) -> Iterator[Facts]:
    for output in board.outputs:
        spec, first = output.spec, 0
        for number, pixels in enumerate(spec.lengths):
            cells = output.cells[first : first + pixels]
            lit = cells[cells >= 0][[0, -1]].tolist() if (cells >= 0).any() else []
            places = [[cell % wall.width, cell // wall.width] for cell in lit]
            clock_pins = spec.clock_pins
            yield {
                "board": board.name,
                "output": spec.name,
                "strand": number,
                "pin": spec.pins[number],
                "clock_pin": clock_pins[number % len(clock_pins)] if clock_pins else None,
                "pixels": pixels,
                "start": places[0] if places else None,
                "end": places[1] if places else None,
            }
            first += pixels
