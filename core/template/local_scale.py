"""How much larger or smaller than the template's a face's motion must be, so that lids shut and lips meet."""

import numpy as np

from ..arrays import Array, length, ramp
from . import landmarks as lm
from .head import Template
from .openings import Opening


def local_scale(template: Template, landmarks: Array) -> Array:
    """(nodes, 3) factors for a face with these (68, 3) landmarks. Facing lips and lids get the same one."""
    nodes, own = template.nodes, template.landmarks

    def lower_face(points: Array) -> Array:
        # The chin of an open mouth is lower, but its face is no longer for that.
        mouth = Opening.of(points, lm.LIPS)
        return np.array([mouth.width, points[lm.NOSE_BASE, 2] - points[lm.CHIN, 2] - mouth.gap])

    wide, tall = (lower_face(landmarks) / lower_face(own)).clip(0.4, 1.8)
    scale = 1 + ramp(nodes[:, 2:], -0.015, -0.05) * (np.sqrt(wide * tall) - 1) * np.ones(3)
    scale[:, 0] *= 1 + ramp(length(nodes - own[lm.MOUTH].mean(axis=0)), 0.06, 0.035) * (np.sqrt(wide / tall) - 1)
    scale[template.landmark_nodes[lm.JAW]] = np.sqrt(wide * tall)
    for lids in lm.LIDS:
        theirs, ours = Opening.of(landmarks, lids), Opening.of(own, lids)
        across, gap = np.clip(theirs.width / ours.width, 0.4, 2.5), np.clip(theirs.gap / ours.gap, 0.1, 4.0)
        near = (
            ramp(ours.outside(nodes), 0.016, 0.004)
            * ramp(ours.across(nodes), 1.9, 1.1)
            * ramp(ours.behind(nodes), 0.045, 0.03)
        )
        scale += near[:, None] * ((across * min(gap, 1), min(across, gap), gap) - scale)
    return scale.astype(np.float32)
