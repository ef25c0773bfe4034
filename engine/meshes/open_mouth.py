"""A copy of a character whose sealed lips are cut apart with a mouth behind them, or whose painted eyes get lids."""

import bpy
import numpy as np
from bpy.types import Object
from mathutils import Matrix

from ... import MienError
from ...core.arrays import Array
from ...core.fit.anatomy.parts import IN_MOUTH, Role
from ...core.geometry.align import similarity, transform
from ...core.samples import eye_outline
from ...core.samples.eye_outline import Outline
from ...core.samples.mouth_interior import Interior
from ...core.template import landmarks as lm
from ...core.template.openings import Opening
from ...scene import cutting, lids, meshes, objects
from ..character import fit
from ..character.character import Character
from ..jobs import Steps, step
from . import samples
from .copies import without_clips

_WELDED = 2.5
"""How far outside an eye seams are joined, in its radii."""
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


def _with_room_to_bend(character: Character, head: Object, with_lids: bool, with_a_mouth: bool) -> tuple[Array, Array]:
    """Refine a copy of the head and cut any lids. Returns its (N, 3) places on the face, and which are skin."""
    member = character.head_member
    count = len(head.data.vertices)
    places = transform(member.to_face, member.rest())[:count]
    is_skin = character.arrays["roles"][member.vertices][:count] == Role.SKIN
    eyes = [Outline.around(Opening.of(character.neutral_landmarks, edges)) for edges in lm.LIDS if with_lids]
    outlines = [*eyes, Outline.around(Opening.of(character.neutral_landmarks, lm.LIPS))] if with_a_mouth else eyes
    recess = np.linalg.solve(member.to_face[:3, :3], (0, eye_outline.RECESS_METRES, 0))
    with lids.skin_of(head, places, is_skin) as skin:
        skin.weld(lambda at: np.min([outline.outside(at) for outline in eyes], axis=0, initial=np.inf) < _WELDED)
        skin.refine(lambda at: np.min([outline.spacing(at) for outline in outlines], axis=0))
        # Two eyes at one depth that touch under the skin would be taken for one piece.
        for eye, depth in zip(eyes, (1, 1.2), strict=False):
            skin.cut_out(eye.outside, depth * recess)
        return skin.places(), skin.is_skin()


def _cut_the_lips(character: Character, head: Object, inside: Interior, places: Array, is_skin: Array) -> None:
    member = character.head_member
    to_local = np.linalg.inv(member.to_face)
    # What a key that sets the build adds at the mouth, the new parts get too.
    at_the_mouth = np.linalg.norm(places - inside.line.mean(axis=0), axis=1).argmin()
    build = transform(to_local, places[at_the_mouth]) - meshes.basis(head)[at_the_mouth]

    def shaper(rim: Array, sides: Array) -> Array:
        placed = transform(member.to_face, rim + build)
        return transform(to_local, np.array([inside.parted(placed, sides), *inside.bag(placed, sides)])) - build

    straightened = inside.straightened(places)
    straightened[~is_skin, 1] = 1
    cutting.open_up(head, straightened, shaper, objects.material("Mouth Lining", *_LINING))


def _add_teeth(character: Character, head: Object, inside: Interior) -> dict[str, str]:
    """Return the roles of the new parts."""
    to_local = np.linalg.inv(character.head_member.to_face)
    pieces = inside.parts(with_tongue=_is_sealed(character))
    parts = samples.objects_of(pieces, f"{head.name} ", to_local)
    for part, name in zip(parts, pieces, strict=True):
        landmark = lm.NOSE_BASE if name == "Upper Teeth" else lm.LOWER_LIP
        _attach(part, head, transform(to_local, character.neutral_landmarks[landmark]))
    return {part.name: name.lower() for part, name in zip(parts, pieces, strict=True)}


def _copy_with(character: Character, with_lids: bool, with_a_mouth: bool) -> Steps[Object]:
    member = character.head_member
    triangles = meshes.whole(character.head)[1]
    skin = triangles[(character.arrays["roles"][member.vertices] == Role.SKIN)[triangles[:, 0]]]
    points = transform(member.to_face, member.rest())
    inside = yield from step("Finding the lips", Interior.of, points, skin, character.neutral_landmarks)
    copies = without_clips(character, "Open")
    head = copies[character.head]
    cuts_the_lips = with_a_mouth and _is_sealed(character)
    if with_lids or cuts_the_lips:
        places, is_skin = _with_room_to_bend(character, head, with_lids, cuts_the_lips)
        if cuts_the_lips:
            _cut_the_lips(character, head, inside, places, is_skin)
        for copy in copies.values():
            cutting.attach_again(copy, head, meshes.basis(character.head))
    roles = _add_teeth(character, head, inside) if with_a_mouth else {}
    bpy.context.view_layer.update()
    placed = np.where(character.arrays["pinned"][:, None], character.landmarks(), np.nan)
    kinds = dict(character.record.get("chosen_kinds", {}))
    if with_lids:
        kinds["eyes"] = "socket"
    if with_a_mouth:
        kinds["mouth"] = None
    if cuts_the_lips and character.binding.mouth_opens:
        # The cut lies on the floor of a dent, whose rim the detector would take for the lips again.
        on_the_cut = character.neutral_landmarks.copy()
        on_the_cut[lm.LIPS] = inside.line[::10]
        to_world = similarity(character.neutral_landmarks, character.landmarks())
        placed[lm.MOUTH] = transform(to_world, on_the_cut[lm.MOUTH])
        kinds["mouth"] = "slit"
    members = [copies[each.obj] for each in character.members if each.obj in copies]
    yield from fit.refit(members, placed if np.isfinite(placed).any() else None, roles, "", True, kinds)
    return head


def opened(character: Character) -> Steps[Object]:
    _check(character)
    return (yield from _copy_with(character, with_lids=False, with_a_mouth=True))


def lidded(character: Character, with_a_mouth: bool) -> Steps[Object]:
    name = character.head.name
    kind = character.record.get("kinds", {}).get("eyes", "ball")
    if kind != "painted":
        raise MienError(f"The eyes of '{name}' are of the kind {kind}, and need no lids. To cut some, choose Painted.")
    if "MIRROR" in meshes.active_modifiers(character.head):
        raise MienError(f"'{name}' is half a head. Apply its Mirror modifier before its lids are cut.")
    return (yield from _copy_with(character, with_lids=True, with_a_mouth=with_a_mouth and _is_sealed(character)))
