"""Makes and shapes new objects."""

from collections.abc import Callable, Sequence

import bpy
import numpy as np
from bpy.types import Material, Object

from . import changes, compat, meshes
from .meshes import Array


def material(name: str, colour: Sequence[float], roughness: float, tint_attribute: str = "") -> Material:
    """A plain material. With `tint_attribute`, renders take their colour from that attribute."""
    made = changes.created(bpy.data.materials.new(name))
    made.diffuse_color, made.roughness = (*colour, 1), roughness
    shader = compat.shader(made)
    shader.inputs["Base Color"].default_value, shader.inputs["Roughness"].default_value = (*colour, 1), roughness
    if tint_attribute:
        tint = made.node_tree.nodes.new("ShaderNodeVertexColor")
        tint.layer_name, tint.location = tint_attribute, (-250, 300)
        made.node_tree.links.new(tint.outputs["Color"], shader.inputs["Base Color"])
    return made


def from_arrays(name: str, points: Array, triangles: Array) -> Object:
    """A smooth-shaded mesh object in the active collection."""
    mesh = changes.created(bpy.data.meshes.new(name))
    mesh.from_pydata(points.tolist(), [], triangles.tolist(), shade_flat=False)
    obj = changes.created(bpy.data.objects.new(name, mesh))
    (bpy.context.collection or bpy.context.scene.collection).objects.link(obj)
    return obj


def paint(obj: Object, materials: Sequence[Material], slots: Array) -> None:
    """Give each face the material that its entry in `slots` names."""
    for each in materials:
        obj.data.materials.append(each)
    obj.data.polygons.foreach_set("material_index", slots.astype(np.int32))


def tint(obj: Object, name: str, colours: Array) -> None:
    """Store (N, 3) linear colours on the vertices."""
    attribute = obj.data.color_attributes.new(name, "FLOAT_COLOR", "POINT")
    attribute.data.foreach_set("color", np.pad(colours, ((0, 0), (0, 1)), constant_values=1).astype(np.float32).ravel())


def _move_all_shapes(obj: Object, moved: Callable[[Array], Array]) -> None:
    mesh = obj.data
    for points in [mesh.vertices, *(block.points for block in (mesh.shape_keys.key_blocks if mesh.shape_keys else []))]:
        points.foreach_set("co", moved(meshes.read(points, "co", 3)).astype(np.float32).ravel())
    mesh.update()


def shift(obj: Object, indices: Array, offsets: Array) -> None:
    """Move (n,) vertices of a new object by (n, 3) in its mesh and in every key, so that the keys still work."""
    everywhere = np.zeros((len(obj.data.vertices), 3))
    everywhere[indices] = offsets
    _move_all_shapes(obj, lambda points: points + everywhere)


def warp(obj: Object, offsets_at: Callable[[Array], Array]) -> None:
    """Send the mesh and every key of a new object through a warp of its local space."""
    if obj.type == "CURVES":
        points = meshes.read(obj.data.points, "position", 3)
        obj.data.points.foreach_set("position", (points + offsets_at(points)).astype(np.float32).ravel())
        return
    rest = meshes.basis(obj)
    at_rest = offsets_at(rest)

    def moved(points: Array) -> Array:
        result, differs = points + at_rest, (points != rest).any(axis=1)
        result[differs] = points[differs] + offsets_at(points[differs])
        return result

    _move_all_shapes(obj, moved)
