"""Curves on the keys that the character already has, and on its jaw bone if they need that."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.arrays import Array
from ...core.curves import bezier, few_curves
from ...scene import drivers, keys, records, resting
from ..bones.jaw import JawBone, find_jaw_bone
from ..character import artist_shapes, key_shapes
from ..character.character import load_character
from ..character.deformation import Deformation, KeyMotion
from ..character.request import BakeRequest, Need
from ..clips import usable_keys
from ..jobs import Steps, step
from ..sources import Performer
from .base import Layer, Writer, Written

_SAMPLED_VERTICES = 3000
_PART_WEIGHT = 0.15
_STIRRING_METRES = 0.001
"""A face that moves less, as one does that only tilts its head, needs no key."""
_COARSEST = 0.05
"""The most by which thinning changes the value of a key, however little that moves."""
_MISSED_WEIGHT = 0.1
"""A masked key that the motion wants this much of is worth a warning."""


@dataclass(frozen=True)
class _Sample:
    """Some vertices of a target, and what each of its keys does to them."""

    rows: Array
    columns: list[int]
    shapes: Array
    weight: float


def _rest_values(obj: Object) -> dict[str | None, float]:
    shape_keys = obj.data.shape_keys
    return resting.values(shape_keys) | {link.name: link.rest for link in drivers.links(shape_keys)}


def _keyframes(motion: KeyMotion) -> dict[str, Array]:
    """Thinned curves by key name. Keys of one name share theirs, so that parts keep step with the head."""
    columns = {name: column for own in motion.weights.values() for name, column in own.items() if column.any()}
    allowed, metres = dict.fromkeys(columns, np.inf), None
    for obj in sorted(motion.weights, key=lambda obj: obj != motion.head):
        if names := [name for name in motion.weights[obj] if name in columns]:
            shapes = np.array([keys.offsets_of(obj, obj.data.shape_keys.key_blocks[name]) for name in names])
            moved, scale = np.flatnonzero(shapes.any(axis=(0, 2))), max(obj.matrix_world.to_scale(), key=abs)
            if len(moved):
                metres = metres or _metres(obj, moved) / abs(scale)
                for name, own in zip(names, bezier.tolerances(shapes[:, moved] * metres * scale), strict=True):
                    allowed[name] = min(allowed[name], own)
    return {name: bezier.keyframes(column, min(allowed[name], _COARSEST)) for name, column in columns.items()}


def _metres(obj: Object, moved: Array) -> float:
    """How long one of its local units is at life size."""
    character = load_character(obj) if records.FIT in obj else None
    if character is None:
        return key_shapes.unit_length(obj, moved)
    return float(np.linalg.svd(character.head_member.to_face[:3, :3])[1].max())


def _solved(deformation: Deformation, taken: Collection[str] = (), jaw: JawBone | None = None) -> Steps[KeyMotion]:
    """Return motion on the keys that are not `taken`. With a `jaw` bone, they do only what that leaves."""
    head, targets = deformation.head, deformation.targets
    blocks = [[b for b in usable_keys.available(target.obj, head) if b.name not in taken] for target in targets]
    # Keys of one name on the head and its parts move together.
    names, masked = (
        sorted({block.name for own in blocks for block in own}),
        usable_keys.masked([t.obj for t in targets], head),
    )
    if set(names) <= masked:
        raise MienError(
            f"'{head.name}' has no keys that are free to animate. Add ARKit Keys, push its action down "
            "in the NLA Editor, or choose another bake."
        )
    gram, upper, samples = np.zeros((len(names), len(names))), np.ones(len(names)), []
    for target, own in zip(targets, blocks, strict=True):
        rows = np.arange(len(target.indices))[:: len(target.indices) // _SAMPLED_VERTICES + 1]
        columns = [names.index(b.name) for b in own]
        weight = target.metres**2 / len(rows) * (1 if target.obj == head else _PART_WEIGHT)
        rest = _rest_values(target.obj) if own else {}
        shapes = np.zeros((len(own), len(rows) * 3), np.float32)
        for shape, block, column in zip(shapes, own, columns, strict=True):
            offsets = keys.offsets_of(target.obj, block)
            shape[:] = offsets[target.indices[rows]].ravel()
            # A key pays for whatever it moves beyond the face.
            gram[column, column] += (
                np.sum(np.delete(offsets, target.indices, axis=0) ** 2) * weight * len(rows) / len(target.indices)
            )
            upper[column] = min(upper[column], max(block.slider_max - rest[block.name], 0))
        gram[np.ix_(columns, columns)] += shapes @ shapes.T * weight
        samples.append(_Sample(rows, columns, shapes, weight))
    products = np.zeros((deformation.frames, len(names)))
    moves = False
    jaw_amounts = np.zeros(deformation.frames)
    for label, chunk in deformation.chunks():
        shown = yield from step(label, deformation.offsets, chunk)
        moves |= any(
            np.abs(own).max() * each.metres > _STIRRING_METRES for own, each in zip(shown, targets, strict=True)
        )
        if jaw:
            jaw_amounts[chunk], shown = jaw.taken_out(targets, shown)
        for sample, offsets in zip(samples, shown, strict=True):
            wanted = offsets[sample.rows].transpose(1, 0, 2).reshape(offsets.shape[1], -1)
            products[chunk, sample.columns] += wanted @ sample.shapes.T * sample.weight
    choice = artist_shapes.chosen(deformation.character) if deformation.character else {}
    in_use = [name for own in choice.values() for name in own]
    weights = yield from step("Solving for the keys", few_curves.on_keys, gram, products, upper, names, in_use)
    missed = [
        name for name, most in zip(names, weights.max(axis=0), strict=True) if name in masked and most > _MISSED_WEIGHT
    ]
    if masked & set(names):
        free = upper * ~np.isin(names, list(masked))
        weights = yield from step("Solving for the keys", few_curves.on_keys, gram, products, free, names, in_use)
    if moves and not (weights.any() or jaw):
        raise MienError(f"No key of '{head.name}' resembles this motion. Add ARKit Keys, or choose another bake.")
    by_name = dict(zip(names, weights.T, strict=True))
    moved = {t.obj: {block.name: by_name[block.name] for block in own} for t, own in zip(targets, blocks, strict=True)}
    notes = deformation.notes + usable_keys.masking_note(missed)
    return KeyMotion(head, moved, notes, deformation.turn, bones=jaw.motion(jaw_amounts) if jaw else ())


def _completed(motion: KeyMotion) -> Steps[KeyMotion]:
    """With its remainder on the keys that it leaves free."""
    if motion.remainder is None:
        return motion
    try:
        rest = yield from _solved(motion.remainder, {name for own in motion.weights.values() for name in own})
    except MienError:
        return replace(motion, notes=(*motion.notes, "Only the mouth moves. Add ARKit Keys for the rest of the face."))
    weights = {obj: rest.weights.get(obj, {}) | motion.weights.get(obj, {}) for obj in rest.weights | motion.weights}
    return replace(motion, weights=weights, notes=rest.notes)


class OwnKeys(Writer):
    name, needs = "rig", Need.OWN_KEYS

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        motion = yield from source.on_own_keys(request)
        jaw = (yield from find_jaw_bone(request)) if motion is None or motion.jaw.any() else None
        if motion is None:
            motion = yield from _solved((yield from source.perform(request)), jaw=jaw)
        elif jaw:
            motion = jaw.beside(motion)
        motion = yield from _completed(motion)
        points = _keyframes(motion)
        layers = [Layer(obj, [], {n: points[n] for n in own if n in points}) for obj, own in motion.weights.items()]
        return Written(motion.head, layers, motion.notes + motion.jaw_notes, True, motion.turn, motion.bones)
