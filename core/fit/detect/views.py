"""A mesh with its colours and its parts, and the pictures of it that the detector is shown."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from ...arrays import Array, length
from ...geometry import mesh
from ...geometry.raster import Window, corner_weights, facing_normals, rasterize

PORTRAIT = Window(x=0.0, z=-0.035, pixel=0.2 / 128, width=128, height=128)
"""What the landmarker sees, in the template's frame."""
_OPAQUE = 0.35


@dataclass(frozen=True)
class Paint:
    """The base colours of T triangles, as they look on a screen."""

    colours: Array
    """(T, 3, 4) red, green, blue and alpha at each corner, from 0 to 255."""
    texture: Array
    """(T,) the index of the image that multiplies them, or -1."""
    uvs: Array
    """(T, 3, 2)"""
    images: list[Array] = field(default_factory=list)
    """(H, W, 4) from 0 to 255, bottom row first."""
    one_sided: Array | None = None
    """(T,) mask of those that are not drawn from behind, such as an outline's shell."""

    @classmethod
    def flat(cls, linear: Array) -> "Paint":
        """From (T, 3) linear colours."""
        shown = np.column_stack([255 * linear.clip(0, 1) ** (1 / 2.2), np.full(len(linear), 255)]).astype(np.uint8)
        return cls(
            np.repeat(shown[:, None], 3, axis=1), np.full(len(linear), -1), np.zeros((len(linear), 3, 2), np.float32)
        )

    def __getitem__(self, which: Array) -> "Paint":
        one_sided = None if self.one_sided is None else self.one_sided[which]
        return Paint(self.colours[which], self.texture[which], self.uvs[which], self.images, one_sided)

    def at(self, triangles: Array, weights: Array) -> Array:
        """(K, 4) from 0 to 1, at (K, 3) corner weights of (K,) triangles."""
        result, texture = np.einsum("kc,kcd->kd", weights, self.colours[triangles]) / 255, self.texture[triangles]
        for index in np.unique(texture[texture >= 0]):
            own, image = texture == index, self.images[index]
            u, v = np.einsum("kc,kcd->dk", weights[own], self.uvs[triangles[own]]) % 1
            result[own] *= (
                image[(v * (image.shape[0] - 1e-3)).astype(int), (u * (image.shape[1] - 1e-3)).astype(int)] / 255
            )
        return result

    def is_clear(self) -> bool:
        """Whether anything of it can be seen through."""
        return bool(self.colours[..., 3].min(initial=255) < 255) or any(
            image[::4, ::4, 3].min() < 128 for image in self.images
        )


@dataclass(frozen=True)
class View:
    """(H, W, ...) buffers."""

    depth: Array
    normals: Array
    colours: Array
    parts: Array
    """-1 where there is no surface."""

    def contrast(self) -> Array:
        """(2, H, W) how much brighter than the face each place is, and how far its colour is from the face's."""
        mask = self.parts >= 0
        middle = tuple(slice(size * 3 // 10, size * 7 // 10) for size in mask.shape)
        usual = np.median(self.colours[middle][mask[middle]], axis=0) if mask[middle].any() else np.zeros(3)
        off = (self.colours - usual) * mask[..., None]
        return np.tanh(2.5 * np.stack([off @ (0.3, 0.5, 0.2), length(off)])).astype(np.float32)

    def borders(self) -> Array:
        """(H, W) 1 where one part meets another."""
        low = ndimage.minimum_filter(np.where(self.parts >= 0, self.parts, self.parts.max()), footprint=_CROSS)
        high = ndimage.maximum_filter(self.parts, footprint=_CROSS)
        return ((low != high) & (self.parts >= 0)).astype(np.float32)

    def portrait(self) -> Array:
        """(7, H, W): normals, a relief in which the steps at lids and lips stand out, contrast and borders."""
        mask = (self.parts >= 0).astype(np.float32)
        depth = np.where(self.parts >= 0, self.depth, 0).astype(np.float32)
        around = ndimage.uniform_filter(depth, 5) / np.maximum(ndimage.uniform_filter(mask, 5), 1e-3)
        relief = np.tanh((around - depth) / PORTRAIT.pixel) * mask
        return np.concatenate([self.normals.transpose(2, 0, 1), relief[None], self.contrast(), self.borders()[None]])


_CROSS = ndimage.generate_binary_structure(2, 1)


@dataclass(frozen=True)
class Figure:
    """What there is to look at."""

    points: Array
    triangles: Array
    parts: Array | None = None
    """(T,) which connected piece each triangle is in."""
    paint: Paint | None = None

    @classmethod
    def of(cls, points: Array, triangles: Array, paint: Paint | None = None) -> "Figure":
        """With its parts found. Pieces that share the place of a vertex are one, as at a UV seam."""
        cells = np.round((points - points.min(axis=0)) / max(np.ptp(points), 1e-30) * (2**20 - 1)).astype(np.int64)
        same = np.unique(cells @ (1, 1 << 20, 1 << 40), return_inverse=True)[1]
        return cls(points, triangles, mesh.islands(same[triangles], same.max() + 1)[same[triangles[:, 0]]], paint)

    def at(self, points: Array) -> "Figure":
        return replace(self, points=points)

    def only(self, kept: Array) -> "Figure":
        """With the triangles of a (T,) mask."""
        parts, paint = (None if each is None else each[kept] for each in (self.parts, self.paint))
        return Figure(self.points, self.triangles[kept], parts, paint)  # type: ignore[arg-type]

    def _without_backs(self) -> "Figure":
        if self.paint is None or self.paint.one_sided is None:
            return self
        a, b, c = self.points[self.triangles][..., ::2].transpose(1, 0, 2)
        (ux, uz), (vx, vz) = (b - a).T, (c - a).T
        return self.only(~self.paint.one_sided | (ux * vz > uz * vx))

    def view(self, window: Window) -> View:
        """From the front."""
        shown = self._without_backs()
        points, triangles, paint = shown.points, shown.triangles, shown.paint
        solid = (
            (lambda which, weights: paint.at(which, weights)[:, 3] > _OPAQUE) if paint and paint.is_clear() else None
        )
        seen, depth = rasterize(points, triangles, window, solid)
        hit, colours, parts = seen >= 0, np.zeros((*seen.shape, 3), np.float32), np.full(seen.shape, -1)
        parts[hit] = 0 if shown.parts is None else shown.parts[seen[hit]]
        if paint:
            colours[hit] = paint.at(seen[hit], corner_weights(points, triangles, seen, window))[:, :3]
        return View(depth, facing_normals(points, triangles, seen), colours, parts)
