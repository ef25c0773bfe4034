"""Applies modifiers to a mesh with shape keys, which Blender itself refuses."""

from collections.abc import Sequence
from itertools import product

import bpy
import numpy as np
from bpy.types import Mesh, Modifier, Object

from . import changes, keys, meshes
from .meshes import Array

_CARRIED = "mien carried"


def shaping(obj: Object) -> list[Modifier]:
    """Return the modifiers that a file cannot hold: all that are on, but for the one that skins it."""
    shown = [modifier for modifier in obj.modifiers if modifier.show_viewport]
    skin = skinning(obj)
    return [each for each in shown if each != skin and each.type not in ("PARTICLE_SYSTEM", "COLLISION")]


def skinning(obj: Object) -> Modifier | None:
    is_mesh = obj.type == "MESH"
    return next((m for m in obj.modifiers if is_mesh and m.type == "ARMATURE" and m.show_viewport and m.object), None)


def unskinned(obj: Object) -> Object:
    """Return a temporary object in the scene that shows what this one does before its armature poses it."""
    stand_in = changes.created(obj.copy())
    bpy.context.scene.collection.objects.link(stand_in)
    stand_in.hide_viewport = False
    if modifier := skinning(stand_in):
        stand_in.modifiers.remove(modifier)
    return stand_in


def shown_points(obj: Object) -> Array:
    """Return (N, 3) local positions of a mesh or a curve, with its modifiers."""
    evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
    if obj.type == "MESH":
        return meshes.positions(evaluated.data)
    try:
        return meshes.positions(evaluated.to_mesh())
    finally:
        evaluated.to_mesh_clear()


def shown_mesh(obj: Object) -> Mesh:
    """Return a temporary mesh of what an object shows."""
    graph = bpy.context.evaluated_depsgraph_get()
    evaluated = obj.evaluated_get(graph)
    return changes.temporary(bpy.data.meshes.new_from_object(evaluated, preserve_all_data_layers=True, depsgraph=graph))


def _reflections(obj: Object) -> Array:
    """Return (M, 4, 4) every local placement of a copy that Mirror modifiers make, the original's first."""
    found = [np.eye(4)]
    for mirror in (each for each in shaping(obj) if each.type == "MIRROR"):
        pivot = mirror.mirror_object
        into = np.array(pivot.matrix_world.inverted_safe() @ obj.matrix_world) if pivot else np.eye(4)
        signs = product(*((1, -1) if used else (1,) for used in mirror.use_axis))
        found = [np.linalg.pinv(into) @ np.diag([*each, 1]) @ into @ before for each in signs for before in found]
    return np.array(found)


class Flattener:
    """Sends shapes of a mesh through its modifiers, on a temporary object."""

    def __init__(self, obj: Object, rest: Array) -> None:
        """`rest` (N, 3) is the shape about which the others are taken."""
        self._rest = rest.astype(np.float32)
        self._stand_in = unskinned(obj)
        changes.change(self._stand_in, "data", changes.created(obj.data.copy()))
        keys.clear(self._stand_in)
        self._put(self._rest)
        self.mesh = shown_mesh(self._stand_in)
        self._points = meshes.positions(self.mesh)
        self._corners = meshes.corners(self.mesh)

    def _put(self, points: Array) -> None:
        self._stand_in.data.vertices.foreach_set("co", points.astype(np.float32).ravel())
        self._stand_in.data.update()

    def evaluated(self, offsets: Array) -> Array | None:
        """Return (M, 3) what (N, 3) offsets become, or None if the modifiers then build another mesh."""
        self._put(self._rest + offsets)
        shown = self._stand_in.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        is_same = len(shown.vertices) == len(self._points) and np.array_equal(meshes.corners(shown), self._corners)
        return meshes.positions(shown) - self._points if is_same else None

    def _inherited(self, values: Sequence[Array]) -> list[Array] | None:
        attributes = self._stand_in.data.attributes
        names = [f"{_CARRIED} {index}" for index in range(len(values))]
        for name, each in zip(names, values, strict=True):
            attributes.new(name, "FLOAT_VECTOR", "POINT").data.foreach_set("vector", each.astype(np.float32).ravel())
        self._put(self._rest)
        shown = self._stand_in.evaluated_get(bpy.context.evaluated_depsgraph_get()).data
        is_kept = names[0] in shown.attributes and len(shown.vertices) == len(self._points)
        result = [meshes.read(shown.attributes[name].data, "vector", 3) for name in names] if is_kept else None
        for name in names:
            attributes.remove(attributes[name])
        return result

    def carried(self, offsets: Array) -> Array:
        """Return (M, 3) the same as the vertices of the rest shape inherit them, as they do a colour."""
        inherited = self._inherited([self._rest, offsets])
        if inherited is None:
            return np.zeros_like(self._points)
        origins, moves = inherited
        reflections = _reflections(self._stand_in)
        placed = origins @ reflections[:, :3, :3].transpose(0, 2, 1) + reflections[:, None, :3, 3]
        misses = np.linalg.norm(placed - self._points, axis=2)
        # A vertex on the plane belongs to both halves, and so stays on it.
        belongs = misses <= 1.01 * misses.min(axis=0) + 1e-6 * np.ptp(origins)
        return np.einsum("mn,mij,nj->ni", belongs / belongs.sum(axis=0), reflections[:, :3, :3], moves)
