"""Turns a head bone on top of the artist's animation: one constraint, whose angles follow channels of the clips.

Its drivers are sums, which Blender evaluates without Python and without Mien.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

import bpy
from bpy.types import ID, Constraint, FCurve, Object, PoseBone

from . import bones, changes, curves, drivers

NAME = "Mien Head Turn"
_ANGLES = ("to_min_x_rot", "to_min_y_rot", "to_min_z_rot")
_HEAD = re.compile(r"(^|[^a-z])(head|kopf|atama)([^a-z]|$)|頭", re.IGNORECASE)
_CARRYING_SHARE = 0.95


def rig_of(obj: Object) -> Object | None:
    rig = obj.find_armature() or (obj.parent if obj.parent_type == "BONE" else None)
    return rig if rig and rig.pose else None


def named(rig: Object) -> list[PoseBone]:
    """The bones that are called a head, nearest the root first."""
    found = (bone for bone in rig.pose.bones if _HEAD.search(re.sub("(?<=[a-z])(?=[A-Z])", " ", bone.name)))
    return sorted(found, key=lambda bone: (bone.name.lower() != "head", len(bone.parent_recursive)))


def carrying(rig: Object, obj: Object, vertices: Sequence[int]) -> list[PoseBone]:
    """The last bone of the chain that moves all of these vertices, if there is one."""
    if obj.parent_type == "BONE" and not obj.find_armature():
        return [bone for bone in rig.pose.bones if bone.name == obj.parent_bone]
    carried, total = dict[PoseBone, float](), 0.0
    for group in (group for index in vertices for group in obj.data.vertices[index].groups):
        if (bone := rig.pose.bones.get(obj.vertex_groups[group.group].name)) and bone.bone.use_deform:
            total += group.weight
            for each in (bone, *bone.parent_recursive):
                carried[each] = carried.get(each, 0) + group.weight
    enough = [bone for bone, weight in carried.items() if weight > _CARRYING_SHARE * total]
    return sorted(enough, key=lambda bone: len(bone.parent_recursive))[-1:]


def _new_constraint(bone: PoseBone) -> Constraint:
    return bones.offsetting(bone, NAME, bone.id_data)


@contextmanager
def trying(bone: PoseBone, angles: Sequence[float]) -> Iterator[None]:
    """Show a bone turned by local Euler angles."""
    constraint = _new_constraint(bone)
    try:
        for name, angle in zip(_ANGLES, angles, strict=True):
            setattr(constraint, name, angle)
        yield
    finally:
        bone.constraints.remove(constraint)


def turned(rig: Object) -> list[PoseBone]:
    return [bone for bone in rig.pose.bones if NAME in bone.constraints] if rig.pose else []


def angles_of(bone: PoseBone) -> list[float]:
    return [getattr(bone.constraints[NAME], name) for name in _ANGLES]


def _curves(bone: PoseBone) -> list[FCurve]:
    animation, paths = bone.id_data.animation_data, map(bone.constraints[NAME].path_from_id, _ANGLES)
    return list(filter(None, map(animation.drivers.find, paths))) if animation else []


def _every_turned() -> list[PoseBone]:
    return [bone for rig in bpy.data.objects if rig.type == "ARMATURE" and not rig.library for bone in turned(rig)]


def connect(bone: PoseBone, leader: ID, paths: Sequence[str], tag: str) -> None:
    """Add three channels of the leader to the bone's local Euler angles."""
    constraint = bone.constraints.get(NAME) or _new_constraint(bone)
    changes.on_failure(lambda: disconnect(leader, tag))
    animation = bone.id_data.animation_data_create()
    for own, path in zip(map(constraint.path_from_id, _ANGLES), paths, strict=True):
        curve = animation.drivers.find(own) or animation.drivers.new(own)
        curve.keyframe_points.clear()
        curve.driver.type = "SUM"
        drivers.add_variable(curve, tag, leader, path)


def drop(bone: PoseBone) -> None:
    for curve in _curves(bone):
        bone.id_data.animation_data.drivers.remove(curve)
    bone.constraints.remove(bone.constraints[NAME])
    curves.tidy(bone.id_data)


def disconnect(leader: ID | None, tag: str | None = None) -> None:
    """Stop following a leader's clip of this tag, or all of them. None is a leader that has been deleted."""
    for bone in _every_turned():
        for curve in _curves(bone):
            for variable in list(curve.driver.variables):
                if variable.targets[0].id == leader and tag in (None, drivers.tag_of(variable)):
                    curve.driver.variables.remove(variable)
        if not any(curve.driver.variables for curve in _curves(bone)):
            drop(bone)


def redirect(gone: ID, heir: ID) -> None:
    for rig in {bone.id_data for bone in _every_turned()}:
        drivers.redirect(rig, {gone: heir})
