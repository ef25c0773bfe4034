"""Animation of shape keys. Mien's own lives in NLA tracks, so the artist's action is never touched."""

from collections.abc import Iterable, Mapping
from typing import Any

import bpy
import numpy as np
from bpy.types import Action, AnimData, FCurve, Key, NlaStrip, NlaTrack

from ..errors import MienError
from . import changes, compat, meshes
from .meshes import Array

GROUP = "Mien"
_LINEAR = 1


def path_of(name: str) -> str:
    return f'key_blocks["{bpy.utils.escape_identifier(name)}"].value'


def name_in(path: str) -> str | None:
    """The key whose value a data path animates."""
    is_value = path.startswith('key_blocks["') and path.endswith('"].value')
    return bpy.utils.unescape_identifier(path[len('key_blocks["') : -len('"].value')]) if is_value else None


def check_playable(obj: bpy.types.Object) -> None:
    animation = obj.data.shape_keys and obj.data.shape_keys.animation_data
    if not animation:
        return
    if animation.use_tweak_mode:
        raise MienError(f"A strip of '{obj.name}' is being tweaked. Press Tab in the NLA Editor to finish that.")
    if not animation.use_nla or any(track.is_solo for track in animation.nla_tracks):
        raise MienError(
            f"The NLA of '{obj.name}' is off or has a solo track, so a clip would not play. Clear that first."
        )


def overruled(keys: Key) -> set[str | None]:
    """Keys whose value a driver or the active action sets, whatever the NLA says."""
    animation = keys.animation_data
    if animation is None:
        return set()
    replacing = animation.action and animation.action_blend_type == "REPLACE"
    active = compat.curves(animation.action, animation) if replacing else []
    return {name_in(curve.data_path) for curve in [*animation.drivers, *active] if not curve.mute}


def strips(keys: Key) -> list[NlaStrip]:
    tracks = keys.animation_data.nla_tracks if keys.animation_data else []
    return [strip for track in tracks for strip in track.strips if strip.action]


def track_of(keys: Key, strip: NlaStrip) -> NlaTrack:
    return next(track for track in keys.animation_data.nla_tracks if strip in track.strips.values())


def of_strips(played: Iterable[NlaStrip]) -> list[FCurve]:
    return [curve for strip in played for curve in compat.curves(strip.action, strip)]


def animated_by(played: Iterable[NlaStrip]) -> set[str | None]:
    """The names of the keys that these strips animate."""
    return {name_in(curve.data_path) for curve in of_strips(played)}


def keyed_frames(keys: Key | None) -> list[int]:
    """The frames on which the active action has keyframes."""
    if keys is None or keys.animation_data is None or keys.animation_data.action is None:
        return []
    active = compat.curves(keys.animation_data.action, keys.animation_data)
    return sorted({round(float(f)) for curve in active for f in meshes.read(curve.keyframe_points, "co", 2)[:, 0]})


def keyframes(start: int, values: Array) -> Array:
    """(K, 2) frames and values for a curve that is 0 outside its (F,) `values`, without redundant points."""
    padded = np.pad(values, 1)
    needed = np.flatnonzero(np.pad((padded[:-2] != values) | (padded[2:] != values), 1, constant_values=True))
    return np.column_stack([needed + start - 1, padded[needed]])


def write(channels: Any, points: Mapping[str, Array]) -> None:
    """Linear curves through (K, 2) keyframes, by key name."""
    group = channels.groups.new(GROUP)
    for name, pairs in points.items():
        curve = channels.fcurves.new(path_of(name))
        curve.group = group
        curve.keyframe_points.add(len(pairs))
        curve.keyframe_points.foreach_set("co", pairs.astype(np.float32).ravel())
        curve.keyframe_points.foreach_set("interpolation", np.full(len(pairs), _LINEAR, np.int32))
        curve.update()


def _written(name: str, points: Mapping[str, Array], shared: Action | None) -> tuple[Action, Any]:
    action, channels = compat.new_channels(name, shared)
    if action != shared:
        changes.created(action)
    write(channels, points)
    return action, channels


def add_track(keys: Key, name: str, points: Mapping[str, Array], shared: Action | None = None) -> NlaStrip:
    """Play new curves in a track of their own. Before and after it, they hold their first and last values."""
    action, channels = _written(name, points, shared)
    track = keys.animation_data_create().nla_tracks.new()
    changes.on_failure(lambda: _remove_track(keys, track))
    track.name = name
    strip = track.strips.new(name, int(action.frame_range[0]), action)
    compat.play(strip, channels)
    # A strip that is made before it has its slot does not know its length.
    first, last = action.frame_range
    strip.action_frame_end, strip.action_frame_start = max(last, first + 1), first
    strip.action_frame_end = max(last, first + 1)
    strip.extrapolation = "HOLD"
    return strip


def add_action(keys: Key, name: str, points: Mapping[str, Array], shared: Action | None = None) -> AnimData:
    """Play new curves as the active action of keys that have none."""
    action, channels = _written(name, points, shared)
    changes.on_failure(lambda: _tidy(keys, unassign=True))
    keys.animation_data_create().action = action
    compat.play(keys.animation_data, channels)
    return keys.animation_data


def _tidy(keys: Key, unassign: bool = False) -> None:
    animation = keys.animation_data
    if animation and unassign:
        animation.action = None
    if animation and not (animation.action or animation.nla_tracks or animation.drivers):
        keys.animation_data_clear()


def _remove_track(keys: Key, track: NlaTrack) -> None:
    keys.animation_data.nla_tracks.remove(track)
    _tidy(keys)


def tagged(keys: Key, tag: str, value: str) -> list[NlaStrip]:
    """The strips whose action carries this custom property."""
    return [strip for strip in strips(keys) if strip.action.get(tag) == value]


def remove_strips(keys: Key, unwanted: Iterable[NlaStrip]) -> None:
    """Take strips out of the NLA, and their actions out of the file once nothing plays them."""
    for strip in unwanted:
        action, track = strip.action, track_of(keys, strip)
        if len(track.strips) == 1:
            _remove_track(keys, track)
        else:
            track.strips.remove(strip)
        if action.users == 0:
            bpy.data.actions.remove(action)
