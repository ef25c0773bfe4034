"""One key at 1 with no animation: a pose, which the artist can fade with its slider."""

import numpy as np

from ...scene import keys
from ..character.request import BakeRequest, Need
from ..jobs import Steps, step
from ..sources import Performer
from .base import Layer, Writer, Written


class Still(Writer):
    name = "still"
    timed = False
    needs = Need.NEW_KEYS

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        deformation = yield from source.perform(request)
        head, offsets = deformation.head, (yield from step("Decoding the pose", deformation.offsets, slice(1)))
        moved = {
            target.obj: (target.indices, own)
            for target, own in zip(deformation.targets, offsets, strict=True)
            if target.is_moved_by(own)
        }
        (lead,) = keys.add(head, [request.name], *moved.pop(head, (np.zeros(0, int), np.zeros((0, 1, 3)))))
        lead.value, layers = 1, [Layer(head, [lead.name], {})]
        for obj, shape in moved.items():
            (block,) = keys.add(obj, [request.name], *shape)
            layers.append(Layer(obj, [block.name], {}, {block.name: lead.name}))
        return Written(head, layers, deformation.notes)
