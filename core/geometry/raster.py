"""An orthographic z-buffer that looks along +Y, as at a face in the template's frame."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from ..arrays import Array, unit
from .mesh import area_normals, not_beyond
from .surface import Anchors, closest_weights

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


def _holding(places: Array, window: Window, *boxes: Array) -> Array:
    """Return (K,) which boxes of pixels hold any of (P, 3) places. Boxes are (K,) left, right, top and bottom."""
    left, right, top, bottom = boxes
    column, row = np.round(window.to_pixels(places)).clip(0, (window.width - 1, window.height - 1)).astype(int).T
    counts = np.zeros((window.height + 1, window.width + 1), np.int32)
    counts[row + 1, column + 1] = 1
    counts = counts.cumsum(0, np.int32).cumsum(1, np.int32)
    return counts[bottom + 1, right + 1] - counts[top, right + 1] > counts[bottom + 1, left] - counts[top, left]


def rasterize(
    points: Array,
    triangles: Array,
    window: Window,
    solid: Callable[[Array, Array], Array] | None = None,
    only_at: Array | None = None,
) -> tuple[Array, Array]:
    """The nearest triangle (-1 for none) and its Y (inf for none) at each of (height, width) pixels.

    `solid` says which of (K,) triangles can be seen at (K, 3) weights of their corners.
    With (P, 3) places `only_at`, the answer holds at their pixels alone.
    """
    column, row = np.ascontiguousarray(window.to_pixels(points).T, np.float32)
    walls = [column < 0, row < 0, column > window.width - 1, row > window.height - 1]
    in_view = np.flatnonzero(not_beyond(walls, triangles))
    corners = np.ascontiguousarray(triangles.take(in_view, axis=0).T)
    x, y = column.take(corners), row.take(corners)
    left, right = np.ceil(x.min(axis=0)).clip(0), np.floor(x.max(axis=0)).clip(None, window.width - 1)
    top, bottom = np.ceil(y.min(axis=0)).clip(0), np.floor(y.max(axis=0)).clip(None, window.height - 1)
    area = (x[1] - x[0]) * (y[2] - y[0]) - (x[2] - x[0]) * (y[1] - y[0])
    drawn = np.flatnonzero((right >= left) & (bottom >= top) & (np.abs(area) > 1e-9))
    if only_at is not None:
        drawn = drawn[_holding(only_at, window, *(edge[drawn].astype(np.intp) for edge in (left, right, top, bottom)))]
    buffer = np.full(window.width * window.height, _EMPTY)
    near, span = float(points[:, 1].min()), max(float(np.ptp(points[:, 1])), 1e-12)
    x, y, left, top, scale = x.take(drawn, 1), y.take(drawn, 1), left[drawn], top[drawn], 1 / area[drawn]
    across = right[drawn] - left + 1
    sizes = (across * (bottom[drawn] - top + 1)).astype(np.int64)
    # For each triangle, the weights of two corners at its first pixel, and how they change along and down.
    slopes = np.array([y[2] - y[0], x[0] - x[2], y[0] - y[1], x[1] - x[0]]) * scale
    facts = np.vstack([across, slopes, slopes[::2] * (left - x[0]) + slopes[1::2] * (top - y[0])])
    depths, first = (
        (points[:, 1].take(corners.take(drawn, 1)) - near) / span,
        (top * window.width + left).astype(np.int64),
    )
    drawn = in_view[drawn]
    cuts = np.flatnonzero(np.diff(np.cumsum(sizes) // _CANDIDATES_AT_ONCE)) + 1
    for batch in (slice(*ends) for ends in pairwise([0, *cuts, len(drawn)])):
        size = sizes[batch]
        wide, u_along, u_down, v_along, v_down, u, v = np.repeat(facts[:, batch], size, axis=1)
        count = (np.arange(len(wide)) - np.repeat(np.cumsum(size) - size, size)).astype(np.float32)
        down = np.floor((count + 0.5) / wide)
        along = count - down * wide
        u, v = u + u_along * along + u_down * down, v + v_along * along + v_down * down
        inside = np.flatnonzero(np.minimum(np.minimum(u, v), 1 - u - v) >= -1e-4)
        owner, u, v = np.repeat(np.arange(batch.start, batch.stop), size)[inside], u[inside], v[inside]
        if solid:
            kept = solid(drawn[owner], np.column_stack([1 - u - v, u, v]))
            inside, owner, u, v = inside[kept], owner[kept], u[kept], v[kept]
        depth = (1 - u - v) * depths[0][owner] + u * depths[1][owner] + v * depths[2][owner]
        # Depth in the high bits and the triangle in the low ones: one minimum finds both.
        packed = (depth.clip(0, 1) * _DEPTH_STEPS).astype(np.int64) << 32 | drawn[owner]
        np.minimum.at(buffer, first[owner] + (down[inside] * window.width + along[inside]).astype(np.int64), packed)
    buffer = buffer.reshape(window.height, window.width)
    hit = buffer != _EMPTY
    return np.where(hit, buffer & 0xFFFFFFFF, -1), np.where(hit, (buffer >> 32) / _DEPTH_STEPS * span + near, np.inf)


def corner_weights(points: Array, triangles: Array, seen: Array, window: Window) -> Array:
    """(K, 3) where in its triangle each pixel that shows one lies."""
    corners, (rows, columns) = triangles[seen[seen >= 0]].T, np.nonzero(seen >= 0)
    x, y = (place[corners] - pixel for place, pixel in zip(window.to_pixels(points).T, (columns, rows), strict=True))
    areas = np.abs([x[i - 1] * y[i - 2] - y[i - 1] * x[i - 2] for i in range(3)]) + 1e-12
    return (areas / areas.sum(axis=0)).T


def surface_at(points: Array, triangles: Array, seen: Array, window: Window, places: Array) -> tuple[Anchors, Array]:
    """Return the points of the `seen` triangles at (K, 3) places in the view, and (K,) whether there is one."""
    column, row = np.round(window.to_pixels(places)).astype(int).T
    is_inside = (column >= 0) & (column < window.width) & (row >= 0) & (row < window.height)
    hit = np.where(is_inside, seen[row.clip(0, window.height - 1), column.clip(0, window.width - 1)], -1)
    corners = triangles[hit]
    weights = closest_weights(places[:, ::2], *points[corners.T][..., ::2])[0]
    return Anchors(corners, weights), hit >= 0


def smooth_normals(points: Array, triangles: Array, window: Window, normals: Array) -> Array:
    """(H, W, 3) the (N, 3) normals of vertices, blended across the triangles that show; zero where none does."""
    seen = rasterize(points, triangles, window)[0]
    result, at_corners = np.zeros((*seen.shape, 3)), normals[triangles[seen[seen >= 0]]]
    result[seen >= 0] = unit(np.einsum("kc,kcd->kd", corner_weights(points, triangles, seen, window), at_corners))
    return result


def facing_normals(points: Array, triangles: Array, seen: Array) -> Array:
    """(H, W, 3) normals of the `seen` triangles, turned to the viewer whatever their winding."""
    normals = np.zeros((*seen.shape, 3), np.float32)
    hit = unit(area_normals(points, triangles[seen[seen >= 0]]))
    normals[seen >= 0] = np.where(hit[:, 1:2] > 0, -hit, hit)
    return normals
