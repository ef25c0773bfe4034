"""Turns a head bone on top of the artist's animation: one constraint, whose angles follow channels of the clips.

Its drivers are sums, which Blender evaluates without Python and without Mien.
"""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager

from bpy.types import ID, Constraint, Object, PoseBone

from . import bones, sums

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


def connect(bone: PoseBone, followed: ID, paths: Sequence[str], tag: str) -> None:
    """Add three channels of a datablock to the bone's local Euler angles."""
    constraint = bone.constraints.get(NAME) or _new_constraint(bone)
    for angle, path in zip(_ANGLES, paths, strict=True):
        sums.connect(bone.id_data, constraint.path_from_id(angle), tag, followed, path)


def drop_unused(rig: Object) -> None:
    """Remove the constraints that follow no clip any more."""
    for bone in turned(rig):
        if not sums.drives(rig, bone.constraints[NAME].path_from_id()):
            bone.constraints.remove(bone.constraints[NAME])
