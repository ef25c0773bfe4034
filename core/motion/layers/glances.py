"""Small shifts of gaze, timed as in the recordings."""

from collections.abc import Sequence

import numpy as np
from scipy.ndimage import gaussian_filter1d

from ...arrays import Array
from .. import timing
from ..notes import Glance

_SINE_A_WEIGHT = (0.5, 0.4)
"""Of the gaze's angle, for an ARKit weight of 1."""
_MARGIN_SECONDS, _SHORTEST_SECONDS, _SACCADE_SECONDS = 0.25, 0.35, 0.018


def room(frames: int, rate: float) -> range:
    """Return the frames of a clip on which the eyes may be aside, so that it starts and ends at rest."""
    margin = max(round(_MARGIN_SECONDS * rate), 3)
    return range(margin, frames - margin)


def proposed(frames: int, rate: float, rng: np.random.Generator) -> tuple[Glance, ...]:
    pause, size = timing.load().gaze_shifts
    free = room(frames, rate)
    glances = []
    first = free.start
    while first < free.stop - free.start:
        following = first + round(rate * (_SHORTEST_SECONDS + rng.exponential(pause - _SHORTEST_SECONDS))) + 1
        left, up = (rng.normal(0, (size, size / 2)) * _SINE_A_WEIGHT).tolist()
        glances.append(Glance(first, min(following, free.stop) - 1, left, up))
        first = following
    return tuple(glances)


def gaze(glances: Sequence[Glance], frames: int, rate: float) -> Array:
    """Return (F, 2) sines to the left and upwards. Where glances overlap, the shorter one shows."""
    sines = np.zeros((frames, 2))
    for glance in sorted(glances, key=lambda glance: glance.first - glance.last):
        sines[max(glance.first, 0) : max(glance.last + 1, 0)] = glance.left, glance.up
    return gaussian_filter1d(sines, _SACCADE_SECONDS * rate, axis=0)
