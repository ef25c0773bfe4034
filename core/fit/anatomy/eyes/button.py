"""An eye that is stuck on unbroken skin. It blinks by squashing to a line."""

import numpy as np

from ....arrays import Array, ramp
from .base import Eye, Lids
from .site import Site

_LINE = 0.065
"""What is left of its height when it is shut."""
_RELIEF = 0.015
"""What is left of its depth, enough to keep a pupil in front of its white."""
_SUNK_METRES, _STEP_METRES, _LIFT_METRES = 0.003, 0.0009, 0.0005
_SAG = 0.07
"""Of the shut line, in widths."""


class Button(Eye):
    name, meeting = "button", 0.38

    @classmethod
    def fits(cls, site: Site) -> bool:
        if not site.showing.any() or site.lining.any():
            return False
        return bool(np.median(site.depth[site.showing]) < site.rim_depth + _SUNK_METRES and site.step < _STEP_METRES)

    def find_opening(self) -> Array:
        return self.site.showing

    def _flat(self, points: Array, posed: Array) -> Array:
        """(K,) depths that press the eye onto one plane just off the skin. A line on facets would crumple."""
        site = self.site
        under, terms = site.depth_under(posed, site.depth), np.column_stack([posed[:, 0], np.ones(len(posed))])
        plane = terms @ np.linalg.lstsq(terms, under, rcond=None)[0]
        plane += np.percentile(under - plane, 5) - _LIFT_METRES
        relief = site.depth_under(points, site.depth) - points[:, 1]
        # What is buried in the head stays buried.
        return plane - _RELIEF * relief + ramp(relief, -0.001, -0.003) * (under - plane + _LIFT_METRES)

    def move(self, lids: Lids, skin: Array, lashes: Array) -> Array:
        site, offsets = self.site, np.zeros_like(self.points)
        top, bottom = self.top.max(), self.bottom.min()
        upper, lower = (np.broadcast_to(share, self.x.shape) * (1 - _LINE) for share in (lids.upper, lids.lower))

        def sag(points: Array) -> Array:
            across = (2 * (points[:, 0] - self.x.mean()) / self.width).clip(-1.5, 1.5)
            return _SAG * self.width * (across**2 - 0.6) * float(np.mean(upper + lower))

        points = self.points[site.parts]
        down, up = self.at(upper, points), self.at(lower, points)
        offsets[site.parts, 2] = up * (top - points[:, 2]) - down * (points[:, 2] - bottom) + sag(points)
        offsets[lashes, 2] = self.lash_offsets(lashes, -upper * (self.top - bottom), lower * (top - self.bottom)) + sag(
            self.points[lashes]
        )
        for which in (site.parts, lashes):
            before = self.points[which]
            offsets[which, 1] = site.depth_under(before + offsets[which], site.depth) - site.depth_under(
                before, site.depth
            )
        if len(points):
            posed = points + offsets[site.parts]
            offsets[site.parts, 1] += (down + up).clip(0) / (1 - _LINE) * (self._flat(points, posed) - posed[:, 1])
        return offsets

    def left_showing(self, offsets: Array, covering: Array) -> Array:
        posed = self.points + offsets
        return self.opening & (self.site.draw(self.site.parts, posed)[1] < self.site.draw(covering, posed)[1])
