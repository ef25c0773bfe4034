"""Connectivity and differential quantities of triangle meshes."""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components
from scipy.sparse.linalg import SuperLU, splu

from ..arrays import Array, length, unit


def area_normals(points: Array, triangles: Array) -> Array:
    """(T, 3) normals whose lengths are the triangles' areas."""
    first, second, third = points.take(triangles.T, axis=0)
    return np.cross(second - first, third - first) / 2


def within(mask: Array, triangles: Array) -> Array:
    """(T,) whether an (N,) mask holds at all corners. Going corner by corner is several times faster than `all`."""
    a, b, c = mask.take(triangles).T
    return a & b & c


def touching(mask: Array, triangles: Array) -> Array:
    """(T,) whether it holds at any."""
    return ~within(np.logical_not(mask), triangles)


def not_beyond(walls: list[Array], triangles: Array) -> Array:
    """(T,) false where all corners are beyond the same wall, given an (N,) mask for each of eight walls at most."""
    bits = sum(np.uint8(1 << index) * wall for index, wall in enumerate(walls))
    a, b, c = np.take(bits, triangles).T
    return a & b & c == 0


def middles(points: Array, triangles: Array) -> Array:
    return points.take(triangles.T, axis=0).mean(axis=0)


def gather_to_vertices(values: Array, triangles: Array, count: int) -> Array:
    """Sum (T, ...) triangle values on each of their corners: (count, ...)."""
    rows = np.arange(0, triangles.size + 1, 3)
    corners = sparse.csr_matrix((np.ones(triangles.size), triangles.ravel(), rows), (len(triangles), count))
    return corners.T @ values


def vertex_normals(points: Array, triangles: Array) -> Array:
    """(N, 3) unit normals, weighted by area."""
    return unit(gather_to_vertices(area_normals(points, triangles), triangles, len(points)))


def vertex_areas(points: Array, triangles: Array) -> Array:
    """(N,) a third of the area around each vertex."""
    return gather_to_vertices(length(area_normals(points, triangles)), triangles, len(points)) / 3


def edges(triangles: Array) -> tuple[Array, Array]:
    """The (E, 2) distinct edges, and how many triangles share each."""
    start, end = triangles.ravel().astype(np.int64), np.roll(triangles, -1, axis=1).ravel()
    base = int(triangles.max(initial=0)) + 1
    codes, uses = np.unique(np.minimum(start, end) * base + np.maximum(start, end), return_counts=True)
    return np.stack(np.divmod(codes, base), axis=1), uses


def hinges(triangles: Array) -> tuple[Array, Array]:
    """For each edge between two triangles, (H, 2) those triangles and (H, 2) its ends."""
    start, end = triangles.ravel().astype(np.int64), np.roll(triangles, 1, axis=1).ravel()
    ends = np.column_stack([np.minimum(start, end), np.maximum(start, end)])
    codes = ends[:, 0] * (int(triangles.max(initial=0)) + 1) + ends[:, 1]
    order = codes.argsort()
    pairs = np.column_stack([order[:-1], order[1:]])[np.diff(codes[order]) == 0]
    return pairs // 3, ends[pairs[:, 0]]


def border_vertices(triangles: Array) -> Array:
    """Indices of the vertices on an open border."""
    pairs, uses = edges(triangles)
    return np.unique(pairs[uses == 1])


def adjacency(pairs: Array, count: int, weights: Array | None = None) -> sparse.csr_matrix:
    """Symmetric (count, count) matrix of the (E, 2) edges."""
    values = np.ones(len(pairs)) if weights is None else weights
    half = sparse.csr_matrix((values, (pairs[:, 0], pairs[:, 1])), (count, count))
    return half + half.T


def edge_graph(points: Array, triangles: Array) -> sparse.csr_matrix:
    """Adjacency whose entries are edge lengths, for shortest paths."""
    pairs = edges(triangles)[0]
    return adjacency(pairs, len(points), length(points[pairs[:, 0]] - points[pairs[:, 1]]) + 1e-9)


def islands(triangles: Array, count: int) -> Array:
    """(count,) index of the connected piece that each vertex is in."""
    links = np.ones(2 * len(triangles), bool), (triangles[:, :2].ravel(), triangles[:, 1:].ravel())
    return connected_components(sparse.csr_matrix(links, (count, count)), directed=False)[1]


def laplacian(graph: sparse.csr_matrix) -> sparse.csr_matrix:
    """Degree minus adjacency."""
    return (sparse.diags(np.asarray(graph.sum(axis=1)).ravel()) - graph).tocsr()


def normalize_rows(matrix: sparse.spmatrix) -> sparse.csr_matrix:
    """Scale each non-empty row to sum to 1."""
    sums = np.asarray(matrix.sum(axis=1)).ravel()
    return (sparse.diags(1 / np.where(sums == 0, 1, sums)) @ matrix).tocsr()


def _factors(matrix: sparse.spmatrix, ordering: str) -> SuperLU:
    options = {"diag_pivot_thresh": 0, "relax": 1, "panel_size": 4, "options": {"SymmetricMode": True}}
    return splu(matrix.tocsc().astype(float), ordering, **options)


def factored(matrix: sparse.spmatrix) -> Callable[[Array], Array]:
    """What solves a sparse symmetric positive definite system for any right side."""
    factors = _factors(matrix, "MMD_AT_PLUS_A")
    return lambda right: factors.solve(np.asarray(right, np.float64))


class Stiffness:
    """A sparse quadratic form that is factored again and again, with other weights on its diagonal."""

    def __init__(self, form: sparse.csr_matrix) -> None:
        # Finding the order that keeps the factors sparse is a third of the work.
        self._back = _factors(form + sparse.identity(form.shape[0]), "MMD_AT_PLUS_A").perm_c
        self._order = np.argsort(self._back)
        self._form = form[self._order][:, self._order].tocsc()

    def factored(self, times: float, diagonal: Array) -> Callable[[Array], Array]:
        factors = _factors(times * self._form + sparse.diags(diagonal[self._order], format="csc"), "NATURAL")
        return lambda right: factors.solve(np.asarray(right, np.float64)[self._order])[self._back]


def harmonic(graph: sparse.csr_matrix, known: Array, values: Array) -> Array:
    """Keep (N, ...) `values` where the (N,) mask `known` holds and spread them along the edges.

    Pieces that hold no known vertex get zero.
    """
    result = np.zeros(values.shape)
    result[known] = values[known]
    if not known.all():
        rows = laplacian(graph)[~known]
        inner = rows[:, ~known]
        inner = inner + sparse.diags(inner.diagonal() * 1e-9 + 1e-12)
        result[~known] = factored(inner)(-rows[:, known] @ values[known])
    return result


def submesh(triangles: Array, keep: Array) -> tuple[Array, Array]:
    """The vertices that the mask `keep` names, and the triangles among them, renumbered."""
    return np.flatnonzero(keep), (np.cumsum(keep) - 1)[triangles[within(keep, triangles)]]


def drop_degenerate(triangles: Array) -> Array:
    """The triangles with three different corners."""
    a, b, c = triangles.T
    return triangles[(a != b) & (b != c) & (a != c)]


def cluster(points: Array, triangles: Array, cell: float) -> tuple[Array, Array]:
    """A lighter mesh for looking at, with one vertex for each grid cell of this size."""
    cells = np.floor((points - points.min(axis=0)) / cell).astype(np.int64)
    _, owner, size = np.unique(cells @ (1, 1 << 20, 1 << 40), return_inverse=True, return_counts=True)
    merged = np.stack([np.bincount(owner, axis) for axis in points.T], axis=1) / size[:, None]
    return merged, drop_degenerate(owner[triangles])


def subdivide(triangles: Array, count: int) -> tuple[sparse.csr_matrix, Array]:
    """Split each triangle in four: the matrix from old to new vertices, and the new triangles."""
    pairs = edges(triangles)[0]
    following = np.roll(triangles, -1, axis=1)
    codes = np.minimum(triangles, following).astype(np.int64) * count + np.maximum(triangles, following)
    a, b, c = triangles.T
    ab, bc, ca = (count + np.searchsorted(pairs @ (count, 1), codes)).T
    rows = np.arange(0, pairs.size + 1, 2)
    middles = sparse.csr_matrix((np.full(pairs.size, 0.5), pairs.ravel(), rows), (len(pairs), count))
    split = np.concatenate([np.stack(t, axis=1) for t in ((a, ab, ca), (ab, b, bc), (ca, bc, c), (ab, bc, ca))])
    return sparse.vstack([sparse.identity(count), middles]).tocsr(), split
