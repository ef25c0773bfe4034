"""Makes new objects: from arrays, or as copies with another shape."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Material, Object

from . import changes, compat, meshes, records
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


def reshaped_copy(obj: Object, name: str, indices: Array, offsets: Array) -> Object:
    """A copy whose (n,) vertices are moved by (n, 3) in the mesh and in every key, so that the keys still work."""
    mesh, copy = changes.created(obj.data.copy()), changes.created(obj.copy())
    copy.data, copy.name, mesh.name = mesh, name, name
    for stored in (records.FIT, records.FIT_ARRAYS):
        copy.pop(stored, None)
    local = [each for each in obj.users_collection if not (each.library or each.override_library)]
    for collection in local or [bpy.context.scene.collection]:
        collection.objects.link(copy)
    for points in [mesh.vertices, *(block.points for block in (mesh.shape_keys.key_blocks if mesh.shape_keys else []))]:
        moved = meshes.read(points, "co", 3)
        moved[indices] += offsets
        points.foreach_set("co", moved.ravel())
    mesh.update()
    return copy


def adopt(parent: Object, child: Object) -> None:
    """Parent an object without moving it."""
    bpy.context.view_layer.update()
    world = child.matrix_world.copy()
    child.parent, child.parent_type = parent, "OBJECT"
    child.matrix_parent_inverse, child.matrix_basis = parent.matrix_world.inverted_safe(), world
