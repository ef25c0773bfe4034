"""The normals of morph targets. Blender takes seconds to write them for every vertex, moved or not."""

import numpy as np

from ..arrays import Array, length, unit
from ..geometry import mesh

_UNSEEN_RADIANS = 0.015
"""A turn of a normal that changes its shade by at most one and a half per cent."""
_SAME_NORMAL_DECIMALS = 3


def _corner_normals(points: Array, triangles: Array) -> Array:
    """Return (3, T, 3) each triangle's normal, as long as the angle at each of its corners."""
    corners = points.take(triangles.T, axis=0)
    edges = unit(np.roll(corners, -1, axis=0) - corners)
    angles = np.arccos(-np.einsum("ctd,ctd->ct", edges, np.roll(edges, 1, axis=0)).clip(-1, 1))
    return angles[..., None] * unit(np.cross(edges[0], edges[1]))


class ShadedSurface:
    """A mesh as a file holds it: split at sharp edges, but also at seams, which shading goes across."""

    def __init__(self, points: Array, normals: Array, triangles: Array) -> None:
        self._points = points
        self._normals = normals
        self._triangles = triangles
        alike = np.hstack([points, normals.round(_SAME_NORMAL_DECIMALS)]) + 0.0
        self._smoothed_with = np.unique(alike, axis=0, return_inverse=True)[1].ravel()
        self._at_rest = _corner_normals(points, triangles)
        self._sums = self._summed(self._at_rest, triangles)

    def _summed(self, corner_normals: Array, triangles: Array) -> Array:
        """Return (N, 3) the sum of (3, T, 3) normals of corners around each vertex."""
        groups = self._smoothed_with[triangles.T.ravel()]
        sums = [np.bincount(groups, axis, len(self._points)) for axis in corner_normals.reshape(-1, 3).T]
        return np.column_stack(sums)[self._smoothed_with]

    def turns(self, offsets: Array) -> Array:
        """Return (N, 3) what (N, 3) offsets add to the normals; exactly zero where that would not show."""
        is_touched = mesh.touching(offsets.any(axis=1), self._triangles)
        touched = self._triangles[is_touched]
        change = _corner_normals(self._points + offsets, touched) - self._at_rest[:, is_touched]
        # The artist's custom normals turn as the surface does.
        turned = unit(self._normals + unit(self._sums + self._summed(change, touched)) - unit(self._sums))
        turns = turned - self._normals
        return turns * (length(turns) > _UNSEEN_RADIANS)[:, None]
