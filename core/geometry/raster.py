"""An orthographic z-buffer that looks along +Y, as at a face in the template's frame."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..arrays import Array, unit
from .mesh import area_normals

_CANDIDATES_AT_ONCE = 30_000
_DEPTH_STEPS = 2**30
_EMPTY = np.iinfo(np.int64).max


@dataclass(frozen=True)
class Window:
    """A grid of square pixels in the XZ plane. Row 0 is the top, column 0 the lowest X."""

    x: float
    z: float
    pixel: float
    width: int
    height: int

    def to_pixels(self, points: Array) -> Array:
        """(..., 3) points to (..., 2) column and row; whole numbers are pixel centres."""
        column = (points[..., 0] - self.x) / self.pixel + (self.width - 1) / 2
        row = (self.z - points[..., 2]) / self.pixel + (self.height - 1) / 2
        return np.stack([column, row], axis=-1)

    def to_points(self, column: Array, row: Array, depth: Array) -> Array:
        """The (..., 3) points at these pixels and Y values."""
        x = (column - (self.width - 1) / 2) * self.pixel + self.x
        z = self.z - (row - (self.height - 1) / 2) * self.pixel
        return np.stack([x, depth, z], axis=-1)


def rasterize(
    points: Array, triangles: Array, window: Window, solid: Callable[[Array, Array], Array] | None = None
) -> tuple[Array, Array]:
    """The nearest triangle (-1 for none) and its Y (inf for none) at each of (height, width) pixels.

    `solid` says which of (K,) triangles can be seen at (K, 3) weights of their corners.
    """
    column, row = window.to_pixels(points).astype(np.float32).T
    corners = np.ascontiguousarray(triangles.T)
    x, y = column[corners], row[corners]
    left, right = np.ceil(x.min(axis=0)).clip(0), np.floor(x.max(axis=0)).clip(None, window.width - 1)
    top, bottom = np.ceil(y.min(axis=0)).clip(0), np.floor(y.max(axis=0)).clip(None, window.height - 1)
    area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    drawn = np.flatnonzero((right >= left) & (bottom >= top) & (np.abs(area) > 1e-9))
    buffer = np.full(window.width * window.height, _EMPTY)
    near, span = float(points[:, 1].min()), max(float(np.ptp(points[:, 1])), 1e-12)
    across = (right - left + 1)[drawn].astype(np.int32)
    sizes = across * (bottom - top + 1)[drawn].astype(np.int64)
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CANDIDATES_AT_ONCE)) + 1
    for batch, size, wide in zip(*(np.split(a, cuts) for a in (drawn, sizes, across)), strict=True):
        owner = np.repeat(np.arange(len(batch)), size)
        down, along = np.divmod(np.arange(len(owner)) - (np.cumsum(size) - size)[owner], wide[owner])
        px, py = left[batch][owner] + along.astype(np.float32), top[batch][owner] + down.astype(np.float32)
        bx, by, scale = x[:, batch], y[:, batch], 1 / area[batch]
        dx, dy = px - bx[0][owner], py - by[0][owner]
        u = dx * ((by[2] - by[0]) * scale)[owner] - dy * ((bx[2] - bx[0]) * scale)[owner]
        v = dy * ((bx[1] - bx[0]) * scale)[owner] - dx * ((by[1] - by[0]) * scale)[owner]
        inside = np.flatnonzero((u >= -1e-4) & (v >= -1e-4) & (u + v <= 1 + 1e-4))
        if solid:
            inside = inside[solid(batch[owner[inside]], np.column_stack([1 - u - v, u, v])[inside])]
        owner, depths = owner[inside], (points[:, 1][corners[:, batch]] - near) / span
        depth = (
            depths[0][owner] + u[inside] * (depths[1] - depths[0])[owner] + v[inside] * (depths[2] - depths[0])[owner]
        )
        # Depth in the high bits and the triangle in the low ones: one minimum finds both.
        packed = (depth.clip(0, 1) * _DEPTH_STEPS).astype(np.int64) << 32 | batch[owner]
        np.minimum.at(buffer, py[inside].astype(np.int64) * window.width + px[inside].astype(np.int64), packed)
    buffer = buffer.reshape(window.height, window.width)
    hit = buffer != _EMPTY
    return np.where(hit, buffer & 0xFFFFFFFF, -1), np.where(hit, (buffer >> 32) / _DEPTH_STEPS * span + near, np.inf)


def corner_weights(points: Array, triangles: Array, seen: Array, window: Window) -> Array:
    """(K, 3) where in its triangle each pixel that shows one lies."""
    x, y = (window.to_pixels(points[triangles[seen[seen >= 0]]]) - np.argwhere(seen >= 0)[:, None, ::-1]).transpose(
        2, 0, 1
    )
    areas = np.abs(np.roll(x, 1, 1) * np.roll(y, 2, 1) - np.roll(y, 1, 1) * np.roll(x, 2, 1)) + 1e-12
    return areas / areas.sum(axis=1, keepdims=True)


def facing_normals(points: Array, triangles: Array, seen: Array) -> Array:
    """(H, W, 3) normals of the `seen` triangles, turned to the viewer whatever their winding."""
    normals = np.zeros((*seen.shape, 3), np.float32)
    hit = unit(area_normals(points, triangles[seen[seen >= 0]]))
    normals[seen >= 0] = np.where(hit[:, 1:2] > 0, -hit, hit)
    return normals
