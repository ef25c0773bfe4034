"""A copy of a character without its expression."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.arrays import Array, length
from ...core.fit.anatomy.parts import Role
from ...core.fit.bind.binding import VIRTUAL
from ...core.geometry import mesh
from ...core.geometry.align import transform
from ...core.neutralize import folds, lips, neutral, stylised
from ...core.neutralize.lids import are_shut, opening
from ...core.neutralize.neutral import Advice
from ...core.pose.pose import Pose
from ...core.template.head import load_template
from ...scene import copying, drivers, keys, meshes, objects
from ..character import body_keys
from ..character.bound import BoundCharacter, Need
from ..character.character import Character
from ..jobs import Steps, step
from .copies import without_clips

__all__ = ["Advice", "Array"]
_SURE_ENOUGH = 0.75
"""The confidence of a fit below which a lump or a beard may be taken for an expression."""
WARNING = "mien_warning"
_FACE_METRES = 0.15


def hinted(advice: Advice, hint: str) -> Advice:
    return replace(advice, hint=Pose(text=hint).unpinned()) if hint.strip() else advice


def expression_of(character: Character, method: str | None, advice: Advice) -> Steps[Array]:
    """The (nodes, 3) offsets from neutral of a character as it was fitted."""
    member = character.head_member
    scan = transform(member.to_face, member.rest()), meshes.whole(character.head)[1]
    lids_move = bool((character.arrays["roles"] == Role.EYE).any()) and not any(are_shut(character.neutral_landmarks))
    asked = character.arrays["laid"], scan, method or "landmarks", lids_move, advice
    return (yield from step("Finding the expression", neutral.expression_in, *asked))


def _unpose(copies: dict[Object, Object], character: Character) -> None:
    """Take the animation and the values off the keys of copies, but for those that set the build."""
    kept = {
        b.name for m in character.members if m.build is not None for b in body_keys.candidates(m.obj)
    } - character.posing
    for copy in (copy for copy in copies.values() if copy.type == "MESH" and copy.data.shape_keys):
        shape_keys = copy.data.shape_keys
        for link in drivers.links(shape_keys):
            if link.tag != drivers.FOLLOWS:
                drivers.remove(link)
        copying.drop_keyframes(shape_keys)
        for block in keys.blocks(copy):
            block.value *= block.name in kept


def _folds(character: Character, indices: Array, offsets: Array, expression: Array) -> Steps[Array]:
    """(n, 3) local offsets: the folds that stay in the head once its (n, 3) `offsets` are taken out."""
    member, count = character.head_member, len(character.head.data.vertices)
    own = slice(member.vertices.start, member.vertices.start + count)
    points, amount = member.rest()[:count], np.zeros(count)
    points[indices] -= offsets
    gathered = character.binding.weights[own] @ np.pad(
        folds.gathered(character.arrays["laid"], expression), (0, VIRTUAL)
    )
    amount[indices] = (gathered * (character.arrays["roles"][own] == Role.SKIN))[indices].clip(0, 1) * offsets.any(
        axis=1
    )
    asked = transform(member.to_face, points), meshes.triangles(character.head), amount
    return (
        -(yield from step("Smoothing the folds", folds.smoothing, *asked))[indices]
        @ np.linalg.inv(member.to_face[:3, :3]).T
    )


def _parted_lips(character: Character, indices: Array, offsets: Array, expression: Array) -> Steps[Array]:
    """(n, 3) local offsets: by how much the head's lips are still apart once its (n, 3) `offsets` are taken out."""
    member, count, landmarks = character.head_member, len(character.head.data.vertices), character.neutral_landmarks
    points, moves, result = transform(member.to_face, member.rest()[:count]), np.zeros((count, 3)), np.zeros((count, 3))
    moves[indices] = -offsets @ member.to_face[:3, :3].T
    is_skin = (character.arrays["roles"][member.vertices][:count] == Role.SKIN) & (length(points) < _FACE_METRES)
    skin, triangles = mesh.submesh(meshes.triangles(character.head), is_skin)
    asked = (
        points[skin],
        triangles,
        landmarks,
        moves[skin],
        landmarks - expression[load_template().landmark_nodes[: len(landmarks)]],
    )
    result[skin] = yield from step("Closing the lips", lips.closing, *asked)
    return -result[indices] @ np.linalg.inv(member.to_face[:3, :3]).T


def _shut_lids(character: Character) -> Steps[dict[Object, Array]]:
    """(N, 3) local offsets of each object from its eyes being open."""
    points = np.vstack([transform(member.to_face, member.rest()) for member in character.members])
    triangles = np.vstack([meshes.whole(member.obj)[1] + member.vertices.start for member in character.members])
    asked = points, triangles, character.arrays["roles"], character.neutral_landmarks
    offsets = -(yield from step("Opening the eyes", opening, *asked))
    return {each.obj: offsets[each.vertices] @ np.linalg.inv(each.to_face[:3, :3]).T for each in character.members}


def _found_on_a_person(bound: BoundCharacter, method: str | None, advice: Advice) -> Steps[list[Array]]:
    """The (n, 1, 3) local offsets of each of the rig's targets."""
    character = bound.character
    expression = yield from expression_of(character, method, advice)
    # These offsets are already at the face's own scale, and need none of the corrections made for new motion.
    spread = bound.spread(np.pad(expression, ((0, VIRTUAL), (0, 0)))[:, None].astype(np.float32))
    for target, offsets in zip(bound.targets, spread, strict=True):
        if target.obj == character.head:
            offsets[:, 0] += yield from _folds(character, target.indices, offsets[:, 0], expression)
            if character.record["mouth_opens"] and advice.amounts[2] >= 1 and neutral.parts_the_lips(expression):
                offsets[:, 0] += yield from _parted_lips(character, target.indices, offsets[:, 0], expression)
    return spread


def _found_on_a_stylised(bound: BoundCharacter, advice: Advice) -> Steps[list[Array]]:
    character = bound.character
    has_a_jaw = character.record["kinds"]["mouth"] in ("lips", "slit", "beak")
    asked = character.binding, character.anchors, character.neutral_landmarks, has_a_jaw, advice
    return bound.decode((yield from step("Finding the expression", stylised.motion_in, *asked))[None])


def neutralized(character: Character, keep_expression: bool, method: str | None, advice: Advice) -> Steps[Object]:
    bound, is_human = BoundCharacter(character, Need.COPIES), character.record.get("is_human", True)
    is_read = is_human or method not in (None, "landmarks")
    spread = yield from (_found_on_a_person(bound, method, advice) if is_read else _found_on_a_stylised(bound, advice))
    if is_human and any(are_shut(character.neutral_landmarks)):
        lids = yield from _shut_lids(character)
        for target, offsets in zip(bound.targets, spread, strict=True):
            offsets[:, 0] += min(advice.amounts[1], 1) * lids[target.obj][target.indices]
    copies = without_clips(character, "Neutral")
    _unpose(copies, character)
    for target, offsets in zip(bound.targets, spread, strict=True):
        copy = copies[target.obj]
        objects.shift(copy, target.indices, -offsets[:, 0])
        is_relative = copy.data.shape_keys is None or copy.data.shape_keys.use_relative
        if keep_expression and is_relative and (target.obj == character.head or target.is_moved_by(offsets)):
            keys.add(copy, ["Expression"], target.indices, offsets)
    copies[character.head].pop(WARNING, None)
    if not is_human and any(each.any() for each in spread):
        copies[character.head][WARNING] = (
            f"'{character.head.name}' has no person's proportions, so part of its design may have been taken for an "
            "expression. Compare the two, and lower the amounts if so."
        )
    elif (character.doubts or character.record["confidence"] < _SURE_ENOUGH) and any(each.any() for each in spread):
        copies[character.head][WARNING] = (
            f"The fit of '{character.head.name}' is in doubt, so part of the face may have been taken for an "
            "expression. Compare the two, and correct the fit or lower the amounts if so."
        )
    return copies[character.head]
