"""Measures an eye's real opening, and corrects a blink so that it shuts fully and clears the eyeball."""

import numpy as np
from scipy import ndimage

from ..arrays import Array, length, ramp
from ..geometry import mesh
from ..geometry.raster import Window, rasterize
from ..geometry.surface import Anchors, closest_weights
from .openings import Opening, depth_at

_PIXELS = 150
_OVERLAP = 0.0005
_CLEARANCE = 0.0004


class Eye:
    """The skin around one eye and the ball behind it, seen from the front."""

    def __init__(self, lids: Opening, skin: Array, triangles: Array, ball: Array, ball_triangles: Array) -> None:
        self.lids, self.skin = lids, skin
        self.size = max(lids.width, lids.gap, 0.02)
        self.window = Window(lids.centre[0], lids.centre[2], 2 * self.size / _PIXELS, _PIXELS, _PIXELS)
        self.triangles = triangles[(length(skin - lids.centre) < 1.6 * self.size)[triangles].any(axis=1)]
        self.seen, self.depth = rasterize(skin, self.triangles, self.window)
        self.ball = rasterize(ball, ball_triangles, self.window)[1] if len(ball) else np.full_like(self.depth, np.inf)
        self.is_button = self._is_button()
        self.opening = self._opening()

    def _is_button(self) -> bool:
        """An eye that sits on the skin rather than behind lids."""
        covered = np.isfinite(self.ball)
        behind = self.depth[covered] - self.ball[covered]
        return bool(covered.any() and np.mean((behind > -0.0005) & (behind < 0.45 * self.size)) > 0.85)

    def _opening(self) -> Array:
        """Pixels between the lids; none for an eye that is shut, painted on or sculpted in."""
        sunk = self.lids.centre[1] + 0.4 * self.size
        through = self.ball < self.depth if np.isfinite(self.ball).any() else self.depth > sunk
        patches, count = ndimage.label(through)
        if not count or self.is_button:
            return np.zeros_like(through)
        middle = patches[_PIXELS * 2 // 5 : _PIXELS * 3 // 5, _PIXELS * 2 // 5 : _PIXELS * 3 // 5]
        chosen = through & (patches == np.bincount(middle[middle > 0], minlength=1).argmax())
        leaks = chosen[[0, -1]].any() or chosen[:, [0, -1]].any()
        return chosen & (chosen.any(axis=0).sum() > _PIXELS / 6 and not leaks)

    def rims(self) -> tuple[Anchors, Anchors]:
        """The skin just above and just below the opening, one point for each column of pixels."""
        columns = np.flatnonzero(self.opening.any(axis=0))
        top, bottom = self.opening[:, columns].argmax(axis=0) - 1, _PIXELS - self.opening[::-1, columns].argmax(axis=0)
        solid = (self.seen[top, columns] >= 0) & (self.seen[bottom, columns] >= 0)
        rims = []
        for rows in (top[solid], bottom[solid]):
            corners = self.triangles[self.seen[rows, columns[solid]]]
            points = self.window.to_points(columns[solid], rows, self.depth[rows, columns[solid]])
            rims.append(Anchors(corners, closest_weights(points, *self.skin[corners].transpose(1, 0, 2))[0]))
        return rims[0], rims[1]

    @property
    def has_lids(self) -> bool:
        return bool(self.opening.any()) and len(self.rims()[0].corners) > 8

    def measured_lids(self) -> Array:
        """(2, 4, 3) landmarks of the upper and lower lid, moved onto the real rims."""
        upper, lower = (rim.on(self.skin) for rim in self.rims())
        edges = np.stack([self.lids.upper, self.lids.lower])
        # The ball does not show right into the corners, so they only ever move outwards.
        first, last = min(edges[0, 0, 0], upper[0, 0]), max(edges[0, -1, 0], upper[-1, 0])
        edges[..., 0] = first + (edges[..., 0] - edges[0, 0, 0]) * (last - first) / self.lids.width
        for edge, rim in zip(edges, (upper, lower), strict=True):
            for axis in (1, 2):
                edge[1:-1, axis] = np.interp(edge[1:-1, 0], rim[:, 0], ndimage.median_filter(rim[:, axis], 5))
        return edges

    def shut(self, blink: Array, side: Array) -> Array:
        """What to add to an (N, 3) blink so that the upper lid just overlaps the lower all along."""
        upper, lower = self.rims()
        rim = upper.on(self.skin)
        above = self.skin[:, 2] - np.interp(self.skin[:, 0], rim[:, 0], rim[:, 2])
        share = ramp(above, 0.5 * self.size, 0.04 * self.size) * ramp(side, -0.3, 0.5)
        share *= ramp(length(self.skin - self.lids.centre), 1.3 * self.size, 0.8 * self.size)
        edges = np.concatenate([[rim[0, 0] - 0.15 * self.size], rim[:, 0], [rim[-1, 0] + 0.15 * self.size]])
        correction = np.zeros_like(blink)
        for attempt in range(5):
            top, bottom = upper.on(self.skin + blink + correction), lower.on(self.skin + blink + correction)
            order = np.argsort(bottom[:, 0])
            gap = top[:, 2] - np.interp(top[:, 0], bottom[order, 0], bottom[order, 2]) + _OVERLAP
            # First take back any overshoot; after that only close what is left.
            gap = ndimage.maximum_filter1d(gap.clip(0), 11) if attempt else gap
            gap = np.pad(ndimage.gaussian_filter1d(gap, 4, mode="nearest"), 1)
            correction[:, 2] -= share * np.interp(self.skin[:, 0], edges, gap)
        return correction

    def clear_ball(self, moved: Array) -> Array:
        """What to add to (N, 3) offsets so that the lids pass in front of the eyeball."""
        push, posed = np.zeros(len(moved)), self.skin + moved
        before = depth_at(self.ball, self.skin, self.window) - self.skin[:, 1]
        after = depth_at(self.ball, posed, self.window) - posed[:, 1]
        sliding = np.flatnonzero(np.isfinite(after) & (before > -0.001) & (length(moved) > 1e-4) & (after > -0.4 * self.size))
        push[sliding] = (np.minimum(before[sliding], 3 * _CLEARANCE) - after[sliding]).clip(0)
        # Coarse lids cut the ball between their vertices, so look at the result too.
        in_front = np.zeros(len(moved), bool)
        in_front[self.triangles[self.seen[(self.depth <= self.ball) & (self.seen >= 0)]]] = True
        lids = self.triangles[in_front[self.triangles].all(axis=1) & (length(moved) > 1e-4)[self.triangles].any(axis=1)]
        for _ in range(3):
            seen, depth = rasterize(posed - push[:, None] * (0, 1, 0), lids, self.window)
            both = (seen >= 0) & np.isfinite(self.ball)
            cut = depth[both] - self.ball[both] + _CLEARANCE
            wanted = (cut > _CLEARANCE) & (cut < 0.25 * self.size)
            extra = np.zeros(len(moved))
            np.maximum.at(extra, lids[seen[both][wanted]], cut[wanted, None])
            around = mesh.normalize_rows(mesh.adjacency(mesh.edges(lids)[0], len(moved)))
            push += np.maximum(extra, around @ extra) * ramp(length(moved), 0.0, 0.001)
        return push[:, None] * (0, -1, 0)
