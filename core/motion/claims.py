"""How much a clip insists on the gaze or on the head, frame by frame. The highest claim owns it."""

import numpy as np
from scipy import ndimage

from ..arrays import Array, length, ramp
from ..template import landmarks as lm
from ..template.measures import PUPIL_RADIUS

IDLE, WATCHING, DIRECTED = 1.0, 2.0, 3.0
_ASIDE_SINES = (0.08, 0.16)
"""From what comes with an expression to a look that is meant. Generated emotions stay under the first."""
_TURNED_RADIANS = (0.005, 0.03)
_HANDOVER_SECONDS = 0.25
"""How long one clip takes to hand over to another. It also bridges the middle of a shake. Chosen by eye."""


def _held(presence: Array, rate: float) -> Array:
    """Return (F,) presence that starts a little earlier and ends a little later, and is 0 at both ends."""
    frames = max(round(_HANDOVER_SECONDS * rate), 1)
    widened = ndimage.maximum_filter1d(presence.astype(float), 2 * frames + 1, mode="nearest")
    smooth = ndimage.uniform_filter1d(widened, 2 * (frames // 2) + 1, mode="nearest")
    return np.maximum(smooth * throughout(len(presence), rate), presence)


def throughout(frames: int, rate: float) -> Array:
    """Return (F,) 1, eased from and to 0 at the ends."""
    from_an_end = np.minimum(np.arange(frames), np.arange(frames)[::-1])
    return ramp(from_an_end, 0, _HANDOVER_SECONDS * rate)


def looking_aside(landmarks: Array, rate: float) -> Array:
    """Return (F,) from 0 to 1 for (F, 93, 3) motion."""
    return _held(ramp(length(landmarks[:, lm.PUPILS]).max(axis=1) / PUPIL_RADIUS, *_ASIDE_SINES), rate)


def turning(turn: Array, rate: float) -> Array:
    """Return (F,) from 0 to 1 for (F, 3) rotation vectors."""
    return _held(ramp(length(turn), *_TURNED_RADIANS), rate)
