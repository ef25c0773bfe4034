"""The parts of a face that keep their own time: brow, eye and mouth, right and left."""

from functools import cache

import numpy as np

from ..arrays import Array, ramp
from ..template import landmarks as lm
from ..template.head import load_template

COUNT = 6
EYES, MOUTH = slice(2, 4), slice(4, 6)


def levels(points: Array) -> Array:
    """(3, N) how much each of the template's (N, 3) points belongs to the brows, the eyes and the mouth."""
    brow, mouth = ramp(points[:, 2], 0.008, 0.02), ramp(points[:, 2], -0.015, -0.05)
    return np.stack([brow, 1 - brow - mouth, mouth])


@cache
def shares() -> Array:
    """(6, 93) how much each landmark belongs to each region; columns sum to 1. Right comes before left."""
    head = load_template()
    left = ramp(head.nodes[head.landmark_nodes, 0], -0.03, 0.03)
    # The jaw is one bone, and each eye has one time.
    left[lm.JAW] = 0.5
    left[lm.RIGHT_EYE], left[lm.LEFT_EYE] = 0, 1
    return np.stack([level * side for level in levels(head.nodes[head.landmark_nodes]) for side in (1 - left, left)])


def halves(pose: Array) -> Array:
    """(2, 93, 3) the right and the left part of a pose."""
    return pose * np.stack([shares()[side::2].sum(axis=0) for side in (0, 1)])[..., None]


def spread(progress: Array) -> Array:
    """(F, 6) values of the regions as (F, 93, 1) factors for the landmarks."""
    return (progress @ shares())[..., None].astype(np.float32)
