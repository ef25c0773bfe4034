"""The connected pieces of a character."""

import numpy as np

from ...arrays import Array
from ...geometry import mesh
from .weld import Welded


class Islands:
    """Bounds and area-weighted averages of every island."""

    def __init__(self, welded: Welded) -> None:
        self.of = welded.island
        self._order = np.argsort(self.of, kind="stable")
        self._starts = np.searchsorted(self.of[self._order], np.arange(self.of.max() + 1))
        self.areas = mesh.vertex_areas(welded.points, welded.triangles) + 1e-16
        self.low, self.high = self.least(welded.points), -self.least(-welded.points)
        self.size, self.middle = self.high - self.low, (self.low + self.high) / 2

    def least(self, values: Array) -> Array:
        return np.minimum.reduceat(values[self._order], self._starts)

    def mean(self, values: Array) -> Array:
        return np.bincount(self.of, values * self.areas) / np.bincount(self.of, self.areas)
