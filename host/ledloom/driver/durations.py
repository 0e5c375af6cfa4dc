"""How long things take on a link and a board. The host waits, and `plan` predicts, by these."""

import math
from dataclasses import dataclass
from functools import cached_property

from ledloom_gateware.spec.description import Description
from ledloom_gateware.spec.link import LinkSpec
from ledloom_gateware.spec.protocol import COUNTERS, reply_size, request_size
from ledloom_gateware.spec.schedule import LONGEST_BLEND_S, SYNC_PATIENCE_NS

__all__ = ["LEAST_UART_REQUEST_BYTES", "Durations"]

#: How far a board's crystal may be from a host's or a high-speed bridge's, and from the
#: oscillator inside a full-speed bridge.
_CRYSTAL_ERROR, _OSCILLATOR_ERROR = 0.0003, 0.002
#: FTDI bridges divide these down, and take the nearest divisor for a rate that is no fraction.
_HIGH_SPEED_BASE_HZ, _FULL_SPEED_BASE_HZ = 96_000_000, 24_000_000
#: A board takes no request while it replies. On a UART, requests are padded to twice a reply's
#: length, so that a queue of short ones drains and cannot overflow the board's FIFO.
LEAST_UART_REQUEST_BYTES = 2 * reply_size(0)
#: USB both ways with an FTDI latency timer of 16 ms, and a host that is slow to wake.
_SLOW_ROUND_TRIP_S = 0.06
_SILENCE_S = 2.0
_LONGEST_PROBE_GAP_S = 0.25
#: Replies that take longer than USB's round trip would delay the next request.
_LONGEST_PUSH_S = 0.002
#: Before a board has described itself, it may be finishing what another host asked for.
_UNKNOWN_SCAN_S = 0.05
_UNKNOWN_PACKET_BYTES = 1024


@dataclass(frozen=True)
class Durations:
    """The times of a board with this ``link``, once it has given its ``description``."""

    link: LinkSpec
    description: Description | None = None

    @cached_property
    def scan_s(self) -> float:
        return self.description.scan_us / 1e6 if self.description else _UNKNOWN_SCAN_S

    @cached_property
    def longest_scan_s(self) -> float:
        """A scan as the host's or the bridge's clock may time it."""
        link = self.link
        if not link.abilities.has_baud:
            return self.scan_s * (1 + _CRYSTAL_ERROR)
        base_hz = _HIGH_SPEED_BASE_HZ if link.high_speed else _FULL_SPEED_BASE_HZ
        baud_error = max(0.0, base_hz / max(1, round(base_hz / link.baud)) / link.baud - 1)
        clock_error = _CRYSTAL_ERROR if link.high_speed else _OSCILLATOR_ERROR
        return self.scan_s * (1 + clock_error + baud_error)

    @cached_property
    def can_overflow(self) -> bool:
        """Whether nothing but the host's timing keeps it from sending more than the board holds."""
        return not self.link.has_flow_control

    def seconds(self, link_bytes: float) -> float:
        return link_bytes / self.link.bytes_per_second

    @cached_property
    def quiet_s(self) -> float:
        """The longest gap between two replies that is no sign of a lost packet."""
        packet_bytes = self.description.packet_bytes if self.description else _UNKNOWN_PACKET_BYTES
        return 2 * (self.scan_s + self.seconds(request_size(packet_bytes))) + _SLOW_ROUND_TRIP_S

    @cached_property
    def probe_gaps_s(self) -> tuple[float, float]:
        """The silence before the first probe, and the most that doubling it may grow to."""
        return self.quiet_s, max(self.quiet_s, _LONGEST_PROBE_GAP_S)

    @property
    def arming_s(self) -> float:
        """How long to wait for a follower to confirm a SHOW: until a probe has shown it to be
        lost and it has been sent again, but not until armed followers give up on their leader."""
        patience_s = self.scan_s + SYNC_PATIENCE_NS / 1e9
        return min(self.quiet_s + _SLOW_ROUND_TRIP_S, patience_s - _SLOW_ROUND_TRIP_S)

    @cached_property
    def silence_s(self) -> float:
        """How long a board may give no reply at all before it counts as lost."""
        settings = self.description.settings if self.description else {}
        patience_s = SYNC_PATIENCE_NS / 1e9 if settings.get("sync") else 0
        blend_s = LONGEST_BLEND_S if settings.get("interpolate") else 0
        return _SILENCE_S + 2 * self.quiet_s + patience_s + blend_s

    @property
    def upload_s(self) -> float:
        """The time on the link of a whole frame and its SHOW, at the most."""
        assert self.description
        return self.round_s(self.description.frame_bytes)

    def round_s(self, written_bytes: int) -> float:
        """The time on the link of so many consecutive bytes of a frame and a SHOW, at the most."""
        assert self.description
        whole, rest = divmod(written_bytes, self.description.packet_bytes)
        sizes = [request_size(rest)] * bool(rest) + [request_size(0)]
        least = LEAST_UART_REQUEST_BYTES if self.can_overflow else 0
        last_bytes = sum(max(size, least) for size in sizes)
        return self.seconds(whole * request_size(self.description.packet_bytes) + last_bytes)

    @cached_property
    def pushing_requests(self) -> int:
        """How many STATUS replies fill a bridge's USB packet, or 0 if that is of no use."""
        link, each_bytes = self.link, reply_size(2 * len(COUNTERS))
        requests = math.ceil(link.bridge_packet_bytes / each_bytes)
        is_quick = self.seconds(requests * each_bytes) <= _LONGEST_PUSH_S
        return requests if link.bridge_buffer_bytes and is_quick else 0

    def stall_s(self, upload_s: float) -> float:
        """How long after a SHOW the board may take no requests, if its frame took ``upload_s``.

        The upload began no sooner than the last scan did, so it has used up that much of it. A
        board that scans continuously may have begun another at any moment.
        """
        assert self.description
        return max(0.0, self.longest_scan_s - (0 if self.description.rescans else upload_s))

    def blend_step(self, interval_s: float) -> int:
        """SHOW's argument for a blend that ends after ``interval_s``, as the next frame comes."""
        assert self.description
        if self.description.buffers < 3 or not self.scan_s < interval_s <= LONGEST_BLEND_S:
            return 0
        return min(0xFFFF, math.ceil(0x10000 * self.scan_s / interval_s))
