"""A character made ready to take motion."""

from enum import Enum, auto

import numpy as np
from bpy.types import Object
from scipy import sparse

from ... import MienError
from ...core.arrays import Array, length, unit
from ...core.fit.bind.apply import Deformer, ObjectRows
from ...scene import keys, meshes
from . import artist_shapes
from .character import Character, Member
from .deformation import Deformation, MovingVertices


class Need(Enum):
    """What motion asks of a character's meshes."""

    NEW_KEYS, OWN_KEYS, BONES, COPIES = auto(), auto(), auto(), auto()

    def obstacle(self, obj: Object) -> str | None:
        if self is Need.NEW_KEYS:
            return keys.why_not_writable(obj)
        return keys.why_not_animatable(obj) if self is Need.OWN_KEYS else None


def _bound(member: Member, character: Character, weights: sparse.csr_matrix) -> tuple[MovingVertices, ObjectRows]:
    obj, group = member.obj, character.record["vertex_group"]
    rows = weights[member.vertices.start : member.vertices.start + len(obj.data.vertices)]
    if group in obj.vertex_groups:
        rows = (sparse.diags(meshes.group_weights(obj, group).astype(np.float32)) @ rows).tocsr()
    indices, seam = np.flatnonzero(np.diff(rows.indptr)), np.zeros((0, 3))
    if (reflection := meshes.mirror_matrix(obj)) is not None:
        here, there = meshes.whole(obj)[0].reshape(2, -1, 3)[:, indices]
        across = np.eye(3) - reflection[:3, :3]
        seam = (length(here - there) == 0)[:, None] * unit(across[:, length(across.T).argmax()])
    to_local = np.linalg.inv(member.to_face[:3, :3]).astype(np.float32)
    target = MovingVertices(obj, indices, float(1 / np.linalg.svd(to_local)[1].min()))
    return target, ObjectRows(rows[indices], to_local, "MIRROR" in meshes.active_modifiers(obj), seam)


class BoundCharacter(Deformer):
    """A deformer that knows the object of each set of rows."""

    def __init__(self, character: Character, need: Need = Need.NEW_KEYS, adopting: bool = True) -> None:
        """With `adopting`, the artist's own blink, smile and vowels are used where the character has them."""
        super().__init__(
            artist_shapes.binding(character) if adopting and need is not Need.COPIES else character.binding, []
        )
        self.character, self.head, self.notes = character, character.head, character.doubts
        group = character.record["vertex_group"]
        if group and not any(group in member.obj.vertex_groups for member in character.members):
            raise MienError(
                f"The vertex group '{group}' that limits '{character.head.name}' is gone. Choose another, or none."
            )
        if reason := need.obstacle(character.head):
            raise MienError(reason)
        self.targets: list[MovingVertices] = []
        for target, rows_of_object in (_bound(member, character, self.binding.weights) for member in character.members):
            if len(target.indices) and (reason := need.obstacle(target.obj)):
                self.notes += (f"Left still: {reason}",)
            elif len(target.indices):
                self.targets.append(target)
                self.object_rows.append(rows_of_object)
        if not self.targets:
            raise MienError(
                f"Nothing on '{character.head.name}' can move. Paint its limiting vertex group, or reset the fit."
            )

    def perform(self, motion: Array, notes: tuple[str, ...] = (), collides: bool = True) -> Deformation:
        """Decode invented (F, 93, 3) landmark motion onto it. Lips stop at each other if it `collides`."""

        def offsets(part: slice) -> list[Array]:
            return self.decode(motion[part], invented=collides)

        return Deformation(self.head, self.targets, len(motion), offsets, self.notes + notes)
