"""A mouth that is a shape stuck on the skin. It opens by growing taller."""

import numpy as np

from ....arrays import Array
from ....geometry.raster import Window, rasterize
from .base import Mouth, MouthSite, redrawn

_MOST_GROWTH = 1.7
_LEAST_GAPE_METRES = 0.0055


class Piece(Mouth):
    name, chin_share = "piece", 0.8

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        return bool(place.pieces.any())

    @property
    def parts(self) -> Array:
        return self.place.pieces[self.place.islands.of]

    @property
    def gape(self) -> float:
        return float(np.clip(_MOST_GROWTH * self.lips.gap, _LEAST_GAPE_METRES, 0.014))

    def outline(self, which: Array) -> tuple[Array, Array, Array]:
        """Rising X, and the top and the bottom of the masked vertices there."""
        _, points, triangles = self.place.welded.piece(which)
        low, high = points.min(axis=0), points.max(axis=0)
        pixel = (high - low)[0] / 100
        window = Window((low + high)[0] / 2, (low + high)[2] / 2, pixel, 101, int((high - low)[2] / pixel) + 3)
        covered = rasterize(points, triangles, window)[0] >= 0
        columns = np.flatnonzero(covered.any(axis=0))
        if len(columns) < 2:
            return np.array([low[0], high[0]]), np.full(2, high[2]), np.full(2, low[2])
        rows = covered[:, columns].argmax(axis=0) - 0.5, window.height - 0.5 - covered[::-1, columns].argmax(axis=0)
        top, bottom = (window.to_points(columns, each, 0.0 * columns) for each in rows)
        return top[:, 0], top[:, 2], bottom[:, 2]

    def measured(self) -> Array:
        return redrawn(self.place.landmarks, *self.outline(self.parts)) if self.parts.any() else self.place.landmarks

    def lowness(self) -> Array:
        above, below = self.lips.above(self.points), self.lips.below(self.points)
        own = (0.5 + (below - above) / 2 / max(self.lips.gap, 0.001)).clip(0, 1)
        return np.where(self.parts, own, super().lowness())
