"""Sends seeded frames to a simulated board over its link, and judges what its strands latch."""

import math
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.protocol import (
    FIRST,
    Command,
    Reply,
    ReplyReader,
    Result,
    encode_request,
    reply_size,
)
from ledloom_gateware.spec.schedule import SYNC_TICK_NS, plan_scan
from ledloom_gateware.support.errors import DeviceError

from ..rtl.board import SimulatedBoard
from ..trace import NO_TIMES, Times, Trace
from ..vcd import VcdWriter
from .expected import ExpectedScans, seeded_frames
from .failure import CheckFailure

__all__ = ["exercise"]

_STEP_PS = 20_000_000
#: A failure's waveform reaches this far to either side of it.
_VCD_REACH_PS = 500_000_000
#: No reply is longer than this.
_LONGEST_BODY_BYTES = 4096
#: The last frame is blended in over four scans, on a board that can do that.
_BLEND_STEP = 0x4000


def exercise(
    board: SimulatedBoard, pins: dict[str, str], *, seed: int, progress: Callable[[str], None]
) -> str:
    """Run ``board`` from power-up. Returns what was shown to hold, or raises `CheckFailure`.

    ``pins`` has the name of each strand's and clock's pin on the board, for messages.
    """
    run = _Run(board, pins)
    # The first scan is black, and comes one reset after power-up.
    run.wait_ps(2 * run.scan_ps)
    description = run.identify()
    run.ask(Command.OPEN)
    frames = list(seeded_frames(board.spec, seed))
    for number, frame in enumerate(frames):
        progress(f"frame {number + 1} of {len(frames)}")
        is_blended = board.spec.interpolate and number == len(frames) - 1
        run.show(frame, number, description.packet_bytes, _BLEND_STEP if is_blended else 0)
    run.wait_ps(run.scan_ps)
    run.judge()
    if run.expected.is_owed:
        raise run.failure("The last frame never reached every strand.")
    pulses = (p for out in board.spec.outputs for p in board.strands.pulses(out.name).values())
    return (
        f"{len(frames)} seeded frames of {board.spec.pixels:,} pixels arrived bit for bit, and "
        f"{sum(pulse.count for pulse in pulses):,} times were in their windows."
    )


class _Run:
    """A host that sends one request at a time, and the record of the pins."""

    def __init__(self, board: SimulatedBoard, pins: dict[str, str]) -> None:
        self._board, self._pins = board, pins
        self.scan_ps = math.ceil(plan_scan(board.spec).scan_ns * 1000)
        self.expected = ExpectedScans(board.spec)
        self._reader, self._sequence = ReplyReader(), 0
        self._recent: deque[dict[str, Trace]] = deque()

    def identify(self) -> Description:
        try:
            description = Description.decode(self.ask(Command.IDENTIFY).body)
        except DeviceError as error:
            raise self.failure("The board's description of itself makes no sense.") from error
        if differences := description.differences(self._board.spec):
            raise CheckFailure(f"It was built for another wall: {'; '.join(differences)}.")
        return description

    def show(self, frame: bytes, number: int, packet_bytes: int, blend_step: int) -> None:
        for offset in range(0, len(frame), packet_bytes):
            command = Command.WRITE | (0 if offset else FIRST)
            self.ask(command, number, offset, frame[offset : offset + packet_bytes])
        self.expected.add(frame, blend_step)
        self.ask(Command.SHOW, number, blend_step)
        self.ask(Command.SETTLE)

    def ask(self, command: int, frame: int = 0, argument: int = 0, payload: bytes = b"") -> Reply:
        board, name = self._board, Command(command & ~FIRST).name
        self._sequence += 1
        request = encode_request(
            command, self._sequence, frame=frame, argument=argument, payload=payload
        )
        board.end.send(request, board.time_ps)
        byte_ps = 1e12 / board.link.bytes_per_second
        self.wait_ps(round(len(request) * byte_ps))
        # A blend takes four scans, and a scan may have to wait for one of a sync wire's.
        patience_ps = 2 * (len(request) + reply_size(_LONGEST_BODY_BYTES)) * byte_ps
        deadline_ps = board.time_ps + patience_ps + 12 * self.scan_ps * (command == Command.SETTLE)
        while not (replies := self._replies or self._step(_STEP_PS)):
            if board.time_ps > deadline_ps or self._reader.damaged:
                self.judge()
                raise self.failure(f"No sound reply to {name} came on the link.")
        reply = replies.pop()
        if reply.result != Result.OK or reply.sequence != self._sequence & 0xFFFF or replies:
            raise self.failure(f"The reply to {name} has result {reply.result}, or is not its own.")
        return reply

    def wait_ps(self, duration_ps: int) -> None:
        self._replies: list[Reply] = []
        until_ps = self._board.time_ps + duration_ps
        while self._board.time_ps < until_ps:
            self._replies += self._step(min(until_ps - self._board.time_ps, 100 * _STEP_PS))

    def _step(self, duration_ps: int) -> list[Reply]:
        board = self._board
        until_ps = board.time_ps + duration_ps
        data, _, _ = board.advance(until_ps, self._announcements(board.time_ps, until_ps))
        if board.is_decode_due:
            self.judge()
        return self._reader.feed(data)

    def _announcements(self, start_ps: int, end_ps: int) -> Times:
        """For a follower, the edges of a leader's long pulse, a little less often than a scan."""
        if self._board.spec.sync_role != "follower":
            return NO_TIMES
        tick_ps = SYNC_TICK_NS * 1000
        period_ps = self.scan_ps * 101 // 100 + 4 * tick_ps
        rises_ps = np.arange(max(1, start_ps // period_ps), end_ps // period_ps + 1) * period_ps
        edges_ps: Times = np.column_stack((rises_ps, rises_ps + tick_ps * 3 // 4)).ravel()
        return edges_ps[(edges_ps >= start_ps) & (edges_ps < end_ps)]

    def judge(self) -> None:
        """Bring the chip models up to the present, and raise for the first thing that is wrong."""
        traces, scans = self._board.decode()
        self._recent.append(traces)
        kept_from_ps = self._board.time_ps - 2 * self.scan_ps - _VCD_REACH_PS
        while len(self._recent) > 2 and next(iter(self._recent[1].values())).end_ps < kept_from_ps:
            self._recent.popleft()
        if violations := self._board.strands.violations:
            first = min(violations, key=lambda violation: violation.time_ns)
            raise self.failure(f"Pin {self._pins[first.pin]}, {first}.", first.time_ns * 1000)
        for scan in scans:
            if wrong := self.expected.take(scan):
                raise self.failure(f"Pin {self._pins[wrong.strand]}, {wrong}.", wrong.time_ps)

    def failure(self, message: str, time_ps: float | None = None) -> CheckFailure:
        """With the pins around ``time_ps``, or else around the present."""
        if time_ps is None:
            time_ps = self._board.time_ps
            message = f"At {time_ps / 1e6:,.3f} µs: {message}"
            self._recent.append(self._board.decode()[0])
        with TemporaryDirectory(prefix="ledloom-") as name:
            path = Path(name, "pins.vcd")
            with VcdWriter(path, self._recent[0]) as writer:
                for traces in self._around(round(time_ps)):
                    writer.write(traces)
            return CheckFailure(message, path.read_bytes())

    def _around(self, time_ps: int) -> Iterator[dict[str, Trace]]:
        for traces in self._recent:
            any_trace = next(iter(traces.values()))
            start_ps = max(any_trace.start_ps, time_ps - _VCD_REACH_PS)
            end_ps = min(any_trace.end_ps, time_ps + _VCD_REACH_PS)
            if start_ps < end_ps:
                yield {name: trace.between(start_ps, end_ps) for name, trace in traces.items()}
