"""Irons out the folds that an expression has left in a scan, and leaves its pores and its other wrinkles."""

import numpy as np
from scipy import sparse

from ..arrays import Array, length, ramp, unit
from ..fit.detect.register import linear_modes, solve_weights
from ..geometry import mesh
from ..template import landmarks as lm
from ..template.head import RIGID_POINTS, load_template
from ..template.wrinkle_mask import bare

_PORE_METRES, _FOLD_METRES = 0.0006, 0.003
"""A fold is broader than the first and finer than the second."""
_FOLD_EDGES = 1.7
"""On a coarse mesh, a fold is this many edges broad."""
_COARSEST_METRES = (0.008, 0.005)
"""The length of edges at which a mesh has no folds to speak of, and that at which it has all."""
_GATHERED = (0.015, 0.09)
"""By what share the skin must have been gathered for some of a fold to be the expression's, and for all."""
_DEEPEST_METRES = 0.0015
_PASSED = 0.57
"""The most that the filters let through, of a fold of the best width."""
_OWN_METRES, _MARK_METRES = 0.001, 0.002
"""How far a person's own surface and landmarks are from the nearest mixture of scans."""
_DOUBT_SHARE, _FAR_METRES = 0.4, 0.008
"""The share of the skin's motion by which its neutral may be off, and the motion beyond which that grows no more."""
_ALIKE = 8
"""So many neighbouring vertices tell no more than one."""


def gathered(face: Array, offsets: Array) -> Array:
    """(nodes,) from 0 to 1 where (nodes, 3) offsets have pushed the skin of a (nodes, 3) face together."""
    head = load_template()
    pairs = mesh.edges(head.triangles)[0]
    now, before = (length(each[pairs[:, 0]] - each[pairs[:, 1]]) for each in (face, face - offsets))
    most = np.zeros(len(head.points))
    np.maximum.at(most, pairs.ravel(), np.repeat(1 - now / np.maximum(before, 0.001), 2))
    average = mesh.normalize_rows(head.neighbours)
    return np.pad(ramp(average @ (average @ most), *_GATHERED) * bare(), (0, RIGID_POINTS))


def bulges(face: Array, offsets: Array) -> Array:
    """(nodes, 3) more offsets: where skin has moved, a bulge that no face has at rest is the expression's too."""
    head, count = load_template(), len(load_template().points)
    average = mesh.normalize_rows(head.neighbours)
    neutral = (face - offsets)[:count]
    normals, moved = mesh.vertex_normals(neutral, head.triangles), length(offsets[:count])
    for _ in range(8):
        normals, moved = average @ normals, average @ moved
    normals, doubt = unit(normals), (_DOUBT_SHARE * moved.clip(0, _FAR_METRES)) ** 2
    modes = np.concatenate([head.identity, linear_modes(head.nodes, 0.08)])[:, :count]
    rows, heights = np.einsum("knd,nd->kn", modes, normals), np.sum((neutral - head.points) * normals, axis=1)
    on_the_face, landmarks = head.outer * ramp(head.reach, 0.2, 0.9), head.landmark_nodes[lm.BROWS[0] : lm.PUBLIC]
    trust = on_the_face / np.sqrt(_ALIKE * (_OWN_METRES**2 + doubt))
    person = solve_weights(
        [rows * trust, modes[:, landmarks].reshape(len(modes), -1) / _MARK_METRES],
        [heights * trust, (neutral - head.points)[landmarks].ravel() / _MARK_METRES],
    )
    left = (heights - person @ rows) * doubt / (_OWN_METRES**2 + doubt) * on_the_face
    return np.pad(normals * ((left + average @ left) / 2)[:, None], ((0, RIGID_POINTS), (0, 0))).astype(np.float32)


def smoothing(points: Array, triangles: Array, amount: Array) -> Array:
    """(N, 3) offsets that flatten the folds of a mesh by an (N,) amount."""
    result, graph = np.zeros(points.shape), mesh.adjacency(mesh.edges(triangles)[0], len(points))
    near = amount > 0.02
    for _ in range(8):
        near = near | (graph @ near > 0)
    kept, own = mesh.submesh(triangles, near)
    if not len(own):
        return result
    pairs, points = mesh.edges(own)[0], points[kept]
    edge = float(np.median(length(points[pairs[:, 0]] - points[pairs[:, 1]])))
    if edge > _COARSEST_METRES[0]:
        return result
    stiffness = mesh.laplacian(mesh.adjacency(pairs, len(kept))) / (3 * edge**2)
    fine, broad = (
        mesh.factored(sparse.identity(len(kept)) + width**2 * stiffness)
        for width in (_PORE_METRES, max(_FOLD_METRES, _FOLD_EDGES * edge))
    )
    smooth = broad(points)
    normals = mesh.vertex_normals(smooth, own)
    heights = np.sum((fine(points) - smooth) * normals, axis=1)
    # Smoothing also shrinks a round cheek, which is no fold.
    heights = (heights - broad(heights)).clip(-_DEEPEST_METRES, _DEEPEST_METRES)
    inside = np.ones(len(kept))
    inside[mesh.border_vertices(own)] = 0
    share = amount[kept] * ramp(broad(inside), 0.75, 0.97) * ramp(edge, *_COARSEST_METRES)
    result[kept] = -normals * (heights * share / _PASSED)[:, None]
    return result
