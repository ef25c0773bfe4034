"""Rises from rest to an apex."""

import numpy as np

from ...arrays import Array


def typical_of(apexes: Array) -> Array:
    """Return the mean of (S, 93, 3) apexes at their usual size: differences cancel, and leave a mean faint."""
    mean = apexes.mean(axis=0)
    return mean * max(np.median(np.linalg.norm(apexes, axis=(1, 2))) / np.linalg.norm(mean), 1)


def ending_in(rise: Array, apex: Array) -> Array:
    """Return an (F, 93, 3) rise that keeps its timing, and arrives at another apex."""
    progress = np.tensordot(rise, rise[-1], 2) / np.sum(rise[-1] ** 2)
    return (rise + progress[:, None, None] * (apex - rise[-1])).astype(np.float32)
