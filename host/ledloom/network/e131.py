"""E1.31 (sACN): DMX universes with sequence numbers, priorities and synchronisation."""

import struct
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

from .picture import Picture
from .receiver import Address, Receiver, Source, is_behind
from .universes import LAST_UNIVERSE, Universes

__all__ = ["E131Receiver", "multicast_group"]

_PREAMBLE = b"\x00\x10\x00\x00ASC-E1.17\x00\x00\x00"
# Preamble, root vector, CID, framing vector. The layers' own lengths repeat what the slot count
# says, so they are not read.
_ROOT = struct.Struct(">16s2xI16s2xI")
# Priority, sync universe, sequence, options, universe, DMP addressing, value count, start code.
_DATA = struct.Struct(">108xBHBBH2x6sHB")
# Sequence, sync universe.
_SYNC = struct.Struct(">44xBH2x")

_DATA_VECTORS, _SYNC_VECTORS, _DISCOVERY_VECTORS = (4, 2), (8, 1), (8, 2)
_DMX_ADDRESSING = b"\x02\xa1\x00\x00\x00\x01"
_MAX_PRIORITY = 200
_PREVIEW, _TERMINATED = 0x80, 0x40


def multicast_group(universe: int) -> str:
    return f"239.255.{universe >> 8}.{universe & 0xFF}"


@dataclass(eq=False)
class _E131Source(Source):
    #: For each universe that it sends: the last packet, its sequence number and priority, and
    #: when it came.
    streams: dict[int, tuple[bytes, int, int, float]] = field(default_factory=dict)
    #: The sync universe that its data last named, or 0 if it never has.
    sync_universe: int = 0
    sync_sequence: int | None = None


class E131Receiver(Receiver[_E131Source]):
    """Takes E1.31. A source is a CID at an IP address, since every xLights has the same CID.

    In each universe the highest priority wins, and among equals the newest packet. Data is held
    for a sync packet only while such packets really arrive. ``on_sync_universe`` is told when a
    source's data names a new sync universe, whose multicast group may need joining.
    """

    title = "E1.31"
    standard_port = 5568

    def __init__(
        self, picture: Picture, universes: Universes, on_sync_universe: Callable[[int], None]
    ) -> None:
        super().__init__(picture, _E131Source)
        self._universes = universes
        self._spans = universes.spans
        self._on_sync_universe = on_sync_universe

    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        self.counters.packets += 1
        if len(packet) < _SYNC.size or not packet.startswith(_PREAMBLE):
            self.counters.bad_packets += 1
            return ()
        _, root_vector, cid, framing_vector = _ROOT.unpack_from(packet)
        vectors = root_vector, framing_vector
        if vectors == _DATA_VECTORS and len(packet) >= _DATA.size:
            self._take_data(packet, (sender[0], cid), now)
        elif vectors == _SYNC_VECTORS:
            self._take_sync(packet, (sender[0], cid), now)
        elif vectors == _DISCOVERY_VECTORS:
            self.counters.ignored_packets += 1
        else:
            self.counters.bad_packets += 1
        return ()

    def _take_data(self, packet: bytes, key: tuple[str, bytes], now: float) -> None:
        counters = self.counters
        priority, sync_universe, sequence, options, universe, addressing, values, start_code = (
            _DATA.unpack_from(packet)
        )
        slots = values - 1  # the start code is one of the values
        if not (
            addressing == _DMX_ADDRESSING
            and 0 <= slots <= min(512, len(packet) - _DATA.size)
            and priority <= _MAX_PRIORITY
            and 1 <= universe <= LAST_UNIVERSE
            and sync_universe <= LAST_UNIVERSE
        ):
            counters.bad_packets += 1
            return
        if universe not in self._spans:
            self._ignore_universe(universe, self._universes)
            return
        if start_code or options & _PREVIEW:
            counters.ignored_packets += 1
            return

        source = self._hear(key, now)
        if options & _TERMINATED:
            source.streams.pop(universe, None)
            return
        if stream := source.streams.get(universe):
            last_packet, last, _, last_at = stream
            is_recent = now - last_at <= self.timeout_s
            if is_recent and (packet == last_packet or is_behind(sequence, last)):
                counters.late_packets += 1
                return
            if is_recent and sequence == last:
                self.hints.setdefault(
                    "sequence",
                    f"E1.31 from {key[0]} keeps the sequence number {sequence}. Its frames are "
                    "shown, but one that the network delays cannot be noticed. Turn on sequence "
                    "numbers in the sender, or send DDP to --ddp.",
                )
        source.streams[universe] = packet, sequence, priority, now
        if sync_universe and sync_universe != source.sync_universe:
            source.sync_universe, source.sync_sequence = sync_universe, None
            self._on_sync_universe(sync_universe)

        offset, size = self._spans[universe]
        if len(self._sources) > 1:
            if self._top_priority(universe, now) > priority:
                counters.outranked_packets += 1
                return
            for other in self._sources.values():
                if other is not source:
                    other.assembler.withdraw(offset)  # or it would be drawn over this, later
        # xLights sends sync packets without ever naming their universe in its data. From a source
        # that does name one, data without it is meant to be shown at once.
        may_hold = bool(sync_universe) or not source.sync_universe
        data = packet[_DATA.size : _DATA.size + slots]
        if slots != size:
            self._check_size(data, size, is_last=universe == self._universes.last)
        source.assembler.write(offset, data[:size], now, may_hold=may_hold)

    def _top_priority(self, universe: int, now: float) -> int:
        streams = filter(None, (source.streams.get(universe) for source in self._sources.values()))
        return max(priority for *_, priority, at in streams if now - at <= self.timeout_s)

    def _take_sync(self, packet: bytes, key: tuple[str, bytes], now: float) -> None:
        sequence, universe = _SYNC.unpack_from(packet)
        if not 1 <= universe <= LAST_UNIVERSE:
            self.counters.bad_packets += 1
            return
        source = self._hear(key, now)
        if source.sync_universe not in (0, universe):
            self.counters.ignored_packets += 1
            return
        if source.sync_sequence is not None and is_behind(sequence, source.sync_sequence):
            self.counters.late_packets += 1
            return
        source.sync_sequence = sequence
        source.assembler.mark(now)
        if not source.streams:
            # It sends no data, so it keeps time for the sources that name its universe.
            for other in self._sources.values():
                if other is not source and other.sync_universe == universe:
                    other.assembler.mark(now)
