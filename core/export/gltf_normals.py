"""The normals of morph targets. Blender takes seconds to write them for every vertex, moved or not."""

import numpy as np

from ..arrays import Array, length, unit
from ..geometry import mesh

_UNSEEN_RADIANS = 0.015
"""A turn of a normal that changes its shade by at most one and a half per cent."""
_SAME_NORMAL_DECIMALS = 3


class ShadedSurface:
    """A mesh as a file holds it: split at sharp edges, but also at seams, which shading goes across."""

    def __init__(self, points: Array, normals: Array, triangles: Array) -> None:
        self._points = points
        self._normals = normals
        self._triangles = triangles
        alike = np.hstack([points, normals.round(_SAME_NORMAL_DECIMALS)]) + 0.0
        self._smoothed_with = np.unique(alike, axis=0, return_inverse=True)[1].ravel()
        self._sums = self._summed(points, triangles)

    def _summed(self, points: Array, triangles: Array) -> Array:
        """Return (N, 3) the normals of these triangles around each vertex, weighted by their corners' angles."""
        corners = points[triangles.T].astype(float)
        edges = unit(np.roll(corners, -1, axis=0) - corners)
        angles = np.arccos(-np.einsum("ctd,ctd->ct", edges, np.roll(edges, 1, axis=0)).clip(-1, 1))
        weighted = (angles[..., None] * unit(np.cross(edges[0], edges[1]))).reshape(-1, 3)
        groups = self._smoothed_with[triangles.T.ravel()]
        return np.column_stack([np.bincount(groups, axis, len(points)) for axis in weighted.T])[self._smoothed_with]

    def turns(self, offsets: Array) -> Array:
        """Return (N, 3) what (N, 3) offsets add to the normals; exactly zero where that would not show."""
        touched = self._triangles[mesh.touching(offsets.any(axis=1), self._triangles)]
        sums: Array = self._sums + self._summed(self._points + offsets, touched) - self._summed(self._points, touched)
        # The artist's custom normals turn as the surface does.
        turns = unit(self._normals + unit(sums) - unit(self._sums)) - self._normals
        return turns * (length(turns) > _UNSEEN_RADIANS)[:, None]
