"""Tracks and strips. Mien's animation lives in them, so the artist's action is never touched."""

from collections.abc import Iterable, Iterator, Sequence
from typing import Any

import bpy
from bpy.types import ID, Action, FCurve, Key, NlaStrip, NlaTrack, Object

from .. import MienError
from . import changes, compat, curves

CLIP_TAG = "mien_clip"
"""On an action: the token of the clip that it plays."""
_SETTINGS = (
    *("name", "action_frame_start", "action_frame_end", "scale", "repeat", "frame_start_ui", "blend_type"),
    *("extrapolation", "use_auto_blend", "blend_in", "blend_out", "use_reverse", "use_sync_length", "mute"),
    *("use_animated_influence", "influence", "use_animated_time", "use_animated_time_cyclic", "select"),
)


def tracks(owner: ID | None) -> list[NlaTrack]:
    return list(owner.animation_data.nla_tracks) if owner and owner.animation_data else []


def _within(listed: Iterable[NlaStrip]) -> Iterator[NlaStrip]:
    for strip in listed:
        yield from [strip] if strip.action else _within(strip.strips)


def strips(owner: ID | None) -> list[NlaStrip]:
    """Those that play an action, from the bottom track up, also inside meta strips."""
    return [strip for track in tracks(owner) for strip in _within(track.strips)]


def track_of(owner: ID, strip: NlaStrip) -> NlaTrack:
    return next(track for track in tracks(owner) if strip in _within(track.strips))


def tagged(owner: ID | None, tag: str, value: str) -> list[NlaStrip]:
    """The strips whose action carries this custom property."""
    return [strip for strip in strips(owner) if strip.action.get(tag) == value]


def by_clip(owner: ID | None, only_playing: bool = False) -> dict[str, list[NlaStrip]]:
    """Return the strips of all clips at once, by token, from left to right."""
    found: dict[str, list[NlaStrip]] = {}
    for track in tracks(owner):
        for strip in _within(track.strips):
            if (token := strip.action.get(CLIP_TAG)) and not (only_playing and (strip.mute or track.mute)):
                found.setdefault(str(token), []).append(strip)
    return {token: sorted(own, key=lambda strip: strip.frame_start) for token, own in found.items()}


def curves_of(played: Iterable[NlaStrip]) -> list[FCurve]:
    return [curve for strip in played for curve in compat.curves(strip.action, strip)]


def is_muted(owner: ID, strip: NlaStrip) -> bool:
    return bool(strip.mute or track_of(owner, strip).mute)


def replaces_on(owner: ID, strip: NlaStrip, frames: range) -> bool:
    """Return whether a strip hides the tracks below it on any of these frames."""
    starts_in_time = strip.extrapolation == "HOLD" or strip.frame_start <= frames[-1]
    lasts_long_enough = strip.extrapolation != "NOTHING" or strip.frame_end >= frames[0]
    return starts_in_time and lasts_long_enough and strip.blend_type == "REPLACE" and not is_muted(owner, strip)


def check_playable(obj: Object) -> None:
    """Of a mesh's keys, or of a rig."""
    keys = obj.data.shape_keys if obj.type == "MESH" else obj
    if tracks(keys) and (not keys.animation_data.use_nla or any(track.is_solo for track in tracks(keys))):
        raise MienError(
            f"The NLA of '{obj.name}' is off or has a solo track, so a clip would not play. Clear that first."
        )


def check_loose(keys: ID, wanted: Iterable[NlaStrip]) -> None:
    for strip in wanted:
        if strip not in track_of(keys, strip).strips.values():
            raise MienError(f"'{strip.name}' is inside a meta strip. Use Strip > Remove Meta in the NLA Editor first.")


def leave_tweak_mode(owner: ID | None) -> None:
    """Until the running transaction ends. Changing the NLA while a strip is being tweaked crashes Blender."""
    animation = owner.animation_data if owner else None
    if owner is None or animation is None or not animation.use_tweak_mode:
        return
    tweaked = [strip for strip in strips(owner) if strip.action == animation.action]
    animation.use_tweak_mode = False

    def resume() -> None:
        try:
            strip = next((strip for strip in strips(owner) if strip in tweaked), None)
        except ReferenceError:
            return
        if strip:
            owner.animation_data.nla_tracks.active, strip.select = track_of(owner, strip), True
            owner.animation_data.use_tweak_mode = True

    changes.at_the_end(resume)


def cover(strip: NlaStrip, first: float, last: float) -> None:
    """Play this range of the action. The strip's start and scale stay."""
    # Either bound is clamped by the other.
    strip.action_frame_end, strip.action_frame_start = max(last, first + 1), first
    strip.action_frame_end = max(last, first + 1)


def add_strip(track: NlaTrack, name: str, action: Action, channels: Any) -> NlaStrip:
    """Play curves at their own frames. Before and after, they hold their first and last values."""
    first, last = action.frame_range
    strip = track.strips.new(name, int(first), action)
    compat.play(strip, channels)
    # A strip that is made before it has its slot does not know its length.
    cover(strip, first, last)
    strip.name, strip.extrapolation = name, "HOLD"
    return strip


def new_track(owner: ID, name: str) -> NlaTrack:
    track = owner.animation_data_create().nla_tracks.new()
    changes.on_failure(lambda: remove_track(owner, track))
    track.name = name
    return track


def add_track(keys: Key, name: str, points: curves.Curves, shared: Action | None = None) -> NlaStrip:
    """Play new curves in a track of their own."""
    action, channels = curves.new_action(name, points, shared)
    return add_strip(new_track(keys, name), name, action, channels)


def switch(strip: NlaStrip, action: Action, channels: Any) -> None:
    """Let a strip play other curves, with all of its settings."""
    earlier = strip.action, next(iter(compat.holders(strip.action, strip)), None)

    def put(action: Action, channels: Any) -> None:
        strip.action = action
        if channels:
            compat.play(strip, channels)

    changes.on_failure(lambda: put(*earlier))
    put(action, channels)


def move(strip: NlaStrip, start: float) -> None:
    changes.change(strip, "frame_start_ui", start)
    if abs(strip.frame_start - start) > 0.01:
        raise MienError(f"Another strip is in the way of '{strip.name}'. Give it a track of its own in the NLA Editor.")


def copy_settings(strip: NlaStrip, twin: NlaStrip) -> None:
    cover(twin, strip.action_frame_start, strip.action_frame_end)
    for name in _SETTINGS:
        setattr(twin, name, getattr(strip, name))
    for curve in strip.fcurves:
        if own := twin.fcurves.find(curve.data_path):
            own.keyframe_points.clear()
            for point in curve.keyframe_points:
                own.keyframe_points.insert(*point.co).interpolation = point.interpolation


def sync(leading: Sequence[NlaStrip], track: NlaTrack) -> None:
    """Let a track play its own action when and as these strips play theirs."""
    first, copied = track.strips[0], [name for name in _SETTINGS if name not in ("name", "blend_type", "select")]

    def settings(listed: Iterable[NlaStrip]) -> list[float | str]:
        faded = [[getattr(strip, name) for name in copied if name != "influence"] for strip in listed]
        return [round(value, 2) if isinstance(value, float) else value for own in faded for value in own]

    if settings(leading) == settings(track.strips):
        return
    action, holders, blend = first.action, compat.holders(first.action, first), first.blend_type
    for strip in list(track.strips):
        track.strips.remove(strip)
    for strip in leading:
        twin = _twin(strip, track, action, holders, max(each.frame_end for each in leading))
        twin.blend_type, twin.select = blend, False


def _twin(strip: NlaStrip, track: NlaTrack, action: Action, holders: list[Any], far_end: float) -> NlaStrip:
    # Made at the far end, where its first length is in no one's way.
    twin = track.strips.new(strip.name, int(far_end) + 1, action)
    for channels in holders:
        compat.play(twin, channels)
    copy_settings(strip, twin)
    return twin


def copy_track(track: NlaTrack, copy: NlaTrack) -> None:
    """Fill an empty track with the action strips of another."""
    copy.name, copy.mute, copy.lock = track.name, track.mute, track.lock
    for strip in (strip for strip in track.strips if strip.action):
        far_end = max(each.frame_end for each in track.strips)
        _twin(strip, copy, strip.action, compat.holders(strip.action, strip), far_end)


def remove_track(owner: ID, track: NlaTrack) -> None:
    owner.animation_data.nla_tracks.remove(track)
    curves.tidy(owner)


def discard(name: str) -> None:
    """Take an action out of the file once nothing plays it."""
    action = bpy.data.actions.get((name, None))
    if action and action.users == 0:
        bpy.data.actions.remove(action)


def remove_strips(keys: ID, unwanted: Iterable[NlaStrip]) -> None:
    for strip in unwanted:
        action, track = strip.action.name, track_of(keys, strip)
        if len(track.strips) == 1:
            remove_track(keys, track)
        else:
            track.strips.remove(strip)
        discard(action)
