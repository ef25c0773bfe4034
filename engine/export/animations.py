"""The animations that a file gets, and how each is played alone so that it can be recorded."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from functools import partial

import bpy
from bpy.types import ID, Action, NlaStrip, Object

from ... import MienError
from ...scene import changes, controls, curves, nla, resting
from ..clips import clip
from ..clips.clip import StoredClip

TIMELINE = "Timeline"
_UNNAMED_TRACKS = ("NlaTrack", "[Action Stash]")


@dataclass(frozen=True)
class Animation:
    name: str
    frames: range
    """In the scene."""
    clips: tuple[StoredClip, ...] | None = ()
    """The clips that play, muted or not and without their fades. None leaves all as the scene has them."""
    actions: tuple[tuple[ID, NlaStrip | None], ...] | None = None
    """The artist's strips that play, with None for a datablock's active action. None leaves all as they are."""
    with_keyed_keys: bool = False
    """Whether the artist's animation of shape keys plays too, whatever `actions` says."""


def _artists_strips(owner: ID) -> list[NlaStrip]:
    return [strip for strip in nla.strips(owner) if not resting.is_miens(strip)]


def _whole_frames(bounds: Sequence[float]) -> range:
    return range(round(min(bounds)), round(max(bounds)) + 1)


class Player:
    """Plays the animations of one character."""

    def __init__(self, head: Object, objects: Sequence[Object]) -> None:
        self.clips = clip.stored(head)
        self._head = head
        shape_keys = [getattr(obj.data, "shape_keys", None) for obj in objects]
        self._owners = [
            owner
            for owner in dict.fromkeys([*objects, *shape_keys, controls.rig_of(head)])
            if owner and owner.animation_data
        ]
        for owner in self._owners:
            nla.leave_tweak_mode(owner)

    def of_clips(self, with_the_body: bool) -> list[Animation]:
        moving = [stored for stored in self.clips if stored.strips and len(stored.frames) > 1]
        if not moving:
            raise MienError(f"'{self._head.name}' has no clip that moves. Generate one first.")
        actions = None if with_the_body else ()
        return [Animation(stored.name, stored.frames, (stored,), actions, with_keyed_keys=True) for stored in moving]

    def _played(self, owner: ID) -> Iterator[tuple[str, Sequence[float], NlaStrip | None]]:
        """Yield each of the artist's actions on a datablock once: its name, its frames and its strip."""
        strips: dict[Action, NlaStrip] = {strip.action: strip for strip in reversed(_artists_strips(owner))}
        for action, strip in reversed(strips.items()):
            track = nla.track_of(owner, strip)
            is_named = len(track.strips) == 1 and not track.name.startswith(_UNNAMED_TRACKS)
            yield track.name if is_named else action.name, (strip.frame_start, strip.frame_end), strip
        active = owner.animation_data.action
        if active and active not in strips and curves.active(owner):
            yield active.name, active.frame_range, None

    def of_actions(self, taken: set[str]) -> list[Animation]:
        """Return the artist's own actions, stashed ones too. Those of one name play together."""
        bounds: dict[str, list[float]] = {}
        players: dict[str, list[tuple[ID, NlaStrip | None]]] = {}
        for owner in self._owners:
            for name, frames, strip in self._played(owner):
                bounds.setdefault(name, []).extend(frames)
                players.setdefault(name, []).append((owner, strip))
        return [
            Animation(
                clip.free_name(name, taken) if name in taken else name, _whole_frames(frames), (), tuple(players[name])
            )
            for name, frames in bounds.items()
        ]

    def artists_frames(self) -> list[float]:
        """Return the first and last frames of whatever of the artist's plays in the scene."""
        strips = [strip for owner in self._owners for strip in _artists_strips(owner) if not nla.is_muted(owner, strip)]
        actions = [owner.animation_data.action for owner in self._owners if curves.active(owner)]
        in_strips = [frame for strip in strips for frame in (strip.frame_start, strip.frame_end)]
        return in_strips + [frame for action in actions for frame in action.frame_range]

    def timeline(self, others: Sequence[Animation]) -> Animation:
        """Return all that the scene shows, on the frames of the other animations and of the artist's."""
        bounds = [*self.artists_frames(), *(frame for other in others for frame in (other.frames[0], other.frames[-1]))]
        return Animation(clip.free_name(TIMELINE, {other.name for other in others}), _whole_frames(bounds), None)

    def the_shot(self) -> Animation:
        """Return all that the scene shows on its own range of frames, and on those of any clip that ends later."""
        scene = bpy.context.scene
        ends = (stored.frames[-1] for stored in self.clips if stored.strips and not stored.is_muted)
        return Animation(
            TIMELINE, range(scene.frame_start, max(scene.frame_end, *ends, scene.frame_start + 1) + 1), None
        )

    def _solo_clips(self, playing: Sequence[StoredClip]) -> None:
        for stored in self.clips:
            tracks = [nla.track_of(stored.strip_owner, strip) for strip in stored.strips]
            for track in (*tracks, *stored.synced_tracks().values()):
                changes.change(track, "mute", False)
            for strip in stored.every_strip:
                changes.change(strip, "mute", stored not in playing)
                if stored.record.arranged.fade_in:
                    changes.change(strip, "blend_in", 0)
                if stored.record.arranged.fade_out:
                    changes.change(strip, "blend_out", 0)

    @staticmethod
    def _solo_actions(owner: ID, playing: Sequence[NlaStrip | None]) -> None:
        """What does not play keeps the value that it shows now. What does gets its value back afterwards."""
        for curve in nla.curves_of(filter(None, playing)):
            with suppress(ValueError, IndexError):
                channel, value = curves.value_of(owner, curve)
                changes.on_failure(partial(curves.put, owner, channel, value))
        if None not in playing:
            for curve in curves.active(owner):
                changes.change(curve, "mute", True)
        tracks = {strip: nla.track_of(owner, strip) for strip in _artists_strips(owner)}
        heard = [tracks[strip] for strip in filter(None, playing)]
        for strip, track in tracks.items():
            changes.change(strip, "mute", strip not in playing)
            if not any(each.action and resting.is_miens(each) for each in track.strips):
                changes.change(track, "mute", track not in heard)

    @contextmanager
    def playing(self, animation: Animation) -> Iterator[None]:
        with changes.trial():
            if animation.clips is not None:
                self._solo_clips(animation.clips)
            for owner in self._owners if animation.actions is not None else ():
                if isinstance(owner, Object) or not animation.with_keyed_keys:
                    self._solo_actions(owner, [strip for on, strip in animation.actions or () if on == owner])
            yield
