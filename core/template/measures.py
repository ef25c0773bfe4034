"""Gaze, tongue and lid closure: what a pose says through its rigid points and lids."""

import numpy as np

from ..arrays import Array
from ..names import arkit
from . import landmarks as lm

PUPIL_RADIUS = 0.012
"""A pupil's offset in X or Z is the sine of the gaze angle times this."""
TONGUE_TRAVEL = 0.03
"""The tongue rigid point's offset along -Y when the tongue is all the way out. It ignores the jaw."""


def gaps(landmarks: Array, edges: Array) -> Array:
    """(..., K) heights between the two edges of an opening, for (..., L, 3) landmarks or their offsets."""
    return landmarks[..., edges[0, 1:-1], 2] - landmarks[..., edges[1, 1:-1], 2]


def closure(motion: Array, poses: Array) -> Array:
    """(F, 2) how shut the right and left eye are in (F, L, 3) motion: 0 at rest, 1 as in the ARKit `poses`' blink."""
    full = gaps(poses[arkit.INDEX["eyeBlinkLeft"]], lm.LEFT_LIDS).mean()
    return np.stack([gaps(motion, lids).mean(axis=-1) for lids in lm.LIDS], axis=-1) / full
