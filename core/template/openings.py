"""Which side of the lips or lids each vertex is on, decided along the mesh's own edges."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import dijkstra

from ..arrays import Array, ramp
from ..geometry import mesh
from ..geometry.raster import Window, rasterize
from . import landmarks as lm

FRONT = Window(x=0.0, z=-0.03, pixel=0.0006, width=280, height=300)
SEPARATION = 0.008
"""How far, in a fourth dimension, each side of an opening is held from the middle."""

_BLEND = 0.004
_PLAIN_LEAD = 0.008, 0.02
"""Metres by which one lip is nearer than the other: where that begins to count, and where it decides."""
_LIP_MARGIN, _LID_MARGIN = 0.0035, 0.002


@dataclass(frozen=True)
class Opening:
    """The mouth or an eye, as seen from the front: (K, 3) points along each edge."""

    upper: Array
    lower: Array

    @classmethod
    def of(cls, landmarks: Array, edges: Array) -> "Opening":
        upper, lower = (landmarks[edge][np.argsort(landmarks[edge, 0])] for edge in edges)
        return cls(upper, lower)

    @property
    def centre(self) -> Array:
        return (self.upper.mean(axis=0) + self.lower.mean(axis=0)) / 2

    @property
    def width(self) -> float:
        return max(float(self.upper[-1, 0] - self.upper[0, 0]), 1e-4)

    @property
    def gap(self) -> float:
        return max(float(np.mean(self.upper[1:-1, 2] - self.lower[1:-1, 2])), 0.0)

    def across(self, points: Array) -> Array:
        """0 in the middle, 1 at the corners."""
        return np.abs(2 * points[..., 0] - self.upper[0, 0] - self.upper[-1, 0]) / self.width

    def above(self, points: Array) -> Array:
        """Height over the upper edge."""
        return points[..., 2] - np.interp(points[..., 0], self.upper[:, 0], self.upper[:, 2])

    def below(self, points: Array) -> Array:
        """Depth under the lower edge."""
        return np.interp(points[..., 0], self.lower[:, 0], self.lower[:, 2]) - points[..., 2]

    def outside(self, points: Array) -> Array:
        return np.maximum(self.above(points), self.below(points))

    def behind(self, points: Array) -> Array:
        return points[..., 1] - np.interp(points[..., 0], self.upper[:, 0], (self.upper + self.lower)[:, 1] / 2)


@dataclass(frozen=True)
class Sides:
    """(N,) fields on a skin."""

    side: Array
    """From 1 on an upper lip or lid to -1 on a lower one."""
    nearness: Array
    """From 1 at an opening to 0 where sides do not matter."""
    into_mouth: Array
    """Distance along the surface from the visible lips; 0 for all that is not inside the mouth."""
    lowness: Array
    """Inside the mouth, from 0 on the roof to 1 on the floor."""
    lips_part: bool

    def lifted(self, points: Array) -> Array:
        """(N, 4) points in which touching lips and lids lie apart."""
        return np.column_stack([points, self.side * self.nearness * SEPARATION])


def depth_at(depth: Array, points: Array, window: Window = FRONT) -> Array:
    """Read a depth map at (N, 3) points; inf outside it."""
    column, row = np.round(window.to_pixels(points)).astype(int).T
    inside = (column >= 0) & (column < window.width) & (row >= 0) & (row < window.height)
    return np.where(inside, depth[row.clip(0, window.height - 1), column.clip(0, window.width - 1)], np.inf)


def nearness(points: Array, landmarks: Array) -> tuple[Array, Array]:
    """For (N, 3) points: which opening is at hand (mouth, right eye, left eye), and how near it is."""
    fields = []
    for edges, reach in ((lm.LIPS, 0.024), (lm.RIGHT_LIDS, 0.012), (lm.LEFT_LIDS, 0.012)):
        opening = Opening.of(landmarks, edges)
        field = ramp(opening.across(points), 1.35, 0.85) * ramp(opening.outside(points), reach, reach / 2)
        fields.append(field * ramp(opening.behind(points), 0.05, 0.03))
    eye = 1 + (points[:, 0] > landmarks[lm.NOSE_BRIDGE, 0])
    return np.where(points[:, 2] < landmarks[lm.NOSE_TIP, 2], 0, eye), np.max(fields, axis=0)


class _Skin:
    def __init__(self, points: Array, triangles: Array, front: Array | None) -> None:
        self.points, self.triangles, self.graph = points, triangles, mesh.edge_graph(points, triangles)
        depth = depth_at(rasterize(points, triangles, FRONT)[1] if front is None else front, points)
        self.visible = np.isfinite(depth) & (points[:, 1] < depth + 0.001)

    def walk(self, opening: Opening, margin: float) -> tuple[Array, Array, Array]:
        """How much nearer each vertex is to the upper side, its distance to either, and where that walk began."""
        heights = opening.above(self.points), opening.below(self.points)
        # What shows through parted lips is deep, and belongs to neither side for sure.
        sure = self.visible & ((opening.behind(self.points) < 0.012) | (np.maximum(*heights) > 3 * margin))
        distances, starts = np.full((2, len(self.points)), 0.2), np.zeros((2, len(self.points)), int)
        for which, height in enumerate(heights):
            seeds = np.flatnonzero(sure & (height > margin))
            if len(seeds):
                walked, _, start = dijkstra(
                    self.graph, indices=seeds, min_only=True, return_predecessors=True, limit=0.2
                )
                distances[which], starts[which] = np.minimum(walked, 0.2), start.clip(0)
        lead = distances[1] - distances[0]
        return lead, distances.min(axis=0), np.where(lead > 0, starts[0], starts[1])

    def lowness(self, lead: Array, into_mouth: Array) -> Array:
        """Splits the inside of a mouth between the jaws: seen from above is its roof, from below its floor."""
        inner = into_mouth > 0.002
        indices, triangles = mesh.submesh(self.triangles, inner)
        result, points = (lead < 0).astype(float), self.points[inner]
        if len(triangles):
            window, views = Window(0, 0.04, 0.001, 120, 150), [points[:, [0, 2, 1]] * (1, sign, 1) for sign in (-1, 1)]
            roof, floor = (
                view[:, 1] < depth_at(rasterize(view, triangles, window)[1], view, window) + 0.001 for view in views
            )
            # Upper teeth that grow out of the lip can be seen from below, but the way along the edges is plain.
            plain = np.maximum(into_mouth[inner] < 0.008, ramp(np.abs(lead[inner]), *_PLAIN_LEAD))
            votes = plain * np.tanh(-lead[inner] / _BLEND) + (1 - plain) * (1.0 * floor - roof)
            # Teeth poke through the other jaw's gums, so votes are spread along the edges and the majority wins.
            say = np.abs(votes) * mesh.vertex_areas(points, triangles) / 0.006**2 + 1e-9
            links = mesh.laplacian(self.graph[inner][:, inner].sign())
            result[indices] = ramp(mesh.factored(links + sparse.diags(say))(say * np.sign(votes)), -0.25, 0.25)
        return result

    def crossings(self, lead: Array) -> Array:
        """(K, 3) points where an edge passes from one side to the other."""
        a, b = self.graph.nonzero()
        crossing = (lead[a] > 0) & (lead[b] <= 0)
        a, b = a[crossing], b[crossing]
        share = (lead[a] / (lead[a] - lead[b]))[:, None]
        return self.points[a] * (1 - share) + self.points[b] * share


def _is_sealed(crossings: Array, mouth: Opening) -> bool:
    middle = crossings[(mouth.across(crossings) < 0.45) & (mouth.outside(crossings) < 0.012)]
    return bool((mouth.behind(middle) < 0.008).any())


def find_sides(points: Array, triangles: Array, landmarks: Array, front: Array | None = None) -> Sides:
    """Label a skin in the template's frame, given its (68, 3) landmarks and, if it is at hand, its depth map."""
    skin, mouth = _Skin(points, triangles, front), Opening.of(landmarks, lm.LIPS)
    walks = []
    # A wider margin forgives landmarks that sit beside the line between the lips.
    for margin in (_LIP_MARGIN, 2 * _LIP_MARGIN, 3 * _LIP_MARGIN):
        walks.append(skin.walk(mouth, margin))
        lips_part = not _is_sealed(skin.crossings(walks[-1][0]), mouth)
        if lips_part:
            break
    lead, distance, start = walks[-1 if lips_part else 0]
    from_lips = (mouth.across(points[start]) < 1.25) & (mouth.outside(points[start]) < 0.014) & (distance < 0.2)
    leads = [lead, *(skin.walk(Opening.of(landmarks, lids), _LID_MARGIN)[0] for lids in lm.LIDS)]
    which, near = nearness(points, landmarks)
    side = np.tanh(np.choose(which, leads) / _BLEND)
    into_mouth = distance * from_lips * lips_part
    return Sides(side, near, into_mouth, skin.lowness(lead, into_mouth), lips_part)
