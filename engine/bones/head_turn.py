"""Where a turn of the head goes: on its bone where it has one, and else into the keys."""

from dataclasses import dataclass, replace
from functools import cached_property

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from scipy.spatial.transform import Rotation

from ...core.arrays import Array, length
from ...core.fit.bind.neck import Neck
from ...core.geometry.align import nearest_rotation, transform
from ...scene import family, head_bones, keys, meshes
from ..character.character import Character
from ..character.deformation import BoneTurn, Deformation, MovingVertices

_TRIAL_ANGLES = (0.1, 0.15, 0.05)
_TRIAL_MISS = 0.12
"""By how much of its way the face may miss a rigid turn."""
_SKULL_SAMPLES = 60


class Head:
    """A character's head as one rigid thing."""

    def __init__(self, character: Character) -> None:
        self.character, self.obj, self.rig = character, character.head, head_bones.rig_of(character.head)
        self.from_face = np.linalg.inv(character.head_member.to_face)

    def _into(self, bone: PoseBone) -> Array:
        """(4, 4) from the template's frame into a bone's own."""
        placed = bone.bone.matrix_local if self.obj.find_armature() else bone.matrix
        return np.array((bone.id_data.matrix_world @ placed).inverted_safe() @ self.obj.matrix_world) @ self.from_face

    def _turns_with(self, bone: PoseBone) -> bool:
        before, frame = self.character.landmarks(), np.array(bone.id_data.matrix_world @ bone.matrix)
        with head_bones.trying(bone, _TRIAL_ANGLES):
            after, moved = self.character.landmarks(), np.array(bone.id_data.matrix_world @ bone.matrix)
        bpy.context.view_layer.update()
        wanted = transform(moved @ np.linalg.pinv(frame), before)
        return bool(length(after - wanted).mean() < _TRIAL_MISS * length(wanted - before).mean())

    @cached_property
    def bone(self) -> PoseBone | None:
        """The bone that is seen to turn the face as one piece. One with no parent carries the body too."""
        rig = self.rig
        if rig is None or rig.library or rig.data.is_editmode:
            return None
        corners = np.unique(self.character.anchors.corners) - self.character.head_member.vertices.start
        corners = corners[(corners >= 0) & (corners < len(self.obj.data.vertices))]
        face = corners[
            self._neck.shares(transform(self.character.head_member.to_face, meshes.basis(self.obj)[corners])) == 1
        ]
        weighted = head_bones.carrying(rig, self.obj, face[:: len(face) // _SKULL_SAMPLES + 1].tolist())
        tried = dict.fromkeys([*head_bones.turned(rig), *head_bones.named(rig)[:3], *weighted])
        return next((bone for bone in tried if bone.parent and self._turns_with(bone)), None)

    @cached_property
    def _neck(self) -> Neck:
        member = self.character.head_member
        skin = transform(member.to_face, member.rest())
        return Neck.of(self.character.neutral_landmarks, skin, self.character.record.get("is_human", True))

    def watching(self, target: Object, frames: range) -> Array:
        """(F, 3) where an object is on each frame, in the template's frame as the head carries it."""
        bone, places = self.bone, []
        own = self._into(bone) if bone else self.from_face
        with meshes.visiting_frames() as scene:
            for frame in frames:
                scene.frame_set(frame)
                carrier = bone.id_data.matrix_world @ bone.matrix if bone else self.obj.matrix_world
                places.append(
                    transform(np.linalg.pinv(np.array(carrier) @ own), np.array([target.matrix_world.translation]))[0]
                )
        return np.array(places)

    def on_the_bone(self, turn: Array) -> BoneTurn | None:
        if self.bone is None:
            return None
        # A rotation vector is the same after a reflection through the origin.
        axes = self._into(self.bone)[:3, :3]
        local = turn @ nearest_rotation(axes * np.sign(np.linalg.det(axes))).T
        return BoneTurn(self.bone, Rotation.from_rotvec(local).as_euler("xyz"))

    def _riders(self) -> dict[Object, Array]:
        """Every mesh that may be on the head, with its (4, 4) matrix into the template's frame."""
        known, from_world = (
            {m.obj: m.to_face for m in self.character.members},
            np.linalg.pinv(np.array(self.obj.matrix_world) @ self.from_face),
        )
        # An empty may hold a whole crowd.
        is_own = family.root(self.obj).type != "EMPTY"
        others = (
            family.relatives([self.obj]) if is_own else [o for o in self.obj.children_recursive if o.type == "MESH"]
        )
        return {obj: from_world @ np.array(obj.matrix_world) for obj in others} | known

    def into_keys(self, face: Deformation, turn: Array) -> Deformation:
        """The deformation with an (F, 3) turn in its offsets, on all that the head carries."""
        moved, notes = {target.obj: index for index, target in enumerate(face.targets)}, face.notes
        riders = [
            _Rider.of(obj, matrix, self._neck, face.targets[moved[obj]] if obj in moved else None)
            for obj, matrix in self._riders().items()
        ]
        riders = [rider for rider in riders if len(rider.target.indices)]
        notes += tuple(
            f"Left still: {why}"
            for rider in riders
            if rider.target.obj not in moved and (why := keys.why_not_writable(rider.target.obj))
        )
        riders = [rider for rider in riders if not keys.why_not_writable(rider.target.obj)]
        if halved := next((r.target.obj for r in riders if "MIRROR" in meshes.active_modifiers(r.target.obj)), None):
            remedy = f"The head can only nod, as '{halved.name}' has a Mirror modifier. Apply it, or add a head bone."
            turn, notes = turn * (1, 0, 0), notes + (remedy,) * bool(turn[:, 1:].any())
        swings, sources = (
            [self._neck.swing(turn, rider.to_face) for rider in riders],
            [moved.get(r.target.obj) for r in riders],
        )

        def offsets(part: slice) -> list[Array]:
            shown = face.offsets(part)
            return [
                rider.turned(None if source is None else shown[source], change[part], pivot)
                for rider, source, (change, pivot) in zip(riders, sources, swings, strict=True)
            ]

        return Deformation(
            face.head, [rider.target for rider in riders], face.frames, offsets, tuple(dict.fromkeys(notes))
        )


@dataclass(frozen=True)
class _Rider:
    """The n vertices of one object that the head or the face moves."""

    target: MovingVertices
    to_face: Array
    points: Array
    shares: Array
    of_the_face: Array
    """The rows of those that the face moves."""

    @classmethod
    def of(cls, obj: Object, to_face: Array, neck: Neck, face: MovingVertices | None) -> "_Rider":
        points = meshes.basis(obj)
        shares, own = (
            neck.shares(transform(to_face, points)).astype(np.float32),
            face.indices if face else np.zeros(0, int),
        )
        indices = np.union1d(np.flatnonzero(shares), own)
        target = MovingVertices(obj, indices, float(np.linalg.svd(to_face[:3, :3])[1].max()))
        return cls(target, to_face, points[indices], shares[indices], np.searchsorted(indices, own))

    def turned(self, face: Array | None, change: Array, pivot: Array) -> Array:
        """(n, F, 3) offsets for the face's own and (F, 3, 3) rotations minus identity."""
        arms = ((self.points - pivot) * self.shares[:, None]).astype(np.float32)
        result = (arms @ change.reshape(-1, 3).T).reshape(len(arms), -1, 3)
        if face is not None:
            carried = (face.transpose(1, 0, 2) @ change.transpose(0, 2, 1)).transpose(1, 0, 2)
            result[self.of_the_face] += face + carried * self.shares[self.of_the_face, None, None]
        return result


def turned(face: Deformation, character: Character, turn: Array, adds_keys: bool) -> Deformation:
    """The deformation with an (F, 3) turn of the head, as well as this character and this bake allow."""
    if not turn.any():
        return face
    head = Head(character)
    if on_bone := head.on_the_bone(turn):
        return replace(face, turn=on_bone)
    if adds_keys:
        return head.into_keys(face, turn)
    note = (
        f"The head stays still: '{character.head.name}' has no head bone, and this bake adds no keys. Choose another."
    )
    return replace(face, notes=(*face.notes, note))
