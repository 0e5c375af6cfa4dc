"""Playing a playlist on a show: one item after another, held and faded."""

import math
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from functools import partial

from ledloom_gateware.support.errors import InputError

from ..media.pacing import Player
from ..media.source import DEFAULT_FRAME_S, Media, MediaFrame, Pixels
from ..model import WallSpec
from .pixels import blend
from .playlist import Item, Playlist, name_of
from .running import Source

__all__ = ["DEFAULT_HOLD_S", "Opener", "PlayOptions", "PlaylistPlayer"]

DEFAULT_HOLD_S = 10.0
#: How long to wait before looking again, after a round in which nothing could be played.
_RETRY_S = 2.0
#: Sums of durations are a little off.
_SLACK_S = 1e-6

Opener = Callable[[Item, WallSpec], Media]


@dataclass(frozen=True, kw_only=True)
class PlayOptions:
    """How a playlist is played.

    Attributes
    ----------
    hold_s
        How long a still or an endless pattern stays, once it has faded in. With None, the playlist
        is a lone item that is played as it is, and whose faults are raised.
    fps
        Replaces the frame times of moving media.
    frames
        Stop after this many frames of media.
    """

    hold_s: float | None = DEFAULT_HOLD_S
    fade_s: float = 0.0
    loop: bool = False
    fps: float | None = None
    frames: int | None = None
    every_frame: bool = False


class PlaylistPlayer:
    """Plays ``playlist`` by ``player``'s clock. An item that fails is skipped with a warning.

    Making one raises `InputError` unless some item opens.

    Attributes
    ----------
    frame_count
        The frames of media that `play` will take, if that is known.
    frames_taken
        Those that it has taken, shown or not.
    """

    def __init__(
        self,
        playlist: Playlist,
        opener: Opener,
        wall: WallSpec,
        options: PlayOptions,
        player: Player,
    ) -> None:
        self._playlist, self._opener, self._options = playlist, opener, options
        self._player = player
        self._is_skipping = threading.Event()
        self._items = playlist.next_round()
        first = self._open_first(wall)
        self._opened: tuple[WallSpec, Media] | None = wall, first
        counts = options.frames, first.frame_count if options.hold_s is None else None
        self.frame_count = min(filter(None, counts), default=None)
        self.frames_taken = 0

    def play(self, source: Source, on_frame: Callable[[], None] | None = None) -> None:
        """Return at the end, or once ``source`` is closed."""
        if self._options.hold_s is not None:
            source.on_next = self._is_skipping.set
        self._player.is_cut_short = lambda: (
            self._is_skipping.is_set() or source.is_outdated or source.is_closed
        )
        while True:
            played_before = self._player.frames_played
            for item in self._items:
                self._play_item(item, source, on_frame)
                if source.is_closed or self.frames_taken == self._options.frames:
                    return
            has_played = self._player.frames_played > played_before
            if not (self._options.loop and self._options.hold_s is not None):
                if not self._player.frames_played:
                    raise self._nothing_to_play()
                return
            if not has_played:
                source.playing = None
                self._playlist.warn(f"Nothing in {self._playlist} can be played. Waiting for it.")
                self._is_skipping.clear()
                source.update()
                self._player.wait(_RETRY_S)
            if source.is_closed:
                return
            self._items = self._playlist.next_round()

    def _open_first(self, wall: WallSpec) -> Media:
        for place, item in enumerate(self._items):
            try:
                media = self._opener(item, wall)
            except InputError as error:
                self._fail(item, error)
            else:
                del self._items[:place]
                return media
        raise self._nothing_to_play()

    def _nothing_to_play(self) -> InputError:
        return InputError(
            f"There is nothing in {self._playlist} that can be played. Name pictures, videos, "
            "sequences or patterns, or a folder or .m3u list that has some."
        )

    def _fail(self, item: Item, error: InputError) -> None:
        if self._options.hold_s is None or (self._playlist.is_lone_item and not self._options.loop):
            raise error
        self._playlist.skip(item, error)

    def _play_item(self, item: Item, source: Source, on_frame: Callable[[], None] | None) -> None:
        """An item is opened for one layout, so it starts again if that changes."""
        self._is_skipping.clear()
        while True:
            source.update()
            opened, self._opened = self._opened, None
            try:
                is_open = opened and opened[0] is source.spec
                media = opened[1] if opened and is_open else self._opener(item, source.spec)
                source.playing = name_of(item)
                self._player.play(self._frames(media, source), source, on_frame)
            except InputError as error:
                self._fail(item, error)
            if not source.is_outdated or source.is_closed or self._is_skipping.is_set():
                return

    def _frames(self, media: Media, source: Source) -> Iterator[MediaFrame]:
        options, old = self._options, source.picture
        fade_s = 0.0 if old is None else options.fade_s
        is_held = options.hold_s is not None and media.frame_count == 1
        self._player.skip_late = (media.has_time_line or is_held) and not options.every_frame
        frames = self._timed(media, None if options.hold_s is None else options.hold_s + fade_s)
        return _faded(old, frames, fade_s, source.spec) if old is not None and fade_s else frames

    def _timed(self, media: Media, stay_s: float | None) -> Iterator[MediaFrame]:
        """The frames with their times, until one that is endless has stayed for ``stay_s``."""
        if self.frames_taken == self._options.frames:
            return
        clock = self._player.clock
        started_s, passed_s = clock(), 0.0
        for frame in media:
            if stay_s is not None and media.frame_count == 1:
                frame.duration_s = stay_s
            elif self._options.fps:
                frame.duration_s = 1 / self._options.fps
            is_last = False
            if stay_s is not None and media.endless:
                left_s = max(0.0, stay_s - max(passed_s, clock() - started_s))
                frame.duration_s = min(frame.duration_s or DEFAULT_FRAME_S, left_s)
                passed_s += frame.duration_s
                is_last = frame.duration_s >= left_s - _SLACK_S
            self.frames_taken += 1
            yield frame
            if is_last or self.frames_taken == self._options.frames:
                return


def _faded(
    old: Pixels, frames: Iterable[MediaFrame], fade_s: float, wall: WallSpec
) -> Iterator[MediaFrame]:
    """``frames``, appearing over ``old``. A frame that lasts long is cut into steps meanwhile."""

    def draw(frame: MediaFrame, share: float) -> Pixels:
        return blend(old, frame.pixels, share, wall) if share < 1 - _SLACK_S else frame.pixels

    passed_s = 0.0
    for frame in frames:
        duration_s = frame.duration_s or 0.0
        fading_s = min(duration_s, fade_s - passed_s)
        if fading_s < _SLACK_S:
            yield frame
            continue
        steps = max(1, math.floor(fading_s / DEFAULT_FRAME_S + _SLACK_S))
        for step in range(1, steps + 1):
            passed_s += fading_s / steps
            rest_s = duration_s - fading_s if step == steps else 0.0
            yield MediaFrame(partial(draw, frame, passed_s / fade_s), fading_s / steps + rest_s)
