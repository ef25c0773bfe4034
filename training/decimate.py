"""Mesh simplification that keeps a subset of the vertices, so that data on them carries over."""

import heapq

import numpy as np

from ..core.arrays import Array, length, unit
from ..core.geometry import mesh


class Decimator:
    """Half-edge collapses, cheapest first. The cost is quadric error plus edge length."""

    def __init__(
        self, points: Array, triangles: Array, density: Array, pinned: Array, evenness: float, steepest: float = 0.3
    ) -> None:
        """`density` (N,) asks for shorter edges, `pinned` vertices stay, `evenness` weighs length against shape.

        No triangle turns further in one collapse than to the cosine `steepest`.
        """
        self.steepest = steepest
        self.points, self.density, self.evenness = points.astype(float), density, evenness
        self.pinned = set(pinned.tolist())
        self.border = set(mesh.border_vertices(triangles).tolist())
        self.faces = dict(enumerate(map(tuple, triangles.tolist())))
        self.around: dict[int, set[int]] = {}
        for face, corners in self.faces.items():
            for vertex in corners:
                self.around.setdefault(vertex, set()).add(face)
        normals = unit(mesh.area_normals(self.points, triangles))
        planes = np.column_stack([normals, -np.sum(normals * self.points[triangles[:, 0]], axis=1)])
        outer = (planes[:, :, None] * planes[:, None]).reshape(-1, 16)
        self.quadrics = mesh.gather_to_vertices(outer, triangles, len(points))
        lifted = np.column_stack([self.points, np.ones(len(points))])
        self.squares = (lifted[:, :, None] * lifted[:, None]).reshape(-1, 16)

    def reduce(self, count: int) -> Array:
        """Collapse until `count` vertices are left or none can go; the triangles, in the original numbering."""
        before = None
        while len(self.around) > count and len(self.around) != before:
            before = len(self.around)
            queue = [entry for vertex in self.around for entry in self._options(vertex)]
            heapq.heapify(queue)
            while queue and len(self.around) > count:
                cost, gone, kept = heapq.heappop(queue)
                if gone not in self.around or kept not in self.around:
                    continue
                if cost < self._cost(gone, kept) * 0.999:
                    heapq.heappush(queue, (self._cost(gone, kept), gone, kept))
                elif self._may_collapse(gone, kept):
                    for other in self._collapse(gone, kept):
                        heapq.heappush(queue, (self._cost(other, kept), other, kept))
                        heapq.heappush(queue, (self._cost(kept, other), kept, other))
        return np.array(list(self.faces.values()))

    def _ring(self, vertex: int) -> set[int]:
        return {other for face in self.around[vertex] for other in self.faces[face]} - {vertex}

    def _options(self, vertex: int) -> list[tuple[float, int, int]]:
        return [(self._cost(vertex, other), vertex, other) for other in self._ring(vertex)]

    def _cost(self, gone: int, kept: int) -> float:
        step = self.points[gone] - self.points[kept]
        error = abs(self.quadrics[gone] @ self.squares[kept])
        return float((error + self.evenness * step @ step) * self.density[gone] ** 2)

    def _may_collapse(self, gone: int, kept: int) -> bool:
        shared = self.around[gone] & self.around[kept]
        if gone in self.pinned or not shared or (gone in self.border and len(shared) != 1):
            return False
        moving = [self.faces[face] for face in self.around[gone] - shared]
        if not moving or len(self._ring(gone) & self._ring(kept)) != len(shared):
            return False
        old = np.array(moving)
        before = unit(mesh.area_normals(self.points, old))
        after = unit(mesh.area_normals(self.points, np.where(old == gone, kept, old)))
        return bool(np.sum(before * after, axis=1).min() >= self.steepest)

    def _collapse(self, gone: int, kept: int) -> set[int]:
        """Returns the vertices that are new neighbours of `kept`."""
        joined = self._ring(gone) - self._ring(kept) - {kept}
        for face in self.around.pop(gone):
            if kept in self.faces[face]:
                for vertex in set(self.faces.pop(face)) - {gone}:
                    self.around[vertex].discard(face)
            else:
                self.faces[face] = tuple(kept if v == gone else v for v in self.faces[face])
                self.around[kept].add(face)
        self.quadrics[kept] += self.quadrics[gone]
        return joined


def flip_to_even(points: Array, triangles: Array, passes: int = 6) -> Array:
    """Flip edges towards a Delaunay mesh wherever that leaves the shape alone."""
    triangles = triangles.copy()
    for _ in range(passes):
        owner = {
            (t[i], t[(i + 1) % 3]): (f, t[(i + 2) % 3]) for f, t in enumerate(triangles.tolist()) for i in range(3)
        }
        touched: set[int] = set()
        made: set[frozenset[int]] = set()
        for (a, b), (first, c) in owner.items():
            if a > b or (b, a) not in owner:
                continue
            second, d = owner[b, a]
            if {first, second} & touched or (c, d) in owner or (d, c) in owner or frozenset((c, d)) in made:
                continue
            arms = unit(points[[a, b, a, b]] - points[[c, c, d, d]])
            if arms[0] @ arms[1] + arms[2] @ arms[3] > -0.05:
                continue
            flipped = np.array([(a, d, c), (b, c, d)])
            normals = unit(mesh.area_normals(points, np.concatenate([triangles[[first, second]], flipped])))
            if normals[2] @ normals[3] > min(0.9, normals[0] @ normals[1]) and length(normals.sum(axis=0)) > 3.6:
                triangles[[first, second]] = flipped
                touched |= {first, second}
                made.add(frozenset((c, d)))
    return triangles
