"""Where a turn of the head goes: on its bone where it has one, and else into keys and modifiers."""

from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import product

import bpy
import numpy as np
from bpy.types import Object, PoseBone
from scipy.spatial.transform import Rotation

from ...core.arrays import Array, length
from ...core.fit.bind.neck import Neck
from ...core.geometry.align import nearest_rotation, transform
from ...core.offsets.turned import Rider, Riders
from ...scene import carriers, family, head_bones, keys, meshes
from ..character import belongings
from ..character.character import Character
from ..character.deformation import BoneTurn, Deformation, MovingVertices, Swing
from . import carrying

_TRIAL_ANGLES = (0.1, 0.15, 0.05)
_TRIAL_MISS = 0.12
"""By how much of its way the face may miss a rigid turn."""
_SKULL_SAMPLES = 60
_SKULL_BOX_METRES = ((-0.11, 0.11), (-0.06, 0.22), (-0.13, 0.16))
"""Around the template's head, with room for hair."""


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
        return carrying.neck_of(self.character)

    @cached_property
    def _into_its_carrier(self) -> Array:
        return self._into(self.bone) if self.bone else self.from_face

    def world_to_face(self) -> Array:
        """Return the (4, 4) matrix into the template's frame, as the head is placed and posed now."""
        carrier = self.bone.id_data.matrix_world @ self.bone.matrix if self.bone else self.obj.matrix_world
        return np.linalg.pinv(np.array(carrier) @ self._into_its_carrier)

    def on_the_bone(self, turn: Array) -> BoneTurn | None:
        if self.bone is None:
            return None
        return BoneTurn(self.bone, Rotation.from_rotvec(turn @ self._bone_axes().T).as_euler("xyz"))

    def from_the_bone(self, local: Array) -> Array:
        """Return the (F, 3) turn that (F, 3) rotation vectors of its bone make."""
        return local @ self._bone_axes()

    def _bone_axes(self) -> Array:
        # A rotation vector is the same after a reflection through the origin.
        axes = self._into_its_carrier[:3, :3]
        return nearest_rotation(axes * np.sign(np.linalg.det(axes)))

    def take_out_of_keys(self, offsets: dict[Object, Array]) -> Array:
        """Undo `into_keys` on the (N, F, 3) offsets of its objects, in place, and return the (F, 3) turn."""
        member = self.character.head_member
        points = transform(member.to_face, meshes.basis(self.obj))
        is_still = self.character.binding.weights[member.vertices].getnnz(axis=1)[: len(points)] == 0
        skull = np.flatnonzero(is_still & (self._neck.shares(points) == 1))
        own = offsets[self.obj][skull] @ member.to_face[:3, :3].T
        if not own.any():
            return np.zeros((own.shape[1], 3))
        arms = points[skull] - self._neck.pivot
        turn = Rotation.from_matrix(nearest_rotation(np.einsum("nfi,nj->fij", own + arms[:, None], arms))).as_rotvec()
        for each in (each for each in self.character.members if _can_turn_by_keys(each.obj)):
            change, pivot = self._swing(each.obj, each.to_face, turn)
            local = meshes.basis(each.obj)
            turned = self._neck.shares(transform(each.to_face, local))[:, None, None, None] * change
            left = offsets[each.obj] - np.einsum("nfij,nj->nfi", turned, local - pivot)
            offsets[each.obj][:] = np.linalg.solve(np.eye(3) + turned, left[..., None])[..., 0]
        return turn

    def _carried(self) -> dict[Object, Array]:
        """Return all that may turn with the head, each with its (4, 4) matrix into the template's frame."""
        fitted = {member.obj: member.to_face for member in self.character.members}
        from_world = np.linalg.pinv(np.array(self.obj.matrix_world) @ self.from_face)
        skull = transform(np.linalg.pinv(from_world), np.array(list(product(*_SKULL_BOX_METRES))))
        box = np.array([skull.min(axis=0), skull.max(axis=0)])
        others = [obj for obj in belongings.of(self.obj) if obj not in fitted]
        near = belongings.touching(box, others)
        return fitted | {obj: from_world @ np.array(obj.matrix_world) for obj in near}

    def _swing(self, obj: Object, to_face: Array, turn: Array) -> tuple[Array, Array]:
        """Return `Neck.swing`. What hangs on one vertex is moved by that, and has only to turn about it."""
        change, pivot = self._neck.swing(turn, to_face)
        if obj.parent and obj.parent_type == "VERTEX":
            hung_from = obj.matrix_parent_inverse @ obj.matrix_basis
            pivot = np.array(hung_from.inverted_safe().translation)
        return change, pivot

    def into_keys(self, face: Deformation, turn: Array) -> Deformation:
        """Return the deformation with an (F, 3) turn on all that the head carries, in keys where possible."""
        ride = self.riding(face, turn)
        return replace(
            face,
            targets=ride.targets,
            offsets=partial(ride.riders.offsets, face.offsets),
            notes=ride.notes,
            mixes=None,
            swings=ride.swings,
        )

    def riding(self, face: Deformation, turn: Array) -> "Ride":
        """Return how an (F, 3) turn carries the targets of a deformation, and all else on the head."""
        in_face = {target.obj: index for index, target in enumerate(face.targets)}
        carried = self._carried()
        riders, swings, notes = [], {}, face.notes
        for obj, to_face in carried.items():
            if family.attached_to(obj) in carried and obj.parent_type != "VERTEX":
                continue
            own = face.targets[in_face[obj]] if obj in in_face else None
            change, pivot = self._swing(obj, to_face, turn)
            if _can_turn_by_keys(obj) and not (own and own.by_modifier):
                riders.append(_rider(obj, to_face, self._neck, face, change, pivot))
            elif not self._neck.shares(transform(to_face, _extent(obj))).any():
                continue
            elif reason := carriers.why_not(obj):
                notes += (f"The head turns without this: {reason}",)
            else:
                swings[obj] = Swing(to_face, np.concatenate([change, -(change @ pivot)[:, None]], axis=1))
        riders = [(target, rider) for target, rider in riders if len(target.indices)]
        turning = {target.obj for target, _ in riders}
        unturned = [index for obj, index in in_face.items() if obj not in turning]
        targets = [target for target, _ in riders] + [face.targets[index] for index in unturned]
        return Ride(targets, Riders([rider for _, rider in riders], unturned), notes, swings)


@dataclass(frozen=True)
class Ride:
    targets: list[MovingVertices]
    riders: Riders
    notes: tuple[str, ...]
    swings: dict[Object, Swing]


def _can_turn_by_keys(obj: Object) -> bool:
    """A Mirror modifier would turn its other half the other way."""
    return obj.type == "MESH" and not keys.why_not_writable(obj) and "MIRROR" not in meshes.active_modifiers(obj)


def _extent(obj: Object) -> Array:
    """Return (N, 3) local points all through an object's box."""
    low, high = np.min(obj.bound_box, axis=0), np.max(obj.bound_box, axis=0)
    return low + (high - low) * np.array(list(product(np.linspace(0, 1, 5), repeat=3)))


def _rider(
    obj: Object, to_face: Array, neck: Neck, face: Deformation, change: Array, pivot: Array
) -> tuple[MovingVertices, Rider]:
    """Return the vertices of an object that the head or the face moves, and how they turn."""
    points = meshes.basis(obj)
    shares = neck.shares(transform(to_face, points)).astype(np.float32)
    face_target = next((index for index, target in enumerate(face.targets) if target.obj == obj), None)
    moved_by_the_face = np.zeros(0, int) if face_target is None else face.targets[face_target].indices
    indices = np.union1d(np.flatnonzero(shares), moved_by_the_face)
    target = MovingVertices(obj, indices, float(np.linalg.svd(to_face[:3, :3])[1].max()))
    arms = ((points - pivot) * shares[:, None])[indices].astype(np.float32)
    return target, Rider(arms, shares[indices], change, np.searchsorted(indices, moved_by_the_face), face_target)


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
