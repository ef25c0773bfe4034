"""Reads the base colours of meshes as arrays."""

from dataclasses import dataclass

import numpy as np
from bpy.types import Image, Material, NodeSocket, Object

from . import meshes
from .meshes import Array

_IMAGE_SIDE = 512
_LARGEST_IMAGE = 8192 * 8192
_GREY = (0.8, 0.8, 0.8, 1.0)
_COLOUR_INPUTS = ("Base Color", "Color", "Lit Color", "MainTexture")
_OTHER_INPUTS = (
    "Normal",
    "Roughness",
    "Metallic",
    "Alpha",
    "Fac",
    "Vector",
    "Displacement",
    "Specular",
    "Coat",
    "Height",
)


@dataclass(frozen=True)
class Look:
    """What colours a material."""

    colour: tuple[float, ...] = _GREY
    """Linear, with alpha."""
    image: Image | None = None
    attribute: str | None = None
    """The name of a colour attribute; "" for the mesh's default."""
    is_clear: bool = False
    """Whether the image's alpha cuts holes."""
    is_one_sided: bool = False


def _upstream(socket: NodeSocket, seen: set[object]) -> list[object]:
    """The nodes that give a socket its colour, nearest and likeliest first."""
    found: list[object] = []
    for node in (link.from_node for link in socket.links if link.from_node not in seen):
        seen.add(node)
        inputs = [each for each in node.inputs if not each.name.startswith(_OTHER_INPUTS)]
        found.append(node)
        for each in sorted(inputs, key=lambda each: not each.name.startswith(_COLOUR_INPUTS)):
            found += _upstream(each, seen)
    return found


def look_of(material: Material | None) -> Look:
    if material is None:
        return Look()
    output = (
        material.node_tree.get_output_node("ALL") or material.node_tree.get_output_node("EEVEE")
        if material.node_tree
        else None
    )
    nodes: list = _upstream(output.inputs["Surface"], set()) if output else []
    image = next((node.image for node in nodes if node.type == "TEX_IMAGE" and node.image and node.image.size[0]), None)
    attribute = next((node.layer_name for node in nodes if node.type == "VERTEX_COLOR"), None)
    plain = [
        each
        for node in nodes
        if node.type != "BSDF_TRANSPARENT"
        for each in node.inputs
        if each.name in _COLOUR_INPUTS and each.type == "RGBA" and not each.is_linked
    ]
    colour = (
        (1, 1, 1)
        if image or attribute is not None
        else plain[0].default_value[:3]
        if plain
        else material.diffuse_color[:3]
    )
    alphas = [node.inputs["Alpha"] for node in nodes if node.type == "BSDF_PRINCIPLED"]
    is_clear = any(link.from_socket.name == "Alpha" for link in material.node_tree.links) if image else False
    alpha = alphas[0].default_value if alphas and not alphas[0].is_linked else 1.0
    return Look((*colour, alpha), image, attribute, is_clear, material.use_backface_culling)


def pixels(image: Image, is_clear: bool) -> Array:
    """(H, W, 4) from 0 to 255, as a screen shows them, and at most about 512 on a side."""
    width, height = image.size
    if width * height > _LARGEST_IMAGE or image.channels != 4:
        return np.full((1, 1, 4), 255, np.uint8)
    values, step = np.empty((height, width, 4), np.float32), max(max(width, height) // _IMAGE_SIDE, 1)
    image.pixels.foreach_get(values.ravel())
    values = np.nan_to_num(values[step // 2 :: step, step // 2 :: step] if min(width, height) > step else values).clip(
        0, 1
    )
    values[..., :3] **= 1 / 2.2 if image.is_float else 1
    values[..., 3] = values[..., 3] if is_clear else 1
    return (values * 255).astype(np.uint8)


def slots(obj: Object) -> Array:
    """(T,) the material slot of each triangle."""
    faces, stored = meshes.read(obj.data.loop_triangle_polygons, "value", 1, np.int32)[:, 0], obj.data.attributes
    if "material_index" not in stored:
        return np.zeros_like(faces)
    indices = meshes.read(stored["material_index"].data, "value", 1, np.int32)[faces, 0]
    return indices.clip(0, max(len(obj.material_slots) - 1, 0))


def uvs(obj: Object) -> Array:
    """(T, 3, 2)"""
    layer = next((each for each in obj.data.uv_layers if each.active_render), None)
    found = (
        meshes.read(layer.uv, "vector", 2)[meshes.triangle_loops(obj)]
        if layer
        else np.zeros((len(obj.data.loop_triangles), 3, 2), np.float32)
    )
    return np.nan_to_num(found, posinf=0, neginf=0)


def corner_colours(obj: Object, name: str) -> Array | None:
    """(T, 3, 3) linear colours of an attribute."""
    attributes = obj.data.color_attributes
    found = attributes.get(name) or (attributes[max(attributes.render_color_index, 0)] if attributes else None)
    if found is None:
        return None
    return meshes.read(found.data, "color", 4)[
        meshes.triangles(obj) if found.domain == "POINT" else meshes.triangle_loops(obj), :3
    ]
