"""A change of the landmarks as a change of ARKit's weights, for a take that plays on keys of those names."""

from functools import cache

import numpy as np

from ..arrays import Array, length
from ..motion import areas
from ..template.head import load_template

_RIDGE = 1e-7
"""Square metres. It keeps shapes that are much alike from cancelling each other."""


@cache
def _reading() -> Array:
    """Return (279, 52). Each shape is read from the area in which it acts most, so other areas stay as they are."""
    shapes = load_template().arkit
    homes = areas.of_landmarks()[length(shapes).argmax(axis=1)]
    reading = np.zeros((shapes[0].size, len(shapes)))
    for area in np.unique(homes):
        flat = areas.part(shapes[homes == area], area).reshape(np.sum(homes == area), -1).astype(float)
        reading[:, homes == area] = np.linalg.solve(flat @ flat.T + _RIDGE * np.eye(len(flat)), flat).T
    return reading


def weight_changes(change: Array) -> Array:
    """Return (F, 52) for an (F, 93, 3) change of the landmarks."""
    return (change.reshape(len(change), -1) @ _reading()).astype(np.float32)
