"""Where a clip plays in the scene, and which other clips lie under it there."""

import zlib
from dataclasses import dataclass

import numpy as np
from bpy.types import NlaStrip, Object

from ...core.arrays import Array
from ...scene import nla, records
from . import clip
from .clip import StoredClip
from .record import ClipRecord

_UNLAYERED_KINDS = ("fill",)
"""A fill corrects what the others show together."""


@dataclass(frozen=True)
class Placement:
    """How one strip plays a clip."""

    start: float
    """The scene's frame on which the strip starts."""
    first: float
    last: float
    """What it plays, in frames that count from the clip's first."""
    frames: int
    """Of the clip."""
    hold: bool
    scale: float = 1.0
    repeat: float = 1.0
    blend_in: float = 0.0
    blend_out: float = 0.0
    strength: float = 1.0
    is_reversed: bool = False

    @classmethod
    def plain(cls, frames: range, hold: bool) -> "Placement":
        """Return that of a new strip, which has a frame of rest on either side."""
        return cls(frames.start - 1, -1, len(frames) - hold, len(frames), hold)

    @classmethod
    def of(cls, strip: NlaStrip, record: ClipRecord) -> "Placement":
        return cls(
            start=strip.frame_start,
            first=strip.action_frame_start - record.start,
            last=strip.action_frame_end - record.start,
            frames=record.end - record.start + 1,
            hold=record.hold,
            scale=strip.scale,
            repeat=strip.repeat,
            blend_in=strip.blend_in,
            blend_out=strip.blend_out,
            strength=strip.influence if strip.use_animated_influence and not len(strip.fcurves) else 1.0,
            is_reversed=strip.use_reverse,
        )

    @property
    def end(self) -> float:
        return self.start + (self.last - self.first) * self.scale * self.repeat

    @property
    def shown_until(self) -> float:
        return np.inf if self.hold and not self.blend_out else self.end

    def in_the_scene(self, own: Array) -> Array:
        """Return the scene's frames on which some of the clip's own are first played."""
        return self.start + (self.last - own if self.is_reversed else own - self.first) * self.scale

    def in_the_clip(self, shown: Array) -> Array:
        """Return the clip's own frames that are played on some of the scene's."""
        span = max(self.last - self.first, 1e-6)
        played = (np.clip(shown, self.start, self.end) - self.start) / self.scale
        played = np.where(played > span, played % span, played) if self.repeat > 1 else played
        return self.last - played if self.is_reversed else self.first + played

    def influence(self, shown: Array) -> Array:
        rising = (shown - self.start) / self.blend_in if self.blend_in else np.inf
        falling = (self.end - shown) / self.blend_out if self.blend_out else np.inf
        is_shown = (shown > self.start) & (shown < self.shown_until)
        return self.strength * is_shown * np.minimum(rising, falling).clip(0, 1)

    def overlaps(self, other: "Placement") -> bool:
        """Frames of rest do not count."""
        return min(self.shown_until, other.shown_until) - max(self.start, other.start) > 1


Under = list[tuple[StoredClip, Placement]]


def is_a_layer(kind: str, timed: bool) -> bool:
    return timed and kind not in _UNLAYERED_KINDS


def level(placed: list[Placement], order: int, gives_way: bool = True) -> tuple[int, int]:
    """Return a clip's place in the stack. Of two clips, the higher one carries what resolves them.

    A clip that repeats or holds would carry that to other frames too, and a released one plays as it did.
    """
    if not gives_way or len(placed) != 1 or placed[0].repeat > 1:
        return 0, order
    return (1 if placed[0].hold else 2), order


class Stack:
    """Clips as they lie now. The strips are read once, as each clip is compared with all the others."""

    def __init__(self, clips: list[StoredClip]) -> None:
        playing = {owner: nla.by_clip(owner, only_playing=True) for owner in {each.strip_owner for each in clips}}
        self._placed = {
            each.token: [Placement.of(strip, each.record) for strip in playing[each.strip_owner].get(each.token, ())]
            for each in clips
        }
        self._layers = [
            (level(self._placed[each.token], each.record.order, each.record.gives_way), each)
            for each in clips
            if is_a_layer(each.record.source["kind"], each.record.timed)
        ]

    def under(self, own: Placement, own_level: tuple[int, int]) -> Under:
        """Return the strips that lie under one with this placement and level."""
        lower = (other for its_level, other in self._layers if own_level[0] and its_level < own_level)
        return [(other, each) for other in lower for each in self._placed[other.token] if own.overlaps(each)]

    def as_it_lies(self, stored: StoredClip) -> tuple[Placement, Under] | None:
        """Return None for a clip that does not give way: one that is silent, released or no layer."""
        placed, record = self._placed.get(stored.token), stored.record
        if not placed or not record.gives_way or not is_a_layer(record.source["kind"], record.timed):
            return None
        return placed[0], self.under(placed[0], level(placed, record.order))


def stamp(own: Placement, lower: Under) -> int:
    """Return a checksum of all that decides how a clip gives way, or 0 if it lies alone."""

    def relative(placement: Placement) -> list[float]:
        values = vars(placement) | {"start": placement.start - own.start}
        return [round(float(value), 2) + 0.0 for value in values.values()]

    layers = sorted((other.record.motion_stamp, relative(placement)) for other, placement in lower)
    return zlib.crc32(repr((relative(own), layers)).encode()) if lower else 0


def may_be_layered(head: Object) -> bool:
    """Return whether a head has layers, or had, from a quick look at the text of its records."""
    owners = filter(None, (head, head.data.shape_keys))
    texts = [str(owner[records.CLIP + token]) for owner in owners for token in clip.tokens(owner)]
    return len(texts) > 1 or any('"under_stamp": 0,' not in text for text in texts)


def out_of_date(head: Object) -> list[StoredClip]:
    """Return the clips of a head under which something has changed since they were baked."""
    clips = clip.stored(head)
    stack = Stack(clips)
    lying = ((stored, stack.as_it_lies(stored)) for stored in clips)
    return [stored for stored, lies in lying if lies and stamp(*lies) != stored.record.under_stamp]
