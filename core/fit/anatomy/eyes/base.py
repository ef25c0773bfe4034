"""What all eyes share: an outline, lids that are two smooth curves, and lashes that ride on them."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cached_property
from typing import ClassVar

import numpy as np
from scipy import ndimage
from scipy.spatial import ConvexHull

from ....arrays import Array, length, ramp
from ....geometry import mesh
from ....geometry.raster import corner_weights
from .site import Site

COLUMNS = 41
ALONG = np.linspace(-1, 1, COLUMNS)
"""The columns of an eye, from its corner at the lowest X to the other."""
MARGIN_PIXELS = 6
_LASH_SLOPE = 1.3
"""The steepest shear of a lash strip. More would smear it."""
_FAN = 0.8
"""How far outward a lash leans for its height."""
_HOOK_WIDTHS, _HOOK_SQUASH = 0.02, 0.65
"""How far below the lid's margin a drawn lash may go, and the share of any more that is taken back."""
_CORNER_ALONG = 0.85
_RIM_SHARE = 0.1
"""Of the opening's height: the margin of the lid, which may show."""
_DEEPEST_SAG = 0.2
"""Of the line of a shut eye, in widths."""


@dataclass(frozen=True)
class Lids:
    """How far each lid has crossed the opening, as a share of its height: one number, or one for each column."""

    upper: Array | float = 0.0
    lower: Array | float = 0.0
    is_shut: bool = False


def _dilated(travel: Array, x: Array, at: Array) -> Array:
    """A (41,) travel of either sign, read at (K,) places, with its flanks no steeper than a lash can bear."""
    wide = np.linspace(2 * x[0] - x[-1], 2 * x[-1] - x[0], 3 * COLUMNS)
    sign = np.sign(travel.sum())
    cone = (sign * travel - _LASH_SLOPE * np.abs(wide[:, None] - x)).max(axis=1).clip(0)
    return sign * np.interp(at, wide, ndimage.gaussian_filter1d(cone, 2))


class Eye(ABC):
    name: ClassVar[str]
    meeting: ClassVar[float] = 0.25
    """Where shut lids meet, as a share of the height from the lower one."""
    closes: ClassVar[bool] = True

    def __init__(self, site: Site) -> None:
        self.site, self.points = site, site.points
        self.opening = found if (found := self.find_opening()).any(axis=0).sum() > 5 else self._least_opening()
        half = site.window.pixel / 2
        corners = (
            site.pixels[self.opening & ~ndimage.binary_erosion(self.opening)][:, None, ::2]
            + half * np.array([(1, 1), (1, -1), (-1, 1), (-1, -1)])
        ).reshape(-1, 2)
        hull = corners[ConvexHull(corners).vertices]
        self.x = np.linspace(hull[:, 0].min(), hull[:, 0].max(), COLUMNS)
        around = np.linspace(hull, np.roll(hull, 1, axis=0), 60).reshape(-1, 2)
        column = np.round((around[:, 0] - self.x[0]) / (self.x[1] - self.x[0])).astype(int)
        self.top, self.bottom = (
            ndimage.gaussian_filter1d(pick(around[:, 1], column, np.arange(COLUMNS)), 0.8, mode="nearest")
            for pick in (ndimage.maximum, ndimage.minimum)
        )
        self.width, self.height = float(np.ptp(self.x)), float((self.top - self.bottom).max())

    def _least_opening(self) -> Array:
        return self.site.oval | (
            length((self.site.pixels - self.site.lids.centre)[..., ::2]) < 4 * self.site.window.pixel
        )

    @classmethod
    @abstractmethod
    def fits(cls, site: Site) -> bool:
        """Whether the eye is of this kind, if it is of none that was asked before."""

    @abstractmethod
    def find_opening(self) -> Array:
        """The pixels that a blink must cover."""

    @abstractmethod
    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        """(N, 3) offsets, given masks of what moves as skin and as lashes."""

    def gaze_arms(self) -> Array:
        """(K, 3) from the point that each of its parts' vertices turns about. A flat eye slides."""
        return np.tile((0, -0.3 * self.width, 0), (self.site.parts.sum(), 1))

    def blink(self, share: float = 1) -> Lids:
        meeting = max(self.meeting, 0.5 - _DEEPEST_SAG * self.width / self.height)
        return Lids(share * (1 - meeting), share * meeting, share == 1)

    def rim(self, curve: Array, outward: int) -> Array:
        """(41, 3) the skin just outside one of the curves."""
        points = np.column_stack([self.x, 0 * self.x, curve + outward * 2 * self.site.window.pixel])
        bare = np.where(ndimage.binary_dilation(self.opening), np.inf, self.site.depth)
        depth = ndimage.median_filter(self.site.depth_under(points, bare), 9, mode="nearest")
        return np.column_stack([self.x, ndimage.gaussian_filter1d(depth, 3, mode="nearest"), curve])

    @cached_property
    def rims(self) -> tuple[Array, Array]:
        return self.rim(self.top, 1), self.rim(self.bottom, -1)

    def landmarks(self) -> Array:
        """(2, 4, 3) on the upper and on the lower rim."""
        edges = np.stack([rim[[0, 12, 28, -1]] for rim in self.rims])
        edges[:, [0, -1]] = edges[:, [0, -1]].mean(axis=0)
        return edges

    def at(self, values: Array, points: Array) -> Array:
        """Read (41,) values in the columns of (K, 3) points."""
        return np.interp(points[:, 0], self.x, values)

    def distance(self, points: Array, inset: float = 0) -> Array:
        """From the opening, less an `inset` at its top and bottom, as seen from the front."""
        beside = np.abs(points[:, 0] - self.x.mean()) - self.width / 2
        beyond = np.maximum(points[:, 2] - self.at(self.top, points), self.at(self.bottom, points) - points[:, 2])
        return np.hypot(beside.clip(0), (beyond + inset).clip(0))

    def travels(self, lids: Lids) -> tuple[Array, Array]:
        """(41,) how far up the upper and the lower rim go."""
        gap = (self.top - self.bottom) * ramp(np.abs(ALONG), 1.02, 0.94)
        return -gap * lids.upper, gap * lids.lower

    def lash_offsets(self, lashes: Array, upper: Array, lower: Array) -> Array:
        """(K,) rise of the masked vertices. A strip keeps its shape; a ring around the eye is flattened with it."""
        points, island = self.points[lashes], self.site.island[lashes]
        # Drawn lashes fan out, so a tip that is high up has its root nearer the middle.
        beside, risen = points[:, 0] - self.x.mean(), (points[:, 2] - self.top.max()).clip(0) * (not self.site.is_human)
        roots = points[:, 0] - np.sign(beside) * np.minimum(_FAN * risen, (np.abs(beside) - 0.3 * self.width).clip(0))
        down, up = (_dilated(each, self.x, roots) for each in (upper, lower))
        middle = self.at((self.top + self.bottom) / 2, points)
        across = (points[:, 2] - middle) / (np.abs(down) + np.abs(up) + 0.1 * self.height)
        is_central = np.abs(points[:, 0] - self.x.mean()) < 0.3 * self.width
        above, below = (np.bincount(island, is_central & (side * across > 0))[island] > 0 for side in (1, -1))
        lean = np.bincount(island, across)[island] > 0
        share = np.where(above & below, (across + 0.5).clip(0, 1), np.where(above | below, above, lean))
        # The end of a drawn strip that curls round the corner would hang below the lid as a hook.
        margin = np.interp(ALONG.clip(-_CORNER_ALONG, _CORNER_ALONG), ALONG, self.top + upper)
        floor = np.minimum(self.at(margin, points) - _HOOK_WIDTHS * self.width, points[:, 2])
        down = down + _HOOK_SQUASH * (floor - points[:, 2] - down).clip(0) * (not self.site.is_human)
        return share * down + (1 - share) * up

    def cover(self, offsets: Array, covering: Array) -> tuple[Array, Array]:
        """The depth of the masked vertices after (N, 3) offsets, and the pixels at which they came from outside."""
        site, posed = self.site, self.points + offsets
        seen, depth = site.draw(covering, posed)
        # Only the opening and its margin are ever asked about.
        seen[~ndimage.maximum_filter(self.opening, 2 * MARGIN_PIXELS + 1)] = -1
        weights, was_outside = corner_weights(posed, site.triangles, seen, site.window), np.zeros(seen.shape, bool)
        origins = np.einsum("kc,kcd->kd", weights, self.points[site.triangles[seen[seen >= 0]]])
        was_outside[seen >= 0] = self.distance(origins, _RIM_SHARE * self.height) > 0
        return depth, was_outside

    def seen_past(self, offsets: Array, depth: Array, was_outside: Array) -> Array:
        """The pixels of the opening at which the eye can still be seen after (N, 3) offsets, given their `cover`."""
        return self.opening & (~was_outside | (self.site.draw(self.site.parts, self.points + offsets)[1] < depth))

    def left_showing(self, offsets: Array, covering: Array) -> Array:
        return self.seen_past(offsets, *self.cover(offsets, covering))

    def uncovered(self, offsets: Array, covering: Array) -> float:
        """The share of the eye that still shows in a blink."""
        return float(self.left_showing(offsets, covering).sum() / self.opening.sum())


def smoothed_on(triangles: Array, values: Array, free: Array, passes: int) -> Array:
    """(N, 3) values, averaged with their neighbours' as far as (N,) `free` allows."""
    used, own = np.unique(triangles[mesh.touching(free, triangles)], return_inverse=True)
    around = mesh.normalize_rows(mesh.adjacency(mesh.edges(own.reshape(-1, 3))[0], len(used)))
    result, near = values.astype(float), values[used]
    for _ in range(passes):
        near = near + 0.5 * free[used, None] * (around @ near - near)
    result[used] = near
    return result
