"""Least-squares placements of one point set on another, as 4 x 4 matrices."""

import numpy as np

from ..arrays import Array, length


def transform(matrix: Array, points: Array) -> Array:
    """Apply a (4, 4) matrix to (..., 3) points."""
    return points @ matrix[:3, :3].T + matrix[:3, 3]


def compose(linear: Array, shift: Array) -> Array:
    """The (4, 4) matrix of a (3, 3) map followed by a (3,) shift."""
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = linear, shift
    return matrix


def nearest_rotation(linear: Array) -> Array:
    """The proper rotations nearest to (..., 3, 3) matrices."""
    u, _, vt = np.linalg.svd(linear)
    u[..., 2] *= np.sign(np.linalg.det(u @ vt))[..., None]
    return u @ vt


def similarity(source: Array, target: Array, weights: Array | None = None, scale: bool = True) -> Array:
    """Rotation, shift and optional uniform scale that take (K, 3) `source` to `target`."""
    share = np.full(len(source), 1 / len(source)) if weights is None else weights / weights.sum()
    a, b = source - share @ source, target - share @ target
    covariance = (b * share[:, None]).T @ a
    linear = nearest_rotation(covariance)
    if scale:
        linear = linear * np.sum(linear * covariance) / max(share @ np.sum(a * a, axis=1), 1e-300)
    return compose(linear, share @ target - linear @ (share @ source))


def robust_affine(source: Array, target: Array) -> Array:
    """The affine map that most of the (K, 3) pairs agree on."""
    centre, size = source.mean(axis=0), max(float(source.std(axis=0).max()), 1e-300)
    rows = np.column_stack([(source - centre) / size, np.ones(len(source))])
    weights = np.ones((len(source), 1))
    for _ in range(30):
        solution = np.linalg.lstsq(rows * weights, target * weights, rcond=None)[0]
        error = length(rows @ solution - target)
        weights = 1 / (1 + (error[:, None] / (np.median(error) + 1e-12)) ** 2)
    linear = solution[:3].T / size
    return compose(linear, solution[3] - linear @ centre)


def fit_sphere(points: Array) -> tuple[Array, float]:
    """Centre and radius of the sphere nearest to (K, 3) points."""
    middle = points.mean(axis=0)
    local = points - middle
    rows = np.column_stack([2 * local, np.ones(len(local))])
    solution = np.linalg.lstsq(rows, np.sum(local * local, axis=1), rcond=None)[0]
    return middle + solution[:3], float(np.sqrt(max(solution[3] + solution[:3] @ solution[:3], 0)))
