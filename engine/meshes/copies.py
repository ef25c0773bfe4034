"""Copies of a character: without its clips, or with other features."""

from itertools import count

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Vector

from ...core.arrays import Array
from ...core.faces.variation import Warp
from ...core.fit.anatomy.parts import Role
from ...core.geometry.align import transform
from ...scene import copying, family, objects
from ..character.character import Character
from ..clips import clip, pose_preview, remove, repair
from ..jobs import Steps, step

_SPACING = 1.1
"""Between copies in a row, in widths of the character."""


def _duplicates(originals: list[Object], suffix: str, with_rig: bool) -> dict[Object, Object]:
    made = copying.duplicate_all(originals, suffix, with_rig)
    for copy in made.values():
        if copy.type == "MESH" and copy.data.shape_keys:
            repair.unshare(copy.data.shape_keys)
            pose_preview.drop_key(copy)
    return made


def without_clips(character: Character, suffix: str, with_children: bool = False) -> dict[Object, Object]:
    """Copies of the head and of its parts that move, by original. `with_children` adds its hair and its glasses."""
    roles, children = character.arrays["roles"], character.head.children_recursive if with_children else ()
    copied = [m.obj for m in character.members if m.obj in children or (roles[m.vertices] != Role.STILL).any()]
    made = _duplicates(copied, suffix, with_rig=False)
    for copy in made.values():
        for each in clip.stored(copy):
            remove.erase(each)
    return made


def _bounds(group: list[Object]) -> Array:
    corners = np.array([each.matrix_world @ Vector(corner) for each in group for corner in each.bound_box])
    return np.array([corners.min(axis=0), corners.max(axis=0)])


def _free_shift(group: list[Object]) -> float:
    """How far along X these objects must go to stand beside their present place, where no mesh of their size is."""
    low, high = _bounds(group)
    boxes = [_bounds([obj]) for obj in family.scene_meshes() if obj not in group]
    middles = [box.mean(axis=0) for box in boxes if (np.ptp(box, axis=0) < 2 * (high - low)).all()]
    shifts = (np.array([_SPACING * place * (high - low)[0], 0, 0]) for place in count(1))
    return next(s[0] for s in shifts if not any(((low + s < at) & (at < high + s)).all() for at in middles))


def _shift(tops: list[Object], distance: float) -> None:
    """Move objects along the world's X, whatever they hang from and however they are animated."""
    bpy.context.view_layer.update()
    for obj in tops:
        to_parent = (obj.matrix_world @ obj.matrix_basis.inverted_safe()).inverted_safe().to_3x3()
        obj.delta_location += to_parent @ Vector((distance, 0, 0))


def stand_aside(new: list[Object]) -> None:
    """Move new copies out of their originals."""
    _shift([obj for obj in new if obj.parent not in new], _free_shift(new))


def _varied(character: Character, warp: Warp) -> Object:
    originals = list(
        dict.fromkeys([*(member.obj for member in character.members), *family.relatives([character.head])])
    )
    distance, made = _free_shift(originals), _duplicates(originals, "Varied", with_rig=True)
    for member in character.members:
        back = np.linalg.inv(member.to_face[:3, :3])
        objects.warp(made[member.obj], lambda points, m=member, b=back: warp(transform(m.to_face, points)) @ b.T)  # type: ignore[misc]
    _shift([copy for original, copy in made.items() if original.parent not in made], distance)
    return made[character.head]


def varied(character: Character, wanted: int, method: str, amount: float, seed: int) -> Steps[list[Object]]:
    rng, made = np.random.default_rng(seed), []
    for index in range(wanted):
        warp = yield from step(
            f"Inventing face {index + 1} of {wanted}", Warp, character.arrays["laid"], method, amount, rng
        )
        made.append(_varied(character, warp))
        bpy.context.view_layer.update()
    return made
