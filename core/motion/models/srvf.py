"""Curves as square-root velocity functions, and the unit sphere that they lie on.

A curve is (..., F, D) and starts at zero; its SRVF is (..., F - 1, D).
"""

import numpy as np

from ...arrays import Array, length


def _dot(a: Array, b: Array) -> Array:
    return np.sum(a * b, axis=(-2, -1), keepdims=True)


def encode(curve: Array) -> tuple[Array, Array]:
    """The SRVF scaled to the unit sphere, and the (..., 1, 1) length of the curve, which that drops."""
    velocity = np.diff(curve, axis=-2)
    q = velocity / np.sqrt(np.maximum(length(velocity), 1e-30))[..., None]
    travelled = _dot(q, q)
    return q / np.sqrt(np.maximum(travelled, 1e-30)), travelled


def decode(q: Array, travelled: Array | float = 1.0) -> Array:
    """The curve of this SRVF and length."""
    steps = q * length(q)[..., None] * travelled
    return np.concatenate([np.zeros((*steps.shape[:-2], 1, steps.shape[-1])), steps.cumsum(axis=-2)], axis=-2)


def log_map(base: Array, q: Array) -> Array:
    """The tangent vector at `base` that leads to `q`."""
    cosine = _dot(base, q).clip(-1, 1)
    return (q - cosine * base) / np.maximum(np.sinc(np.arccos(cosine) / np.pi), 1e-9)


def exp_map(base: Array, tangent: Array) -> Array:
    """Where the great circle from `base` along `tangent` ends."""
    angle = np.sqrt(_dot(tangent, tangent))
    return np.cos(angle) * base + np.sinc(angle / np.pi) * tangent


def geodesic(first: Array, second: Array, share: float) -> Array:
    """The point `share` of the way from `first` to `second`."""
    return exp_map(first, share * log_map(first, second))


def karcher_mean(points: Array, rounds: int = 10) -> Array:
    """The intrinsic mean of (S, F, D) points on the sphere."""
    mean = points.mean(axis=0)
    mean = mean / np.sqrt(_dot(mean, mean))
    for _ in range(rounds):
        mean = exp_map(mean, log_map(mean, points).mean(axis=0))
    return mean
