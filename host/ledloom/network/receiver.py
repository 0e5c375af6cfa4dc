"""What the protocols share. A receiver does no I/O and reads no clock: it is given both."""

import math
from abc import ABC, abstractmethod
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import ClassVar, Generic, TypeVar

from .assembler import Assembler
from .picture import Picture
from .universes import Universes

__all__ = ["MAX_SOURCES", "Address", "Counters", "Receiver", "Source", "is_behind"]

#: The sources that one protocol keeps track of. One more displaces the longest silent.
MAX_SOURCES = 32

Address = tuple[str, int]


@dataclass
class Counters:
    """What became of one protocol's packets.

    Attributes
    ----------
    bad_packets
        Malformed.
    ignored_packets
        Well formed, but with nothing for this wall.
    late_packets
        Repeated, or overtaken by a newer one.
    outranked_packets
        From a source with a lower priority than another's.
    refused_packets
        Packets and connections from an address outside the allow-list.
    overflowed_packets
        Lost by the system because the socket's buffer was full; known on Linux only.
    """

    packets: int = 0
    frames: int = 0
    bad_packets: int = 0
    ignored_packets: int = 0
    late_packets: int = 0
    outranked_packets: int = 0
    refused_packets: int = 0
    overflowed_packets: int = 0
    displaced_sources: int = 0


@dataclass(eq=False)
class Source:
    """One sender, as one protocol tells senders apart."""

    assembler: Assembler
    heard_at: float


SourceT = TypeVar("SourceT", bound=Source)


class Receiver(ABC, Generic[SourceT]):
    """Turns one protocol's packets into frames on a `Picture`.

    Attributes
    ----------
    hints
        For each setting that packets suggest is wrong, a sentence about the first such packet.
    """

    title: ClassVar[str]
    standard_port: ClassVar[int]
    #: A source is forgotten after this much silence, and its marks are no longer waited for.
    timeout_s: ClassVar[float] = 2.5

    def __init__(self, picture: Picture, source_type: type[SourceT]) -> None:
        self.counters = Counters()
        self.hints: dict[str, str] = {}
        self._picture = picture
        self._source_type = source_type
        self._sources: dict[Hashable, SourceT] = {}

    @abstractmethod
    def receive(self, packet: bytes, sender: Address, now: float) -> Sequence[bytes]:
        """Take any datagram at all, and return the replies for its sender."""

    def reply_addresses(self, sender: Address) -> Sequence[Address]:
        """Where the replies to ``sender`` go. It is never to another host."""
        return [sender]

    @property
    def sources(self) -> int:
        return len(self._sources)

    @property
    def deadline(self) -> float:
        """When `expire` next has a frame to finish."""
        return min((s.assembler.deadline for s in self._sources.values()), default=math.inf)

    def expire(self, now: float) -> None:
        """Finish the frames that have waited long enough, and forget the silent sources."""
        for key, source in list(self._sources.items()):
            source.assembler.expire(now)
            if now - source.heard_at > self.timeout_s:
                del self._sources[key]

    def _hear(self, key: Hashable, now: float) -> SourceT:
        source = self._sources.get(key)
        if source is None:
            if len(self._sources) >= MAX_SOURCES:
                del self._sources[min(self._sources, key=lambda key: self._sources[key].heard_at)]
                self.counters.displaced_sources += 1
            assembler = Assembler(len(self._picture.channels), self._deliver, self.timeout_s)
            source = self._sources[key] = self._source_type(assembler, now)
        source.heard_at = now
        return source

    def _ignore_universe(self, universe: int, universes: Universes) -> None:
        self.counters.ignored_packets += 1
        self.hints.setdefault(
            "universes",
            f"{self.title} data came for universe {universe}, but the wall has universes "
            f"{universes.first} to {universes.last}. If it was meant for this wall, check "
            "--first-universe and --channels-per-universe, or [channels] in the wall file, against "
            "the sender.",
        )

    def _check_size(self, data: bytes, size: int, *, is_last: bool) -> None:
        """Notice a sender that cuts its universes otherwise, which would shift every colour."""
        # Many senders pad each universe to 512 with zeros, so only a value that is lost counts.
        is_longer = len(data) > size and any(data[size:])
        if is_longer or (not is_last and (len(data), size) == (510, 512)):
            self.hints.setdefault(
                "universe size",
                f"{self.title} universes come with {len(data)} channels, but the wall takes {size} "
                "from each, so colours shift after the first universe. Give "
                f"--channels-per-universe {len(data)}, list their sizes as universes in "
                "[channels], or change the sender.",
            )

    def _deliver(self, pieces: Mapping[int, bytes]) -> None:
        self._picture.draw(pieces)
        self.counters.frames += 1


def is_behind(sequence: int, last: int) -> bool:
    """Whether an 8-bit sequence number is a little before the last. Further back is a restart."""
    return 0 < (last - sequence) % 256 < 20
