"""Builds the armature of face controls. In its own space the face looks along -Y, in metres."""

from collections.abc import Sequence
from dataclasses import dataclass

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from mathutils import Matrix

from . import changes, controls
from .meshes import Array

_BONE_METRES = 0.004
_ROUND = np.linspace(0, 2 * np.pi, 16, endpoint=False)
_OUTLINES = {
    "circle": np.column_stack([np.cos(_ROUND), np.sin(_ROUND)]),
    "diamond": np.array([(0.7, 0), (0, 0.7), (-0.7, 0), (0, -0.7)]),
    "bar": np.array([(1.6, 0.4), (-1.6, 0.4), (-1.6, -0.4), (1.6, -0.4)]),
}
_COLOURS = {".L": (0.15, 0.55, 1.0), ".R": (1.0, 0.25, 0.2)}
_MIDDLE_COLOUR = (1.0, 0.85, 0.1)
"""Blue, red and yellow, as riggers colour sides."""


@dataclass(frozen=True)
class ControlBone:
    name: str
    place: Array
    """(3,)"""
    outline: str
    limits: Array
    """(2, 3) the least and the greatest shift to the left, upwards and forwards."""


def _outline(name: str) -> Object:
    title = f"Mien Control {name.title()}"
    if found := bpy.data.objects.get((title, None)):
        return found
    points = _OUTLINES[name]
    mesh = changes.created(bpy.data.meshes.new(title))
    edges = [(index, (index + 1) % len(points)) for index in range(len(points))]
    mesh.from_pydata(np.pad(points, ((0, 0), (0, 1))).tolist(), edges, [])
    return changes.created(bpy.data.objects.new(title, mesh))


def _add_bones(rig: Object, bones: Sequence[ControlBone]) -> None:
    objects = bpy.context.view_layer.objects
    active, selected = objects.active, list(objects.selected)
    # Edit Mode takes in every selected armature.
    for obj in selected:
        obj.select_set(False)
    objects.active = rig
    try:
        with bpy.context.temp_override(active_object=rig, object=rig):
            bpy.ops.object.mode_set(mode="EDIT")
            for each in bones:
                bone = rig.data.edit_bones.new(each.name)
                bone.head = each.place
                bone.tail = np.add(each.place, (0, 0, _BONE_METRES))
                bone.use_deform = False
            bpy.ops.object.mode_set(mode="OBJECT")
    finally:
        rig.select_set(False)
        objects.active = active
        for obj in selected:
            obj.select_set(True)


def _dress(bone: PoseBone, control: ControlBone) -> None:
    bone.custom_shape = _outline(control.outline)
    bone.custom_shape_wire_width = 2
    bone.bone.color.palette = "CUSTOM"
    colours = bone.bone.color.custom
    colours.normal = _COLOURS.get(control.name[-2:], _MIDDLE_COLOUR)
    colours.select = np.add(colours.normal, 1) / 2
    colours.active = (1, 1, 1)
    bone.lock_location = (~control.limits.any(axis=0)).tolist()
    bone.lock_rotation = bone.lock_scale = (True, True, True)
    bone.lock_rotation_w = True
    limit = bone.constraints.new("LIMIT_LOCATION")
    limit.owner_space = "LOCAL"
    limit.use_transform_limit = True
    for end, values in zip(("min", "max"), control.limits, strict=True):
        for axis, value in zip("xyz", values, strict=True):
            setattr(limit, f"use_{end}_{axis}", True)
            setattr(limit, f"{end}_{axis}", value)


def build(head: Object, carrier: PoseBone | None, to_world: Array, bones: Sequence[ControlBone]) -> Object:
    """Return an armature that lies at the (4, 4) `to_world` now, and follows a bone or else the head's object."""
    name = f"{head.name} Controls"
    rig = changes.created(bpy.data.objects.new(name, changes.created(bpy.data.armatures.new(name))))
    local = [each for each in head.users_collection if not (each.library or each.override_library)]
    (local[0] if local else bpy.context.scene.collection).objects.link(rig)
    _add_bones(rig, bones)
    for control in bones:
        _dress(rig.pose.bones[control.name], control)
    rig[controls.HEAD] = head
    rig.show_in_front = True
    rig.lock_location = rig.lock_rotation = rig.lock_scale = (True, True, True)
    rig.parent = carrier.id_data if carrier else head
    parent_world = rig.parent.matrix_world
    if carrier:
        rig.parent_type = "BONE"
        rig.parent_bone = carrier.name
        parent_world = parent_world @ carrier.matrix @ Matrix.Translation((0, carrier.bone.length, 0))
    rig.matrix_parent_inverse = parent_world.inverted_safe() @ Matrix(to_world.tolist())
    # The artist's own keys then add to the clips under them.
    rig.animation_data_create().action_blend_type = "COMBINE"
    return rig
