"""Finds the bones or controls that move a face, and learns what each does by trying it."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

import numpy as np
from bpy.types import Object, PoseBone

from ...core.arrays import Array, length
from ...core.curves.bone_values import Levers
from ...core.geometry.align import transform
from ...scene import head_bones, meshes
from ...scene.puppet import Puppet, puppet
from ..character.character import Character
from ..character.deformation import BoneMotion, MovingVertices
from ..jobs import Steps, pause

Axis = tuple[str, int]
"""A bone's name, and one of its three shifts and three turns."""
JAW = re.compile(r"jaw|mandib|kiefer|顎|あご", re.IGNORECASE)
_FAR_CONTROLS = re.compile(rf"{JAW.pattern}|eye", re.IGNORECASE)
_MACHINERY = ("ORG-", "MCH-", "DEF-", "VIS")
_FACE_CENTRE, _FACE_METRES = (0, 0.03, -0.03), 0.15
_ARM_METRES = 0.025
"""A turn of one radian counts as a shift of this length."""
_NUDGE_METRES = 0.002
_SAMPLED_VERTICES, _PART_WEIGHT = 2500, 0.15
_CARRIES_THE_FACE = 0.9
"""A bone that moves this share of the face is the head, or above it."""


def rig_of(character: Character) -> Object | None:
    return next(
        filter(None, map(head_bones.rig_of, [character.head, *(member.obj for member in character.members)])), None
    )


def _into_the_face(character: Character, rig: Object) -> Array:
    """(4, 4) from the rig's space at rest."""
    return character.head_member.to_face @ np.array(character.head.matrix_world.inverted_safe() @ rig.matrix_world)


def near_the_face(character: Character, rig: Object) -> list[PoseBone]:
    """The bones that an animator would pose. On a rig with controls, those."""
    into = _into_the_face(character, rig)
    places = transform(into, meshes.read(rig.data.bones, "head_local", 3))
    is_near = dict(zip(rig.data.bones.keys(), length(places - _FACE_CENTRE) < _FACE_METRES, strict=True))
    near = [bone for bone in rig.pose.bones if is_near[bone.name] or _FAR_CONTROLS.search(bone.name)]
    near = [bone for bone in near if not bone.name.startswith(_MACHINERY)] or near
    controls = [bone for bone in near if bone.custom_shape]
    return controls if len(controls) > 2 else near


def _free_axes(bone: PoseBone) -> list[int]:
    """Of the three shifts and the three turns."""
    locks = [*(lock or bone.bone.use_connect for lock in bone.lock_location), *bone.lock_rotation]
    return [axis for axis, is_locked in enumerate(locks) if not is_locked]


class Sample:
    """Some vertices of each target, and some around them that should stay where they are."""

    def __init__(self, character: Character, targets: Sequence[MovingVertices]) -> None:
        self.targets, self._picks, self.rows, weights = targets, [], [], []
        to_face = {member.obj: member.to_face for member in character.members}
        for target in targets:
            stride, count = len(target.indices) // _SAMPLED_VERTICES + 1, len(target.obj.data.vertices)
            points = transform(to_face.get(target.obj, np.eye(4)), meshes.basis(target.obj))
            around = np.setdiff1d(np.flatnonzero(length(points - _FACE_CENTRE) < 2 * _FACE_METRES), target.indices)
            picks = np.arange(0, len(target.indices), stride)
            rows = np.concatenate([target.indices[picks], around[:: max(stride, len(around) // _SAMPLED_VERTICES + 1)]])
            self._picks.append(picks)
            self.rows.append(rows if meshes.mirror_matrix(target.obj) is None else np.append(rows, rows + count))
            weights.append(
                np.full(3 * len(self.rows[-1]), (1 if target.obj == character.head else _PART_WEIGHT) / len(picks))
            )
        self.weights, self._head = np.concatenate(weights), character.head
        self._mirrors = [meshes.mirror_matrix(target.obj) for target in targets]

    def flat(self, offsets: Sequence[Array]) -> Array:
        """(R,) metres from each target's local offsets at its rows."""
        return np.concatenate([own.ravel() * target.metres for own, target in zip(offsets, self.targets, strict=True)])

    def wanted(self, offsets: Sequence[Array]) -> Array:
        """(F, R) metres from each target's (n, F, 3) offsets."""
        result = []
        for own, target, picks, rows, mirror in zip(
            offsets, self.targets, self._picks, self.rows, self._mirrors, strict=True
        ):
            half = np.pad(own[picks], ((0, len(rows) // (1 if mirror is None else 2) - len(picks)), (0, 0), (0, 0)))
            whole = half if mirror is None else np.vstack([half, half @ mirror[:3, :3].T])
            result.append(whole.transpose(1, 0, 2).reshape(own.shape[1], -1) * target.metres)
        return np.hstack(result)

    def share_moved(self, offsets: Sequence[Array]) -> float:
        """Of the head's own face."""
        on_head = (
            length(own[: len(picks)]) * target.metres
            for own, picks, target in zip(offsets, self._picks, self.targets, strict=True)
            if target.obj == self._head
        )
        return float((next(on_head, np.zeros(1)) > 0.1 * _NUDGE_METRES).mean())


@dataclass(frozen=True)
class _Learnt:
    free: list[Axis]
    seen: Array
    axes: list[Axis]
    effects: Array

    def is_of(self, free: list[Axis], seen: Array) -> bool:
        return free == self.free and seen.shape == self.seen.shape and np.allclose(seen, self.seen, atol=1e-6)


_learnt: list[_Learnt] = []


class FaceBones:
    """Each free axis of each bone is a lever, whose unit is about a metre of the face."""

    def __init__(self, character: Character, rig: Object, sample: Sample, copy: Puppet) -> None:
        self.sample, self._rig, self._puppet = sample, rig, copy
        self._units = np.repeat(
            [1 / np.linalg.svd(_into_the_face(character, rig)[:3, :3])[1].max(), 1 / _ARM_METRES], 3
        )
        self.axes: list[Axis] = []

    def _pose(self, values: Array) -> dict[str, Array]:
        """(..., 6) by bone, for (..., K) values."""
        pose = {name: np.zeros((*values.shape[:-1], 6)) for name, _ in self.axes}
        for (name, axis), column in zip(self.axes, values.T, strict=True):
            pose[name][..., axis] = column * self._units[axis]
        return {name: own for name, own in pose.items() if own.any()}

    def shown(self, values: Array, rows: Sequence[Array] | None = None) -> list[Array]:
        """What (K,) values really do to the sample, or to other rows of the targets."""
        return self._puppet.offsets(self._pose(values), rows or self.sample.rows)

    def learn(self, bones: Sequence[PoseBone]) -> Steps[Levers]:
        """What the last rig did is used again if one trial of everything at once gives the same as it did then."""
        free = [(bone.name, axis) for bone in bones for axis in _free_axes(bone)]
        self.axes = free
        trial = np.random.default_rng(0).normal(0, _NUDGE_METRES, len(free))
        seen = self.sample.flat(self.shown(trial))
        if not (_learnt and _learnt[0].is_of(free, seen)):
            _learnt[:] = [_Learnt(free, seen, *(yield from self._effects(bones)))]
        self.axes = _learnt[0].axes
        return Levers(_learnt[0].effects, self.sample.weights)

    def _effects(self, bones: Sequence[PoseBone]) -> Steps[tuple[list[Axis], Array]]:
        axes, effects = [], []
        for count, bone in enumerate(bones):
            if count % 8 == 0:
                yield from pause(f"Trying bone {count + 1} of {len(bones)}")
            free, nudge = _free_axes(bone), _NUDGE_METRES * self._units
            moved = self._puppet.offsets({bone.name: nudge * np.isin(range(6), free)}, self.sample.rows)
            if not self.sample.flat(moved).any() or self.sample.share_moved(moved) > _CARRIES_THE_FACE:
                continue
            for axis in free:
                tried = self._puppet.offsets({bone.name: 0.25 * nudge * np.eye(6)[axis]}, self.sample.rows)
                if np.abs(effect := self.sample.flat(tried) / (0.25 * _NUDGE_METRES)).max() > 0.02:
                    axes.append((bone.name, axis))
                    effects.append(effect)
        return axes, np.reshape(effects, (len(effects), len(self.sample.weights)))

    def motions(self, values: Array, levers: Levers) -> list[BoneMotion]:
        """For (F, K) values."""
        reach = self._pose(np.abs(levers.effects).max(axis=1))
        return [
            BoneMotion(self._rig.pose.bones[name], own, reach[name] / self._units**2)
            for name, own in self._pose(values).items()
        ]


@contextmanager
def tried(character: Character, rig: Object, targets: Sequence[MovingVertices]) -> Iterator[FaceBones]:
    with puppet(rig, [target.obj for target in targets]) as copy:
        yield FaceBones(character, rig, Sample(character, targets), copy)
