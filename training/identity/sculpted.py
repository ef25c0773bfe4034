"""Expressions as riggers make them: a few handles, pulled with soft falloffs. No two artists pull alike."""

from functools import cache

import numpy as np

from ...core.arrays import Array, length, ramp, unit
from ...core.geometry import mesh
from ...core.template import landmarks as lm
from ...core.template.head import RIGID_POINTS, load_template

_CORNER, _INNER_BROW, _MID_BROW, _OUTER_BROW, _CHEEK, _UPPER_LIP, _LOWER_LIP, _CHIN = 54, 22, 24, 26, 77, 51, 57, 85
_MM = 0.001
Range = tuple[float, float]


@cache
def _normals() -> Array:
    """(nodes, 3) of the skull under the skin, roughly."""
    head = load_template()
    normals = mesh.vertex_normals(head.nodes, head.triangles)
    near = np.exp(-0.5 * (length(head.nodes[:, None] - head.points[head.face[::4]]) / 0.015) ** 2)
    return unit(near @ normals[head.face[::4]])


class Sculptor:
    """Each method gives (nodes, 3) offsets in metres. Pulls are in millimetres: outwards, backwards and upwards."""

    def __init__(self, rng: np.random.Generator) -> None:
        self.head, self.rng = load_template(), rng
        self.skin = np.pad(self.head.reach, (0, RIGID_POINTS))[:, None]

    def _between(self, *ranges: Range) -> Array:
        return self.rng.uniform(*np.transpose(ranges))

    def _pulled(self, landmark: int, reach: Range, *pull: Range) -> Array:
        """Both sides, around one of the left side's landmarks."""
        rng, nodes = self.rng, self.head.nodes
        centre = nodes[self.head.landmark_nodes[landmark]]
        arms = (nodes - centre) / (self._between(reach) * _MM * np.exp(rng.normal((0, 0.3, 0), 0.18)))
        arms[:, 2] *= np.where(arms[:, 2] > 0, *np.exp(rng.normal(0, 0.25, 2)))
        half = np.exp(-0.5 * length(arms) ** rng.uniform(1.4, 2.8))[:, None] * self._between(*pull) * _MM * self.skin
        return half + self.head.mirrored(half) if centre[0] > _MM else half

    def _sliding(self, offsets: Array) -> Array:
        """Some carry the shape along, and some keep the skin on the bone."""
        return offsets - _normals() * np.sum(offsets * _normals(), axis=1, keepdims=True) * self.rng.random()

    def _above(self, low: float, high: float) -> Array:
        return ramp(self.head.nodes[:, 2:], low * _MM, high * _MM)

    def smile(self) -> Array:
        corners = self._pulled(_CORNER, (9, 24), (2, 10), (0, 10), (2, 12))
        cheeks = self._pulled(_CHEEK, (14, 28), (-1, 3), (-5, 0), (0, 7)) * self.rng.random()
        lips = self._pulled(_UPPER_LIP, (14, 28), (0, 0), (0, 4), (-1, 3)) * self.rng.random()
        return (corners + cheeks + lips) * self._above(5, -12)

    def frown(self) -> Array:
        corners = self._pulled(_CORNER, (8, 20), (-2, 4), (-1, 4), (-9, -3))
        return corners + self._pulled(_CHIN, (12, 22), (0, 0), (-4, 0), (0, 4)) * self.rng.random() ** 2

    def pucker(self) -> Array:
        corners = self._pulled(_CORNER, (11, 26), (-12, -1), (-9, 0), (-2, 2))
        upper, lower = (self._pulled(lip, (10, 22), (0, 0), (-5, -1), (-1, 1)) for lip in (_UPPER_LIP, _LOWER_LIP))
        return (corners + upper + lower) * self._above(*np.array([-20, -45]) + self.rng.uniform(-12, 5))

    def _brows(self, reach: Range, *pull: Range) -> Array:
        handles = [self._pulled(each, reach, *pull) for each in (_INNER_BROW, _MID_BROW, _OUTER_BROW)]
        shares = self.rng.dirichlet([2, 2, 1.2])
        return self._sliding(np.tensordot(shares, handles, 1)) * self._above(0, self.rng.uniform(10, 24))

    def raised_brows(self) -> Array:
        return self._brows((14, 32), (-1, 1), (-1, 2), (5, 14))

    def lowered_brows(self) -> Array:
        return self._brows((12, 26), (-6, 0), (-3, 0), (-9, -3))

    def jaw(self, opened: Array) -> Array:
        """Skin weighted to a jaw bone, with the (nodes, 3) `opened` jaw as a guide to the weights."""
        nodes, bone = self.head.nodes, self.head.landmark_nodes[lm.JAW]
        hinge = self._between((0, 0), (50, 110), (-60, -15)) * _MM
        arc = np.cross((1, 0, 0), nodes - hinge)
        share = np.sum(opened * arc, axis=1) / np.maximum(np.sum(arc * arc, axis=1), 1e-4)
        weights = (share / share[bone[2:]].mean()).clip(0, 1) ** np.exp(self.rng.normal(0, 0.35))
        turned = arc * self.rng.uniform(6, 26) * _MM / length(arc[bone[-1]])
        return turned * weights[:, None]
