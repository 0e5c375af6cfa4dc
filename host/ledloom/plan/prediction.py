"""The frame rate that a wall should reach on frames that change everywhere, and what limits it."""

import math
from dataclasses import dataclass

from ledloom_gateware.spec.banks import Bank
from ledloom_gateware.spec.chip import NzrChip, SpiChip
from ledloom_gateware.spec.description import describe
from ledloom_gateware.spec.schedule import plan_scan

from ..driver.durations import Durations
from ..model import Board, WallSpec
from .power import full_white_amps, supplied_outputs
from .remedies import REMEDIES, Limit, is_fast

__all__ = ["Prediction", "predict"]

#: USB both ways, as the simulation models it, and the mean wait for a 1 ms latency timer.
_ROUND_TRIP_S, _LATENCY_TIMER_S = 0.002, 0.00075
#: The controller takes two cycles to receive a byte and one to copy it, and then it replies.
_BYTE_CYCLES, _REQUEST_CYCLES = 3, 200


@dataclass(frozen=True, kw_only=True)
class Prediction:
    """A wall's frame rate, as its slowest ``board`` sets it.

    Attributes
    ----------
    wire_fps, link_fps
        The ceilings: the datasheets' time for the longest strand, and the link's bytes a second
        over the bytes that change. Each is the lowest of any board.
    fps
        With the real pulse times, the protocol's overhead and USB's delays.
    """

    fps: float
    wire_fps: float
    link_fps: float
    limit: Limit
    board: str
    remedy: str

    @property
    def ceiling_fps(self) -> float:
        return min(self.wire_fps, self.link_fps)


def predict(wall: WallSpec) -> Prediction:
    period_s, limit, slowest = max(
        ((*_period(wall, board), board) for board in wall.boards), key=lambda found: found[0]
    )
    ceilings: dict[Limit, dict[Board, float]] = {
        "wire": {b: 1 / max(_wire_s(b, bank) for bank in _banks(b)) for b in wall.boards},
        "link": {b: b.link.bytes_per_second / _changing_bytes(wall, b) for b in wall.boards},
    }
    lowest = {name: min(rates.values()) for name, rates in ceilings.items()}
    remedy = REMEDIES[limit](slowest)
    # Overheads can make the higher of two close ceilings the tighter one. Both then need lifting.
    if limit in lowest and lowest[limit] > min(lowest.values()):
        limit = "link" if limit == "wire" else "wire"
        slowest = min(ceilings[limit], key=lambda board: ceilings[limit][board])
        remedy = f"{REMEDIES[limit](slowest)} The other ceiling is as near in practice. {remedy}"
    return Prediction(
        fps=1 / period_s,
        wire_fps=lowest["wire"],
        link_fps=lowest["link"],
        limit=limit,
        board=slowest.name,
        remedy=remedy,
    )


def _changing_bytes(wall: WallSpec, board: Board) -> int:
    """What is sent of each frame. Colour tables change only while a current limit dims."""
    spec = board.controller
    may_dim = any(full_white_amps(supplied_outputs(wall, s)) > s.amps for s in wall.supplies)
    return spec.frame_bytes - (0 if may_dim else spec.pixel_offset)


def _banks(board: Board) -> tuple[Bank, ...]:
    return plan_scan(board.controller).banks


def _wire_s(board: Board, bank: Bank) -> float:
    chip = bank.chip
    bit_ns = bank.timing.period_cycles * 1e9 / board.controller.clock_hz
    if isinstance(chip, SpiChip):
        return (bank.frame_bits * bit_ns + chip.latch_ns) / 1e9
    assert isinstance(chip, NzrChip)
    if not is_fast(board, bank):
        pulses = (chip.t0h, chip.t0l), (chip.t1h, chip.t1l)
        shortest_ns = max(high.min_ns + low.min_ns for high, low in pulses)
        bit_ns = min(bit_ns, max(chip.period.min_ns, chip.rated_period_ns, shortest_ns))
    return (bank.frame_bits * bit_ns + chip.reset.min_ns) / 1e9


def _period(wall: WallSpec, board: Board) -> tuple[float, Limit]:
    spec, link, plan = board.controller, board.link, plan_scan(board.controller)
    durations, scan_s = Durations(link, describe(spec)), plan.scan_ns / 1e9
    sent_bytes = _changing_bytes(wall, board)
    requests = math.ceil(sent_bytes / spec.packet_bytes) + 1
    intake_s = (sent_bytes * _BYTE_CYCLES + requests * _REQUEST_CYCLES) / spec.clock_hz
    upload_s = max(durations.round_s(sent_bytes), intake_s)

    waits_s = 0.0
    if len(wall.boards) > 1:
        has_bridge = any(other.link.bridge_buffer_bytes for other in wall.boards)
        may_overflow = not link.has_flow_control and durations.stall_s(upload_s) > 0
        # The upload is confirmed; followers are armed; and the swap may have to be confirmed.
        round_trips = 3 if any(b.controller.sync for b in wall.boards) else 1 + may_overflow
        waits_s = round_trips * (_ROUND_TRIP_S + _LATENCY_TIMER_S * has_bridge)
        scan_s = scan_s if spec.sync else durations.longest_scan_s
    elif not link.has_flow_control:
        period_s = upload_s + durations.stall_s(upload_s)
        return period_s, "link" if upload_s > scan_s else "wire"

    busy_s = upload_s + waits_s
    if busy_s <= scan_s:
        return scan_s, "wire"
    # A board that scans continuously swaps only as a scan begins.
    period_s = math.ceil(busy_s / scan_s) * scan_s if plan.rescans else busy_s
    return period_s, "link" if upload_s >= waits_s else "round trips"
