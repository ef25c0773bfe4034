"""The size and the place at which the networks know a face."""

import numpy as np

from ...arrays import Array
from ...geometry.align import compose
from ...template import landmarks as lm

EYE_DISTANCE = 0.063
FINDER_EYE_PIXELS = 11.0
"""The distance between the eyes that the finder expects; it copes with 0.7 to 1.4 times that."""


def framing(landmarks: Array, model: Array) -> Array:
    """The (4, 4) shift and scale that bring an upright face's (68, 3) landmarks nearest to the `model`'s."""
    ours, theirs = (each[lm.NOSE_BRIDGE :] for each in (landmarks, model))
    scale = np.sqrt(theirs[:, ::2].var(axis=0).sum() / max(ours[:, ::2].var(axis=0).sum(), 1e-12))
    # A tiny mouth just under the eyes must not blow the eyes up until they leave the picture.
    scale = min(scale, 1.15 * np.ptp(theirs[:, 0]) / max(np.ptp(ours[:, 0]), 1e-6))
    shift = theirs.mean(axis=0) - scale * ours.mean(axis=0)
    shift[1] = model[36:48, 1].mean() - scale * landmarks[36:48, 1].mean()
    return compose(scale * np.eye(3), shift)
