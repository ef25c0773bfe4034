"""F-curves by channel: a data path, followed for a bone's vectors by an index in brackets."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any

import bpy
import numpy as np
from bpy.types import ID, Action, AnimData, FCurve, Key

from . import changes, compat, meshes
from .meshes import Array

GROUP = "Mien"
Curves = Mapping[str, Array]
"""By data path, (K, 2) frames and values of a linear curve, or (K, 3) with the slopes of a Bézier curve."""
_INDEXED = re.compile(r"(.*[a-z\]])\[(\d)\]", re.DOTALL)
_CUSTOM = re.compile(r'(.*?)\["((?:[^"\\]|\\.)*)"\]', re.DOTALL)
_VECTORS = (".location", ".rotation_euler", ".rotation_quaternion")
_LINEAR, _BEZIER, _ALIGNED = 1, 2, 3


def path_of(name: str) -> str:
    return f'key_blocks["{bpy.utils.escape_identifier(name)}"].value'


def name_in(path: str) -> str | None:
    """The key whose value a data path animates."""
    is_value = path.startswith('key_blocks["') and path.endswith('"].value')
    return bpy.utils.unescape_identifier(path[len('key_blocks["') : -len('"].value')]) if is_value else None


def property_path(name: str) -> str:
    return f'["{bpy.utils.escape_identifier(name)}"]'


def property_in(path: str) -> str | None:
    """The custom property that a data path animates."""
    return bpy.utils.unescape_identifier(path[2:-2]) if path.startswith('["') else None


def channel_of(curve: FCurve) -> str:
    return f"{curve.data_path}[{curve.array_index}]" if curve.data_path.endswith(_VECTORS) else curve.data_path


def split(channel: str) -> tuple[str, int | None]:
    """Its data path, and its index if it has one."""
    found = _INDEXED.fullmatch(channel)
    return (found[1], int(found[2])) if found else (channel, None)


def value_of(owner: ID, curve: FCurve) -> tuple[str, float]:
    """Return the channel that a curve animates, and its present value. Raises a ValueError if that is gone."""
    value = owner.path_resolve(curve.data_path)
    if isinstance(value, int | float | str):
        return curve.data_path, value  # type: ignore[return-value]
    return f"{curve.data_path}[{curve.array_index}]", value[curve.array_index]


def put(owner: ID, channel: str, value: float) -> None:
    """Set a channel, if it is still there."""
    path, index = split(channel)
    with suppress(ValueError):
        present = owner.path_resolve(path)
        if index is not None:
            present[index] = value
        elif custom := _CUSTOM.fullmatch(path):
            holder = owner.path_resolve(custom[1]) if custom[1] else owner
            holder[bpy.utils.unescape_identifier(custom[2])] = type(present)(value)
        else:
            holder, _, name = path.rpartition(".")
            setattr(owner.path_resolve(holder) if holder else owner, name, value)
    owner.update_tag()


def names_in(animated: Iterable[FCurve]) -> set[str]:
    """The keys that these curves animate."""
    return {name for curve in animated if not curve.mute and (name := name_in(curve.data_path))}


def active(keys: ID | None) -> list[FCurve]:
    """The curves of the artist's active action."""
    animation = keys.animation_data if keys else None
    if animation is None or animation.action is None or animation.use_tweak_mode:
        return []
    return compat.curves(animation.action, animation)


def is_replacing(owner: ID) -> bool:
    """Whether the active action hides what the NLA does to its channels."""
    animation = owner.animation_data
    return bool(animation and animation.action_blend_type == "REPLACE" and animation.action_influence > 0)


def keyed(keys: ID) -> set[str]:
    """Keys whose value the active action sets, whatever the NLA says."""
    return names_in(active(keys)) if is_replacing(keys) else set()


def points_of(curve: FCurve) -> Array:
    return meshes.read(curve.keyframe_points, "co", 2)


def keyed_frames(keys: Key | None) -> list[int]:
    """The frames on which the active action has keyframes."""
    return sorted({round(float(frame)) for curve in active(keys) for frame in points_of(curve)[:, 0]})


def sampled(curve: FCurve, frames: range) -> Array:
    """(F,) values of a curve."""
    kinds = meshes.read(curve.keyframe_points, "interpolation", 1, np.int32)
    if len(kinds) and (kinds == _LINEAR).all() and not curve.modifiers and curve.extrapolation == "CONSTANT":
        return np.interp(frames, *points_of(curve).T)
    return np.array([curve.evaluate(frame) for frame in frames])


def thinned(start: int, values: Array) -> Array:
    """(K, 2) keyframes through (F,) `values`, without redundant points."""
    turns = (values[:-2] != values[1:-1]) | (values[2:] != values[1:-1])
    needed = np.flatnonzero(np.pad(turns, 1, constant_values=True)[: len(values)])
    return np.column_stack([needed + start, values[needed]])


def keyframes(start: int, values: Array) -> Array:
    """The same for a curve that is 0 on either side."""
    return thinned(start - 1, np.pad(values, 1))


def _set_handles(curve: FCurve, points: Array) -> None:
    """A third of the way to each neighbour, which makes a Bézier curve a cubic of time."""
    gaps = np.pad(np.diff(points[:, 0]), 1, constant_values=1) / 3
    for side, reach in (("left", -gaps[:-1]), ("right", gaps[1:])):
        handles = points[:, :2] + reach[:, None] * np.column_stack([np.ones(len(points)), points[:, 2]])
        curve.keyframe_points.foreach_set(f"handle_{side}_type", np.full(len(points), _ALIGNED, np.int32))
        curve.keyframe_points.foreach_set(f"handle_{side}", handles.astype(np.float32).ravel())


def set_keyframes(curve: FCurve, points: Array) -> None:
    """Fill an empty curve with keyframes as in `Curves`."""
    is_bezier = points.shape[1] == 3
    curve.keyframe_points.add(len(points))
    curve.keyframe_points.foreach_set("co", points[:, :2].astype(np.float32).ravel())
    curve.keyframe_points.foreach_set(
        "interpolation", np.full(len(points), _BEZIER if is_bezier else _LINEAR, np.int32)
    )
    if is_bezier:
        _set_handles(curve, points)
    curve.update()


def write(channels: Any, points: Curves, group_name: str = GROUP) -> None:
    """Add curves to what holds an action's curves."""
    group = channels.groups.get(group_name) or channels.groups.new(group_name)
    for channel, pairs in points.items():
        path, index = split(channel)
        curve = channels.fcurves.new(path, index=index or 0)
        curve.group = group
        set_keyframes(curve, pairs)


def new_action(name: str, points: Curves, shared: Action | None = None, kind: str = "KEY") -> tuple[Action, Any]:
    """An action, and what holds the new curves in it."""
    action, channels = compat.new_channels(name, shared, kind)
    if action != shared:
        changes.created(action)
    write(channels, points)
    return action, channels


def add_action(keys: Key, name: str, points: Curves, shared: Action | None = None) -> AnimData:
    """Play new curves as the active action of keys that have none."""
    action, channels = new_action(name, points, shared)
    changes.on_failure(lambda: tidy(keys))
    changes.change(keys.animation_data_create(), "action", action)
    compat.play(keys.animation_data, channels)
    return keys.animation_data


def tidy(keys: ID) -> None:
    """Drop animation data that holds nothing."""
    animation = keys.animation_data
    if animation and not (animation.action or animation.nla_tracks or animation.drivers):
        keys.animation_data_clear()
