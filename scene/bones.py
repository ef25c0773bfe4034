"""The channels by which a clip moves a bone: its own transform, or constraints that add to the artist's keyframes."""

import re
from collections.abc import Collection, Iterable, Mapping

import bpy
import numpy as np
from bpy.types import Constraint, FCurve, Object, PoseBone
from mathutils import Euler, Quaternion

from . import changes, curves, drivers
from .meshes import Array

_TURN, _SHIFT = "Mien Turn", "Mien Shift"
_FIELDS = {_TURN: [f"to_min_{axis}_rot" for axis in "xyz"], _SHIFT: [f"to_min_{axis}" for axis in "xyz"]}
_BONE = re.compile(r'pose\.bones\["((?:[^"\\]|\\.)*)"\]')


def name_in(channel: str) -> str | None:
    """The bone that a channel belongs to."""
    found = _BONE.match(channel)
    return bpy.utils.unescape_identifier(found[1]) if found else None


def posed_by(animated: Iterable[FCurve]) -> set[str]:
    """Return the bones whose own transforms these curves set."""
    paths = (curve.data_path for curve in animated if not curve.mute and ".constraints[" not in curve.data_path)
    return set(filter(None, map(name_in, paths)))


def taken(rig: Object) -> set[str]:
    """The bones whose transforms the artist's active action or drivers set, whatever the NLA says."""
    keyed = curves.active(rig) if curves.is_replacing(rig) else []
    return posed_by([*keyed, *drivers.curves_of(rig)])


def offsetting(bone: PoseBone, name: str, anchor: Object, maps: str = "ROTATION") -> Constraint:
    """It maps no range of its target, so only its own values count. Blender still wants a target that is not itself."""
    constraint = bone.constraints.new("TRANSFORM")
    constraint.name, constraint.target = name, bone.id_data if bone.parent else anchor
    constraint.subtarget = bone.parent.name if bone.parent else ""
    constraint.map_to, constraint.mix_mode_rot, constraint.owner_space = maps, "AFTER", "LOCAL"
    constraint.to_euler_order, constraint.show_expanded = "XYZ", False
    return constraint


def _on_top(bone: PoseBone, name: str, anchor: Object) -> list[str]:
    constraint = bone.constraints.get(name)
    if constraint is None:
        constraint = offsetting(bone, name, anchor, "ROTATION" if name == _TURN else "LOCATION")
        changes.on_failure(lambda: bone.constraints.remove(bone.constraints[name]))
    return list(map(constraint.path_from_id, _FIELDS[name]))


def _eulers(turns: Array, order: str) -> Array:
    return np.array([Quaternion(turn).to_euler(order) for turn in turns])


def shift_channels(bone: PoseBone, shifts: Array, anchor: Object | None) -> dict[str, Array]:
    """(F,) values for (F, 3) local shifts. With an `anchor`, any object nearby, they go on a constraint."""
    paths = _on_top(bone, _SHIFT, anchor) if anchor else [f"{bone.path_from_id('location')}[{i}]" for i in range(3)]
    return dict(zip(paths, shifts.T, strict=True))


def turn_channels(bone: PoseBone, turns: Array, anchor: Object | None) -> dict[str, Array]:
    """The same for (F, 3) local rotation vectors. A quaternion's W comes first."""
    if anchor:
        return dict(zip(_on_top(bone, _TURN, anchor), _eulers(turns, "XYZ").T, strict=True))
    is_euler = bone.rotation_mode != "QUATERNION"
    path = bone.path_from_id("rotation_euler" if is_euler else "rotation_quaternion")
    values = _eulers(turns, bone.rotation_mode) if is_euler else np.array([Quaternion(turn) for turn in turns])
    return {f"{path}[{index}]": column for index, column in enumerate(values.T)}


def rotation_vectors(rotations: Array, mode: str) -> Array:
    """Return (F, 3) for (F, 4) quaternions, or for (F, 3) Euler angles in the order that `mode` names."""
    turns = (Quaternion(row) if len(row) == 4 else Euler(row, mode).to_quaternion() for row in rotations)
    return np.array([turn.normalized().to_exponential_map() for turn in turns])


def _motion_of(bone: PoseBone, by_channel: Mapping[str, Array]) -> Array:
    rest = np.zeros_like(next(iter(by_channel.values())))

    def own(field: str, count: int) -> Array:
        return np.column_stack([by_channel.get(f"{bone.path_from_id(field)}[{i}]", rest) for i in range(count)])

    def on_top(name: str) -> Array:
        constraint = f'{bone.path_from_id()}.constraints["{name}"]'
        return np.column_stack([by_channel.get(f"{constraint}.{field}", rest) for field in _FIELDS[name]])

    turns = rotation_vectors(on_top(_TURN), "XYZ")
    if own("rotation_quaternion", 4).any():
        turns += rotation_vectors(own("rotation_quaternion", 4), "QUATERNION")
    elif bone.rotation_mode not in ("QUATERNION", "AXIS_ANGLE"):
        turns += rotation_vectors(own("rotation_euler", 3), bone.rotation_mode)
    return np.hstack([own("location", 3) + on_top(_SHIFT), turns])


def moved_by(rig: Object, by_channel: Mapping[str, Array]) -> dict[str, Array]:
    """Return (F, 6) local shifts and rotation vectors by bone, from (F,) values of the channels that are made here."""
    names = set(map(name_in, by_channel))
    return {bone.name: _motion_of(bone, by_channel) for bone in rig.pose.bones if bone.name in names}


def drop_unplayed(rig: Object, played: Collection[str]) -> None:
    """Remove Mien's constraints, but for those that one of these channels sets."""
    for bone in rig.pose.bones if rig.pose else ():
        for constraint in [each for each in bone.constraints if each.name in _FIELDS]:
            is_ours = not (rig.override_library and constraint.is_override_data)
            if is_ours and not any(constraint.path_from_id(field) in played for field in _FIELDS[constraint.name]):
                bone.constraints.remove(constraint)
