"""Points on a surface, held as a triangle's corners and barycentric weights."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ..arrays import Array, length

_WORKERS, _WORTH_THREADS = 4, 1000


@dataclass(frozen=True)
class Anchors:
    """K points that ride on a mesh: (K, 3) vertex indices and (K, 3) weights."""

    corners: Array
    weights: Array

    def on(self, points: Array) -> Array:
        """Read (..., N, D) vertex values at the anchors: (..., K, D)."""
        return np.einsum("...kcd,kc->...kd", points.take(self.corners, axis=-2), self.weights)

    def matrix(self, count: int) -> sparse.csr_matrix:
        """The same reading as a sparse (K, count) matrix."""
        rows = np.arange(0, self.corners.size + 1, 3)
        return sparse.csr_matrix(
            (self.weights.ravel(), self.corners.ravel(), rows), (len(self.corners), count), copy=True
        )

    def __getitem__(self, which: Array | slice) -> "Anchors":
        return Anchors(self.corners[which], self.weights[which])


def _dot(a: Array, b: Array) -> Array:
    return np.einsum("...i,...i->...", a, b)


def closest_weights(queries: Array, a: Array, b: Array, c: Array) -> tuple[Array, Array]:
    """Barycentric weights of each triangle's point nearest its query, and the squared distance.

    All inputs are (..., D) and broadcast; D may be above 3.
    """
    ab, ac, aq = b - a, c - a, queries - a
    bb, bc, cc, bq, cq = _dot(ab, ab), _dot(ab, ac), _dot(ac, ac), _dot(ab, aq), _dot(ac, aq)
    tiny = 1e-30
    determinant = np.maximum(bb * cc - bc * bc, tiny)
    u, v = (cc * bq - bc * cq) / determinant, (bb * cq - bc * bq) / determinant
    inside = (u >= 0) & (v >= 0) & (u + v <= 1)
    third = ((cq - bq + bb - bc) / np.maximum(bb - 2 * bc + cc, tiny)).clip(0, 1)
    zero = np.zeros_like(third)
    us = np.stack([np.where(inside, u, 0), (bq / np.maximum(bb, tiny)).clip(0, 1), zero, 1 - third])
    vs = np.stack([np.where(inside, v, 0), zero, (cq / np.maximum(cc, tiny)).clip(0, 1), third])
    gain = us * (us * bb + 2 * vs * bc - 2 * bq) + vs * (vs * cc - 2 * cq)
    best = gain.argmin(axis=0)[None]
    u, v, gain = (np.take_along_axis(values, best, 0)[0] for values in (us, vs, gain))
    return np.stack([1 - u - v, u, v], axis=-1), np.maximum(_dot(aq, aq) + gain, 0)


class Surface:
    """Nearest-point queries on a triangle mesh, in three or more dimensions."""

    _QUERIES_AT_ONCE = 20_000

    def __init__(self, points: Array, triangles: Array, spacing: float | None = None) -> None:
        """Triangles longer than `spacing` are indexed at several places, so that none is overlooked."""
        self.points, self.triangles = points, triangles
        corners = points.take(triangles, axis=0)
        longest = np.maximum.reduce([length(corners[:, i] - corners[:, i - 1]) for i in range(3)])
        spacing = spacing or max(2 * float(np.median(longest)), 1e-12)
        steps = np.ceil(longest / spacing).clip(1, 16).astype(int)
        samples, owners = [], []
        for n in np.unique(steps):
            grid = np.array([(i, j, n - 1 - i - j) for i in range(n) for j in range(n - i)]) + 1 / 3
            chosen = np.flatnonzero(steps == n)
            samples.append(np.tensordot(grid / n, corners.take(chosen, axis=0), (1, 1)).reshape(-1, points.shape[1]))
            owners.append(np.tile(chosen, len(grid)))
        self._owners = np.concatenate(owners)
        self._tree = cKDTree(np.concatenate(samples), balanced_tree=False, compact_nodes=False)

    def nearest(self, queries: Array, tries: int = 8, slack: float = 0) -> tuple[Anchors, Array, Array]:
        """For (K, D) queries: the nearest points, their (K,) distances and their (K,) triangles.

        With `slack`, candidates may be that share further off than the nearest, which shortens the search.
        """
        weights, distances, found = np.empty((len(queries), 3)), np.empty(len(queries)), np.empty(len(queries), int)
        workers = _WORKERS if len(queries) > _WORTH_THREADS else 1
        for start in range(0, len(queries), self._QUERIES_AT_ONCE):
            part = slice(start, start + self._QUERIES_AT_ONCE)
            near = self._tree.query(queries[part], min(tries, self._tree.n), eps=slack, workers=workers)[1]
            candidates = self._owners[near.reshape(len(near), -1)]
            a, b, c = self.points.take(np.moveaxis(self.triangles.take(candidates, axis=0), 2, 0), axis=0)
            options, squared = closest_weights(queries[part, None], a, b, c)
            best = np.arange(len(candidates)), squared.argmin(axis=1)
            weights[part], distances[part], found[part] = options[best], np.sqrt(squared[best]), candidates[best]
        return Anchors(self.triangles[found], weights), distances, found
