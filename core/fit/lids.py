"""Measures an eye's real opening, and corrects a blink so that it shuts fully and clears the eyeball."""

import numpy as np
from scipy import ndimage
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import ConvexHull

from ..arrays import Array, length, ramp
from ..geometry import mesh
from ..geometry.raster import Window, rasterize
from ..geometry.surface import Anchors, closest_weights
from ..openings import Opening, depth_at

_PIXELS = 150
_OVERLAP = 0.092
"""As a share of the eye's width."""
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

    def _edge(self, rim: Array, outward: int) -> Array:
        """(40, 3) a smooth lid edge from corner to corner. It arches over the notches that a ball's outline leaves."""
        points = np.vstack([self.lids.upper[0], rim, self.lids.upper[-1]])
        points[[0, -1], 0] = min(points[0, 0], rim[0, 0] - 0.001), max(points[-1, 0], rim[-1, 0] + 0.001)
        inner = points[[0, -1]] - (0, 0, outward)
        hull = np.sort(ConvexHull(np.vstack([points, inner])[:, ::2]).vertices)[:-2]
        x = np.linspace(points[0, 0], points[-1, 0], 40)
        y = ndimage.gaussian_filter1d(
            np.interp(x, points[:, 0], ndimage.median_filter(points[:, 1], 9)), 3, mode="nearest"
        )
        return np.column_stack([x, y, np.interp(x, points[hull, 0], points[hull, 2])])

    def closing(self, side: Array, share: float) -> Array:
        """(N, 3) offsets that bring the upper lid `share` of the way down over the ball."""
        rims, x = self.rims(), self.skin[:, 0]
        upper, lower = self._edge(rims[0].on(self.skin), 1), self._edge(rims[1].on(self.skin), -1)
        arch = 1 - np.linspace(-1, 1, len(upper)) ** 4
        # The upper edge lands on the lower lid. The overlap keeps the eye shut under a Subdivision modifier too.
        slope = ndimage.gaussian_filter1d(np.gradient(lower[:, 2], lower[:, 0]).clip(-1, 1), 4)
        landing = lower + _OVERLAP * self.size * arch[:, None] * np.column_stack([slope, 0 * slope, 0 * slope - 1])
        under = np.clip(depth_at(self.depth, landing, self.window) - landing[:, 1] - _CLEARANCE, -0.005, 0)
        landing[:, 1] += ndimage.gaussian_filter1d(under, 2) * arch
        travel = np.minimum(landing - upper, (np.inf, 0.1 * self.size, 0))
        above, behind = (self.skin[:, axis] - np.interp(x, upper[:, 0], upper[:, axis]) for axis in (2, 1))
        # Measured along the skin, so that a brow that hangs over the lid stays where it is.
        walked = dijkstra(
            mesh.edge_graph(self.skin, self.triangles), indices=np.unique(rims[0].corners), min_only=True, limit=0.1
        )
        ahead = np.hypot(above.clip(0), behind.clip(None, 0))
        height = (np.maximum(ahead, np.minimum(walked, 3 * above)) / max(0.48 * self.size, 1.1 * self.lids.gap)).clip(
            0, 1
        )
        # The margin moves as one, and the lid above it unfolds evenly.
        weight = (
            np.clip(1.15 - 1.15 * height, 0, 1) ** 2.2
            * ramp(side, -0.4, 0.5)
            * ramp(behind, 0.6 * self.size, 0.25 * self.size)
        )
        steps = np.arange(-20, len(upper) + 20)
        columns = upper[0, 0] + steps * (upper[1, 0] - upper[0, 0])

        def moved() -> Array:
            # Higher up the lid, the outline of the corners is felt less.
            profiles = [
                ndimage.gaussian_filter1d(np.pad(travel, ((20, 20), (0, 0))), blur, axis=0) for blur in (1.2, 8)
            ]
            sharp, soft = (np.column_stack([np.interp(x, columns, axis) for axis in each.T]) for each in profiles)
            return weight[:, None] * (sharp + (soft - sharp) * ramp(height, 0.05, 0.45)[:, None])

        # Coarse lids fall short between their vertices.
        for _ in range(3):
            edge = rims[0].on(self.skin + moved())
            short = (edge[:, 2] - np.interp(edge[:, 0], landing[:, 0], landing[:, 2])).clip(0, 0.002)
            short = ndimage.maximum_filter1d(np.interp(upper[:, 0], edge[:, 0], short, left=0, right=0), 3)
            travel[:, 2] -= ndimage.gaussian_filter1d(short, 2)
        offsets = share * moved()
        return offsets + self._clear_ball(offsets)

    @property
    def zone(self) -> Array:
        """(N,) from 1 on the lids to 0 where a blink is left to the decoder."""
        return ramp(length((self.skin - self.lids.centre) * (1, 0.6, 1)), 1.05 * self.size, 0.7 * self.size)

    def _clear_ball(self, moved: Array) -> Array:
        """What to add to (N, 3) offsets so that the lids pass in front of the eyeball."""
        push, posed = np.zeros(len(moved)), self.skin + moved
        before = depth_at(self.ball, self.skin, self.window) - self.skin[:, 1]
        after = depth_at(self.ball, posed, self.window) - posed[:, 1]
        sliding = np.flatnonzero(
            np.isfinite(after) & (before > -0.001) & (length(moved) > 1e-4) & (after > -0.4 * self.size)
        )
        push[sliding] = (np.minimum(before[sliding], 3 * _CLEARANCE) - after[sliding]).clip(0)
        # Coarse lids cut the ball between their vertices, so look at the result too.
        in_front = np.zeros(len(moved), bool)
        in_front[self.triangles[self.seen[(self.depth <= self.ball) & (self.seen >= 0)]]] = True
        lids = self.triangles[in_front[self.triangles].all(axis=1) & (length(moved) > 1e-4)[self.triangles].any(axis=1)]
        around = mesh.normalize_rows(mesh.adjacency(mesh.edges(lids)[0], len(moved)))
        for _ in range(3):
            seen, depth = rasterize(posed - push[:, None] * (0, 1, 0), lids, self.window)
            both = (seen >= 0) & np.isfinite(self.ball)
            cut = depth[both] - self.ball[both] + _CLEARANCE
            wanted = (cut > _CLEARANCE) & (cut < 0.25 * self.size)
            extra = np.zeros(len(moved))
            np.maximum.at(extra, lids[seen[both][wanted]], cut[wanted, None])
            push += np.maximum(extra, around @ extra) * ramp(length(moved), 0.0, 0.001)
        return push[:, None] * (0, -1, 0)
