"""A character made ready to take motion."""

from enum import Enum, auto

import numpy as np
from bpy.types import Object
from scipy import sparse

from ... import MienError
from ...core.arrays import Array, length, unit
from ...core.fit.anatomy.parts import Role
from ...core.fit.bind.apply import Deformer, ObjectRows
from ...core.names.labels import FIXABLE
from ...core.offsets.mixes import Offsets
from ...scene import carriers, family, fixes, keys, meshes
from ..clips import clip
from . import artist_shapes
from .character import Character, Member
from .deformation import Deformation, MovingVertices


class Need(Enum):
    """What motion asks of a character's meshes."""

    NEW_KEYS = auto()
    NEW_KEYS_OR_MODIFIER = auto()
    """A part that can take no keys gets a modifier."""
    OWN_KEYS = auto()
    BONES = auto()
    COPIES = auto()

    def obstacle(self, obj: Object) -> str | None:
        """Return the cause and the remedy, if an object's keys cannot serve."""
        if self in (Need.NEW_KEYS, Need.NEW_KEYS_OR_MODIFIER):
            return keys.why_not_writable(obj)
        return keys.why_not_animatable(obj) if self is Need.OWN_KEYS else None


def needs_a_modifier(obj: Object, roles: Array) -> bool:
    """Return whether a part with these (N,) roles is moved by a modifier. Mirrored keys would cross the eyes."""
    are_mirrored_eyes = meshes.mirror_matrix(obj) is not None and bool((roles == Role.EYE).all())
    return bool(are_mirrored_eyes or keys.why_not_writable(obj)) and not carriers.why_not(obj)


def _rows(member: Member, character: Character, weights: sparse.csr_matrix) -> sparse.csr_matrix:
    """Return an object's rows of the binding, with any mirrored half."""
    obj, rows = member.obj, weights[member.vertices]
    shares = np.ones(rows.shape[0], np.float32)
    if (group := character.record["vertex_group"]) in obj.vertex_groups:
        shares *= np.resize(meshes.group_weights(obj, group), len(shares))
    if any(family.attached_to(obj) == other.obj for other in character.members):
        # It follows the skin already. Only an eye has more to do.
        shares *= character.arrays["roles"][member.vertices] == Role.EYE
    if (shares == 1).all():
        return rows
    rows = (sparse.diags(shares) @ rows).tocsr()
    rows.eliminate_zeros()
    return rows


def _bound(member: Member, rows: sparse.csr_matrix, by_modifier: bool) -> tuple[MovingVertices, ObjectRows]:
    obj = member.obj
    is_mirrored = "MIRROR" in meshes.active_modifiers(obj) and not by_modifier
    indices = np.flatnonzero(np.diff(rows.indptr)[: None if by_modifier else len(obj.data.vertices)])
    sculpted = {} if by_modifier else {shape: fixes.read(obj, shape) for shape in fixes.names(obj) if shape in FIXABLE}
    for offsets in sculpted.values():
        indices = np.union1d(indices, np.flatnonzero(offsets.any(axis=1)))
    seam = np.zeros((0, 3))
    if is_mirrored and (reflection := meshes.mirror_matrix(obj)) is not None:
        here, there = meshes.whole(obj)[0].reshape(2, -1, 3)[:, indices]
        across = np.eye(3) - reflection[:3, :3]
        seam = (length(here - there) == 0)[:, None] * unit(across[:, length(across.T).argmax()])
    to_local = np.linalg.inv(member.to_face[:3, :3]).astype(np.float32)
    target = MovingVertices(obj, indices, float(1 / np.linalg.svd(to_local)[1].min()), by_modifier)
    own_fixes = {shape: offsets[indices] for shape, offsets in sculpted.items()}
    return target, ObjectRows(rows[indices], to_local, is_mirrored, seam, own_fixes)


class BoundCharacter(Deformer):
    """A deformer that knows the object of each set of rows."""

    def __init__(self, character: Character, need: Need = Need.NEW_KEYS, adopting: bool = True) -> None:
        """With `adopting`, the artist's own keys are used where the character has them."""
        binding = artist_shapes.binding(character) if adopting and need is not Need.COPIES else character.binding
        super().__init__(binding, [])
        self.character = character
        self.head = character.head
        self.notes = character.doubts
        self.targets: list[MovingVertices] = []
        group = character.record["vertex_group"]
        if group and not any(group in member.obj.vertex_groups for member in character.members):
            raise MienError(
                f"The vertex group '{group}' that limits '{character.head.name}' is gone. Choose another, or none."
            )
        if reason := need.obstacle(character.head):
            raise MienError(reason)
        for member in character.members:
            self._add(member, need)
        if not self.targets:
            raise MienError(
                f"Nothing on '{character.head.name}' can move. Paint its limiting vertex group, or reset the fit."
            )

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        """The worker gets the deformer alone."""
        return Deformer, (self.binding, self.object_rows)

    def _add(self, member: Member, need: Need) -> None:
        roles = self.character.arrays["roles"][member.vertices]
        may_have_one = need is Need.NEW_KEYS_OR_MODIFIER and member.obj != self.head
        by_modifier = may_have_one and needs_a_modifier(member.obj, roles)
        target, rows = _bound(member, _rows(member, self.character, self.binding.weights), by_modifier)
        if not len(target.indices):
            return
        if not by_modifier and (reason := need.obstacle(member.obj)):
            self.notes += (f"Left still: {reason}",)
            return
        if member.obj in self.character.newcomers and clip.stored(self.head):
            self.notes += (f"'{member.obj.name}' is new to the fit. Older clips move it after an edit or a New Take.",)
        self.targets.append(target)
        self.object_rows.append(rows)

    def mirrored_eyes(self) -> list[str]:
        """Return the names of the objects whose eyes can only move as each other's mirror image."""
        is_eye = self.character.arrays["roles"] == Role.EYE
        with_eyes = {member.obj for member in self.character.members if is_eye[member.vertices].any()}
        pairs = zip(self.targets, self.object_rows, strict=True)
        return [target.obj.name for target, rows in pairs if rows.is_mirrored and target.obj in with_eyes]

    def deformation(self, frames: int, offsets: Offsets) -> Deformation:
        """Wrap a function that gives each target's (n, F, 3) offsets for a slice of the frames."""
        return Deformation(self.head, self.targets, frames, offsets, self.notes, character=self.character)
