"""What there is at an eye, seen from the front."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from ....arrays import Array, length
from ....geometry.mesh import not_beyond
from ....geometry.raster import Window, rasterize
from ....template.openings import Opening
from ..islands import Islands
from ..weld import Welded

PIXELS = 150
_SMALLEST_METRES = 0.02
_LID_AREA = 0.45
"""The least area of a loose lid, in squares of its width. A strip of lashes on a round face has less."""
_OUTSIDE, _MOST_OUTSIDE = 1.4, 0.2
"""Of what shows of a person's eyeball, at most this share lies so far out, where the landmarks lie at 1."""
_FLOATING_METRES = 0.006
"""What hangs further than this in front of the skin, such as a lens, is no part of the eye."""


class Site:
    """Arrays of N are over a character's welded vertices, and masks of pixels are (150, 150)."""

    def __init__(
        self, lids: Opening, welded: Welded, islands: Islands, skin: Array, chosen: Array, is_human: bool
    ) -> None:
        """`chosen` (N,) is 1 where the artist has said that a vertex is an eye's, -1 where it is not, else 0."""
        self.lids, self.points, self.skin, self.is_human, self._welded = lids, welded.points, skin, is_human, welded
        self.island = islands.of
        self.size = max(lids.width, 1.2 * lids.gap, _SMALLEST_METRES)
        self.window = Window(lids.centre[0], lids.centre[2], 2 * self.size / PIXELS, PIXELS, PIXELS)
        reach = self.size * np.array([1.2, 2, 1.2])
        walls = [*(self.points <= lids.centre - reach).T, *(self.points >= lids.centre + reach).T]
        self._near = not_beyond(walls, welded.triangles)
        self.triangles = welded.triangles[self._near]
        self.seen, self.depth = self.draw(skin)
        found, self.shells = self._find_parts(islands)
        on_this_side = self.points[:, 0] * lids.centre[0] > 0
        self.parts = np.where(chosen == 0, found, (chosen > 0) & (found | on_this_side)) & ~skin
        self.part_depth = self.draw(self.parts)[1]

    def draw(self, which: Array, points: Array | None = None) -> tuple[Array, Array]:
        """The nearest of `triangles` among the masked vertices, and its depth, at each pixel."""
        own = np.flatnonzero(which[self.triangles[:, 0]])
        seen, depth = rasterize(self.points if points is None else points, self.triangles[own], self.window)
        return np.append(own, -1)[seen], depth

    def off_centre(self, points: Array) -> Array:
        """About 1 on the outline that the landmarks give."""
        radii = np.array([self.lids.width / 2, max(0.55 * self.lids.gap, 0.1 * self.lids.width)])
        return length((points - self.lids.centre)[..., ::2] / radii)

    @cached_property
    def pixels(self) -> Array:
        """(150, 150, 3) where each lies, at depth 0."""
        rows, columns = np.mgrid[:PIXELS, :PIXELS]
        return self.window.to_points(columns, rows, 0.0 * rows)

    @cached_property
    def oval(self) -> Array:
        """The pixels inside the landmarks."""
        lids, pixels = self.lids, self.pixels
        slope = (lids.upper[-1, 2] - lids.upper[0, 2]) / lids.width
        return self.off_centre(pixels - (slope * (pixels[..., :1] - lids.centre[0])) * (0, 0, 1)) < 1

    @cached_property
    def rim_depth(self) -> float:
        """Of the skin around the eye."""
        off = self.off_centre(self.pixels)
        ring = self.depth[(off > 1.15) & (off < 1.45) & np.isfinite(self.depth)]
        return float(np.median(ring)) if len(ring) else float(self.lids.centre[1])

    def _lies_on_the_lids(self, front: Array) -> bool:
        """Whether a piece with this depth map shows outside the lids, as lashes that are joined by a film do."""
        shown = front < self.depth
        return bool(np.sum(shown & (self.off_centre(self.pixels) > _OUTSIDE)) > _MOST_OUTSIDE * shown.sum())

    def _find_parts(self, islands: Islands) -> tuple[Array, Array]:
        """Masks of the eye itself, and of loose lids that are wrapped around it."""
        of, size, width = islands.of, islands.size, self.lids.width
        off, inside = islands.middle - self.lids.centre, self.off_centre(self.points)
        loose = (islands.mean(self.skin) == 0) & (size[:, ::2].max(axis=1) < 3.2 * self.size)
        loose &= islands.low[:, 1] < self.rim_depth + self.size
        on_the_face = loose & (islands.high[:, 1] > self.rim_depth - _FLOATING_METRES)
        around = (np.abs(off) < size / 2 + 0.1 * self.size)[:, ::2].all(axis=1) & (
            length(off[:, ::2]) < 0.75 * self.size
        )
        wide = on_the_face & around & (size[:, 0] > 0.4 * width) & (size[:, 2] > 0.5 * self.lids.gap)
        core, fills = self.off_centre(self.pixels) < 0.45, np.zeros(len(size), bool)
        for island in np.flatnonzero(wide):
            # Lashes in one piece and loose lids are as wide as an eye, but leave its middle open.
            front = self.draw(of == island)[1]
            fills[island] = (front[core] < islands.low[island, 1] + 0.6 * size[island, 0]).mean() > 0.6
            if fills[island] and self.is_human and self._lies_on_the_lids(front):
                fills[island] = wide[island] = False
        small = loose & (islands.mean(inside) < 0.75) & (size[:, 0] < 0.8 * width)
        if not fills.any():
            return (small & on_the_face & (not self.is_human))[of], np.zeros(len(of), bool)
        low, high = islands.low[fills].min(axis=0), islands.high[fills].max(axis=0)
        margin = 0.02 * width
        within = (
            (islands.low > low - (margin, 0.004, margin)) & (islands.high < high + (margin, self.size, margin))
        ).all(axis=1)
        centred = length((islands.middle - (low + high) / 2)[:, ::2]) < 0.22 * (high - low)[0]
        eye = fills | (within & (small if not self.is_human else loose & centred & (size[:, 2] > 0.6 * size[:, 0])))
        wraps = wide & ~eye & (size[:, 0] > 0.98 * (high - low)[0]) & (size[:, 1:] > 0.45 * size[:, :1]).all(axis=1)
        wraps &= ((high - low)[1] > 0.5 * (high - low)[0]) & (
            np.bincount(of, islands.areas) > _LID_AREA * size[:, 0] ** 2
        )
        return (eye | small & (not self.is_human) & (islands.high[:, 1] > low[1] - 0.004))[of], wraps[of]

    def connected(self, mask: Array) -> Array:
        """The patch of a mask of pixels that has most of the eye's middle."""
        patches = ndimage.label(mask)[0]
        middle = patches[self.off_centre(self.pixels) < 0.8]
        return mask & (patches == np.bincount(middle[middle > 0], minlength=1).argmax())

    @cached_property
    def showing(self) -> Array:
        """The pixels at which the eye's parts are in front of the skin."""
        return self.connected(self.part_depth < np.minimum(self.depth, self.draw(self.shells)[1]))

    @cached_property
    def hole(self) -> Array:
        """The pixels through which one sees deep into the head."""
        found = self.connected(self.depth > self.rim_depth + 0.45 * self.size)
        return found & (not (found[[0, -1]].any() or found[:, [0, -1]].any()))

    @cached_property
    def lining(self) -> Array:
        """The pixels of a white that is joined to the skin, but has a material or a UV island of its own."""
        patch = np.append(self._welded.patch[self._near], -1)[self.seen]
        found, off = np.zeros_like(self.oval), self.off_centre(self.pixels)
        for own in (patch == each for each in np.unique(patch[self.oval]) if each >= 0):
            if (own & self.oval).sum() > 0.3 * self.oval.sum() and (off[own] < 1.5).mean() > 0.93:
                found |= own
        return found

    @cached_property
    def step(self) -> float:
        """How far the skin drops at the top and the bottom of what shows: not at all under an eye that is stuck on."""
        columns = np.flatnonzero(self.showing.sum(axis=0) > 6)
        ends = self.showing[:, columns].argmax(axis=0), PIXELS - 1 - self.showing[::-1, columns].argmax(axis=0)
        depth, drops = np.minimum(self.depth, 1), []
        for rows, inward in zip(ends, (1, -1), strict=True):
            far, outside, inside = (depth[(rows + inward * by).clip(0, PIXELS - 1), columns] for by in (-6, -2, 2))
            drops.append(np.median(inside - 2 * outside + far) if len(columns) else 0.0)
        return float(max(drops))

    def depth_under(self, points: Array, depth: Array) -> Array:
        """Read a depth map smoothly at (K, 3) points, with its holes filled from their rims."""
        holes = ~np.isfinite(depth)
        if holes.all():
            return np.full(len(points), self.rim_depth)
        filled = depth[tuple(ndimage.distance_transform_edt(holes, return_distances=False, return_indices=True))]
        return ndimage.map_coordinates(
            ndimage.gaussian_filter(filled, 2), self.window.to_pixels(points).T[::-1], order=1, mode="nearest"
        )
