"""How triangles are turned and stretched in a pose. Vectors are (3, K) in single precision, which is the fastest."""

from dataclasses import dataclass

import numpy as np

from ...arrays import Array


def by_axis(points: Array) -> Array:
    """Return (3, N) millimetres for (N, 3) metres."""
    return np.multiply(points.T, 1000, dtype=np.float32, order="C", casting="same_kind")


def dot(a: Array, b: Array) -> Array:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


def cross(a: Array, b: Array) -> Array:
    return np.array([a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3)])


@dataclass(frozen=True)
class Strain:
    along: Array
    across: Array
    """What has become of two axes of length 1 in each triangle."""
    normals: Array
    area_ratios: Array

    @classmethod
    def of(cls, along: Array, across: Array) -> "Strain":
        normals = cross(along, across)
        ratios = np.sqrt(dot(normals, normals) + 1e-4)
        return cls(along, across, normals / ratios, ratios)

    def __getitem__(self, which: Array) -> "Strain":
        return Strain(*(each.take(which, -1) for each in (self.along, self.across, self.normals, self.area_ratios)))

    def _metric(self) -> tuple[Array, Array, Array, Array]:
        """Return the mean of the squared stretches, half their difference, and the two terms that make that up."""
        xx = dot(self.along, self.along)
        yy = dot(self.across, self.across)
        shear = dot(self.along, self.across)
        uneven = (xx - yy) / 2
        return (xx + yy) / 2, np.sqrt(uneven**2 + shear**2 + 1e-6), uneven, shear

    def stretch(self) -> Array:
        """Return (K,) the most by which any direction is lengthened."""
        mean, spread, _, _ = self._metric()
        return np.sqrt(mean + spread)

    def axis_slopes(self, by_normal: Array, by_stretch: Array) -> tuple[Array, Array]:
        """From a cost's (3, K) slopes by the normals and (K,) by the stretch, return those by `along` and `across`."""
        turning = (by_normal - self.normals * dot(by_normal, self.normals)) / self.area_ratios
        mean, spread, uneven, shear = self._metric()
        pull = by_stretch / (2 * np.sqrt(mean + spread))
        return (
            cross(self.across, turning) + pull * (self.along + (uneven * self.along + shear * self.across) / spread),
            cross(turning, self.along) + pull * (self.across + (shear * self.along - uneven * self.across) / spread),
        )

    def cosines(self, sides: Array) -> Array:
        """Return (H,) those of the angles between (2, H) pairs of triangles."""
        return dot(self.normals.take(sides[0], 1), self.normals.take(sides[1], 1))


@dataclass(frozen=True)
class Facets:
    corners: Array
    """(3, K) indices of vertices."""
    unskewing: Array
    """(3, K) factors that make two axes of each triangle's edges."""
    areas: Array
    """(K,) square millimetres at rest."""

    @classmethod
    def of(cls, rest: Array, triangles: Array) -> "Facets":
        """For (3, N) millimetres and (K, 3) triangles."""
        corners = np.ascontiguousarray(triangles.T, np.intp)
        first, second, third = (rest.take(corner, 1) for corner in corners)
        along, across = second - first, third - first
        base = np.sqrt(dot(along, along)).clip(1e-3)
        areas = np.linalg.norm(cross(along, across), axis=0).clip(1e-4) / 2
        height = 2 * areas / base
        return cls(corners, np.array([1 / base, -dot(along, across) / base**2 / height, 1 / height]), areas)

    def __getitem__(self, which: Array) -> "Facets":
        return Facets(self.corners.take(which, 1), self.unskewing.take(which, 1), self.areas[which])

    def strain(self, posed: Array) -> Strain:
        """For (3, N) millimetres."""
        first, second, third = (posed.take(corner, 1) for corner in self.corners)
        second -= first
        third -= first
        return Strain.of(second * self.unskewing[0], second * self.unskewing[1] + third * self.unskewing[2])

    def gradient(self, by_along: Array, by_across: Array, count: int) -> Array:
        """From a cost's (3, K) slopes by the two axes, return its (3, count) gradient by the vertices."""
        second = by_along * self.unskewing[0] + by_across * self.unskewing[1]
        third = by_across * self.unskewing[2]
        return summed(self.corners.ravel(), np.hstack([-second - third, second, third]), count)


def summed(places: Array, vectors: Array, count: int) -> Array:
    """Return (3, count) the sums of (3, K) vectors that belong at (K,) places."""
    return np.array([np.bincount(places, axis, count) for axis in vectors], np.float32)
