"""Smooth fields on a mesh, through values that are wanted at places on it."""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from ..arrays import Array, length
from . import mesh

_COTANGENTS = (0.05, 6.0)
"""Slivers would have negative or huge weights, and make a field overshoot."""


def cotangent_laplacian(points: Array, triangles: Array) -> sparse.csr_matrix:
    """Return the (N, N) form that integrates a field's squared gradient."""
    corners = points[triangles]
    ahead = np.roll(corners, -1, axis=1) - corners
    behind = np.roll(corners, 1, axis=1) - corners
    cotangents = np.sum(ahead * behind, axis=2) / (length(np.cross(ahead, behind)) + 1e-20)
    facing = np.stack([np.roll(triangles, -1, axis=1), np.roll(triangles, 1, axis=1)], axis=2).reshape(-1, 2)
    graph = mesh.adjacency(facing, len(points), cotangents.ravel() / 2)
    graph.data = graph.data.clip(*_COTANGENTS)
    return mesh.laplacian(graph)


def interpolator(
    points: Array, triangles: Array, free: Array, places: sparse.csr_matrix, pulls: Array, bend: float, reach: float
) -> Callable[[Array], Array]:
    """Return what makes an (N, D) field from (K, D) values that are wanted at places.

    `places` (K, N) reads the field there, and `pulls` (K,) says how much each counts: 1 is as stiff as the surface.
    The field bends over about the length `bend`, fades over about `reach`, and is zero outside the (N,) mask `free`.
    """
    areas = mesh.vertex_areas(points, triangles).clip(bend**2 / 1000)
    tension = cotangent_laplacian(points, triangles)
    form = tension + bend**2 * tension @ sparse.diags(1 / areas) @ tension + sparse.diags(areas / reach**2)
    pulling = (places.T @ sparse.diags(pulls)).tocsr()
    solve = mesh.factored((form + pulling @ places).tocsr()[free][:, free])

    def field(values: Array) -> Array:
        result = np.zeros((len(points), values.shape[1]))
        result[free] = solve(pulling[free] @ values)
        return result

    return field
