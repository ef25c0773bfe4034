"""The three areas of a face that change apart from each other: the brows, the eyes, and all below them."""

from functools import cache

import numpy as np
from scipy.spatial import cKDTree

from ..arrays import Array, length, ramp
from ..template import landmarks as lm
from ..template.head import load_template

COUNT = 3
BROWS, EYES, MOUTH = range(COUNT)
_LOWEST_BROW_METRES, _HIGHEST_CHEEK_METRES = 0.008, -0.02
"""Heights on the template, whose eyes are at 0."""
_FALLOFF = (0.2, 0.55)
"""A node is outside an area, or wholly in it, at these shares of the way from the nearest foreign landmark."""
_NOTICED_METRES = (0.00002, 0.0004)


@cache
def of_landmarks() -> Array:
    """Return (93,) the area of each landmark."""
    head = load_template()
    heights = head.nodes[head.landmark_nodes, 2]
    areas = np.select([heights > _LOWEST_BROW_METRES, heights > _HIGHEST_CHEEK_METRES], [BROWS, EYES], MOUTH)
    areas[lm.BROWS] = BROWS
    areas[[*lm.RIGHT_EYE, *lm.LEFT_EYE, *lm.LID_CREASES, *lm.PUPILS]] = EYES
    areas[[*lm.CONTOUR, *lm.JAW, lm.TONGUE]] = MOUTH
    return areas


def part(landmarks: Array, area: int) -> Array:
    """Return (..., 93, 3) motion with all outside an area at rest."""
    return landmarks * (of_landmarks() == area)[:, None]


@cache
def of_nodes() -> Array:
    """Return (nodes, 3) how much each area may move each node of the template. Between two areas, both may."""
    head = load_template()
    skin = head.nodes[head.landmark_nodes[: lm.ON_SKIN]]
    reach = np.zeros((len(head.nodes), 3), np.float32)
    for area in (BROWS, EYES, MOUTH):
        is_own = of_landmarks()[: lm.ON_SKIN] == area
        to_own, to_foreign = (cKDTree(skin[which]).query(head.nodes)[0] for which in (is_own, ~is_own))
        reach[:, area] = ramp(to_foreign / (to_own + to_foreign), *_FALLOFF)
    reach /= reach.max(axis=1, keepdims=True).clip(1e-6)
    reach[head.landmark_nodes] = np.eye(3)[of_landmarks()]
    return reach


def activity(change: Array) -> Array:
    """Return (F, 3) from 0 to 1: whether an (F, 93, 3) change shows in each area."""
    sizes = length(change)
    largest = np.column_stack([sizes[:, of_landmarks() == area].max(axis=1) for area in (BROWS, EYES, MOUTH)])
    return ramp(largest, *_NOTICED_METRES).astype(np.float32)
