"""Gaze, tongue and lid closure: what a pose says through its rigid points and lids."""

import numpy as np

from ..arrays import Array
from ..names import arkit
from . import landmarks as lm

PUPIL_RADIUS = 0.012
"""A pupil's offset in X or Z is the sine of the gaze angle times this."""
TONGUE_TRAVEL = 0.03
"""The tongue rigid point's offset along -Y when the tongue is all the way out. It ignores the jaw."""
_UPPER_LIDS, _LOWER_LIDS = np.array(lm.LIDS)[..., 1:-1].swapaxes(0, 1)


def gaps(landmarks: Array, edges: Array) -> Array:
    """(..., K) heights between the two edges of an opening, for (..., L, 3) landmarks or their offsets."""
    return landmarks[..., edges[0, 1:-1], 2] - landmarks[..., edges[1, 1:-1], 2]


def _summed_gaps(motion: Array) -> Array:
    """(..., 2) of the right and the left lids."""
    return (motion[..., _UPPER_LIDS, 2] - motion[..., _LOWER_LIDS, 2]).sum(axis=-1)


def closure(motion: Array, poses: Array) -> Array:
    """(F, 2) how shut the right and left eye are in (F, L, 3) motion: 0 at rest, 1 as in the ARKit `poses`' blink."""
    return _summed_gaps(motion) / _summed_gaps(poses[arkit.INDEX["eyeBlinkLeft"]])[1]
