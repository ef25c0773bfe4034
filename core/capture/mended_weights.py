"""Notes and layers on a take as changes of ARKit's weights, which is quick however long the take is."""

from functools import cache

import numpy as np

from ..arrays import Array, length
from ..decode.shapes import limit_lids
from ..motion import areas
from ..motion.layers import adjust
from ..motion.mending import Mending
from ..template.head import load_template

_RIDGE = 1e-7
"""Square metres. It keeps shapes that are much alike from cancelling each other."""


@cache
def _homes() -> Array:
    """Return (52,) the area in which each shape acts most."""
    return areas.of_landmarks()[length(load_template().arkit).argmax(axis=1)]


@cache
def _reading() -> Array:
    """Return (279, 52). Each shape is read from its own area, so other areas stay as they are."""
    shapes = load_template().arkit
    homes = _homes()
    reading = np.zeros((shapes[0].size, len(shapes)))
    for area in np.unique(homes):
        flat = areas.part(shapes[homes == area], area).reshape(np.sum(homes == area), -1).astype(float)
        reading[:, homes == area] = np.linalg.solve(flat @ flat.T + _RIDGE * np.eye(len(flat)), flat).T
    return reading


def weight_changes(change: Array) -> Array:
    """Return (F, 52) for an (F, 93, 3) change of the landmarks."""
    return (change.reshape(len(change), -1) @ _reading()).astype(np.float32)


def changes_by_area(weights: Array, mending: Mending) -> list[Array]:
    """Return (F, 52) weights for each area, to be added there alone. Gains are exact, and all else is fitted."""
    gains = adjust.gains(mending.notes, len(weights))
    scaled = limit_lids(mending.draft.landmarks) * gains[:, areas.of_landmarks(), None]
    left = mending.landmarks - scaled
    fitted = weight_changes(left)
    is_changed = areas.activity(left)
    return [
        weights * (gains[:, [area]] - 1) + fitted * (_homes() == area) * is_changed[:, [area]]
        for area in (areas.BROWS, areas.EYES, areas.MOUTH)
    ]
