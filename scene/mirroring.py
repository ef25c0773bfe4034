"""Applies Mirror modifiers to a mesh with shape keys, which Blender itself refuses."""

from itertools import product

import bpy
import numpy as np
from bpy.types import Mesh, Object

from . import changes, keys, meshes
from .meshes import Array

_CARRIER = "mien carried"


def _reflections(obj: Object, mirrors: list[bpy.types.Modifier]) -> Array:
    """(M, 4, 4) every local placement of a copy that the modifiers make, the original's first."""
    found = [np.eye(4)]
    for mirror in mirrors:
        pivot = mirror.mirror_object
        into = np.array(pivot.matrix_world.inverted_safe() @ obj.matrix_world) if pivot else np.eye(4)
        signs = product(*((1, -1) if used else (1,) for used in mirror.use_axis))
        found = [np.linalg.pinv(into) @ np.diag([*each, 1]) @ into @ before for each in signs for before in found]
    return np.array(found)


def _evaluated(obj: Object, carried: list[Array]) -> tuple[Mesh, list[Array]]:
    """The mirrored mesh, and (N, 3) values as its vertices inherit them."""
    for index, values in enumerate(carried):
        obj.data.attributes.new(f"{_CARRIER} {index}", "FLOAT_VECTOR", "POINT").data.foreach_set(
            "vector", values.ravel()
        )
    others = [each for each in obj.modifiers if each.type != "MIRROR" and each.show_viewport]
    for each in others:
        each.show_viewport = False
    graph = bpy.context.evaluated_depsgraph_get()
    mesh = bpy.data.meshes.new_from_object(obj.evaluated_get(graph), preserve_all_data_layers=True, depsgraph=graph)
    for each in others:
        each.show_viewport = True
    inherited = []
    for name in (f"{_CARRIER} {index}" for index in range(len(carried))):
        inherited.append(meshes.read(mesh.attributes[name].data, "vector", 3))
        mesh.attributes.remove(mesh.attributes[name])
    return changes.created(mesh), inherited


def apply(obj: Object) -> None:
    """Give a temporary object its whole mesh. Its keys keep their names, order and values, but no animation."""
    mirrors = [each for each in obj.modifiers if each.type == "MIRROR" and each.show_viewport]
    if not mirrors:
        return
    settings = [(block.name, block.slider_min, block.slider_max, block.value) for block in keys.blocks(obj)]
    carried = [meshes.basis(obj), *(keys.offsets_of(obj, block) for block in keys.blocks(obj))]
    changes.change(obj, "data", changes.created(obj.data.copy()))
    keys.clear(obj)
    obj.data.vertices.foreach_set("co", carried[0].ravel())
    mesh, (origins, *shapes) = _evaluated(obj, carried)
    reflections = _reflections(obj, mirrors)
    placed = origins @ reflections[:, :3, :3].transpose(0, 2, 1) + reflections[:, None, :3, 3]
    misses = np.linalg.norm(placed - meshes.positions(mesh), axis=2)
    # A vertex on the plane belongs to both halves, and so stays on it.
    belongs = misses <= 1.01 * misses.min(axis=0) + 1e-6 * np.ptp(origins)
    linear = np.einsum("mn,mij->nij", belongs / belongs.sum(axis=0), reflections[:, :3, :3])
    changes.change(obj, "data", mesh)
    for mirror in mirrors:
        obj.modifiers.remove(mirror)
    for (name, low, high, value), offsets in zip(settings, shapes, strict=True):
        (block,) = keys.add(obj, [name], np.arange(len(offsets)), np.einsum("nij,nj->ni", linear, offsets)[:, None])
        block.slider_min, block.slider_max, block.value = low, high, value
