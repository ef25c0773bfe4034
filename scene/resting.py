"""The track under all clips. Blender leaves a key at its last value once nothing animates it; this puts it at rest."""

from collections.abc import Collection, Iterable, Mapping

import numpy as np
from bpy.types import ID, FCurve, Key, NlaStrip, NlaTrack

from . import changes, compat, curves, nla

TAG = "mien_rest"
_NAME = "Mien rest values"


def strips(keys: ID) -> list[NlaStrip]:
    return nla.tagged(keys, TAG, "yes")


def is_miens(strip: NlaStrip) -> bool:
    """Return whether a strip plays a clip or rest values."""
    return nla.CLIP_TAG in strip.action or TAG in strip.action


def held(keys: ID, group: str | None = None) -> list[FCurve]:
    """The curves that hold rest values; all, or those of a group."""
    found = nla.curves_of({strip.action: strip for strip in strips(keys)}.values())
    return [curve for curve in found if group is None or (curve.group and curve.group.name == group)]


def regroup(keys: ID, group: str, new_group: str) -> None:
    for each in {curve.group for curve in held(keys, group)}:
        changes.change(each, "name", new_group)


def values(keys: Key) -> dict[str | None, float]:
    """What each key shows where no strip moves it."""
    in_tracks, default = curves.names_in(nla.curves_of(nla.strips(keys))), compat.default_key_value()
    shown = {block.name: default if block.name in in_tracks else block.value for block in keys.key_blocks}
    return shown | {curves.name_in(curve.data_path): curve.evaluate(0) for curve in held(keys)}


def _track_below_clips(keys: ID) -> NlaTrack:
    every = nla.tracks(keys)
    first = next((t for t in every if any(s.action and nla.CLIP_TAG in s.action for s in t.strips)), None)
    if first is None or (first == every[0] and any(not strip.action or strip.modifiers for strip in first.strips)):
        return keys.animation_data_create().nla_tracks.new() if first is None else _unusable(keys)
    if first != every[0]:
        return keys.animation_data.nla_tracks.new(prev=every[every.index(first) - 1])
    # No track can be added at the very bottom, so the lowest hands its strips up.
    names, above = [strip.name for strip in first.strips], keys.animation_data.nla_tracks.new(prev=first)
    nla.copy_track(first, above)
    title = first.name
    for strip in list(first.strips):
        first.strips.remove(strip)
    first.name, first.mute, above.name = _NAME, False, title
    for strip, name in zip(above.strips, names, strict=True):
        strip.name = name
    return first


def _unusable(keys: ID) -> NlaTrack:
    """A muted track, for when there is no way under the clips. It masks nothing, and still knows the clips' keys."""
    track = keys.animation_data.nla_tracks.new()
    track.mute = True
    return track


def _lowest(keys: ID) -> NlaStrip | None:
    """A rest strip with no clip under it."""
    for strip in nla.strips(keys):
        if TAG in strip.action or nla.CLIP_TAG in strip.action:
            return strip if TAG in strip.action else None
    return None


def hold(keys: ID, rest: Mapping[str, float], group: str) -> None:
    """Keep data paths at these values where no strip plays them. Blender's own default is 1 in some versions."""
    points = {path: np.array([[0, value]]) for path, value in rest.items()}
    if not points:
        return
    changes.on_failure(lambda: release(keys, points.keys()))
    if strip := _lowest(keys):
        curves.write(compat.holders(strip.action, strip)[0], points, group)
        return
    action, channels = compat.new_channels(_NAME, kind=keys.id_type)
    action[TAG], track = "yes", _track_below_clips(keys)
    strip = nla.add_strip(track, _NAME, action, channels)
    # The glTF exporter makes an animation of every track that has exactly one strip.
    twin = track.strips.new(_NAME, int(strip.frame_end) + 1, action)
    compat.play(twin, channels)
    strip.select = twin.select = track.select = False
    track.name, track.lock, twin.extrapolation = _NAME, True, "HOLD_FORWARD"
    curves.write(channels, points, group)


def mark(keys: ID, paths: Iterable[str], group: str) -> None:
    """Know data paths again after their keys were renamed, by muted curves that leave their values alone."""
    hold(keys, dict.fromkeys(paths, 0.0), group)
    for curve in held(keys, group):
        curve.mute = True


def release(keys: ID, paths: Collection[str]) -> None:
    """Put data paths at rest, and stop holding them."""
    for action, strip in {each.action: each for each in strips(keys)}.items():
        for holder in compat.holders(action, strip):
            for curve in [curve for curve in holder.fcurves if curves.channel_of(curve) in paths]:
                curves.put(keys, curves.channel_of(curve), curve.evaluate(0))
                holder.fcurves.remove(curve)
            for group in [group for group in holder.groups if not group.channels]:
                holder.groups.remove(group)
        if not compat.curves(action, strip):
            nla.remove_strips(keys, [each for each in nla.strips(keys) if each.action == action])
