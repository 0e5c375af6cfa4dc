"""Gets frames into one board's back buffer and has them shown, whatever the link loses."""

import math
from collections import deque
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from ledloom_gateware.spec.protocol import FIRST, Command, Reply, Result
from ledloom_gateware.support.errors import DeviceError

from .advice import lossy_link
from .delta import Span, changed_spans, merge_spans
from .durations import LEAST_UART_REQUEST_BYTES
from .exchange import Exchange

__all__ = ["BoardResetError", "Uploader"]

#: Frames are sent this far ahead of the oldest, which covers USB with a 16 ms latency timer.
_AHEAD_S = 0.03
_MOST_FRAMES_AHEAD = 64
#: A board is busy with a request, and its reply, for about this long.
_REQUEST_S = 25e-6
_LEAST_PACKET_BYTES = 64
#: Faults are remembered for about this many bytes, or this many faults.
_NOISE_MEMORY_BYTES, _NOISE_MEMORY_FAULTS = 4_000_000, 64
_MOST_ROUNDS_WITHOUT_GAIN = 200
#: A fault wastes every frame that was sent ahead, so they may expect no more faults than this.
_MOST_FAULTS_AHEAD = 0.125


class BoardResetError(DeviceError):
    """The board has lost its state."""


@dataclass(eq=False)
class _Upload:
    """A frame on its way. ``missing`` is what it lacks, bar the requests that are in flight.

    ``in_flight`` counts the payload bytes of those requests, and 1 for each that has no payload.
    """

    number: int
    data: NDArray[np.uint8]
    missing: list[Span]
    blend_step: int
    duration_s: float
    is_held: bool
    in_flight: int = 0
    was_sent: bool = False
    round_bytes: int = 0
    fruitless_rounds: int = 0
    upload_s: float = 0.0

    @property
    def is_waiting(self) -> bool:
        """Whether it is held, and has nothing left to send."""
        return self.is_held and not self.missing and not self.in_flight


class Uploader:
    """Sends frames in rounds: the writes that a frame lacks, and then a SHOW.

    Later frames follow without waiting. If one of a round's requests is lost, the board refuses
    its SHOW and every later frame. Then only what is missing is sent again, and the later frames
    after it. The noisier the link, the less is sent ahead, and the smaller the packets.

    On a link that carries datagrams, a frame is sent only once the last has been accepted. A round
    trip there is short, and a lost datagram would waste all that had been sent ahead.
    """

    def __init__(self, exchange: Exchange, frame_number: int) -> None:
        description = exchange.durations.description
        assert description
        self.resent_bytes = 0
        self.has_delivered = False
        self._stall_s = self._shown_link_s = 0.0
        self._exchange, self._durations = exchange, exchange.durations
        self._packet_bytes, self._word_bytes = description.packet_bytes, description.word_bytes
        self._gap_bytes = max(
            LEAST_UART_REQUEST_BYTES, round(self._durations.link.bytes_per_second * _REQUEST_S)
        )
        self._filling = frame_number
        self._uploads: deque[_Upload] = deque()
        # The back buffer holds the frame from as many frames ago as there are buffers.
        self._history: deque[NDArray[np.uint8]] = deque(maxlen=description.buffers)
        self._accepted_s: float | None = None
        self._noise_bytes = self._noise_faults = 0.0

    @property
    def is_empty(self) -> bool:
        """Whether the board has accepted the SHOW of every frame."""
        return not self._uploads

    @property
    def has_room(self) -> bool:
        if not self._uploads:
            return True
        ahead_s = sum(upload.duration_s for upload in self._uploads) - self._uploads[0].duration_s
        return ahead_s < _AHEAD_S and len(self._uploads) < _MOST_FRAMES_AHEAD

    @property
    def holds_frame(self) -> bool:
        """Whether a held frame is whole on the board."""
        return bool(self._uploads) and self._uploads[0].is_waiting

    def add(self, data: NDArray[np.uint8], interval_s: float, *, hold: bool = False) -> None:
        """Queue a frame that came ``interval_s`` after the last. A held one waits for `release`."""
        history = self._history
        held = history[0] if len(history) == history.maxlen else None
        spans = changed_spans(data, held, self._gap_bytes)
        history.append(data)
        upload_s = self._durations.seconds(sum(end - start for start, end in spans))
        self._uploads.append(
            _Upload(
                self._filling + len(self._uploads), data, spans,
                self._durations.blend_step(interval_s), max(upload_s, self._durations.scan_s), hold,
            )
        )  # fmt: skip

    def release(self) -> bool:
        """Let the held frame be shown. Says whether the next upload could overflow the board."""
        upload = self._uploads[0]
        upload.is_held = False
        return self._durations.can_overflow and self._durations.stall_s(upload.upload_s) > 0

    def note_swap(self) -> None:
        """The board has answered a request since the last SHOW, so its stall is over."""
        self._stall_s = 0.0

    def send(self) -> None:
        """Send the rounds that are due."""
        if not self._uploads:
            return
        # Behind a round that has failed, later frames are being refused. Their outcomes come first.
        if not self._uploads[0].in_flight and any(upload.in_flight for upload in self._uploads):
            return
        bytes_at_risk, has_sent = 0, False
        for upload in self._uploads:
            if not upload.in_flight and not upload.is_waiting:
                if bytes_at_risk * self._noise_faults > _MOST_FAULTS_AHEAD * self._noise_bytes:
                    break
                self._send_round(upload)
                has_sent = True
            bytes_at_risk += upload.round_bytes
        if has_sent and self._noise_faults >= 1:
            # Only a later reply shows that the last request is lost, and a probe is slow to come.
            self._exchange.send(Command.POLL, self.note)

    def note(self, reply: Reply | None, tag: object = None) -> None:
        """Learn from the reply to any request that needs an open session."""
        if reply is None or (reply.result == Result.OK and reply.frame == self._filling & 0xFF):
            return
        if reply.result == Result.NOT_OPEN:
            raise BoardResetError("It was reset. Check its power supply.")
        if reply.result not in (Result.OK, Result.OTHER_FRAME, Result.INCOMPLETE):
            raise DeviceError(
                f"It refused a request with result {reply.result}. Build and flash it again."
            )
        accepted = (reply.frame - self._filling) & 0xFF
        if accepted > len(self._uploads):
            raise DeviceError("Another program is sending it frames. Stop that program.")
        for _ in range(accepted):
            self._uploads.popleft()
            self._filling += 1
            self.has_delivered = True
            self._accepted_s = self._exchange.now_s

    def _send_round(self, upload: _Upload) -> None:
        if upload.fruitless_rounds > _MOST_ROUNDS_WITHOUT_GAIN:
            raise lossy_link(self._exchange.path, "a frame")
        self._wait_out_stall()
        exchange, number, data = self._exchange, upload.number, upload.data.data
        spans, upload.missing = merge_spans(upload.missing), []
        if upload.was_sent:
            self.resent_bytes += sum(end - start for start, end in spans)
        first, link_bytes, packet_bytes = FIRST, 0, self._best_packet_bytes()
        for span in spans:
            link_bytes += exchange.send_writes(
                self._written, upload, number, data, span, packet_bytes, first
            )
            upload.in_flight += span[1] - span[0]
            first = 0
        upload.was_sent = True
        upload.fruitless_rounds += 1
        if not upload.is_held:
            link_bytes += exchange.send(
                Command.SHOW | first, self._shown, upload, number, upload.blend_step
            )
            upload.in_flight += 1
        upload.upload_s = max(upload.upload_s, self._durations.seconds(link_bytes))
        if not upload.is_held:
            self._stall_s, self._accepted_s = self._durations.stall_s(upload.upload_s), None
            self._shown_link_s = self._exchange.link_s
        else:
            self._exchange.push_replies()
        upload.round_bytes = link_bytes
        self._noise_bytes += link_bytes

    def _wait_out_stall(self) -> None:
        """Without flow control, requests that came during a stall would overflow the board."""
        stall_s, self._stall_s = self._stall_s, 0.0
        if not self._durations.can_overflow:
            return
        passed_s = self._exchange.link_s - self._shown_link_s
        in_flight = any(upload.in_flight for upload in self._uploads)
        if self._accepted_s is not None and not (in_flight or self._exchange.is_slow):
            passed_s = max(passed_s, self._exchange.now_s - self._accepted_s)
        if stall_s > passed_s:
            self._exchange.send_filler(stall_s - passed_s)

    def _best_packet_bytes(self) -> int:
        """The size at which headers cost as much as the payloads that faults destroy."""
        excess = max(
            self._noise_bytes / _NOISE_MEMORY_BYTES, self._noise_faults / _NOISE_MEMORY_FAULTS
        )
        if excess > 1:
            self._noise_bytes /= excess
            self._noise_faults /= excess
        if self._noise_faults < 1:
            return self._packet_bytes
        clean_bytes = self._noise_bytes / self._noise_faults
        # A packet shows one fault however many it has, so when most are lost, go smaller still.
        best = min(math.sqrt(self._gap_bytes * clean_bytes), clean_bytes / 2)
        size = min(self._packet_bytes, max(_LEAST_PACKET_BYTES, round(best)))
        return size - size % self._word_bytes

    def _written(self, reply: Reply | None, tag: tuple[_Upload, Span]) -> None:
        upload, span = tag
        upload.in_flight -= span[1] - span[0]
        self.note(reply)
        if reply is not None and reply.result == Result.OK:
            upload.fruitless_rounds = 0
        else:
            upload.missing.append(span)
            self._noise_faults += reply is None

    def _shown(self, reply: Reply | None, upload: _Upload) -> None:
        upload.in_flight -= 1
        self._noise_faults += reply is None
        self.note(reply)
