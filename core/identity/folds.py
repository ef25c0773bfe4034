"""Irons out the folds that an expression has left in a scan, and leaves its pores and its other wrinkles."""

import numpy as np
from scipy import sparse

from .. import template
from ..arrays import Array, length, ramp
from ..geometry import mesh
from ..skin import bare

_PORE_METRES, _FOLD_METRES = 0.0006, 0.003
"""A fold is broader than the first and finer than the second."""
_COARSEST_METRES = (0.0032, 0.0022)
"""The length of edges at which a mesh has no folds to speak of, and that at which it has all."""
_GATHERED = (0.03, 0.12)
"""By what share the skin must have been gathered for some of a fold to be the expression's, and for all."""
_DEEPEST_METRES = 0.0015
_PASSED = 0.57
"""The most that the filters let through, of a fold of the best width."""


def gathered(face: Array, offsets: Array) -> Array:
    """(nodes,) from 0 to 1 where (nodes, 3) offsets have pushed the skin of a (nodes, 3) face together."""
    head = template.load()
    pairs = mesh.edges(head.triangles)[0]
    now, before = (length(each[pairs[:, 0]] - each[pairs[:, 1]]) for each in (face, face - offsets))
    most = np.zeros(len(face))
    np.maximum.at(most, pairs.ravel(), np.repeat(1 - now / np.maximum(before, 0.001), 2))
    average = mesh.normalize_rows(mesh.adjacency(pairs, len(face)))
    return ramp(average @ (average @ most), *_GATHERED) * np.pad(bare(), (0, template.RIDERS))


def ironing(points: Array, triangles: Array, amount: Array) -> Array:
    """(N, 3) offsets that flatten the folds of a mesh by an (N,) amount."""
    result, graph = np.zeros(points.shape), mesh.adjacency(mesh.edges(triangles)[0], len(points))
    near = amount > 0.02
    for _ in range(8):
        near = near | (graph @ near > 0)
    kept, own = mesh.submesh(triangles, near)
    if not len(own):
        return result
    pairs, points = mesh.edges(own)[0], points[kept]
    edge = np.median(length(points[pairs[:, 0]] - points[pairs[:, 1]]))
    if edge > _COARSEST_METRES[0]:
        return result
    stiffness = mesh.laplacian(mesh.adjacency(pairs, len(kept))) / (3 * edge**2)
    fine, broad = (
        mesh.factored(sparse.identity(len(kept)) + width**2 * stiffness) for width in (_PORE_METRES, _FOLD_METRES)
    )
    smooth = broad(points)
    normals = mesh.vertex_normals(smooth, own)
    heights = np.sum((fine(points) - smooth) * normals, axis=1)
    # Smoothing also shrinks a round cheek, which is no fold.
    heights = (heights - broad(heights)).clip(-_DEEPEST_METRES, _DEEPEST_METRES)
    inside = np.ones(len(kept))
    inside[mesh.border_vertices(own)] = 0
    share = amount[kept] * ramp(broad(inside), 0.75, 0.97) * ramp(float(edge), *_COARSEST_METRES)
    result[kept] = -normals * (heights * share / _PASSED)[:, None]
    return result
