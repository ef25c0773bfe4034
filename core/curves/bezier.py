"""Curves with a value on every frame as a few Bézier keyframes."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from ..arrays import Array, length

TOLERANCE_METRES = 0.0002
_KNOTS_A_SPLIT = 12
"""A long curve gains several keyframes at a time, one for every so many that it has."""
_KNOTS_APART = 3
"""Of those that are left out together, so that an error can be laid to one of them."""
_TOUCHES = 0.15
"""The share of its largest offset from which a key counts as moving a vertex."""


def tolerances(shapes: Array) -> Array:
    """(K,) how far each key's value may be off, for (K, n, 3) offsets in metres. Keys that overlap share the room."""
    moved = length(shapes)
    sizes = np.maximum(moved.max(axis=1, initial=0), 1e-9)
    crowding = (moved / sizes[:, None]).sum(axis=0)
    return (
        TOLERANCE_METRES
        / sizes
        / np.where(moved > _TOUCHES * sizes[:, None], crowding, 1).max(axis=1, initial=1) ** 0.95
    )


def _fitted(values: Array, knots: Array, is_exact: Array) -> tuple[Array, Array]:
    """The (K, 2) values and slopes at the knots whose cubic curve is nearest to (F,) values, and that curve."""
    frames = np.arange(len(values))
    before = (np.searchsorted(knots, frames, "right") - 1).clip(0, len(knots) - 2)
    span = np.diff(knots)[before]
    t = (frames - knots[before]) / span
    hermite = np.column_stack(
        [(1 + 2 * t) * (1 - t) ** 2, span * t * (1 - t) ** 2, t * t * (3 - 2 * t), span * t * t * (t - 1)]
    )
    columns = (2 * before[:, None] + np.arange(4)).ravel()
    basis = sparse.csr_matrix(
        (hermite.ravel(), columns, np.arange(0, hermite.size + 1, 4)), (len(values), 2 * len(knots))
    )
    # It starts from the curve's own values and slopes, and leaves the exact knots there.
    start = np.column_stack([values, np.gradient(values) * (values != 0)])[knots].ravel()
    free = basis @ sparse.diags(np.repeat(~is_exact[knots], 2).astype(float))
    start += spsolve((free.T @ free + 1e-4 * sparse.identity(len(start))).tocsc(), free.T @ (values - basis @ start))
    return start.reshape(-1, 2), basis @ start


def _worst(errors: Array, knots: Array) -> Array:
    """Return (K - 1,) the largest of (F,) errors from each knot to the next."""
    return np.maximum.reduceat(errors, knots[:-1]).clip(errors[knots[1:]])


def _pruned(values: Array, knots: Array, is_exact: Array, tolerance: float) -> Array:
    """Return the knots without those that later ones have made needless. Many are tried at once, well apart."""
    for first in range(_KNOTS_APART):
        tried = knots[first::_KNOTS_APART]
        tried = tried[~is_exact[tried]]
        while len(tried):
            fewer = np.setdiff1d(knots, tried)
            is_off = _worst(np.abs(_fitted(values, fewer, is_exact)[1] - values), fewer) > tolerance
            if not is_off.any():
                knots = fewer
                break
            # A knot is needed if the curve is off where it was, or next to that.
            is_needed = np.convolve(is_off, np.ones(3))[np.searchsorted(fewer, tried)] > 0
            tried = tried[~is_needed] if is_needed.any() else tried[:0]
    return knots


def keyframes(values: Array, tolerance: float) -> Array:
    """(K, 3) frame, value and slope for (F,) values that are 0 on either side. It is at rest where they are."""
    first, last = np.flatnonzero(values)[[0, -1]]
    own = np.pad(values[first : last + 1].astype(float), 1)
    is_exact = np.isin(np.arange(len(own)), (0, len(own) - 1))
    # A clip that holds is cut after its last frame, which must therefore be a keyframe.
    is_exact[-2] |= last == len(values) - 1
    knots = np.flatnonzero(is_exact)
    while True:
        errors = np.abs(_fitted(own, knots, is_exact)[1] - own)
        worst = _worst(errors, knots) * (np.diff(knots) > 1)
        if errors.max() <= tolerance or not worst.any():
            knots = _pruned(own, knots, is_exact, tolerance)
            return np.column_stack([knots + first - 1, _fitted(own, knots, is_exact)[0]])
        split = np.argsort(-worst)[: min(1 + len(knots) // _KNOTS_A_SPLIT, max(np.sum(worst > tolerance), 1))]
        knots = np.union1d(knots, (knots[split] + knots[split + 1]) // 2)
