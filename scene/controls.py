"""The drivers by which the bones of face controls set keys. Blender evaluates them without Python."""

import json
from typing import NamedTuple

import bpy
from bpy.types import FCurve, Key, Object

from . import changes, curves

HEAD = "_mien_controlled_head"
"""On the armature: the head that it belongs to."""
_WIRING = "_mien_wiring"
"""On the armature: the drivers on overridden keys, which Blender does not save."""
_VARIABLE = "face_control"
_AXES = ("LOC_X", "LOC_Y", "LOC_Z")


class Wire(NamedTuple):
    bone: str
    axis: int
    travel: float
    """How far the bone goes along that axis for a value of 1. It may be negative."""


def _drivers(keys: Key | None) -> list[FCurve]:
    every = keys.animation_data.drivers if keys and keys.animation_data else ()
    return [curve for curve in every if _VARIABLE in curve.driver.variables]


def wires(keys: Key | None) -> dict[str, Wire]:
    """Return the wire of each key that a control sets. One whose driver the artist has rewritten is left out."""
    found = {}
    for curve in _drivers(keys):
        target = curve.driver.variables[_VARIABLE].targets[0]
        try:
            travel = float(curve.driver.expression.removeprefix(f"{_VARIABLE} / "))
            found[curves.name_in(curve.data_path) or ""] = Wire(
                target.bone_target, _AXES.index(target.transform_type), travel
            )
        except ValueError:
            continue
    return found


def head_of(rig: Object) -> Object | None:
    return rig.get(HEAD) if rig.type == "ARMATURE" else None


def rig_of(head: Object) -> Object | None:
    """Return a head's own controls. A duplicate that was made without them has none."""
    for curve in _drivers(head.data.shape_keys)[:1]:
        rig = curve.driver.variables[_VARIABLE].targets[0].id
        if rig and rig.users_scene and head_of(rig) == head:
            return rig
    return None


def connect(keys: Key, name: str, rig: Object, wire: Wire) -> None:
    every = keys.animation_data_create().drivers
    if curve := every.find(curves.path_of(name)):
        changes.change(curve.driver.variables[_VARIABLE].targets[0], "id", rig)
        curve.is_valid = curve.driver.is_valid = True
        return
    curve = every.new(curves.path_of(name))
    changes.on_failure(lambda: disconnect(keys, name))
    curve.keyframe_points.clear()
    variable = curve.driver.variables.new()
    variable.name = _VARIABLE
    variable.type = "TRANSFORMS"
    target = variable.targets[0]
    target.id = rig
    target.bone_target = wire.bone
    target.transform_type = _AXES[wire.axis]
    target.transform_space = "LOCAL_SPACE"
    curve.driver.type = "SCRIPTED"
    curve.driver.expression = f"{_VARIABLE} / {wire.travel:g}"


def disconnect(keys: Key, name: str) -> None:
    keys.animation_data.drivers.remove(keys.animation_data.drivers.find(curves.path_of(name)))
    keys.key_blocks[name].value = 0
    curves.tidy(keys)


def remember(rig: Object, objects: list[Object]) -> None:
    rig[_WIRING] = json.dumps({obj.name: wires(obj.data.shape_keys) for obj in objects})


def restore() -> None:
    """Give overridden keys back the drivers that opening the file has taken from them."""
    for rig in (obj for obj in bpy.data.objects if _WIRING in obj and obj.users_scene and not obj.library):
        for owner, own in json.loads(rig[_WIRING]).items():
            obj = bpy.data.objects.get((owner, None))
            keys = obj.data.shape_keys if obj and obj.type == "MESH" else None
            if keys is None:
                continue
            for name, wire in own.items():
                is_driven = keys.animation_data and keys.animation_data.drivers.find(curves.path_of(name))
                if name in keys.key_blocks and not is_driven:
                    connect(keys, name, rig, Wire(*wire))
