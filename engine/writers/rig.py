"""Curves on the keys that the character already has."""

from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np
from bpy.types import Object

from ... import MienError
from ...core.arrays import Array
from ...core.motion.solve import solve_weights
from ...scene import curves, drivers, keys, resting
from .. import borrowing
from ..deformation import Deformation, KeyMotion
from ..jobs import Steps, step
from ..sources import Source
from ..stage import Stage
from .base import Layer, Writer, Written

_SAMPLED_VERTICES = 3000
_PART_WEIGHT = 0.15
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


def _solved(deformation: Deformation, taken: Collection[str] = ()) -> Steps[KeyMotion]:
    head, targets = deformation.head, deformation.targets
    blocks = [[b for b in borrowing.available(target.obj, head) if b.name not in taken] for target in targets]
    # Keys of one name on the head and its parts move together.
    names, masked = (
        sorted({block.name for own in blocks for block in own}),
        borrowing.masked([t.obj for t in targets], head),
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
    for label, chunk in deformation.chunks():
        for sample, offsets in zip(samples, (yield from step(label, deformation.offsets, chunk)), strict=True):
            wanted = offsets[sample.rows].transpose(1, 0, 2).reshape(offsets.shape[1], -1)
            products[chunk, sample.columns] += wanted @ sample.shapes.T * sample.weight
    weights = yield from step("Solving for the keys", solve_weights, gram, products, upper)
    missed = [
        name for name, most in zip(names, weights.max(axis=0), strict=True) if name in masked and most > _MISSED_WEIGHT
    ]
    if masked & set(names):
        weights = yield from step(
            "Solving for the keys", solve_weights, gram, products, upper * ~np.isin(names, list(masked))
        )
    if products.any() and not weights.any():
        raise MienError(f"No key of '{head.name}' resembles this motion. Add ARKit Keys, or choose another bake.")
    by_name = dict(zip(names, weights.T, strict=True))
    moved = {t.obj: {block.name: by_name[block.name] for block in own} for t, own in zip(targets, blocks, strict=True)}
    return KeyMotion(head, moved, deformation.notes + borrowing.masking_note(missed), deformation.turn)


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
    name = "rig"

    def write(self, source: Source, stage: Stage) -> Steps[Written]:
        stage = replace(stage, adds_keys=False)
        motion = (yield from source.on_own_keys(stage)) or (yield from _solved((yield from source.perform(stage))))
        motion = yield from _completed(motion)
        layers = [
            Layer(obj, [], {name: curves.keyframes(0, column) for name, column in own.items() if column.any()})
            for obj, own in motion.weights.items()
        ]
        return Written(motion.head, layers, motion.notes, borrowed=True, turn=motion.turn)
