"""From template offsets to offsets of each object's own vertices."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from bpy.types import Object
from scipy import sparse

from ..core import landmarks as lm
from ..core import template
from ..core.arrays import Array, length, unit
from ..core.decode import s2d, shapes
from ..core.fit import binding
from ..errors import MienError
from ..scene import keys, meshes
from .character import Character, Member


@dataclass(frozen=True)
class Target:
    """The vertices of one object that the face can move."""

    obj: Object
    indices: Array
    weights: sparse.csr_matrix
    to_local: Array
    """(3, 3) for offsets, out of the template's frame."""
    is_mirrored: bool
    seam: Array
    """(n, 3) the mirror plane's local normal for the vertices on it, else zero; empty without a mirror."""

    @property
    def metres(self) -> float:
        """At most how long one local unit is on a head of the template's size."""
        return float(1 / np.linalg.svd(self.to_local)[1].min())


@dataclass(frozen=True)
class Deformation:
    """Frames of offsets for a character, made a few at a time."""

    frames: int
    offsets: Callable[[slice], list[Array]]
    """For each target, (n, F, 3) local offsets."""


def _target(member: Member, found: Character) -> Target:
    obj, group = member.obj, found.record["vertex_group"]
    rows = found.binding.weights[member.vertices.start : member.vertices.start + len(obj.data.vertices)]
    if group in obj.vertex_groups:
        rows = (sparse.diags(meshes.group_weights(obj, group).astype(np.float32)) @ rows).tocsr()
    indices, seam = np.flatnonzero(np.diff(rows.indptr)), np.zeros((0, 3))
    if (reflection := meshes.mirror_matrix(obj)) is not None:
        here, there = meshes.whole(obj)[0].reshape(2, -1, 3)[:, indices]
        across = np.eye(3) - reflection[:3, :3]
        seam = (length(here - there) == 0)[:, None] * unit(across[:, length(across.T).argmax()])
    to_local = np.linalg.inv(member.to_face[:3, :3]).astype(np.float32)
    return Target(obj, indices, rows[indices], to_local, "MIRROR" in meshes.active_modifiers(obj), seam)


class Rig:
    """Applies motion to a character. Once made, it never touches Blender's data, so it can run on a thread."""

    def __init__(self, found: Character, copying: bool = False) -> None:
        """With `copying`, the offsets are meant for copies, so objects that cannot be written to count too."""
        self.head, self.binding = found.head, found.binding
        self.notes = tuple(note for note in found.record["notes"] if note.startswith("Low confidence"))
        group = found.record["vertex_group"]
        if group and not any(group in member.obj.vertex_groups for member in found.members):
            raise MienError(
                f"The vertex group '{group}' that limits '{found.head.name}' is gone. Choose another, or none."
            )
        if not copying:
            keys.check_writable(found.head)
        self.targets = []
        for target in (_target(member, found) for member in found.members):
            if len(target.indices) and not copying and (reason := keys.why_not_writable(target.obj)):
                self.notes += (f"Left still: {reason}",)
            elif len(target.indices):
                self.targets.append(target)
        if not self.targets:
            raise MienError(
                f"Nothing on '{found.head.name}' can move. Paint its limiting vertex group, or reset the fit."
            )

    def spread(self, drivers: Array, symmetric: Callable[[], Array] | None = None) -> list[Array]:
        """(n, F, 3) for each target, from the binding's (columns, F, 3) input. Mirrored objects take `symmetric()`."""
        result = []
        for target in self.targets:
            source = symmetric() if symmetric and target.is_mirrored else drivers
            offsets = binding.apply(target.weights, source, target.to_local)
            if len(target.seam):
                offsets -= target.seam[:, None] * np.sum(offsets * target.seam[:, None], axis=2, keepdims=True)
            result.append(offsets)
        return result

    def follow(self, offsets: Array) -> list[Array]:
        """(n, F, 3) for each target, from (nodes, F, 3) template offsets."""

        def symmetric() -> Array:
            return self.binding.drivers((offsets + offsets[template.load().mirror] * lm.FLIP_X) / 2)

        return self.spread(self.binding.drivers(offsets), symmetric)

    def possible(self, motion: Array) -> Array:
        """(F, 93, 3) landmark motion as this face can do it."""
        return shapes.limit_lids(motion if self.binding.mouth_opens else shapes.seal_lips(motion))

    def perform(self, motion: Array) -> Deformation:
        """Decode (F, 93, 3) landmark motion onto the character."""
        return Deformation(len(motion), lambda frames: self.follow(s2d.decode(self.possible(motion[frames]))))

    def arkit(self) -> list[Array]:
        """(n, 52, 3) for each target."""
        return self.follow(shapes.arkit_offsets(self.binding.mouth_opens))
