"""A copy of a rig and its meshes in a scene of their own, on which poses are tried without touching the artist's."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

import bpy
import numpy as np
from bpy.types import Object, ViewLayer
from mathutils import Matrix, Quaternion

from . import meshes
from .meshes import Array


class Puppet:
    def __init__(self, rig: Object, objects: Sequence[Object], layer: ViewLayer) -> None:
        self._rig, self._objects, self._layer = rig, objects, layer
        self._posed: list[str] = []
        self._rest = self._world()
        graph = layer.depsgraph
        self._to_local = [np.linalg.pinv(np.array(obj.evaluated_get(graph).matrix_world)[:3, :3]) for obj in objects]

    def _world(self) -> list[tuple[Array, Array]]:
        self._layer.update()
        shown = [obj.evaluated_get(self._layer.depsgraph) for obj in self._objects]
        return [(meshes.positions(each.data), np.array(each.matrix_world)) for each in shown]

    def offsets(self, pose: Mapping[str, Array], rows: Sequence[Array]) -> list[Array]:
        """(n, 3) local offsets of each object's `rows`, with bones at a (6,) local shift and rotation vector."""
        for name in self._posed:
            self._rig.pose.bones[name].matrix_basis = Matrix()
        for name, values in pose.items():
            self._rig.pose.bones[name].matrix_basis = Matrix.LocRotScale(values[:3], Quaternion(values[3:]), None)
        self._posed = list(pose)
        result = []
        for *states, own, back in zip(self._world(), self._rest, rows, self._to_local, strict=True):
            now, rest = (points[own] @ matrix[:3, :3].T + matrix[:3, 3] for points, matrix in states)
            result.append((now - rest) @ back.T)
        return result


def _tie(copy: Object, copies: Mapping[Object, Object]) -> None:
    inverse = copy.matrix_parent_inverse.copy()
    copy.parent, copy.hide_viewport = copies.get(copy.parent, copy.parent), False
    copy.matrix_parent_inverse = inverse
    for modifier in list(copy.modifiers):
        if modifier.type == "MIRROR" and modifier.show_viewport:
            modifier.use_mirror_merge = False
        elif modifier.type == "ARMATURE" and modifier.object in copies:
            modifier.object = copies[modifier.object]
        else:
            copy.modifiers.remove(modifier)
    for constraint in (each for each in copy.constraints if getattr(each, "target", None) in copies):
        constraint.target = copies[constraint.target]
    if copy.animation_data:
        copy.animation_data.use_tweak_mode, copy.animation_data.use_nla = False, False
        copy.animation_data.action = None


@contextmanager
def puppet(rig: Object, objects: Sequence[Object]) -> Iterator[Puppet]:
    """The rig at rest, with its constraints and drivers, and the objects without their keys."""
    scene = bpy.data.scenes.new("Mien")
    copies = {obj: obj.copy() for obj in (rig, *objects)}
    try:
        for copy in copies.values():
            scene.collection.objects.link(copy)
            _tie(copy, copies)
            if copy.type == "MESH" and copy.data.shape_keys:
                copy.show_only_shape_key, copy.active_shape_key_index = True, 0
        for bone in copies[rig].pose.bones:
            bone.matrix_basis = Matrix()
        yield Puppet(copies[rig], [copies[obj] for obj in objects], scene.view_layers[0])
    finally:
        bpy.data.batch_remove(list(copies.values()))
        bpy.data.scenes.remove(scene)
