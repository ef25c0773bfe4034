"""What a character's materials and rig say about where its face is."""

import re

import numpy as np
from bpy.types import Image

from ...core.arrays import Array, length
from ...core.fit.detect.views import Paint
from ...scene import head_bones, keys, materials
from .gather import ObjectMesh

Images = dict[tuple[Image, bool], Array]
_HEAD_OBJECT = re.compile(r"head|face|顔|頭", re.IGNORECASE)
_MOST_KEYS = 12
_KEY_MARGIN = 1.6
"""The head reaches this many times as far as the places that its keys move."""


def _doubled(values: Array, piece: ObjectMesh) -> Array:
    """Values of triangles, followed by those of a mirrored half, whose corners run the other way."""
    if len(values) == len(piece.triangles):
        return values
    return np.concatenate([values, values[:, ::-1] if values.ndim > 1 else values])


def paint(pieces: list[ObjectMesh], read: Images) -> tuple[Paint | None, Array]:
    """Their colours, unless they have just one, and a (T,) number for the material of each triangle.

    `read` keeps the pixels of images between calls.
    """
    images: dict[tuple[Image, bool], int] = {}
    columns, count = [], 0
    for piece in pieces:
        obj, slots = piece.obj, materials.slots(piece.obj)
        looks = [materials.look_of(slot.material) for slot in obj.material_slots] or [materials.Look(attribute="")]
        colours = np.repeat(np.array([look.colour for look in looks], np.float32)[slots, None], 3, axis=1)
        for index, look in enumerate(looks):
            if look.attribute is not None and (painted := materials.corner_colours(obj, look.attribute)) is not None:
                colours[slots == index, :, :3] = painted[slots == index]
        colours[..., :3] = colours[..., :3].clip(0, 1) ** (1 / 2.2)
        used = np.flatnonzero(np.bincount(slots))
        texture = [
            images.setdefault((k.image, k.is_clear), len(images)) if k.image and i in used else -1
            for i, k in enumerate(looks)
        ]
        is_flipped = np.linalg.det(piece.matrix[:3, :3]) < 0
        one_sided = np.array([look.is_one_sided and not is_flipped for look in looks])[slots]
        own = (colours * 255).astype(np.uint8), np.array(texture)[slots], materials.uvs(obj), one_sided, slots + count
        columns.append([_doubled(values, piece) for values in own])
        count += len(looks)
    colours, textures, uvs, one_sided, numbers = map(np.concatenate, zip(*columns, strict=True))
    if not images and (colours == colours[0, 0]).all():
        return None, numbers
    read.update({each: materials.pixels(*each) for each in images if each not in read})
    return Paint(
        colours, textures, uvs, [read[each] for each in images], one_sided if one_sided.any() else None
    ), numbers


def _by_bone(piece: ObjectMesh, points: Array) -> Array | None:
    """What lies beyond the root of the head bone, and not far from it."""
    rig = piece.obj.find_armature()
    bones = [bone for bone in (head_bones.named(rig) if rig and rig.pose else []) if bone.parent]
    if not bones:
        return None
    bone = min(bones, key=lambda each: len(each.parent_recursive))
    root, hips = (np.array(rig.matrix_world @ each.head) for each in (bone, bone.parent_recursive[-1]))
    up = (root - hips) / max(float(length(root - hips)), 1e-9)
    height = float(((points - root) @ up).max())
    return length(points - root - 0.4 * height * up) < 1.2 * height if height > 0 else None


def _by_keys(piece: ObjectMesh, points: Array) -> Array | None:
    blocks = keys.blocks(piece.obj)
    moved = [keys.offsets_of(piece.obj, block).any(axis=1) for block in blocks[:: len(blocks) // _MOST_KEYS + 1]]
    local = [mask for mask in moved if 0 < mask.mean() < 0.5]
    if not local:
        return None
    places = piece.posed[: len(local[0])][np.any(local, axis=0)]
    middle = (places.min(axis=0) + places.max(axis=0)) / 2
    return length(points - middle) < _KEY_MARGIN * length(places - middle).max()


def head_mask(pieces: list[ObjectMesh]) -> Array | None:
    """(N,) the vertices that a head bone, a name or the character's keys point to, if they are not most of it."""
    points = np.vstack([piece.posed for piece in pieces])

    def by_name(piece: ObjectMesh, points: Array) -> Array | None:
        middle = piece.posed.mean(axis=0)
        return (
            length(points - middle) < 1.3 * length(piece.posed - middle).max()
            if _HEAD_OBJECT.search(piece.obj.name)
            else None
        )

    for find in (_by_bone, by_name, _by_keys):
        for mask in (find(piece, points) for piece in pieces):
            if (
                mask is not None
                and mask.any()
                and np.ptp(points[mask], axis=0).max() < 0.7 * np.ptp(points, axis=0).max()
            ):
                return mask
    return None
