"""Clips on the artist's own keys. The values that the artist had set stay underneath, and come back afterwards."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from bpy.types import Action, Key, NlaStrip

from . import changes, compat, curves
from .meshes import Array

CLIP_TAG = "mien_clip"
_REST_TAG = "mien_rest"


def rest_values(keys: Key) -> dict[Any, float]:
    """What each key shows where no strip moves it."""
    in_tracks = curves.animated_by(curves.strips(keys))
    held = {
        curves.name_in(curve.data_path): curve.evaluate(0)
        for curve in curves.of_strips(curves.tagged(keys, _REST_TAG, "yes"))
    }
    return {
        block.name: compat.default_key_value() if block.name in in_tracks else block.value for block in keys.key_blocks
    } | held


def _set_values(keys: Key, values: Mapping[Any, float]) -> None:
    for name, value in values.items():
        if name in keys.key_blocks:
            keys.key_blocks[name].value = value


def _hold(keys: Key, values: Mapping[str, Array]) -> None:
    """Keep keys at these values where no strip plays them. The NLA would use a default, which is 1 in Blender 5.0."""
    strip = curves.add_track(keys, "Mien rest values", values)
    strip.action[_REST_TAG] = "yes"
    # The glTF exporter makes an animation of every track that has exactly one strip.
    twin = curves.track_of(keys, strip).strips.new(strip.name, int(strip.frame_end) + 1, strip.action)
    compat.play(twin, compat.holders(strip.action, strip)[0])
    twin.extrapolation = "HOLD_FORWARD"


def borrow(keys: Key, name: str, points: Mapping[str, Array], shared: Action | None) -> NlaStrip:
    """Play (K, 2) keyframes on top of whatever these keys already show."""
    rest, others = rest_values(keys), [strip for strip in curves.strips(keys) if _REST_TAG not in strip.action]
    first, last = min(pairs[0, 0] for pairs in points.values()), max(pairs[-1, 0] for pairs in points.values())
    fresh = points.keys() - curves.animated_by(curves.strips(keys))
    changes.on_failure(lambda: _set_values(keys, {key: rest[key] for key in fresh}))
    if fresh:
        _hold(keys, {key: np.array([[first, rest[key]]]) for key in sorted(fresh)})
    # Exporters merge an adding strip with the one below, so a strip only adds where it must.
    meeting = [s for s in others if CLIP_TAG not in s.action or (s.frame_start <= last and s.frame_end >= first)]
    adds = bool(points.keys() & curves.animated_by(meeting))
    strip = curves.add_track(
        keys, name, points if adds else {key: pairs + np.array([0, rest[key]]) for key, pairs in points.items()}, shared
    )
    strip.blend_type, strip.extrapolation = "ADD" if adds else "REPLACE", "NOTHING"
    return strip


def give_back(keys: Key, names: Collection[str | None]) -> None:
    """Restore those of these keys that no strip plays any more."""
    resting = curves.tagged(keys, _REST_TAG, "yes")
    free = set(names) - curves.animated_by(strip for strip in curves.strips(keys) if strip not in resting)
    values = dict.fromkeys(free, compat.default_key_value())
    for action, strip in {each.action: each for each in resting}.items():
        (holder,) = compat.holders(action, strip)
        twins = [each for each in curves.strips(keys) if each.action == action]
        spare = [curve for curve in holder.fcurves if curves.name_in(curve.data_path) in free]
        values |= {curves.name_in(curve.data_path): curve.evaluate(0) for curve in spare}
        if len(spare) == len(holder.fcurves):
            curves.remove_strips(keys, twins)
        elif action.users == len(twins):
            for curve in spare:
                holder.fcurves.remove(curve)
    _set_values(keys, values)
