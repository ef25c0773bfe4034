"""A copy of a character whose sealed lips are cut apart, with a mouth behind them."""

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ... import MienError
from ...core.arrays import Array
from ...core.fit.anatomy.parts import IN_MOUTH, Role
from ...core.geometry.align import similarity, transform
from ...core.samples.mouth_interior import Interior
from ...core.template import landmarks as lm
from ...scene import cutting, meshes, objects
from ..character import fit
from ..character.character import Character
from ..jobs import Steps, step
from . import samples
from .copies import without_clips

_LINING = ((0.22, 0.04, 0.04), 0.5)


def _is_sealed(character: Character) -> bool:
    return not character.binding.mouth_opens or character.record.get("kinds", {}).get("mouth") == "hollow"


def _check(character: Character) -> None:
    name, kind = character.head.name, character.record.get("kinds", {}).get("mouth")
    if kind in ("piece", "beak"):
        raise MienError(
            f"The mouth of '{name}' is a separate {kind}, which opens as it is. To cut the skin, choose Sealed."
        )
    if not _is_sealed(character) and np.isin(character.arrays["roles"], IN_MOUTH).any():
        raise MienError(f"The mouth of '{name}' opens and has teeth already, so there is nothing to add.")
    if "MIRROR" in meshes.active_modifiers(character.head) and _is_sealed(character):
        raise MienError(f"'{name}' is half a head. Apply its Mirror modifier before its lips are cut.")


def _attach(part: Object, head: Object, at: Array) -> None:
    """Make a new object move with a head as the head's vertex nearest to a local point does."""
    part.parent, part.matrix_parent_inverse = head, Matrix()
    nearest = head.data.vertices[int(np.linalg.norm(meshes.basis(head) - at, axis=1).argmin())]
    for group in nearest.groups:
        part.vertex_groups.new(name=head.vertex_groups[group.group].name).add(
            range(len(part.data.vertices)), group.weight, "REPLACE"
        )
    for modifier in (each for each in head.modifiers if each.type == "ARMATURE"):
        part.modifiers.new(modifier.name, "ARMATURE").object = modifier.object


def opened(character: Character) -> Steps[Object]:
    _check(character)
    member, is_sealed = character.head_member, _is_sealed(character)
    points, triangles = transform(member.to_face, member.rest()), meshes.whole(character.head)[1]
    skin = triangles[(character.arrays["roles"][member.vertices] == Role.SKIN)[triangles[:, 0]]]
    inside = yield from step("Finding the lips", Interior.of, points, skin, character.neutral_landmarks)
    copies = without_clips(character, "Open")
    head, to_local = copies[character.head], np.linalg.inv(member.to_face)
    # What a key that sets the build adds at the mouth, the new parts get too.
    at_the_mouth = np.linalg.norm(points[: len(head.data.vertices)] - inside.line.mean(axis=0), axis=1).argmin()
    build = np.zeros(3) if member.build is None else member.build[at_the_mouth]

    def shaper(rim: Array, sides: Array) -> Array:
        placed = transform(member.to_face, rim + build)
        return transform(to_local, np.array([inside.parted(placed, sides), *inside.bag(placed, sides)])) - build

    if is_sealed:
        straightened = inside.straightened(points)
        straightened[character.arrays["roles"][member.vertices] != Role.SKIN, 1] = 1
        cutting.open_up(head, straightened, shaper, objects.material("Mouth Lining", *_LINING))
        for copy in copies.values():
            cutting.attach_again(copy, head, meshes.basis(character.head))
    pieces = inside.parts(with_tongue=is_sealed)
    parts = samples.objects_of(pieces, f"{head.name} ", to_local)
    for part, name in zip(parts, pieces, strict=True):
        _attach(
            part, head, transform(to_local, character.neutral_landmarks[lm.NOSE_BASE if name == "Upper Teeth" else 57])
        )
    bpy.context.view_layer.update()
    placed = np.where(character.arrays["pinned"][:, None], character.landmarks(), np.nan)
    is_a_dent = character.binding.mouth_opens and is_sealed
    if is_a_dent:
        # The cut lies on the floor of a dent, whose rim the detector would take for the lips again.
        on_the_cut = character.neutral_landmarks.copy()
        on_the_cut[lm.LIPS] = inside.line[::10]
        placed[lm.MOUTH] = transform(similarity(character.neutral_landmarks, character.landmarks()), on_the_cut)[
            lm.MOUTH
        ]
    roles = {part.name: name.lower() for part, name in zip(parts, pieces, strict=True)}
    kinds = character.record.get("chosen_kinds", {}) | {"mouth": "slit" if is_a_dent else None}
    yield from fit.refit(
        [copies[each.obj] for each in character.members if each.obj in copies],
        placed if np.isfinite(placed).any() else None,
        roles,
        "",
        True,
        kinds,
    )
    return head
