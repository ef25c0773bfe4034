"""Solves a recording to action units, from its landmarks and the tracker's scores together."""

import numpy as np
from scipy.ndimage import grey_opening

from ...core.arrays import Array
from ...core.curves.key_weights import solve_weights
from ...core.motion import units
from ...core.motion.scores.recipes import RECIPES
from ...core.template import landmarks as lm
from ...core.template import seen_from_the_front
from .pedfe import Recording

_SCORES = {
    "inner_brow": ("browInnerUp", 0.9),
    "outer_brow": ("browOuterUp", 1.2),
    "brow_down": ("browDown", 3.0),
    "lid_up": ("eyeWide", 4.0),
    "lid_tight": ("eyeSquint", 2.0),
    "smile": ("mouthSmile", 1.1),
    "corner_down": ("mouthFrown", 2.5),
    "chin": ("mouthShrugLower", 1.5),
    "press": ("mouthPress", 1.5),
    "upper_lip": ("mouthUpperUp", 0.8),
    "lower_lip": ("mouthLowerDown", 1.0),
    "jaw": ("jawOpen", 2.0),
}
"""The score that speaks of a unit, and the unit's level at a score of 1. The tracker understates the upper face."""
_SCORE_SAY = 0.4
"""How much a score counts beside the landmarks of its unit."""
_IN_ANY_EMOTION = ("jaw", "part", "press", "lip_tight", "lid_tight", "cheek", "chin", "pucker", "lids")
_UNSEEN = ("thrust", "furrow", "gaze_down")
"""Units that 68 landmarks from the front cannot tell from others."""
_TWO_SIDES_SAY = 0.15
"""How much the two sides of a unit are asked to agree."""
_DAMPING = 0.02
_BLINK_FRAMES = 13


def units_of(emotion: str) -> Array:
    """Return a (units,) mask. With all units free, the solver explains the tracker's errors by odd ones."""
    return np.isin(units.NAMES, [*RECIPES[emotion], *_IN_ANY_EMOTION]) & ~np.isin(units.NAMES, _UNSEEN)


def solved(recording: Recording) -> Array:
    """Return (F, 2, units) levels without blinks."""
    count = len(units.NAMES)
    shapes = seen_from_the_front.measured(units.shapes()[:, :, : lm.PUBLIC].reshape(-1, lm.PUBLIC, 3))
    gram = shapes @ shapes.T / lm.PUBLIC
    products = seen_from_the_front.measured(recording.offsets) @ shapes.T / lm.PUBLIC
    sizes = np.diag(gram).copy()
    gram += np.diag(_DAMPING * sizes) + np.kron([[1, -1], [-1, 1]], np.diag(_TWO_SIDES_SAY * sizes[:count]))
    for unit, (score, level) in _SCORES.items():
        for side, suffix in enumerate(("Right", "Left")):
            column = side * count + units.NAMES.index(unit)
            scores = recording.scores.get(score + suffix, recording.scores.get(score))
            gram[column, column] += _SCORE_SAY * sizes[column]
            products[:, column] += _SCORE_SAY * sizes[column] * level * np.asarray(scores).clip(0)
    used = np.tile(units_of(recording.emotion), 2)
    levels = np.zeros(products.shape, np.float32)
    levels[:, used] = solve_weights(gram[np.ix_(used, used)], products[:, used], np.full(used.sum(), 2.0))
    levels = levels.reshape(-1, 2, count)
    closing = np.isin(units.NAMES, ("lids", "lid_tight", "cheek"))
    levels[:, :, closing] = grey_opening(levels[:, :, closing], (_BLINK_FRAMES, 1, 1), mode="nearest")
    return levels
