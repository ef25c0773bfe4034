"""The array type of the core, and small helpers that numpy lacks."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]


def length(vectors: Array) -> Array:
    """Euclidean length along the last axis; several times faster than `linalg.norm`."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit(vectors: Array) -> Array:
    """Vectors of length 1 along the last axis; zero stays zero."""
    return vectors / np.maximum(length(vectors), 1e-20)[..., None]


def ramp(values: Array | float, zero: Array | float, one: Array | float) -> Array:
    """Smooth step: 0 at `zero`, 1 at `one`, in either order."""
    t = np.clip((values - zero) / np.subtract(one, zero), 0.0, 1.0)
    return t * t * (3 - 2 * t)
