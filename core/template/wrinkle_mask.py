"""Where on the template the skin can wrinkle."""

from functools import cache

import numpy as np

from ..arrays import Array, length, ramp
from .head import load_template

_FEATURES = np.r_[17:27, 31:68]


@cache
def bare() -> Array:
    """(V,) from 1 on the open skin of the face to 0 at brows, eyes, nostrils and lips, and off the face."""
    head = load_template()
    apart = length(head.points[:, None, ::2] - head.landmarks[_FEATURES, ::2]).min(axis=1)
    return head.outer * ramp(apart, 0.004, 0.009) * ramp(head.reach, 0.2, 0.9)
