"""Curves on the bones that move the face, or on the controls that move those."""

from dataclasses import replace

import numpy as np

from ... import MienError
from ...core.curves import bone_values
from ..bones.face import near_the_face, rig_of, tried
from ..character.request import BakeRequest, Need
from ..jobs import Steps, pause, step
from ..sources import Performer
from .base import Writer, Written

_LEAST_METRES = 0.0003
"""An axis that never moves anything this far gets no curve."""
_TRIED_FRAMES = 10
_POOR_SHARE = 0.35
"""Of the motion's squared size."""


class Bones(Writer):
    name, needs = "bones", Need.BONES

    def write(self, source: Performer, request: BakeRequest) -> Steps[Written]:
        character = yield from request.character()
        rig, head = rig_of(character), character.head
        no_bones = MienError(
            f"'{head.name}' has no bones that move its face. Weight it to some, or choose another bake."
        )
        if rig is None:
            raise no_bones
        if rig.library or rig.data.is_editmode or rig.data.pose_position != "POSE":
            remedy = "Make a library override of it" if rig.library else "Put it in Object Mode and in Pose Position"
            raise MienError(f"The rig '{rig.name}' cannot be posed. {remedy}.")
        face = yield from source.perform(replace(request, subject=character))
        with tried(character, rig, face.targets) as bones:
            levers = yield from bones.learn(near_the_face(character, rig))
            if not bones.axes:
                raise no_bones
            products, size = np.zeros((face.frames, len(bones.axes))), 0.0
            for label, chunk in face.chunks():
                wanted = bones.sample.wanted((yield from step(label, face.offsets, chunk)))
                products[chunk], size = levers.products(wanted), size + float(np.sum(wanted**2 @ bones.sample.weights))
            values = levers.solve_with_few(products, _LEAST_METRES)
            share = levers.explained(values, products) / size if size else 1
            yield from pause("Following the bones' arcs")
            if len(known := bone_values.extremes(values, _TRIED_FRAMES)):
                arcs = [bones.sample.flat(bones.shown(values[i])) - values[i] @ levers.effects for i in known]
                values -= bone_values.quadratic(values, known, levers.solve(levers.products(np.array(arcs))))
            moved = bones.motions(values, levers)
        poor = f"The bones of '{head.name}' can show only {share:.0%} of this motion. Choose another bake."
        return Written(head, [], face.notes + (poor,) * (share < _POOR_SHARE), True, face.turn, moved)
