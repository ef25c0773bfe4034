"""Reads images as arrays, and puts a normal map on copies of materials."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from math import ceil
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Image, Material, Node, NodeSocket, NodeTree, Object

from .. import MienError
from . import changes, compat, meshes
from .meshes import Array

_DETAIL = "Mien Detail"


@contextmanager
def opened(path: Path) -> Iterator[Image]:
    try:
        image = bpy.data.images.load(str(path))
    except RuntimeError:
        raise MienError(f"Cannot open '{path}'. Choose a JPEG, PNG or other picture that Blender reads.") from None
    try:
        yield image
    finally:
        bpy.data.images.remove(image)


def size(image: Image) -> tuple[int, int]:
    """Height and width."""
    if not all(image.size):
        raise MienError(
            f"'{image.name}' is missing, damaged or no picture. Choose a JPEG, PNG or other that Blender reads."
        )
    return image.size[1], image.size[0]


def shrink(image: Image, most_pixels: int) -> int:
    """By a whole factor, which is returned. Python can read pixels only as floats, at 16 bytes each."""
    height, width = size(image)
    times = ceil((height * width / most_pixels) ** 0.5)
    if times > 1:
        image.scale(max(width // times, 1), max(height // times, 1))
    return times


def colours(image: Image) -> Array:
    """(H, W, 3) from 0 to 1 as a screen shows them, top row first, and grey where it can be seen through."""
    pixels = np.empty((*size(image), image.channels), np.float32)
    image.pixels.foreach_get(pixels.ravel())
    shown, alpha = pixels[::-1, :, :3] if image.channels > 2 else pixels[::-1, :, [0, 0, 0]], pixels[::-1, :, 3:]
    if image.is_float:
        shown = np.nan_to_num(shown).clip(0, 1) ** np.float32(1 / 2.2)
    return 0.5 + (shown - 0.5) * np.nan_to_num(alpha).clip(0, 1) if alpha[::8, ::8].min(initial=1) < 1 else shown


def unwrapped(obj: Object) -> tuple[Array, Array]:
    """The (T, 3, 2) UVs and (T, 3, 3, 3) local tangents, bitangents and normals at each triangle's corners."""
    mesh = obj.data
    loops = meshes.triangle_loops(obj)
    uvs = meshes.read(next(layer for layer in mesh.uv_layers if layer.active_render).uv, "vector", 2)[loops]
    normals = meshes.read(mesh.corner_normals, "vector", 3)[loops]
    # Blender's own tangents refuse faces of more than four sides.
    edges, steps = (each[:, 1:] - each[:, :1] for each in (meshes.basis(obj)[meshes.triangles(obj)], uvs))
    turning = np.sign(steps[:, 0, 0] * steps[:, 1, 1] - steps[:, 1, 0] * steps[:, 0, 1])[:, None, None]
    along = turning * (steps[:, 1, 1:] * edges[:, 0] - steps[:, 0, 1:] * edges[:, 1])[:, None]
    along = along - normals * np.sum(along * normals, axis=2, keepdims=True)
    along /= np.linalg.norm(along, axis=2, keepdims=True) + 1e-20
    return uvs, np.stack([along, turning * np.cross(normals, along), normals], axis=2)


def has_uvs(obj: Object) -> bool:
    return any(layer.active_render for layer in obj.data.uv_layers)


def normal_image(name: str, normals: Array) -> Image:
    """A packed image of (S, S, 3) normals, top row first."""
    image = changes.created(bpy.data.images.new(name, *normals.shape[1::-1], is_data=True))
    pixels = np.ones((*normals.shape[:2], 4), np.float32)
    pixels[..., :3] = normals[::-1] / 2 + 0.5
    image.pixels.foreach_set(pixels.ravel())
    image.pack()
    return image


def _added(tree: NodeTree, own: NodeSocket, detail: NodeSocket) -> NodeSocket:
    """The normal that a shader has, tilted further by the detail's."""
    result = own
    plain = tree.nodes.new("ShaderNodeNewGeometry")
    plain.location = detail.node.location.x, detail.node.location.y - 200
    steps = (("ADD", detail), ("SUBTRACT", plain.outputs["Normal"]), ("NORMALIZE", None))
    for column, (operation, other) in enumerate(steps, 1):
        node = tree.nodes.new("ShaderNodeVectorMath")
        node.operation = operation
        node.location = plain.location.x + 180 * column, plain.location.y
        for socket, linked in zip(node.inputs, filter(None, (result, other)), strict=False):
            tree.links.new(linked, socket)
        result = node.outputs[0]
    return result


def _gives_a_shader(node: Node) -> bool:
    return any(output.type == "SHADER" for output in node.outputs)


def _inner_groups(tree: NodeTree) -> list[Node]:
    """Return the groups that hold shaders. Their own Normal input is zero when it is left open, so it is not used."""
    return [node for node in tree.nodes if node.type == "GROUP" and node.node_tree and _takes_normals(node.node_tree)]


def _shaders(tree: NodeTree) -> list[Node]:
    return [node for node in tree.nodes if node.type != "GROUP" and "Normal" in node.inputs and _gives_a_shader(node)]


def _takes_normals(tree: NodeTree) -> bool:
    return bool(_shaders(tree) or _inner_groups(tree))


def _wire(tree: NodeTree, image: Image) -> None:
    """Give every shader the normal map. A group gets it in a copy, as other materials may use it."""
    for node in _inner_groups(tree):
        node.node_tree = changes.created(node.node_tree.copy())
        _wire(node.node_tree, image)
    if _DETAIL in tree.nodes:
        tree.nodes[_DETAIL].image = image
    elif shaders := _shaders(tree):
        left, low = shaders[0].location.x, min(node.location.y for node in tree.nodes) - 650
        texture, mapping = tree.nodes.new("ShaderNodeTexImage"), tree.nodes.new("ShaderNodeNormalMap")
        texture.name = _DETAIL
        texture.image = image
        texture.location, mapping.location = (left - 1100, low), (left - 800, low)
        tree.links.new(texture.outputs["Color"], mapping.inputs["Color"])
        detail = mapping.outputs["Normal"]
        for socket in (shader.inputs["Normal"] for shader in shaders):
            tree.links.new(_added(tree, socket.links[0].from_socket, detail) if socket.is_linked else detail, socket)


def _has_detail(tree: NodeTree) -> bool:
    return _DETAIL in tree.nodes or any(_has_detail(node.node_tree) for node in _inner_groups(tree))


def takes_detail(material: Material | None) -> bool:
    """Return whether a material has a shader that takes normals, or can be given one."""
    return material is None or not compat.has_nodes(material) or _takes_normals(material.node_tree)


def _detailed(original: Material | None, image: Image) -> Material:
    copy = changes.created(original.copy() if original else bpy.data.materials.new("Skin"))
    if not compat.has_nodes(copy):
        compat.shader(copy).inputs["Base Color"].default_value = copy.diffuse_color
    if not _has_detail(copy.node_tree):
        copy.name = f"{original.name if original else 'Skin'} Detail"
        # Nothing may use the artist's material any more, and it must not be lost on saving.
        if original and not original.library:
            changes.change(original, "use_fake_user", True)
    _wire(copy.node_tree, image)
    return copy


def add_detail(obj: Object, slots: Sequence[int], image: Image) -> None:
    """Give these slots copies of their materials that have the normal map."""
    if not obj.material_slots:
        obj.data.materials.append(None)
        changes.on_failure(obj.data.materials.pop)
    used = [obj.material_slots[index] for index in {min(index, len(obj.material_slots) - 1) for index in slots}]
    if not any(takes_detail(slot.material) for slot in used):
        raise MienError(f"The material '{used[0].material.name}' has no shader that takes normals. Turn Detail off.")
    for slot in used:
        if takes_detail(slot.material):
            changes.change(slot, "material", _detailed(slot.material, image))
