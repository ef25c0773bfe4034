"""Spans the skin smoothly between the moving margins of a pair of lids and the face around them."""

import numpy as np
from scipy import sparse

from ...arrays import Array
from ...geometry import fields, mesh
from ...template.openings import depth_at
from ..anatomy.anatomy import Anatomy
from ..anatomy.eyes import Eye
from ..anatomy.parts import Role

# In sizes of the eye. Chosen by eye.
_MARGIN = 0.025
_HOLD = 0.05
"""The length over which the skin may stray from offsets that are held."""
_BEND = 0.1
_REACH = 0.35
_FURTHEST = 1.0
_DEEPEST = 2.0

_MARGIN_PULL = 1e4
_OFF_THE_LIPS_METRES = 0.005


class LidSpan:
    def __init__(self, body: Anatomy, eye: Eye, carrying: sparse.csr_matrix, held: Array) -> None:
        """`carrying` (N, skin) says what rides on the skin. The offsets of the (N,) `held` vertices count a little."""
        points = body.skin_points
        size = eye.site.size
        distance = eye.distance(points)
        is_free = (distance < _FURTHEST * size) & (np.abs(points[:, 1] - eye.rims[0][:, 1].mean()) < _DEEPEST * size)
        is_free &= body.mouth.lips.above(points) > _OFF_THE_LIPS_METRES
        is_near = np.zeros(len(points), bool)
        is_near[body.skin_triangles[mesh.touching(is_free, body.skin_triangles)]] = True
        near, triangles = mesh.submesh(body.skin_triangles, is_near)
        self._vertices = body.skin[near]
        is_behind_the_eye = points[near, 1] > depth_at(eye.site.part_depth, points[near], eye.site.window)
        self._is_kept = (distance[near] < _MARGIN * size) | is_behind_the_eye | ~is_free[near]
        holds = held[self._vertices] * mesh.vertex_areas(points[near], triangles) / (_HOLD * size) ** 2
        pulls = np.where(self._is_kept, _MARGIN_PULL, holds)
        places = sparse.identity(len(near), format="csr")
        every = np.ones(len(near), bool)
        self._span = fields.interpolator(points[near], triangles, every, places, pulls, _BEND * size, _REACH * size)
        self._carrying = sparse.diags((body.roles != Role.LASHES).astype(float)) @ carrying[:, near]

    def spanned(self, offsets: Array) -> Array:
        """Return (N, 3) offsets that are the same at the margins, and smooth beyond them."""
        own = offsets[self._vertices]
        return offsets + self._carrying @ ((self._span(own) - own) * ~self._is_kept[:, None])
