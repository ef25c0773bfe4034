"""A character made ready to take motion."""

from enum import Enum, auto

import numpy as np
from bpy.types import Object
from scipy import sparse

from ... import MienError
from ...core.arrays import Array, length, unit
from ...core.fit.bind.apply import Portion, Spreader
from ...scene import keys, meshes
from . import artist_shapes
from .character import Character, Member
from .deformation import Deformation, Target


class Need(Enum):
    """What motion asks of a character's meshes."""

    NEW_KEYS, OWN_KEYS, BONES, COPIES = auto(), auto(), auto(), auto()

    def obstacle(self, obj: Object) -> str | None:
        if self is Need.NEW_KEYS:
            return keys.why_not_writable(obj)
        return keys.why_not_animatable(obj) if self is Need.OWN_KEYS else None


def _bound(member: Member, found: Character, weights: sparse.csr_matrix) -> tuple[Target, Portion]:
    obj, group = member.obj, found.record["vertex_group"]
    rows = weights[member.vertices.start : member.vertices.start + len(obj.data.vertices)]
    if group in obj.vertex_groups:
        rows = (sparse.diags(meshes.group_weights(obj, group).astype(np.float32)) @ rows).tocsr()
    indices, seam = np.flatnonzero(np.diff(rows.indptr)), np.zeros((0, 3))
    if (reflection := meshes.mirror_matrix(obj)) is not None:
        here, there = meshes.whole(obj)[0].reshape(2, -1, 3)[:, indices]
        across = np.eye(3) - reflection[:3, :3]
        seam = (length(here - there) == 0)[:, None] * unit(across[:, length(across.T).argmax()])
    to_local = np.linalg.inv(member.to_face[:3, :3]).astype(np.float32)
    target = Target(obj, indices, float(1 / np.linalg.svd(to_local)[1].min()))
    return target, Portion(rows[indices], to_local, "MIRROR" in meshes.active_modifiers(obj), seam)


class Rig(Spreader):
    """A spreader that knows the object of each portion."""

    def __init__(self, found: Character, need: Need = Need.NEW_KEYS, adopting: bool = True) -> None:
        """With `adopting`, the artist's own blink, smile and vowels are used where the character has them."""
        super().__init__(artist_shapes.binding(found) if adopting and need is not Need.COPIES else found.binding, [])
        self.character, self.head, self.notes = found, found.head, found.doubts
        group = found.record["vertex_group"]
        if group and not any(group in member.obj.vertex_groups for member in found.members):
            raise MienError(
                f"The vertex group '{group}' that limits '{found.head.name}' is gone. Choose another, or none."
            )
        if reason := need.obstacle(found.head):
            raise MienError(reason)
        self.targets: list[Target] = []
        for target, portion in (_bound(member, found, self.binding.weights) for member in found.members):
            if len(target.indices) and (reason := need.obstacle(target.obj)):
                self.notes += (f"Left still: {reason}",)
            elif len(target.indices):
                self.targets.append(target)
                self.portions.append(portion)
        if not self.targets:
            raise MienError(
                f"Nothing on '{found.head.name}' can move. Paint its limiting vertex group, or reset the fit."
            )

    def perform(self, motion: Array, notes: tuple[str, ...] = (), collides: bool = True) -> Deformation:
        """Decode invented (F, 93, 3) landmark motion onto it. Lips stop at each other if it `collides`."""

        def offsets(part: slice) -> list[Array]:
            return self.decode(motion[part], invented=collides)

        return Deformation(self.head, self.targets, len(motion), offsets, self.notes + notes)
