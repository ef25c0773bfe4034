"""Weighs landmark offsets by how well a tracker sees them in a film from the front."""

from functools import cache

import numpy as np

from ..arrays import Array
from . import landmarks as lm

_OUTLINE_TRUST, _CHIN_TRUST, _EYES_TRUST, _DEPTH_TRUST = 0.1, 0.6, 2.0, 0.1
"""The outline slides as the head turns, and depth is a guess."""


@cache
def _measuring() -> Array:
    """Return (204, 204)."""
    trust = np.ones((lm.PUBLIC, 3))
    trust[lm.CONTOUR] = _OUTLINE_TRUST
    trust[lm.CHIN - 2 : lm.CHIN + 3] = _CHIN_TRUST
    trust[lm.EYES] = _EYES_TRUST
    trust[:, 1] *= _DEPTH_TRUST
    # The tracker's own alignment follows the nose and the forehead, which move. The skull is found again.
    is_steady = np.isin(np.arange(lm.PUBLIC), [*lm.EYE_CORNERS, lm.NOSE_BRIDGE])
    shift = np.kron(np.outer(is_steady / is_steady.sum(), np.ones(lm.PUBLIC)), np.eye(3))
    return (np.eye(trust.size) - shift) * trust.ravel()


def measured(offsets: Array) -> Array:
    """Return (F, 204) for (F, 68, 3) offsets, less any shift of the skull."""
    return offsets.reshape(len(offsets), -1) @ _measuring()
