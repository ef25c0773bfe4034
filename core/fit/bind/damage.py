"""Measures what a pose does to the surface of a face, and smooths the damage away."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.spatial import cKDTree

from ...arrays import Array, length, unit
from ...geometry import mesh
from ...geometry.raster import Window, corner_weights, rasterize
from ...template import landmarks as lm
from ...template.openings import FRONT, depth_at
from ..anatomy.anatomy import Anatomy
from ..anatomy.eyes.base import smoothed_on
from ..anatomy.parts import Role
from ..anatomy.weld import TOLERANCE

_WORST_STRETCH, _FLIPPED, _CREASE_DEGREES = 3.0, -0.3, 45
ALLOWED = {"spoilt": 70e-6, "creased": 0.032, "smeared": 30e-6, "showing": 0.1}
"""In square metres, metres and shares, on a face whose eyes are 63 mm apart."""
_AFLOAT_METRES, _SHOWING_METRES = 0.001, 0.0003
_NEAR_THE_CORNERS = 0.1 + 0.7 * np.eye(3)
_IRONINGS = 5


class DamageMeter:
    """The triangles of a face that can be seen from the front, and what a pose does to them."""

    def __init__(self, body: Anatomy) -> None:
        self.body, self.points = body, body.welded.points
        self.unit = (
            float(length(body.landmarks[lm.LEFT_EYE].mean(axis=0) - body.landmarks[lm.RIGHT_EYE].mean(axis=0))) / 0.063
        )
        near = (body.roles != Role.STILL) & (length(self.points) < 0.2) & (self.points[:, 1] < 0.07)
        self.triangles = body.welded.triangles[mesh.within(near, body.welded.triangles)]
        self.window = Window(FRONT.x, FRONT.z, 0.0008, 200, 220)
        middles = mesh.middles(self.points, self.triangles)
        depth = depth_at(rasterize(self.points, self.triangles, self.window)[1], middles, self.window)
        self.outer = middles[:, 1] < depth + 0.003
        self.normals = unit(mesh.area_normals(self.points, self.triangles))
        self.sides, self.ends = mesh.hinges(self.triangles)
        self.is_skin = body.roles[self.triangles[:, 0]] == Role.SKIN

    @cached_property
    def _alike(self) -> sparse.csr_matrix:
        """(N, N) averages the vertices that share a place, as those of the skin and of a blush that lies on it."""
        pairs = cKDTree(self.points, balanced_tree=False, compact_nodes=False).query_pairs(
            TOLERANCE, output_type="ndarray"
        )
        return mesh.normalize_rows(mesh.adjacency(pairs, len(self.points)) + sparse.identity(len(self.points)))

    def _stretch(self, posed: Array, which: Array) -> Array:
        """(K,) the most by which any direction in these triangles is lengthened."""
        before, after = (p[self.triangles[which, 1:]] - p[self.triangles[which, :1]] for p in (self.points, posed))
        (a, b, c), (d, e, f) = (
            [np.einsum("kd,kd->k", edges[:, i], edges[:, j]) for i, j in ((0, 0), (0, 1), (1, 1))]
            for edges in (before, after)
        )
        # The larger eigenvalue of the new metric in terms of the old.
        area = np.maximum(a * c - b * b, 1e-30)
        half = (c * d - 2 * b * e + a * f) / (2 * area)
        return np.sqrt(np.abs(half + np.sqrt((half**2 - (d * f - e * e) / area).clip(0))))

    def damage(self, offsets: Array, wary: bool = False) -> tuple[Array, Array]:
        """For each triangle, the area that it shows flipped or overstretched; for each hinge, its length if creased.

        A `wary` look also counts the slivers that fall between its pixels.
        """
        posed = self.points + offsets
        seen, depth = rasterize(posed, self.triangles, self.window)
        areas = (
            np.bincount(seen[seen >= 0], minlength=len(self.triangles))
            * self.outer
            * (self.window.pixel / self.unit) ** 2
        )
        moved, visible = mesh.touching(length(offsets), self.triangles), areas > 0
        if wary:
            unseen = np.flatnonzero(self.outer & moved & ~visible)
            places = (_NEAR_THE_CORNERS @ posed[self.triangles[unseen]]).reshape(-1, 3)
            in_front = np.abs(places[:, 1] - depth_at(depth, places, self.window)) < _SHOWING_METRES
            visible[unseen] = in_front.reshape(-1, 3).any(axis=1)
        shown = np.flatnonzero(visible & moved)
        normals, spoilt, creased = self.normals.copy(), np.zeros(len(areas)), np.zeros(len(self.sides))
        normals[shown] = unit(mesh.area_normals(posed, self.triangles[shown]))
        is_flipped = np.einsum("kd,kd->k", normals[shown], self.normals[shown]) < _FLIPPED
        spoilt[shown] = areas[shown] * ((self._stretch(posed, shown) > _WORST_STRETCH) | is_flipped)
        hinges = np.flatnonzero(np.logical_and(*visible.take(self.sides).T))
        a, b = self.sides[hinges].T
        before, after = (
            np.degrees(np.arccos(np.einsum("kd,kd->k", n[a], n[b]).clip(-1, 1))) for n in (self.normals, normals)
        )
        hinges = hinges[after - before > _CREASE_DEGREES]
        creased[hinges] = length(posed[self.ends[hinges, 0]] - posed[self.ends[hinges, 1]]) / self.unit
        return spoilt, creased

    def excess(self, offsets: Array, wary: bool = False) -> float:
        """Over 1 if a pose of the mouth does too much damage."""
        spoilt, creased = self.damage(offsets, wary)
        return max(spoilt.sum() / ALLOWED["spoilt"], creased.sum() / ALLOWED["creased"])

    def smoothed(self, offsets: Array, pinned: Array, unstretch: bool = False, flatten: bool = False) -> Array:
        """Offsets that are smoothed wherever they crease the skin or, with `unstretch`, spoil it.

        The (N,) `pinned` vertices keep their places in the front view. With `flatten`, relief is smoothed away too.
        """
        best, least = offsets, np.inf
        for _ in range(_IRONINGS):
            spoilt, creased = self.damage(offsets, wary=True)
            excess = max(creased.sum() / ALLOWED["creased"], unstretch * spoilt.sum() / ALLOWED["spoilt"])
            if excess < least:
                best, least = offsets, excess
            if least < 0.5:
                break
            free = np.zeros(len(offsets))
            free[self.triangles[self.sides[creased > 0]]] = free[self.triangles[(spoilt > 0) & unstretch]] = 1
            for share in (0.7, 0.35):
                around = self.triangles[mesh.touching(free, self.triangles)]
                free[around] = np.maximum(free[around], share)
            smooth = smoothed_on(self.triangles, offsets, free * (self.body.roles == Role.SKIN), 6)
            if flatten:
                level = smoothed_on(self.triangles, self.points + offsets, free * offsets.any(axis=1), 3)
                smooth = np.column_stack([offsets[:, 0], (level - self.points)[:, 1], offsets[:, 2]])
            offsets = offsets + self._alike @ np.where(pinned[:, None] & (np.arange(3) != 1), 0, smooth - offsets)
        return best

    def poke(self, offsets: Array, inside: Array) -> float:
        """How far teeth and tongue come out in front of the lips."""
        posed, own = self.points + offsets, inside[self.triangles[:, 0]]
        lips = self.body.mouth.lips
        window = Window(lips.centre[0], lips.centre[2] - 0.01, 0.001, 110, 80)
        teeth, skin = (rasterize(posed, self.triangles[which], window)[1] for which in (own, self.is_skin & self.outer))
        both = np.isfinite(teeth) & np.isfinite(skin)
        lead = skin[both] - teeth[both]
        lead = lead[(lead > 0) & (lead < 0.008)]
        return float(np.percentile(lead, 90)) + 0.0005 if len(lead) > 3 else 0.0

    def lifted(self, offsets: Array, which: Array) -> Array:
        """Offsets with which the masked things that lie on the skin stay as far in front of it as they are at rest."""
        gaps = []
        for points in (self.points, self.points + offsets):
            depth = rasterize(points, self.triangles[self.is_skin], self.window)[1]
            gaps.append(np.minimum(depth_at(depth, points[which], self.window), 1) - points[which, 1])
        sunk = (np.minimum(gaps[0], _AFLOAT_METRES) - gaps[1]).clip(0, 0.01) * (gaps[0] < 0.02)
        result = offsets.copy()
        result[which, 1] -= sunk
        return result

    def rise(self, offsets: Array, places: Array) -> Array:
        """(K,) how far up the surface at (K, 3) places in the front view goes."""
        rises = []
        for x, _, z in places:
            window = Window(x, z, 0.001, 1, 1)
            seen = rasterize(self.points, self.triangles, window)[0]
            weights = corner_weights(self.points, self.triangles, seen, window)
            rises.append(np.sum(offsets[self.triangles[seen[seen >= 0]], 2] * weights))
        return np.array(rises)
