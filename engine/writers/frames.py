"""A key for each frame."""

from collections.abc import Sequence

import numpy as np

from ... import MienError
from ...core.curves.compact import Compactor
from ...core.offsets.mixes import fed
from ...scene import keys
from ..bones import carrying
from ..character.deformation import MovingVertices
from ..character.request import BakeRequest
from ..jobs import Steps, step
from ..sources import Performer
from .base import Layer, Writer, Written
from .compact import mix_of, mixed_layers

MOST_KEYS = 5000
_PART_TOLERANCE_METRES = 0.00002


def check_room(targets: Sequence[MovingVertices], count: int) -> None:
    """Refuse so many keys on each target if they would not fit in memory."""
    size = 12 * count * sum(len(target.obj.data.vertices) for target in targets)
    if size > keys.MOST_BYTES or count > MOST_KEYS:
        raise MienError(
            f"A key for each of {count:,} frames is too much for this mesh; the limits are "
            f"{keys.MOST_BYTES >> 30} GB and {MOST_KEYS:,} keys. Use the compact bake."
        )


class Frames(Writer):
    """Parts get a few keys all the same: each of theirs needs a driver, and hundreds of those slow playback down."""

    name = "frames"

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        check_room([], len(request.frames))
        deformation, carried = yield from carrying.split((yield from source.perform(request)))
        heads = {i: target for i, target in enumerate(deformation.targets) if target.obj == deformation.head}
        check_room(list(heads.values()), deformation.frames)
        parts = {
            index: Compactor(len(target.indices), target.metres, _PART_TOLERANCE_METRES)
            for index, target in enumerate(deformation.targets)
            if index not in heads
        }
        points = {}
        for label, chunk in deformation.chunks():
            parts, offsets = yield from step(label, fed, parts, deformation.offsets, chunk)
            frames = range(chunk.start, chunk.stop)
            for index, target in heads.items():
                names = [f"{request.name} {frame + 1:04}" for frame in frames]
                for frame, block in zip(
                    frames, keys.add(target.obj, names, target.indices, offsets[index]), strict=True
                ):
                    points[block.name] = np.array([(frame - 1, 0), (frame, 1), (frame + 1, 0)])
        layers = mixed_layers(request, deformation, {index: mix_of(compactor) for index, compactor in parts.items()})
        layers.insert(0, Layer(deformation.head, list(points), points))
        return Written(deformation.head, layers, deformation.notes, turn=deformation.turn, carried=carried)
