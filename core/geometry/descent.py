"""L-BFGS for a few steps on very many unknowns. scipy's spends a third of such a run on finding its first step."""

from collections import deque
from collections.abc import Callable

import numpy as np

from ..arrays import Array

_REMEMBERED_STEPS = 6
_FIRST_SHARE = 0.5
"""The first step would lower the cost by this share if its slope held."""
_ENOUGH_DECREASE = 1e-4
_BACKING_OFF = 0.3
_SETTLED_SHARE = 1e-4


def _dot(a: Array, b: Array) -> float:
    # Without BLAS, whose threads cost more than they save here.
    return float(np.einsum("i,i", a, b))


def _direction(gradient: Array, scale: float, history: "deque[tuple[Array, Array, float]]") -> Array:
    direction = -gradient
    shares = []
    for step, change, curvature in reversed(history):
        shares.append(_dot(step, direction) / curvature)
        direction -= shares[-1] * change
    direction *= scale
    for (step, change, curvature), share in zip(history, reversed(shares), strict=True):
        direction += (share - _dot(change, direction) / curvature) * step
    return direction


def minimum(cost: Callable[[Array], tuple[float, Array]], start: Array, evaluations: int) -> Array:
    """Return the best (U,) unknowns found in so many calls of `cost`, which gives a positive value and its gradient."""
    unknowns = start
    value, gradient = cost(unknowns)
    if not gradient.any():
        return unknowns
    history: deque[tuple[Array, Array, float]] = deque(maxlen=_REMEMBERED_STEPS)
    scale = _FIRST_SHARE * value / _dot(gradient, gradient)
    step = _direction(gradient, scale, history)
    for _ in range(evaluations - 1):
        promised = -_dot(gradient, step)
        if promised < _SETTLED_SHARE * value:
            break
        new_value, new_gradient = cost(unknowns + step)
        if not new_value < value - _ENOUGH_DECREASE * promised:
            step *= _BACKING_OFF
            continue
        change = new_gradient - gradient
        if (curvature := _dot(step, change)) > 0:
            history.append((step, change, curvature))
            scale = curvature / _dot(change, change)
        unknowns, value, gradient = unknowns + step, new_value, new_gradient
        step = _direction(gradient, scale, history)
    return unknowns
