"""Sumner and Popović's deformation transfer, between two shapes of the template."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ..arrays import Array, length
from ..geometry import mesh
from ..template.head import load_template


def _frames(points: Array, triangles: Array) -> Array:
    """(T, 3, 3) with two edges and a normal of like length as rows."""
    edges = points[triangles[:, 1:]] - points[triangles[:, :1]]
    normal = np.cross(edges[:, 0], edges[:, 1])
    return np.concatenate([edges, (normal / np.sqrt(length(normal) + 1e-20)[:, None])[:, None]], axis=1)


class DeformationTransfer:
    """Gives the target's triangles the source's deformation gradients, with the skull pinned."""

    def __init__(self, source: Array, target: Array) -> None:
        """Both are (V, 3) at rest."""
        head = load_template()
        self._source, self._free = source.astype(float), head.reach > 0
        self._triangles = head.triangles[self._free[head.triangles].any(axis=1)]
        theirs, ours = _frames(self._source, self._triangles), _frames(target.astype(float), self._triangles)
        self._edges = ours[:, :2] @ np.linalg.pinv(theirs, rcond=1e-3)
        # Slivers, which a fit leaves here and there, must not outvote their neighbours.
        gram = ours[:, :2] @ ours[:, :2].transpose(0, 2, 1) + 0.0003**2 * np.eye(2)
        weights = np.linalg.inv(gram) * (length(mesh.area_normals(target, self._triangles)) + 1e-8)[:, None, None]
        count = len(self._triangles)
        picks = [
            sparse.identity(len(source), format="csr")[corner.repeat(2) if i == 0 else corner.ravel()]
            for i, corner in enumerate((self._triangles[:, 0], self._triangles[:, 1:]))
        ]
        differences = (picks[1] - picks[0])[:, self._free]
        self._pull = differences.T @ sparse.bsr_matrix((weights, np.arange(count), np.arange(count + 1)))
        self._solver, self._rest = splu((self._pull @ differences).tocsc()), theirs

    def __call__(self, offsets: Array) -> Array:
        """(F, V, 3) offsets of the source to (V, F, 3) offsets of the target."""
        result = np.zeros((offsets.shape[1], len(offsets), 3), np.float32)
        for frame, offset in enumerate(offsets):
            change = self._edges @ (_frames(self._source + offset, self._triangles) - self._rest)
            result[self._free, frame] = self._solver.solve(self._pull @ change.reshape(-1, 3))
        return result
