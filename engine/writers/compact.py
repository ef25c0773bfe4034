"""A few keys with curves."""

from collections.abc import Mapping

import numpy as np

from ...core.curves.compact import Compactor
from ...core.offsets.mixes import Mix, fed
from ...scene import curves, keys
from ..bones import carrying
from ..character.deformation import Deformation, MovingVertices
from ..character.request import BakeRequest
from ..jobs import Steps, step
from ..sources import Performer
from .base import Layer, Writer, Written, key_name


def mix_of(compactor: Compactor) -> Mix:
    return Mix.numbered(*compactor.result())


def mixed_layers(request: BakeRequest, deformation: Deformation, mixes: Mapping[int, Mix]) -> list[Layer]:
    """A key with a curve for each shape that moves something. `mixes` are by the index of their target."""
    layers = []
    for index, mix in mixes.items():
        target: MovingVertices = deformation.targets[index]
        used = [i for i in np.flatnonzero(mix.weights.any(axis=0)) if target.is_moved_by(mix.shapes[:, i])]
        if not used:
            continue
        names = [key_name(request, deformation.head, target.obj, mix.names[i]) for i in used]
        points = {}
        for block, column in zip(
            keys.add(target.obj, names, target.indices, mix.shapes[:, used]), mix.weights.T[used], strict=True
        ):
            block.slider_min, block.slider_max = min(0, column.min()), max(1, column.max())
            points[block.name] = curves.keyframes(0, column)
        layers.append(Layer(target.obj, list(points), points))
    return layers


def _compacted(deformation: Deformation) -> Steps[list[Mix]]:
    targets = enumerate(deformation.targets)
    compactors = {index: Compactor(len(target.indices), target.metres) for index, target in targets}
    for label, chunk in deformation.chunks():
        compactors, _ = yield from step(label, fed, compactors, deformation.offsets, chunk)
    return list(map(mix_of, compactors.values()))


class Compact(Writer):
    name = "compact"

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        deformation, carried = yield from carrying.split((yield from source.perform(request)))
        mixes = deformation.mixes or (yield from _compacted(deformation))
        layers = mixed_layers(request, deformation, dict(enumerate(mixes)))
        return Written(deformation.head, layers, deformation.notes, turn=deformation.turn, carried=carried)
