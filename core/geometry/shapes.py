"""Simple meshes as (points, triangles)."""

from collections.abc import Sequence

import numpy as np

from ..arrays import Array
from .mesh import drop_degenerate

Mesh = tuple[Array, Array]


def join(meshes: Sequence[Mesh]) -> Mesh:
    starts = np.cumsum([0] + [len(points) for points, _ in meshes])
    triangles = [triangles + start for (_, triangles), start in zip(meshes, starts, strict=False)]
    return np.concatenate([points for points, _ in meshes]).astype(np.float32), np.concatenate(triangles)


def mirrored(half: Mesh) -> Mesh:
    """A mesh together with its mirror image in X, without the faces that would be their own images."""
    points, triangles = half[0], half[1][(np.abs(half[0][half[1], 0]) > 1e-9).any(axis=1)]
    return join([(points, triangles), (points * (-1, 1, 1), triangles[:, ::-1])])


def merged(points: Array, triangles: Array, decimals: int = 2) -> Mesh:
    """With one vertex for all that agree to so many decimals."""
    _, first, into = np.unique(points.round(decimals) + 0.0, axis=0, return_index=True, return_inverse=True)
    return points[first], drop_degenerate(into.ravel()[triangles])


def sheet(grid: Array) -> Mesh:
    """The surface through a (rows, columns, 3) grid of points."""
    index = np.arange(grid.shape[0] * grid.shape[1]).reshape(grid.shape[:2])
    quads = np.stack([index[:-1, :-1], index[1:, :-1], index[1:, 1:], index[:-1, 1:]], axis=-1).reshape(-1, 4)
    return grid.reshape(-1, 3), np.concatenate([quads[:, :3], quads[:, [0, 2, 3]]])


def ball(rings: Array, segments: int) -> Mesh:
    """A closed unit sphere with a ring at each of these angles from -Y, which run from 0 to pi."""
    down, around = np.meshgrid(rings, np.linspace(0, 2 * np.pi, segments + 1), indexing="ij")
    points, triangles = sheet(
        np.stack([np.sin(down) * np.cos(around), -np.cos(down), np.sin(down) * np.sin(around)], axis=-1)
    )
    points, merged = np.unique(points.round(9) + 0.0, axis=0, return_inverse=True)
    return points, drop_degenerate(merged.ravel()[triangles])
