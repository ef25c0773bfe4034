"""A jaw bone that does what a character's keys leave undone: opening the mouth, or taking the teeth along."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ... import NoFaceError
from ...core.arrays import Array, length
from ...core.fit.anatomy.parts import Role
from ...core.names import arkit
from ...core.template.head import load_template
from ...scene import head_bones, keys
from ..character.bound import BoundCharacter
from ..character.deformation import BoneMotion, KeyMotion, MovingVertices
from ..character.request import BakeRequest
from ..clips import fit_record, usable_keys
from ..jobs import Steps
from . import face

_DONE_SHARE = 0.45
"""Keys that move the chin and the teeth by this share of their way need no bone."""
_OPENING_SHARE = 0.3
"""A key that moves the chin this much opens the jaw."""


def _shares(offsets: Array, wanted: Array, subsets: Array) -> Array:
    """(2,) how far along their way (n, 3) offsets take the skin and the teeth of (2, n) masks, times their count."""
    return subsets @ (np.sum(offsets * wanted, axis=1) / np.maximum(length(wanted) ** 2, 1e-30))


@dataclass(frozen=True)
class _Opening:
    """The open jaw as Mien makes it on a character."""

    wanted: dict[Object, Array]
    subsets: dict[Object, Array]
    """(2, n) the chin and the lower teeth, as weights that each sum to 1 over the character, or to 0."""

    @classmethod
    def of(cls, bound: BoundCharacter) -> "_Opening":
        shapes = bound.decode(load_template().arkit[[arkit.INDEX["jawOpen"]]])
        starts, roles = {m.obj: m.vertices.start for m in bound.character.members}, bound.character.arrays["roles"]
        most = max(length(own).max() * target.metres for own, target in zip(shapes, bound.targets, strict=True))
        subsets = {}
        for target, own in zip(bound.targets, shapes, strict=True):
            role, is_far = roles[starts[target.obj] + target.indices], length(own[:, 0]) * target.metres > 0.5 * most
            subsets[target.obj] = is_far & np.stack([role == Role.SKIN, np.isin(role, (Role.LOWER_TEETH, Role.MOUTH))])
        counts = np.maximum(sum(own.sum(axis=1) for own in subsets.values()), 1)[:, None]
        wanted = {target.obj: own[:, 0] for target, own in zip(bound.targets, shapes, strict=True)}
        return cls(wanted, {obj: own / counts for obj, own in subsets.items()})

    def shares(self, obj: Object, offsets: Array) -> Array:
        return _shares(offsets, self.wanted[obj], self.subsets[obj])


@dataclass(frozen=True)
class JawBone:
    opened: BoneMotion
    """One frame, with the jaw as open as ARKit's."""
    effects: dict[Object, Array]
    """(2, n, 3) an amount `a` of that moves a target by the first times `a`, and the second times its square."""
    reading: dict[Object, Array]
    """(n, 3) whose products with offsets sum to the amount."""
    key_factors: dict[str, float]
    """For the keys that would open the skin a second time."""

    def motion(self, amounts: Array) -> tuple[BoneMotion, ...]:
        return (replace(self.opened, values=amounts[:, None] * self.opened.values),) * bool(amounts.any())

    def taken_out(self, targets: Sequence[MovingVertices], offsets: list[Array]) -> tuple[Array, list[Array]]:
        """Return the (F,) amounts in the targets' (n, F, 3) offsets, and what is left of those for the keys."""
        shown = list(zip((target.obj for target in targets), offsets, strict=True))
        read = sum(np.einsum("nfd,nd->f", own, self.reading[obj]) for obj, own in shown if obj in self.reading)
        amounts = np.broadcast_to(np.clip(read, 0, None), offsets[0].shape[1])
        powers = np.stack([amounts, amounts**2], axis=1).astype(np.float32)
        return amounts, [
            own - powers @ self.effects[obj].transpose(1, 0, 2) if obj in self.effects else own for obj, own in shown
        ]

    def beside(self, motion: KeyMotion) -> KeyMotion:
        """Motion on named keys, with the jaw on the bone."""
        weights = {
            obj: {name: column * self.key_factors.get(name, 1) for name, column in own.items()}
            for obj, own in motion.weights.items()
        }
        return replace(motion, weights=weights, bones=self.motion(motion.jaw), jaw_notes=())


def _of_keys(bound: BoundCharacter, opening: _Opening) -> dict[str, Array]:
    """The shares of the chin and of the teeth for each name of a key."""
    shares: dict[str, Array] = {}
    for target in bound.targets:
        for block in usable_keys.available(target.obj, bound.head) if opening.subsets[target.obj].any() else ():
            own = opening.shares(target.obj, keys.offsets_of(target.obj, block)[target.indices])
            shares[block.name] = shares.get(block.name, 0) + own
    return shares


def find_jaw_bone(request: BakeRequest) -> Steps[JawBone | None]:
    """None if the character has no jaw bone, or no need of it."""
    armature = next(filter(None, map(head_bones.rig_of, fit_record.character_objects(request.objects))), None)
    if armature is None or armature.library or not any(map(face.JAW.search, armature.pose.bones.keys())):
        return None
    try:
        bound = yield from request.bound()
    except NoFaceError:
        return None
    opening = _Opening.of(bound)
    by_key, is_there = _of_keys(bound, opening), sum(own.sum(axis=1) for own in opening.subsets.values()) > 0
    undone = is_there & (np.max([np.zeros(2), *by_key.values()], axis=0) < _DONE_SHARE)
    if not undone.any():
        return None
    named = [bone for bone in face.near_the_face(bound.character, armature) if face.JAW.search(bone.name)]
    with face.tried(bound.character, armature, bound.targets) as bones:
        levers, rows = (yield from bones.learn(named)), [target.indices for target in bound.targets]
        products = levers.products(bones.sample.wanted([opening.wanted[t.obj][:, None] for t in bound.targets]))
        tries = []
        for name in dict.fromkeys(name for name, _ in bones.axes):
            levers.used = np.array([own == name for own, _ in bones.axes])
            tries.append(levers.solve_with_few(products, 0.002))
        values = max(tries, key=lambda each: levers.explained(each, products), default=np.zeros(1))
        if not values.any():
            return None
        whole, half, (opened,) = (
            bones.shown(values[0], rows),
            bones.shown(values[0] / 2, rows),
            bones.motions(values, levers),
        )
    objects = [target.obj for target in bound.targets]
    done = np.sum([opening.shares(obj, own) for obj, own in zip(objects, whole, strict=True)], axis=0)
    if (done * undone).max() < _DONE_SHARE:
        return None
    watched = int(done[1] > _DONE_SHARE)
    return JawBone(
        opened,
        {
            obj: np.stack([4 * b - a, 2 * a - 4 * b]).astype(np.float32)
            for obj, a, b in zip(objects, whole, half, strict=True)
        },
        {
            obj: own * (opening.subsets[obj][watched] / np.maximum(length(own) ** 2, 1e-30) / done[watched])[:, None]
            for obj, own in opening.wanted.items()
        },
        {name: float(np.clip(1 - done[0], 0, 1)) for name, own in by_key.items() if own[0] > _OPENING_SHARE},
    )
