"""A beak. Its lower half turns about its root."""

import numpy as np
from scipy.spatial.transform import Rotation

from ....arrays import Array, ramp
from ....template.openings import depth_at
from .base import MouthSite, redrawn
from .piece import Piece

_OPEN_RADIANS = 0.42
_WIDEST_GAPE = 0.8
"""At the tip of a long beak, in widths."""
_SUPPLENESS = 0.6
_LEAST_REACH = 0.4
"""How far a beak sticks out, in widths."""


class Beak(Piece):
    name, gape = "beak", 0.004

    @classmethod
    def fits(cls, place: MouthSite) -> bool:
        points = place.welded.points[place.pieces[place.islands.of]]
        if not len(points):
            return False
        return bool(
            np.median(np.minimum(depth_at(place.depth, points), 1)) - points[:, 1].min()
            > _LEAST_REACH * np.ptp(points[:, 0])
        )

    def _lower(self) -> Array:
        """(N,) 1 on the lower half."""
        islands, pieces = self.place.islands, self.place.pieces
        heights = islands.mean(self.points[:, 2])
        if pieces.sum() > 1:
            return (pieces & (heights < (heights[pieces].min() + heights[pieces].max()) / 2))[islands.of].astype(float)
        return self.parts * self.across_the_line(0.004)

    def measured(self) -> Array:
        if self.place.pieces.sum() < 2:
            return self.place.landmarks
        x, top, _ = self.outline(self._lower() > 0)
        above, _, bottom = self.outline(self.parts & (self._lower() == 0))
        line = (top + np.interp(x, above, bottom)) / 2
        return redrawn(self.place.landmarks, x, line, line)

    def lowness(self) -> Array:
        return self.across_the_line(0.008)

    def _root_depth(self) -> float:
        return float(
            np.median(np.minimum(depth_at(self.place.depth, self.points[self.parts]), self.points[self.parts, 1].max()))
        )

    def opened(self, offsets: Array) -> Array:
        if not self.parts.any():
            return offsets
        arms = self.points - (0, self._root_depth(), self.lips.centre[2])
        angle = min(_OPEN_RADIANS, _WIDEST_GAPE * self.lips.width / max(-arms[self.parts, 1].min(), 1e-6))
        turned = Rotation.from_rotvec((angle, 0, 0)).apply(arms) - arms
        return np.where(self.parts[:, None], turned * self._lower()[:, None], 0)

    def looseness(self) -> Array:
        if not self.parts.any():
            return super().looseness()
        towards_the_root = ramp(self.points[:, 1], self.points[self.parts, 1].min(), self._root_depth())
        return _SUPPLENESS * np.where(self.parts, towards_the_root, 1)
