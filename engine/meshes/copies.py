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
from ...scene import changes, controls, copying, family, keys, meshes, objects, records
from ..character import belongings
from ..character.character import Character
from ..clips import clip, ownership, pose_preview, remove
from ..jobs import Steps, step

_SPACING = 1.1
"""Between copies in a row, in widths of the character."""


def _drop_control_keys(copy: Object) -> None:
    """The controls stay with the original."""
    if copy.type != "MESH":
        return
    names = controls.wires(copy.data.shape_keys)
    for name in names:
        controls.disconnect(copy.data.shape_keys, name)
    if made := [block for block in keys.blocks(copy) if block.name in names and block.name.startswith("Control ")]:
        keys.remove(copy, made)


def _duplicates(head: Object, originals: list[Object], suffix: str, with_rig: bool) -> dict[Object, Object]:
    """Return copies by original. They are a character of their own, which owns its clips."""
    copies = copying.duplicate_all(originals, suffix, with_rig)
    token = clip.new_token()
    for copy in copies.values():
        copy[records.COPY] = token
    copies[head][records.COPIED_HEAD] = True
    with changes.on_new_data():
        for original, copy in copies.items():
            ownership.separate(original, copy)
            pose_preview.drop_key(copy)
            _drop_control_keys(copy)
    return copies


def without_clips(character: Character, suffix: str) -> dict[Object, Object]:
    """Return copies by original: of the head, of its parts that move, and of all that hangs from it or on its skin."""
    head = character.head
    roles = character.arrays["roles"]
    moving = [member.obj for member in character.members if (roles[member.vertices] != Role.STILL).any()]
    shown = [obj for obj in belongings.of(head) if obj.visible_get()]
    carried = [obj for obj in shown if head in family.ancestors(obj) or family.attached_to(obj) in moving]
    between = [above for obj in carried for above in family.ancestors(obj) if head in family.ancestors(above)]
    copies = _duplicates(head, list(dict.fromkeys([head, *moving, *carried, *between])), suffix, with_rig=False)
    with changes.on_new_data():
        for copy in copies.values():
            for stored in clip.stored(copy):
                remove.erase(stored)
    return copies


def _free_shift(group: list[Object]) -> float:
    """How far along X these objects must go to stand beside their present place, where no mesh of their size is."""
    low, high = meshes.bounds(group)
    boxes = [meshes.bounds([obj]) for obj in family.scene_meshes() if obj not in group]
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


def _warp(obj: Object, to_face: Array, warp: Warp) -> None:
    back = np.linalg.inv(to_face[:3, :3])
    objects.warp(obj, lambda points: warp(transform(to_face, points)) @ back.T)


def _varied(character: Character, warp: Warp) -> Object:
    head = character.head
    fitted = {member.obj: member.to_face for member in character.members}
    originals = [obj for obj in belongings.of(head) if obj.visible_get() or obj in fitted]
    distance = _free_shift(originals)
    copies = _duplicates(head, originals, "Varied", with_rig=True)
    from_world = fitted[head] @ np.array(head.matrix_world.inverted_safe())
    hair = {obj: from_world @ np.array(obj.matrix_world) for obj in originals if obj.type == "CURVES"}
    for obj, to_face in (fitted | hair).items():
        if obj.type == "CURVES" or family.attached_to(obj) not in fitted:
            _warp(copies[obj], to_face, warp)
    _shift([copy for original, copy in copies.items() if original.parent not in copies], distance)
    return copies[head]


def varied(character: Character, wanted: int, method: str, amount: float, seed: int) -> Steps[list[Object]]:
    rng = np.random.default_rng(seed)
    heads = []
    for index in range(wanted):
        label = f"Inventing face {index + 1} of {wanted}"
        warp, rng = yield from step(label, Warp.drawn, character.arrays["laid"], method, amount, rng)
        heads.append(_varied(character, warp))
        bpy.context.view_layer.update()
    return heads
