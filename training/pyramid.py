"""Builds the mesh pyramid and the spirals that the spiral networks share."""

import numpy as np
from scipy.sparse.csgraph import dijkstra

from ..core.arrays import Array
from ..core.decode.spiral import SPIRAL
from ..core.geometry import mesh
from ..core.template.head import load_template
from . import loop
from .decimate import Decimator

_SIZES = (1260, 320, 80, 21)


def _spirals(points: Array, triangles: Array) -> Array:
    """(N, 7): each vertex, then its ring counter-clockwise from the highest neighbour, padded with itself."""
    following: list[dict[int, int]] = [{} for _ in points]
    for a, b, c in triangles.tolist():
        following[a][b], following[b][c], following[c][a] = c, a, b
    spirals = np.repeat(np.arange(len(points))[:, None], SPIRAL, axis=1)
    for vertex, after in enumerate(following):
        loose_ends = set(after) - set(after.values())
        ring = [min(loose_ends) if loose_ends else max(after, key=lambda other: points[other, 2])]
        while ring[-1] in after and after[ring[-1]] != ring[0] and len(ring) < SPIRAL - 1:
            ring.append(after[ring[-1]])
        spirals[vertex, 1 : len(ring) + 1] = ring
    return spirals


def build() -> None:
    """Write `weights/pyramid.npz`."""
    head = load_template()
    points, triangles, density = head.points, head.triangles, 1 + 3 * head.reach * head.outer
    arrays = {"spirals0": _spirals(points, triangles)}
    for level, size in enumerate(_SIZES, 1):
        decimator = Decimator(
            points, triangles, density, np.zeros(0, int), evenness=0.5, steepest=0.0 if size > 100 else -1.0
        )
        kept, coarse = np.unique(decimator.reduce(size), return_inverse=True)
        # Parents are the nearest along the surface, so that nothing leaks across lips or lids.
        distance = dijkstra(mesh.edge_graph(points, triangles), indices=kept).T
        parents = np.argsort(distance, axis=1)[:, :3]
        shares = 1 / (np.take_along_axis(distance, parents, 1) + 1e-9) ** 2
        shares = np.round(shares / shares.sum(axis=1, keepdims=True), 4).astype(np.float32)
        points, triangles, density = points[kept], coarse.reshape(-1, 3), density[kept]
        found = {"kept": kept, "parents": parents, "shares": shares, "spirals": _spirals(points, triangles)}
        arrays |= {f"{name}{level}": array for name, array in found.items()}
    loop.ship("pyramid", arrays)
