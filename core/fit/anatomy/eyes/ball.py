"""An eyeball behind lids, which slide over it."""

from functools import cached_property

import numpy as np
from scipy import ndimage

from ....arrays import Array, length
from ....geometry.align import fit_sphere
from .lidded import Lidded
from .site import Site

_HUMAN_OVERLAP, _LONGEST_TRAVEL = 0.13, 0.52
"""In widths of the eye: how far a person's upper lid passes the lower, and how much lid there is to unfold."""
_LEAST_BULGE = 0.25
_STEEPEST = 0.75
"""The sine of the angle on the ball beyond which the lids follow its tangent."""


def pivot_of(points: Array) -> Array:
    """The centre of an eyeball, also if only its front was modelled."""
    middle, width = (points.min(axis=0) + points.max(axis=0)) / 2, np.ptp(points[:, 0])
    if np.ptp(points[:, 1]) > 0.85 * width:
        return np.array([middle[0], points[:, 1].max() - width / 2, middle[2]])
    centre, radius = fit_sphere(points)
    if 0.4 * width < radius < 1.5 * width and centre[1] > points[:, 1].min():
        return centre
    return middle + np.array([0, 0.6 * width, 0])


class Ball(Lidded):
    name, meeting = "ball", 0.18

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        if site.is_human:
            # A person's lower lid hardly rises.
            self.meeting = 0.0  # type: ignore[misc]
            self.overlap = float(np.clip(_LONGEST_TRAVEL - self.height / self.width, self.overlap, _HUMAN_OVERLAP))

    @classmethod
    def fits(cls, site: Site) -> bool:
        if not site.parts.any():
            return bool(site.hole.sum() > 0.4 * site.oval.sum())
        # A flat or hollow iris has no middle that stands out.
        drawn = np.isfinite(site.part_depth)
        inward = ndimage.distance_transform_edt(np.pad(drawn, 1))[1:-1, 1:-1]
        edge, middle = (
            site.part_depth[drawn & ring] for ring in (inward < 0.25 * inward.max(), inward > 0.6 * inward.max())
        )
        bulge = np.median(edge) - np.median(middle) if len(edge) else 0
        is_round = site.is_human or bulge > _LEAST_BULGE * inward.max() * site.window.pixel
        return bool(is_round and site.showing.sum() > 0.25 * site.oval.sum())

    def find_opening(self) -> Array:
        site = self.site
        # The ball does not show right into the corners.
        corners = (length((site.pixels[:, :, None] - site.lids.upper[[0, -1]])[..., ::2]) < site.window.pixel).any(
            axis=2
        )
        return (site.showing if site.parts.any() else site.hole) | (corners & site.is_human)

    @cached_property
    def _sphere(self) -> tuple[Array, float]:
        if not self.site.parts.any():
            return self.site.lids.centre + np.array([0, 0.5 * self.width, 0]), 0.6 * self.width
        points = self.points[self.site.parts]
        centre = pivot_of(points)
        return centre, float(centre[1] - points[:, 1].min())

    def surface(self, points: Array) -> Array:
        centre, radius = self._sphere[0], 1.15 * self._sphere[1]
        off = length((points - centre)[:, ::2]) / radius
        round_ = np.minimum(off, _STEEPEST)
        return radius * (-np.sqrt(1 - round_**2) + (off - round_) * _STEEPEST / np.sqrt(1 - _STEEPEST**2))

    def gaze_arms(self) -> Array:
        return self.points[self.site.parts] - self._sphere[0]
