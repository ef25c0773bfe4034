"""A working copy of a character in which split UV seams and object borders are joined again."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse.csgraph import connected_components
from scipy.spatial import cKDTree

from ...arrays import Array
from ...geometry import mesh
from ...template.openings import Opening

TOLERANCE = 2e-5


@dataclass(frozen=True)
class Welded:
    points: Array
    triangles: Array
    merged_into: Array
    """For each original vertex, its vertex here."""
    original: Array
    """For each vertex here, one of its originals."""
    island: Array
    patch: Array
    """(T,) numbers that differ between materials, and between what was apart before the weld."""

    def moved(self, points: Array) -> "Welded":
        """The same weld with new positions for the original vertices."""
        return replace(self, points=points[self.original])

    def piece(self, mask: Array) -> tuple[Array, Array, Array]:
        """The indices, points and renumbered triangles of the masked vertices."""
        indices, triangles = mesh.submesh(self.triangles, mask)
        return indices, self.points[indices], triangles


def _lip_of(points: Array, triangles: Array, mouth: Opening) -> Array:
    """(N,) on the line between the lips, 1 where a vertex's faces lie above it and -1 below; else 0."""
    heights = points[triangles, 2]
    lean = np.bincount(triangles.ravel(), (heights.mean(axis=1, keepdims=True) - heights).ravel(), len(points))
    on_line = (mouth.across(points) < 0.95) & (mouth.outside(points) < 0.002) & (np.abs(mouth.behind(points)) < 0.012)
    return np.sign(lean) * on_line


def weld(points: Array, triangles: Array, materials: Array | None = None, keep_apart: Opening | None = None) -> Welded:
    """Merge border vertices that coincide, in metres; with `keep_apart`, not those of two touching lips."""
    border = mesh.border_vertices(triangles)
    pairs = border[cKDTree(points[border]).query_pairs(TOLERANCE, output_type="ndarray")]
    # Where every face is loose, a seam and a cut look the same.
    if keep_apart is not None and len(border) < 0.9 * len(points):
        pairs = pairs[_lip_of(points, triangles, keep_apart)[pairs].prod(axis=1) >= 0]
    merged_into = connected_components(mesh.adjacency(pairs, len(points)), directed=False)[1]
    original = np.unique(merged_into, return_index=True)[1]
    a, b, c = merged_into[triangles].T
    kept = (a != b) & (b != c) & (a != c)
    joined = merged_into[triangles[kept]]
    patch = mesh.islands(triangles, len(points))[triangles[:, 0]] + (
        0 if materials is None else len(points) * materials.astype(np.int64)
    )
    return Welded(points[original], joined, merged_into, original, mesh.islands(joined, len(original)), patch[kept])
